"""What hospital systems export: each file stands for a kind, and other forms of the kind follow it."""

import csv
import io
from pathlib import Path

import pandas as pd
import pytest

from surgsched import Case, InputError, backtest, estimate, fit, plan, replan
from surgsched.api.histories import read_history
from surgsched.options.call import Call
from tests.running import FIXTURES, cases_of, refusal, run

EXPORTS = FIXTURES / "exports"


def times(source, **options):
    return {case.case_id: case.appointment for room in plan(source, **options).rooms for case in room.cases}


def minutes(source, **options):
    if isinstance(source, str):
        Path("log.csv").write_text(source, encoding="utf-8")
    return read_history(
        "log.csv" if isinstance(source, str) else source, Call("fit", options)
    ).past.minutes.tolist()


def two_rooms(one, other, column="surgeon"):
    return plan(
        [
            Case(room, room=room, mean=90, sd=0, **{column: name})
            for room, name in zip("AB", (one, other), strict=True)
        ]
    )


def warnings(result):
    return [note for note in result.notes if note.startswith("Warning")]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "one_surgeon",
            {f"{k}{room}": time for k in "1234" for room, time in (("A", "08:00"), ("B", "09:29"))},
        ),
        ("no_shared_surgeon", {f"{k}{room}": "08:00" for k in "123" for room in "AB"}),
        ("error_cells", {f"{k}{room}": "08:00" for k in "12" for room in "AB"}),
        *(
            (name, {"K1": "08:00", "K3": "08:59"})
            for name in ("status_header", "status_flag", "status_words")
        ),
        ("room_spellings", {"K1": "08:00", "K2": "08:59", "K3": "09:59"}),
        ("room_header", {"K1": "08:00", "K2": "08:00", "K3": "09:00"}),
        ("two_sites", {"K1": "08:00", "K2": "08:00", "K3": "08:59"}),
    ],
)
def test_lists(name, expected):
    assert times(EXPORTS / f"{name}.csv") == expected


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Dr. Bravo", "BRAVO"),
        ("Bravo, Bob", "Mr Bob Bravo FRCS"),
        ("BRAVO, Bob M.D.", "Bravo, Bob"),
        ("Alpha, Bravo", "Bravo"),
        ("Alpha, A, Bravo, B", "B. Bravo"),
        ("Ann Alpha, Bob Bravo", "Bob Bravo"),
        ("Alpha, Ann; Bravo, Bob", "Bravo, Bob"),
        ("A/Prof Alpha / Dr Bravo", "Prof. Alpha"),
        ("Prof. Dr. med. Müller und Dr Bravo", "Muller"),
        ("S1, S2", "S2"),
        ("van der Alpha, Mary Ann", "Mary Ann van der Alpha"),
    ],
)
def test_one_person(one, other):
    assert two_rooms(one, other).rooms[0].shares_with


@pytest.mark.parametrize(
    ("one", "other", "warned"),
    [
        *(
            (name, name, False)
            for name in ("Dr TBC", "To be confirmed", "(none)", "N.N.", "Unknown, Provider", "#REF!")
        ),
        ("Alpha, A", "Bravo, A", False),
        ("Alpha, A", "Alpha, B", False),
        ("Alpha, MD", "Bravo, MD", False),
        ("Mr Alpha", "Mrs Alpha", False),
        ("Surgeon A", "Surgeon B", False),
        ("Surgeon 1", "Surgeon 11", False),
        ("6,00", "7,00", False),
        ("Dr Bravo", "Dr B Bravo", True),
        ("Bravo, B", "Bravo, Bob", True),
        ("Dr Charlie", "Dr Charly", True),
        ("Alpha, Bravo", "Charlie, Bravo", True),
    ],
)
def test_not_known_to_be_one_person(one, other, warned):
    result = two_rooms(one, other)
    assert not result.rooms[0].shares_with
    assert any("different people" in note for note in warnings(result)) == warned


@pytest.mark.parametrize(
    ("one", "other", "shared"),
    [
        ("C-arm", "c arm", True),
        ("Laser and C‑arm", "Carm", True),
        ("Laser\nScope", "Scope", True),
        ("Nil", "nil", False),
        ("D&C set", "D&E set", False),
    ],
)
def test_equipment(one, other, shared):
    assert bool(two_rooms(one, other, "needs").rooms[0].shares_with) == shared


def test_a_sessions_owner_is_matched_as_a_person():
    rota = pd.DataFrame(
        {"room": ["OR 01", "OR 2"], "start": "8:00", "end": "12:00", "surgeon": ["Dr Ann Alpha", "Bravo, B"]}
    )
    rooms = plan([Case("K", mean=60, sd=9, surgeon="Alpha, Ann")], sessions=rota).rooms
    assert [room.room for room in rooms] == ["OR 01"]


@pytest.mark.parametrize(
    ("status", "planned", "warned"),
    [
        *(
            (word, False, False)
            for word in (
                "Cancelled - not fit",
                "CXL",
                "Cancelled: patient declined",
                "No-show",
                "Annulé",
                "Abgesagt",
                "Deferred",
                "Case complete",
                "Not performed",
            )
        ),
        *(
            (word, True, False)
            for word in (
                "Not cancelled",
                "Uncancelled",
                "Cancellation withdrawn",
                "Reinstated",
                "Pre-op complete",
                "Not completed",
            )
        ),
        *((word, True, True) for word in ("Cancellation requested", "cancel?", "On hold")),
    ],
)
def test_statuses(status, planned, warned):
    result = plan([Case("A", mean=60, sd=9), Case("B", mean=60, sd=9, status=status)])
    assert (len(result.rooms[0].cases) == 2, bool(warnings(result))) == (planned, warned)


@pytest.mark.parametrize(
    ("header", "cells", "planned", "warned"),
    [
        ("IsCanceled", ("0", "1"), 1, False),
        ("Cancelled?", ("FALSE", "TRUE"), 1, False),
        ("Cancelled", ("", "No bed"), 1, False),
        ("Cancelled", ("", "Ask ward"), 2, True),
        ("Cancel Reason", ("", "No bed"), 2, True),
        ("Comments", ("DVT risk", "cancelled by GP"), 2, True),
        ("Comments", ("breast cancer", "not cancelled"), 2, False),
    ],
)
def test_other_columns_that_say_cancelled(header, cells, planned, warned):
    result = plan(pd.DataFrame({"mean": 60, "sd": 9, header: cells}))
    assert (len(result.rooms[0].cases), bool(warnings(result))) == (planned, warned)


@pytest.mark.parametrize(
    ("columns", "rooms", "warned"),
    [
        ({"room": ["Theatre 1", "THEATER #01"]}, 1, False),
        ({"room": ["1.1", "11"]}, 2, False),
        ({"room": ["OR 1", "Theatre 1"]}, 2, True),
        ({"Where": ["Main Theatre 1", "Main Theatre 2"]}, 2, False),
        ({"OK": ["yes", "no"]}, 1, False),
        ({"room": "1", "Facility": ["North", "South"]}, 2, False),
        ({"room": "1", "Site": ["Left", "Right"]}, 1, True),
    ],
)
def test_rooms(columns, rooms, warned):
    result = plan(pd.DataFrame({"id": ["A", "B"], "mean": 60, "sd": 9, **columns}))
    assert (len(result.rooms), bool(warnings(result))) == (rooms, warned)


def test_an_add_on_stays_in_its_hospital_through_a_saved_plan():
    day = plan(EXPORTS / "two_sites.csv").to_frame()
    day.loc[3, ["case_id", "mean", "sd", "hospital"]] = ["U", 30, 5, "North"]
    result = replan(day, now="7:00")
    assert len(result.rooms) == 2 and result.add_ons[0].choices[0].room == "OR 1 (North)"


def test_headings_and_footers():
    rooms = plan(EXPORTS / "report_headings.csv", history=EXPORTS / "log_clean.csv").rooms
    assert [(room.room, len(room.cases)) for room in rooms] == [("Theatre 1", 2), ("Theatre 2", 1)]
    text = "Room: OR 1\nid,mean,sd\nAM list\nA,60,9\nPrinted 1/3/27,,Page 1 of 2\n"
    text += "OR 2 - Dr Alpha\nid,mean,sd\nB,60,9\n---"
    assert [(case["case_id"], case["room"]) for case in cases_of(text)] == [("A", "OR 1"), ("B", "OR 2")]


def test_a_median_alone():
    assert "name the column booked" in run("plan", EXPORTS / "median_only.csv").err


@pytest.mark.parametrize(
    "header",
    [
        "N° cas;Acte;Salle;Chirurgien;Durée moyenne;Écart-type",
        "Fall-Nr;Eingriff;Raum;Arzt;Dauer;Standardabweichung",
        "Casus;Ingreep;OK;Chirurg;Gemiddelde;Standaardafwijking",
        "Caso;Procedimiento;Quirófano;Cirujano;Media;Desviación",
        "Caso;Intervento;Sala;Chirurgo;Durata media;Deviazione standard",
        "Caso;Procedimento;Sala;Cirurgião;Média;Desvio padrão",
    ],
)
def test_headers_in_other_languages(header):
    done = run("plan -f json", stdin=f"{header}\nK1;Hip;2;S1;60;9")
    (case,) = done.json()["rooms"][0]["cases"]
    assert [case[key] for key in ("case_id", "procedure", "room", "surgeon", "mean", "sd")] == [
        "K1",
        "Hip",
        "2",
        "S1",
        60,
        9,
    ]
    assert "is read as" in done.err


def test_unknown_headers_are_listed_one_by_one():
    assert "'Pacjent', 'Zabieg' and 'Czas'" in refusal("Lista\nPacjent;Zabieg;Czas\nA;B;1,5")


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850", "cp1252"])
@pytest.mark.parametrize(
    "word", ["Hémorroïdectomie", "Schilddrüse, Größe", "Colecistectomía, extirpación", "Prothèse"]
)
def test_western_code_pages(word, encoding):
    end = "\r" if encoding == "mac_roman" else "\r\n"
    assert cases_of(f"procedure;mean;sd{end}{word};60;5{end}".encode(encoding))[0]["procedure"] == word


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", "repeated_rows row_per_procedure utc serial_numbers dummy_dates room_once".split()
)
def test_logs_that_are_the_clean_one(name):
    options, rooms = {"timezone": "Australia/Brisbane"} if name == "utc" else {}, 1 + (name == "room_once")
    ours, clean = fit(EXPORTS / f"log_{name}.csv", **options), fit(EXPORTS / "log_clean.csv")
    assert (ours.cases, ours.turnover.mean, ours.turnover.count) == (
        80 * rooms,
        clean.turnover.mean,
        64 * rooms,
    )
    assert ("Cystoscopy + Biopsy" in ours.model.known("procedure")) == (name == "row_per_procedure")
    if rooms == 1:
        assert (
            backtest(EXPORTS / f"log_{name}.csv", **options).strategies[0]
            == backtest(EXPORTS / "log_clean.csv").strategies[0]
        )


@pytest.mark.parametrize(
    ("text", "cases"),
    [
        ("procedure,minutes\nHip,60\nHip,60", 2),
        ("date,procedure,time in,time out\n2027-03-01,Hip,8:00,9:00\n2027-03-01,Hip,8:00,9:00", 2),
        ("id,date,procedure,minutes\n1,2027-03-01,Hip,60\n1,2027-03-01,Knee,60\n1,2027-03-02,Hip,60", 2),
        ("id,date,room,procedure,minutes\n1,2027-03-01,A,Hip,60\n1,2027-03-01,B,Hip,60", 2),
        ("room,date,procedure,time in,time out\nA,2027-03-01,Hip,8:00,9:00\nA,,Knee,8:00,9:00", 1),
    ],
)
def test_only_rows_of_one_case_are_merged(text, cases):
    assert len(minutes(text)) == cases


def test_a_log_with_no_procedure_learns_from_the_surgeon():
    log = pd.DataFrame({"surgeon": ["Quick", "Slow"] * 30, "minutes": [38, 115, 42, 125] * 15})
    Path("model.json").write_text(fit(log).model_json())
    cases = estimate(pd.DataFrame({"surgeon": ["Quick", "Slow"]}), model="model.json").cases
    assert [case.mean for case in cases] == pytest.approx([40, 120], rel=0.015)


IN_OUT = "procedure,actual_start,actual_end\n"


@pytest.mark.parametrize(
    ("source", "options", "expected"),
    [
        (EXPORTS / "clock_change.csv", {}, [120, 45]),
        (EXPORTS / "hhmm_midnight.csv", {}, [60, 60, 60]),
        (IN_OUT + "Hip,2026-03-29 01:30:00+01,2026-03-29 03:30:00+02", {}, [60]),
        (IN_OUT + "Hip,2026-03-29 01:30,2026-03-29 03:30", {"timezone": "Europe/Paris"}, [60]),
        (
            IN_OUT
            + "Hip,2026-01-05T08:00+00:00,2026-01-05T09:00+00:00\n"
            + "Hip,2026-07-06T08:00+01:00,2026-07-06T08:50+01:00",
            {},
            [60, 50],
        ),
        (IN_OUT + "Hip,0.3333333,0.375\nHip,0.5,0.53125", {}, [60, 45]),
        (
            IN_OUT + "Hip,30/12/1899 23:30,31/12/1899 00:30\nHip,1/1/1900 8:00 AM,1/1/1900 9:10 AM",
            {},
            [60, 70],
        ),
    ],
)
def test_durations_come_from_instants(source, options, expected):
    assert minutes(source, **options) == expected


@pytest.mark.parametrize("end", ["2026-07-01T08:00:00Z", "2026-07-01T09:00:00+01:00", "2026-07-01 08:00 UTC"])
def test_offsets_that_need_a_timezone(end):
    with pytest.raises(InputError, match="--timezone"):
        minutes(f"{IN_OUT}Hip,2026-07-01T09:00:00+02:00,{end}")


def test_a_list_with_offsets():
    frame = pd.read_csv(EXPORTS / "offsets.csv")
    typed = frame.assign(
        **{name: pd.to_datetime(frame[name], utc=True) for name in ("appointment", "actual_start")}
    )
    for source in (EXPORTS / "offsets.csv", typed):
        with pytest.raises(InputError, match="--timezone"):
            replan(source, now="08:30")
        assert replan(source, now="08:30", timezone="Europe/Berlin").rooms[0].cases[0].appointment == "10:05"


def test_a_frame_on_londons_winter_clock_needs_no_timezone():
    day = pd.DataFrame(
        {"mean": 60, "sd": 0, "appointment": [pd.Timestamp("2027-01-05 09:00", tz="Europe/London")]}
    )
    assert replan(day, now="7:00").rooms[0].cases[0].promised == "09:00"


def test_a_case_that_runs_through_a_clock_change():
    cases = [
        Case(
            "A",
            mean=180,
            sd=0,
            appointment="01:00+1d",
            actual_start="2027-03-28T01:00+01:00",
            date="2027-03-27",
        ),
        Case("B", mean=30, sd=0, appointment="04:00+1d", date="2027-03-27"),
    ]
    result = replan(cases, start="22:00", now="2027-03-28 03:30", timezone="Europe/Paris")
    assert result.rooms[0].cases[0].appointment == "05:00+1d"


def test_zero_dates():
    for source in (
        EXPORTS / "dummy_dates.csv",
        pd.read_csv(EXPORTS / "dummy_dates.csv", parse_dates=["appointment"]),
    ):
        assert [case.promised for case in replan(source, now="07:30").rooms[0].cases] == ["08:00", "10:00"]
    assert (
        round(replan(EXPORTS / "night_1904.xlsx", start="22:00", now="23:00").rooms[0].cases[0].change_min)
        == -14
    )


def test_the_guard_holds_for_a_spreadsheet_that_splits_at_semicolons():
    saved = run("plan -f csv", EXPORTS / "semicolon_formula.csv").out
    assert not any(
        cell.startswith("=") for row in csv.reader(io.StringIO(saved), delimiter=";") for cell in row
    )
    assert cases_of(saved)[0]["procedure"] == "Hip;=2+3;x"
