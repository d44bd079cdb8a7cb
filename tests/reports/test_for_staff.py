"""The page, the workbook and the calendar that staff work from."""

import datetime
import io
from pathlib import Path

import openpyxl
import pytest
import vobject

from surgsched.reading.statuses import Status, status_of
from tests.reports.pages import Page
from tests.running import SAMPLES, refusal, run

THEATRE = SAMPLES / "theatre.csv"
PRIVATE = ["Patient 6", "Latex allergy", "Anaesthetist 2"]


def test_a_page_has_the_list_and_none_of_the_planners_words():
    done = run("plan -f html", THEATRE)
    staff = " ".join(Page(done.out).body)
    rules = ["Goes first.", "Not before 14:30.", "Must finish by 14:00", "Needs C-arm."]
    wanted = ["Monday 2027-03-01", "13:30–17:30 | Surgeon: General 2", "Left", *PRIVATE, *rules]
    assert [text for text in wanted if text not in staff] == []
    planner = run("plan", THEATRE).out.split("For the planner")[1]
    words = ("cost", "(mc)", "proved", "no-idle")
    assert [word for word in words if word in staff or word not in planner] == []
    assert "Patient, Side, Anaesthetist and Notes. They may identify patients" in done.err


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["html", "ics"])
def test_show_narrows_the_lists_own_columns(kind):
    narrowed = run(f"plan -f {kind} --show Notes", THEATRE).out.replace("\r\n ", "")
    assert [text for text in PRIVATE if text in narrowed] == ["Latex allergy"]
    bare = run(f"plan -f {kind} {'--show none' * (kind == 'html')}", THEATRE)
    assert "General 1" in bare.out and not any(text in bare.out + bare.err for text in [*PRIVATE, "identify"])


def morning_sheet():
    book = openpyxl.load_workbook(io.BytesIO(run("plan -f xlsx --turnover 15", THEATRE).data))
    return book, book.active, {cell.value: cell.column_letter for cell in book.active[1]}


def test_a_workbook_hides_what_is_for_machines_and_has_cells_to_fill():
    _, sheet, columns = morning_sheet()
    hidden = {
        k for own in sheet.column_dimensions.values() if own.hidden for k in range(own.min, own.max + 1)
    }
    visible = [cell.value for cell in sheet[1] if cell.column not in hidden]
    assert visible[:7] == ["date", "room", "position", "case_id", "procedure", "appointment", "arrive"]
    assert visible[-6:] == ["Notes", "likely_from", "likely_to", "actual_start", "actual_end", "status"]
    opens = sheet[f"{columns['likely_from']}3"].value
    assert 60 * opens.hour + opens.minute - 480 == round(sheet[f"{columns['window_from_min']}3"].value) > 0
    assert (
        sheet[f"{columns['actual_start']}2"].value,
        sheet[f"{columns['actual_start']}2"].number_format,
    ) == (None, "hh:mm")
    assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.page_setup.fitToHeight == 0


@pytest.mark.slow
def test_its_cells_count_only_once_they_are_filled_and_give_way_to_a_scripts_own():
    book, sheet, _ = morning_sheet()
    book.save("day.xlsx")
    as_csv = run("replan --now 07:00 -f csv", stdin=run("plan -f csv --turnover 15", THEATRE).data).out
    assert run("replan day.xlsx --now 07:00 -f csv").out.splitlines()[0] == as_csv.splitlines()[0]
    sheet.cell(1, sheet.max_column + 1, "actual_start")
    sheet.cell(2, sheet.max_column, "08:05")
    book.save("day.xlsx")
    assert run("replan day.xlsx --now 08:10 -f json").json()["rooms"][0]["running"]["start_min"] == 5


@pytest.mark.parametrize("header", ["Notes", "status", "Status", "Case Status", "Cancelled"])
def test_the_status_has_a_drop_down_of_words_that_are_read(header):
    assert run("plan -o day.xlsx", stdin=f"id,{header},mean,sd\nA,,60,5\nB,,50,5").code == 0
    book = openpyxl.load_workbook("day.xlsx")
    sheet = book.active
    (rule,) = sheet.data_validations.dataValidation
    (column,) = (cell.column_letter for cell in sheet[1] if cell.value == "status")
    assert [f"{column}{row}" in rule.sqref for row in (1, 2, 3, 4, 500)] == [False, True, True, True, True]
    assert (rule.type, rule.showErrorMessage, rule.showDropDown) == ("list", False, False)  # True hides it
    words = rule.formula1.strip('"').split(",")
    assert [status_of(word) for word in words] == [Status.OFF] * 4
    assert sheet.max_row == 3
    sheet[f"{column}2"] = words[2]
    book.save("day.xlsx")
    assert len(run("replan day.xlsx --now 07:00 -f json").json()["rooms"][0]["cases"]) == 1


def events_of(line, *paths):
    calendar = vobject.readOne(run(f"{line} -f ics", *paths).out)
    return {event.uid.value: event for event in calendar.vevent_list}


@pytest.mark.slow
def test_a_calendar_is_updated_by_a_replan():
    before = events_of("plan --turnover 15 --timezone Asia/Tokyo", THEATRE)
    book, sheet, columns = morning_sheet()
    for cell, value in {("actual_start", 2): "08:20", ("status", 4): "cancelled", ("room", 14): "2"}.items():
        sheet[f"{columns[cell[0]]}{cell[1]}"] = value
    for name in ("session_start", "session_end"):
        sheet[f"{columns[name]}14"] = None
    book.save("day.xlsx")
    after = events_of("replan day.xlsx --now 08:30 --timezone Asia/Tokyo")
    assert list(map(len, (before, after))) == [13, 13] and before.keys() == after.keys()
    for uid, event in after.items():
        assert int(event.sequence.value) > int(before[uid].sequence.value)
        assert event.dtstamp.value > before[uid].dtstamp.value
    first, second = list(before.values())[:2]
    assert first.dtstart.value == datetime.datetime(2027, 2, 28, 23, tzinfo=datetime.UTC)
    assert (first.summary.value, first.location.value) == ("13 Port insertion", "1")
    assert "nine days in ten: 08:42–09:11" in second.description.value
    assert [e.summary.value for e in after.values() if e.status.value == "CANCELLED"] == [
        "Cancelled: 11 Cholecystectomy"
    ]


@pytest.mark.slow
def test_a_calendar_keeps_text_as_text_and_tells_namesakes_apart():
    name = "a,b;c\\d\nEND:VEVENT " + "é" * 80
    Path("day.csv").write_text(
        f'date,room,id,procedure,mean,sd\n2027-07-01,A,1,"{name}",60,5\n2027-07-01,B,1,,60,5', "utf-8"
    )
    first, _ = events_of("plan day.csv --timezone Europe/London").values()
    assert first.summary.value == "1 " + name.replace("\n", " ")
    assert first.dtstart.value.utcoffset() == datetime.timedelta(hours=1)
    assert "With no --timezone" in run("plan day.csv -o day.ics").err


@pytest.mark.slow
def test_a_calendar_needs_a_date_and_a_plan():
    assert "standard input: a calendar needs dates" in refusal("id,mean,sd\nA,60,5", "-f ics")
    assert "--date-order" in refusal("id,mean,sd,date\nA,60,5,01/02/2027", "-f ics")
    assert "cannot be used with compare" in refusal("id,mean,sd\nA,60,5", "-f ics", "compare", code=2)
