"""Workbooks as programs really save them."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest

from surgsched.tables.files.cells import shown
from tests.running import FIXTURES, cases_of, refusal, run
from tests.tables.test_files import workbook

EXPORTS = FIXTURES / "exports"


def rezipped(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)))
    return result.getvalue()


def test_formulas_that_were_never_calculated_are_refused():
    for data in (
        (EXPORTS / "uncalculated.xlsx").read_bytes(),
        workbook(list=[["mean", "sd"], [60, "=A2/5"]]),
    ):
        assert "row 2, column sd: this cell is a formula that has never been calculated" in refusal(data)


def test_number_formats():
    cases = cases_of((EXPORTS / "number_formats.xlsx").read_bytes())
    assert [(case["case_id"], case["turnover"]) for case in cases] == [("A008", 30), ("A007", 30)]


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (7, r"\A000", "A007"),
        (1.5, '0.0" h"', "1.5 h"),
        (1.55, '0.0" h"', "1.55 h"),
        (830, r"00\:00", "08:30"),
        (12345, "000-000", "012-345"),
        (1200, "#,##0_);(#,##0)", "1200"),
        (3, '"$"0.00', "3"),
        (60, "0.00E+00", "60"),
    ],
)
def test_cells_read_as_they_show(value, number_format, text):
    assert shown(value, number_format) == text


def test_a_case_merged_over_two_rows_is_one():
    cases = cases_of((EXPORTS / "merged_rows.xlsx").read_bytes())
    assert [(case["procedure"], case["note"]) for case in cases] == [
        ("Knee", "right; second line"),
        ("Hip", "left; second line"),
    ]


def test_formatted_empty_cells_do_not_count():
    def paint(sheet):
        for row in range(1, 700):
            sheet.cell(row, 16_000).number_format = "0.0"

    assert len(cases_of(workbook(paint, list=[["mean", "sd"], [60, 5]]))) == 1


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_other_workbooks(kind):
    assert "#N/A is a spreadsheet's error" in run("plan", EXPORTS / f"converted.{kind}").err
    cases = cases_of((EXPORTS / f"converted.{kind}").read_bytes(), "--now 7:00", "replan")
    keys = ("case_id", "date", "mean", "sd", "promised", "note")
    assert [[case[key] for key in keys] for case in cases] == [
        ["A007", "2027-03-01", 90, 10, "08:00", "x; y"],
        ["A008", "2027-03-01", 60, 12.5, "09:15", ""],
    ]


def test_a_repeated_cell_cannot_pass_the_limits():
    row = b'<table:table-row table:number-rows-repeated="900000"><table:table-cell office:value-type="float" '
    row += b'office:value="1" table:number-columns-repeated="400"/></table:table-row></table:table>'
    data = rezipped((EXPORTS / "converted.ods").read_bytes(), lambda xml: xml.replace(b"</table:table>", row))
    assert "which is the limit" in refusal(data)


@pytest.mark.parametrize("iso_dates", [False, True])
@pytest.mark.parametrize("epoch", [datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)])
def test_dates_and_times_in_either_epoch(epoch, iso_dates):
    """A workbook from a Mac counts from 1904, and a Strict one spells its dates out."""

    def set_calendar(sheet):
        sheet.parent.epoch = epoch
        sheet.parent.iso_dates = iso_dates

    cells = {
        "2027-03-01": datetime.date(2027, 3, 1),
        "2027-03-01 08:05:00": datetime.datetime(2027, 3, 1, 8, 5),
        "08:05": datetime.time(8, 5),
        "26:00": datetime.timedelta(hours=26),
    }
    data = workbook(set_calendar, list=[["mean", "sd", *"abcd"], [60, 5, *cells.values()]])
    assert [cases_of(data)[0][name] for name in "abcd"] == list(cells)


def test_a_hidden_sheet_is_read_only_by_name():
    def hide(sheet):
        sheet.sheet_state = "hidden"

    data = workbook(hide, **{title: [["id", "mean", "sd"], [title, 60, 5]] for title in ("New", "Old")})
    assert cases_of(data)[0]["case_id"] == "New"
    assert cases_of(data, "--sheet Old")[0]["case_id"] == "Old"


def edited_ods(old, new):
    data = (EXPORTS / "converted.ods").read_bytes()
    return rezipped(data, lambda xml: xml.replace(old, new, 1))


def test_a_hidden_ods_sheet_is_read_only_by_name():
    data = edited_ods(b'table:display="true"', b'table:display="false"')
    assert "sheet Notes" in refusal(data)
    assert len(cases_of(data, "--sheet List")) == 2


def test_an_ods_comment_is_not_part_of_its_cell():
    shows = b"<text:p>60</text:p>"
    data = edited_ods(shows, b"<office:annotation><text:p>Check</text:p></office:annotation>" + shows)
    assert cases_of(data)[1]["mean"] == 60


def test_an_ods_duration_may_pass_a_day():
    cases = cases_of(edited_ods(b"PT01H30M00S", b"PT25H30M00S"), "--unit minutes")
    assert max(case["mean"] for case in cases) == 25.5 * 60


def test_an_ods_formula_that_was_never_calculated_is_refused():
    cell = b'office:value-type="float" office:value="60" calcext:value-type="float"><text:p>60</text:p>'
    assert "never been calculated" in refusal(edited_ods(cell, b'table:formula="of:=30*2">'))


def test_xlsx_cells_need_not_state_their_places():
    data = workbook(list=[["id", "mean", "sd"], ["A", 60, 5], ["B", 40, 2]])
    assert cases_of(rezipped(data, lambda xml: re.sub(rb' r="[A-Z]?\d"', b"", xml))) == cases_of(data)


def test_strict_xlsx():
    def strict(xml):
        for part in (b"spreadsheetml", b"officeDocument"):
            xml = xml.replace(
                b"http://schemas.openxmlformats.org/%s/2006/" % part, b"http://purl.oclc.org/ooxml/%s/" % part
            )
        return xml

    data = (EXPORTS / "number_formats.xlsx").read_bytes()
    assert cases_of(rezipped(data, strict)) == cases_of(data)


def test_a_web_page():
    assert len(cases_of((EXPORTS / "web_page.xls").read_bytes())) == 1
    page = "<html><style>td{}</style><h1>List</h1><table><tr><th>Room<th>Procedure<th>mean<th>sd"
    page += "<tr><td rowspan=2>A<td>D&amp;C<td>&nbsp;30<td>5<tr><td><b>Hip</b><td>90<td>20</table>"
    assert [(case["room"], case["procedure"]) for case in cases_of(page)] == [("A", "D&C"), ("A", "Hip")]


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_a_workbook_cut_short_is_refused(kind):
    assert "is damaged" in refusal((EXPORTS / f"converted.{kind}").read_bytes()[:3000])


def test_carried_numbers_and_dates_keep_their_types():
    born = datetime.datetime(1950, 2, 3)
    rows = [["mean", "sd", "kg", "born", "ref"], [60, 5, 72.5, born.date(), "007"]]
    for source in (workbook(list=rows), "mean,sd,kg,born,ref\n60,5,72.5,1950-02-03,007"):
        header, row = (
            openpyxl.load_workbook(io.BytesIO(run("plan -f xlsx", stdin=source).data)).worksheets[0].values
        )
        assert [row[header.index(name)] for name in ("kg", "born", "ref")] == [72.5, born, "007"]
