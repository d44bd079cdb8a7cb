"""No-break spaces, line breaks in cells, and messages between systems that are no table at all."""

import pickle
from pathlib import Path

import pandas as pd
import pytest

from surgsched import Case, InputError, estimate, plan
from tests.running import cases_of, refusal, run

SPACES = ["\u00a0", "\u202f", "\u2007", "\u3000", " \u200b", "\u2060 "]


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize(("column", "name"), [("surgeon", "Dr Ann Alpha"), ("needs", "C arm")])
def test_one_name_whatever_its_spaces(space, column, name):
    names = {"A": name, "B": name.replace(" ", space)}
    result = plan([Case(room, room=room, mean=60, sd=9, **{column: own}) for room, own in names.items()])
    assert result.rooms[0].shares_with


@pytest.mark.parametrize("space", SPACES)
def test_rooms_owners_and_options(space):
    rota = pd.DataFrame(
        {"room": ["OR 1"], "start": "8:00", "end": "12:00", "owner": f"General{space}Surgery"}
    )
    cases = [Case("A", mean=60, sd=9, room=f"OR{space}1", specialty="General Surgery", needs="C arm")]
    result = plan(cases, sessions=rota, units=f"C{space}arm=2", rooms=None)
    assert len(result.rooms) == 1
    assert not [note for note in result.notes if note.startswith("Warning")]


@pytest.mark.parametrize("space", SPACES)
def test_a_procedure_is_found_in_the_history(space):
    log = pd.DataFrame({"procedure": "Hip repair", "minutes": [50, 60, 70]})
    assert estimate([Case("A", procedure=f"Hip{space}repair")], history=log).cases[0].past_cases == 3


@pytest.mark.parametrize(
    ("first", "after"),
    [
        ("K\u00a01", "K 1"),
        ("K 1", "K\u00a01"),
        ("K\u00a01", "K\u00a01 K2"),
        ("K1", "K1\u00a0K2"),
        ("K1\u200b", "K1"),
    ],
)
def test_ids_in_after(first, after):
    cases = cases_of(f"id,mean,sd,after\n{first},60,20,\nK2,60,10,\nK3,60,1,{after}")
    assert cases[-1]["case_id"] == "K3"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Hip\u00a0replacement", "cp1252"),
        ("X\u00a0ray", "cp1252"),
        ("Hip\u00a0replacement", "mac_roman"),
        ("Hernández", "cp850"),
        ("TÊTE", "cp1252"),
    ],
)
def test_a_no_break_space_is_no_sign_of_another_code_page(name, encoding):
    assert cases_of(f"procedure,mean,sd\r\n{name},60,9\r\n".encode(encoding))[0]["procedure"] == name


@pytest.mark.parametrize("gap", ["\n", "\r\n", "\v", "\u2028"])
def test_a_fault_is_one_line(gap):
    Path("list.csv").write_bytes(f'id,mean,sd,surgon\nA,"about{gap}an hour",9,\nB,60,x,'.encode())
    with pytest.raises(InputError) as caught:
        plan("list.csv")
    faults = caught.value.faults
    assert [fault.count("list.csv") for fault in faults] == [1, 1, 1]
    assert "'about an hour' is not a duration" in faults[0]
    assert run("plan list.csv").err.splitlines() == [f"Error: {faults[0]}", *faults[1:]]
    assert pickle.loads(pickle.dumps(caught.value)).faults == faults


def test_the_planners_fault_is_one_line():
    message = refusal('id,mean,sd,after\n"A\n1",60,9,Z')
    assert (len(message.splitlines()), message.count("standard input")) == (1, 1)


def test_a_warning_is_one_line():
    notes = plan([Case("A", mean=60, sd=9, status="See\nconsultant")]).notes
    assert any("'See consultant' (A)" in note for note in notes)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("MSH|^~\\&|OR|H|||202703010800||SIU^S12|1|P|2.5\rSCH|1", "an HL7 v2 message"),
        ("\x0bFHS|^~\\&|OR\rBHS|^~\\&|OR", "an HL7 v2 message"),
        ('<SIU_S12 xmlns="urn:hl7-org:v2xml"><MSH/></SIU_S12>', "an HL7 v2 message"),
        ('{\n "id": "1",\n "resourceType": "Bundle"\n}', "a FHIR bundle"),
        ('{"resourceType":"Appointment"}\n{"resourceType":"Appointment"}', "a FHIR bundle"),
        ('<?xml version="1.0"?>\n<Bundle xmlns="http://hl7.org/fhir"><table/></Bundle>', "a FHIR bundle"),
    ],
)
@pytest.mark.parametrize("command", ["plan", "fit"])
def test_a_message_is_refused_by_name(text, name, command):
    message = refusal(text, command=command)
    assert f"is {name}" in message
    assert "as CSV or xlsx" in message
