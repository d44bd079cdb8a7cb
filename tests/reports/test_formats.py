"""Users' text stays text, and what is written reads back in."""

import csv
import datetime
import io
from pathlib import Path

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

from surgsched import api
from tests.reports.pages import Page
from tests.running import FIXTURES, SAMPLES, cases_of, run

TEXT_IDS = FIXTURES / "files" / "text_ids.csv"
TYPED = ["007", "NA", "1E5", "[left] knee", "=1+1", "<b>hip</b>"]
REPORTS = [
    "plan day.csv --policy flexible --early-cost 0.5 --end 17:00",
    "plan suite.csv --rooms 3 --end 15:00",
    "plan tomorrow.csv --history history.csv",
    "compare day.csv --policies --end 17:00 --sequence C5,C4,C3,C2,C1",
    "variability day.csv",
    "replan in_progress.csv --now 10:40",
    "fill waiting.csv --sessions week.csv --turnover 20",
    "fit history.csv",
    "estimate tomorrow.csv --history history.csv",
    "backtest history.csv --end 16:00",
]


def sheet_of(data):
    return openpyxl.load_workbook(io.BytesIO(data)).active


def test_text_appears_as_typed_in_a_terminal_and_a_page():
    assert all(text in run("plan", TEXT_IDS).out for text in TYPED)
    assert set(TYPED) <= set(Page(run("plan -f html", TEXT_IDS).out).texts)


def test_no_cell_is_a_formula_and_negative_numbers_stay_numbers():
    cells = [cell for row in sheet_of(run("plan -f xlsx", TEXT_IDS).data) for cell in row]
    assert set(TYPED) <= {cell.value for cell in cells if cell.data_type == "s"}
    out = run("plan -f csv", stdin="id,mean,sd,a,b,=c\n@A,60,5,-1.5,-1+1,+x").out
    row = next(csv.DictReader(io.StringIO(out)))
    assert [row[key] for key in ("case_id", "a", "b", "'=c")] == ["'@A", "-1.5", "'-1+1", "'+x"]


def test_control_codes_never_reach_a_terminal():
    for options, spread in (("", "5"), ("-f json", "5"), ("", "\x1b[2J")):
        done = run(f"plan {options}", stdin=f"id,mean,sd\n\x1b[2J\x9b\u202eA,60,{spread}")
        assert (done.code, bool(done.out)) == ((0, True) if spread == "5" else (1, False))
        assert not {"\x1b", "\x9b", "\u202e"} & set(done.out + done.err)


def test_a_workbook_has_real_times_a_frozen_header_and_fitted_widths():
    sheet = sheet_of(run("plan -f xlsx", SAMPLES / "day.csv").data)
    columns = {cell.value: cell.column_letter for cell in sheet[1]}
    assert sheet[f"{columns['appointment']}2"].value == datetime.time(8)
    assert sheet.freeze_panes == "A2"
    assert sheet.column_dimensions[columns["procedure"]].width > len("Laparoscopic colectomy")


def test_a_csv_file_is_marked_so_that_excel_shows_its_accents():
    run("plan -o plan.csv", FIXTURES / "files" / "clean.csv")
    assert Path("plan.csv").read_bytes().startswith(b"\xef\xbb\xbf")


texts = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=12).map(str.strip)


@pytest.mark.slow
@settings(max_examples=60)
@given(texts | st.text("='+-@\"\n,;_x0A<r>", max_size=8).map(str.strip), st.sampled_from(["csv", "xlsx"]))
@example("_x000A_", "xlsx")
@example("<r>a</r>", "xlsx")
@example("a\r\nb\x1b", "xlsx")
@example("'=1", "csv")
def test_any_text_survives_the_round_trip(text, kind):
    page = io.StringIO()
    csv.writer(page).writerows([["id", "procedure", "note", "mean", "sd"], [f"{text}.", text, text, 60, 5]])
    (case,) = cases_of(run(f"plan -f {kind}", stdin=page.getvalue()).data)
    assert (case["case_id"], case["procedure"], case["note"]) == (f"{text}.", text, text)


@pytest.mark.parametrize("name", ["german_day", "normal_jobs", "seoul_day"])
def test_planning_a_plan_again_changes_nothing(name):
    first = run("plan -f csv --turnover 10", FIXTURES / "lists" / f"{name}.csv").data
    assert run("plan -f csv --turnover 10", stdin=first).data == first
    rows = run("compare -f json -", stdin=first).json()["rooms"][0]["sequences"]
    assert rows[3]["name"] == "booked"
    assert rows[3]["expected_cost"] == pytest.approx(rows[1]["expected_cost"], rel=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("line", REPORTS)
def test_every_report_fits_80_columns_and_comes_in_every_format(line, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    command, results = line.split()[0], []
    work = getattr(api, command)  # done once, for all the formats

    def remembered(*arguments, **options):
        results.extend([] if results else [work(*arguments, **options)])
        return results[0]

    monkeypatch.setattr(api, command, remembered)
    assert 40 < max(map(cell_len, run(line).out.splitlines())) <= 80
    assert run(f"{line} -f json").json()["schema"] == 1
    rows, book = list(csv.reader(io.StringIO(run(f"{line} -f csv").out))), run(f"{line} -f xlsx").data
    header = [cell.value for cell in sheet_of(book)[1]]
    assert sheet_of(book).max_row == len(rows)
    assert [name for name in header if name in rows[0]] == rows[0]
    page = Page(run(f"{line} -f html").out)
    assert "h1" in page.attributes and not page.attributes & {"script", "src", "href", "link"}


def test_a_narrow_table_wraps_and_loses_no_text():
    name = "Q" * 150
    assert run("plan", stdin=f"id,procedure,mean,sd\nA,{name},60,5").out.count("Q") == 150


def test_the_timeline_puts_bars_and_the_end_of_the_day_on_the_clock():
    lines = run("plan --end 10:30", stdin="id,mean,sd\nA,60,0\nB,60,0").out.splitlines()
    axis, first, second = lines[next(k for k, line in enumerate(lines) if line.startswith("      ")) :][:3]
    assert (first.index("█"), second.index("█")) == (axis.index("08:00"), axis.index("09:00"))
    assert second.index("│") - axis.index("10:00") == pytest.approx(first.count("█") / 2, abs=1)
