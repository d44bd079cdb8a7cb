"""Rows that count or add up a group of cases are not patients, and no patient is taken for such a row."""

from pathlib import Path

import pytest

from surgsched.tables.files.grid import Dialect
from surgsched.tables.table import read_table
from surgsched.vocabulary.columns import HISTORY_COLUMNS, LIST_COLUMNS
from tests.running import FIXTURES, cases_of

HEADER = "id,procedure,booked\n"
FIRST = "K1,Hernia,90\nK2,Cystoscopy,60\n"
SECOND = "K3,Hip,120\n"


def read(text, *names, columns=LIST_COLUMNS):
    """Return the cells of these columns, joined for each case, and the warnings."""
    Path("list.csv").write_text(text, encoding="utf-8")
    notes = []
    table = read_table("list.csv", Dialect(), columns, 1000, notes)
    rows = ["/".join(cells) for cells in zip(*map(table.cells, names), strict=True)]
    return rows, [note for note in notes if note.startswith("Warning")]


def test_a_grouped_list_is_planned_in_its_rooms():
    cases = cases_of((FIXTURES / "exports" / "grouped.csv").read_text())
    rooms = {case["procedure"]: case["room"] for case in cases}
    assert rooms == {"Hernia repair": "Theatre 1", "Cystoscopy": "Theatre 1", "Hip replacement": "Theatre 2"}


@pytest.mark.parametrize(
    "row",
    [
        "{room} ({count}),,{sum}",
        "{room} [{count}],,",
        "{room} ({count} cases),,{sum}",
        "{room}\u00a0({count}\u00a0cases),,{sum}",
        '"{room} ({count} cases, {sum} min)",,',
        "Room: {room} - {count} cases,,",
        "Room: {room} ({count}),,{sum}",
        "{room}: {count} patients,,{sum}",
        "{room} (n={count}),,{sum}",
        "{room},{count} cases,{sum}",
        "{room},Count: {count},{sum}",
        ",{room} ({count}),{sum}",
        "{room},,{sum}",
        "{room} Total,,{sum}",
        "{room},Subtotal,{sum}",
        "Total for {room},,{sum}",
    ],
)
@pytest.mark.parametrize("is_below", [False, True])
def test_forms_of_a_rooms_row(row, is_below):
    one = row.format(room="Theatre 1", count=2, sum=150) + "\n"
    two = row.format(room="Theatre 2", count=1, sum=120) + "\n"
    text = FIRST + one + SECOND + two if is_below else one + FIRST + two + SECOND
    assert read(HEADER + text, "case_id", "room") == (["K1/Theatre 1", "K2/Theatre 1", "K3/Theatre 2"], [])


@pytest.mark.parametrize(
    "total",
    ["Theatre 1 Total", "Subtotal", "Sub-total", "Subtotal: Theatre 1", "2 cases", "Total (2)", "Count: 2"],
)
def test_a_total_below_a_heading(total):
    text = f"{HEADER}Theatre 1\n{FIRST}{total},,150\nTheatre 2\n{SECOND}Grand Total,,270"
    assert read(text, "case_id", "room") == (["K1/Theatre 1", "K2/Theatre 1", "K3/Theatre 2"], [])


@pytest.mark.parametrize(
    ("one", "two", "column", "expected"),
    [
        ("Dr Alpha", "Miss Bravo", "surgeon", ("Dr Alpha", "Miss Bravo")),
        ("Surgeon: S1", "Surgeon: S2", "surgeon", ("S1", "S2")),
        ("Mon 1 March 2027", "2 March 2027", "date", ("Mon 1 March 2027", "2 March 2027")),
        ("2027-03-01 - OR 1", "2027-03-01 - OR 2", "room", ("OR 1", "OR 2")),
        ("T1", "T2", "room", ("T1", "T2")),
        ("AM list", "PM list", "room", ("", "")),
    ],
)
def test_other_groups(one, two, column, expected):
    text = f"{HEADER}{one} (2),,150\n{FIRST}{two} (1),,120\n{SECOND}"
    assert read(text, column) == ([expected[0], expected[0], expected[1]], [])


def test_an_inner_group_ends_with_its_cases():
    text = f"{HEADER}2027-03-01 (3),,270\nOR 1 (2),,150\nDr Alpha (2),,150\n{FIRST}OR 2 (1),,120\n{SECOND}"
    rows = ["2027-03-01/OR 1/Dr Alpha", "2027-03-01/OR 1/Dr Alpha", "2027-03-01/OR 2/"]
    assert read(text, "date", "room", "surgeon") == (rows, [])


def test_a_group_of_an_unknown_kind_is_left_out_with_a_warning():
    text = f"{HEADER}General (2),,150\n{FIRST}General Total,,150\nOrtho (1),,120\n{SECOND}Ortho Total,,120"
    rows, (warning,) = read(text, "case_id")
    assert rows == ["K1", "K2", "K3"]
    assert "rows 2 and 6: 'General' is taken for the name of a group" in warning


def test_procedures_that_look_like_groups_count_as_cases():
    text = "procedure,booked\nOR 1 (2),150\nTotal hip,90\nExtraction (2),60\nOR 2 (1),120\nKnee total,120"
    assert read(text, "room", "booked") == (["OR 1/90", "OR 1/60", "OR 2/120"], [])


@pytest.mark.parametrize(
    "text",
    [
        "booked,procedure,surgeon,id\n150,,,OR 1 (2)\n90,Hip,S1,K1\n60,Cyst,S1,K2",
        "surgeon,id,procedure,booked\nS1,OR 1 (2),,150\n,K1,Hip,90\n,K2,Cyst,60",
    ],
)
def test_a_caption_in_any_column_and_beside_other_texts(text):
    assert read(text, "case_id", "room", "surgeon") == (["K1/OR 1/S1", "K2/OR 1/S1"], [])


def test_a_wrong_count_is_warned_of():
    rows, (warning,) = read(f"{HEADER}OR 1 (5),,400\n{FIRST}OR 2 (1),,120\n{SECOND}", "room")
    assert rows == ["OR 1", "OR 1", "OR 2"]
    assert "row 2 counts 5 cases for 'OR 1'" in warning


def test_a_first_heading_above_the_header():
    text = f"Room: T1 - 2 cases\n{HEADER}{FIRST}Room: T2 - 1 case\n{HEADER}{SECOND}"
    assert read(text, "room") == (["T1", "T1", "T2"], [])


def test_groups_in_a_log():
    text = "date,procedure,minutes\nOR 1 (2),,130\n1/3/27,Hip,60\n1/3/27,Hip,70\nOR 2 (1),,50\n1/3/27,Hip,50"
    assert read(text, "room", "minutes", columns=HISTORY_COLUMNS) == (["OR 1/60", "OR 1/70", "OR 2/50"], [])


@pytest.mark.parametrize(
    ("text", "is_warned"),
    [
        ("procedure,booked\nExtraction (2),40\nHernia,60\nHip,90", False),
        ("procedure,booked\nExtraction (1),40\nExtraction (1),40\nHernia,40", False),
        ("procedure,booked\nHip,90\nExtraction (2),60\nCyst,30\nCyst,30", False),
        ("procedure\nExtraction (2)\nHernia\nHip", False),
        ("procedure,booked\nCyst,60\nCyst,60\nTotal hip replacement,120", False),
        ("procedure,booked\nHip,90\nHysterectomy subtotal,90", False),
        ("procedure,booked\nCataracts (3 cases),90\nHernia,60", True),
        ("procedure,booked,surgeon\nHip,90,S1\nTotal knee,90,", False),
        ("procedure,booked,surgeon\nHip,90,S1\nKnee total,90,", False),
        ("procedure,booked\nHip,90\nTotal or partial knee,90", False),
        (HEADER + "7,Extraction (2),150\n" + FIRST, False),
        (HEADER + "OP1,,60\nOP2,Hernia,60", False),
        (HEADER + "Mrs Alpha (2),,45\n" + FIRST, True),
        (HEADER + "K0,Extraction (2),150\n" + FIRST, False),
        ("room,procedure,booked\nOR 1,,60\nOR 1,Hernia,60", False),
        ("room,id,booked\nOR 1,7,60\n,8,30\n,9,30", False),
    ],
)
def test_patients_that_look_like_groups_are_kept(text, is_warned):
    rows, warnings = read(text, "booked")
    assert (len(rows), bool(warnings)) == (len(text.splitlines()) - 1, is_warned)
