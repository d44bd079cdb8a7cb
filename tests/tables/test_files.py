"""A file gives the plan of its clean twin, however it was saved, or a clean refusal."""

import datetime
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.running import FIXTURES, cases_of, refusal, run

FILES = FIXTURES / "files"
CLEAN = (FILES / "clean.csv").read_bytes()
TEXT = CLEAN.decode().replace("\r\n", "\n")


@pytest.mark.parametrize("path", sorted(FILES.glob("same_*")), ids=lambda path: path.name)
def test_the_same_list_saved_another_way(path):
    assert cases_of(path.read_bytes()) == cases_of(CLEAN)
    assert "Hémorroïdectomie" in run("plan", path).out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r", "\r\n"])
def test_encodings_and_line_ends(encoding, line_end):
    assert cases_of(TEXT.replace("\n", line_end).encode(encoding)) == cases_of(CLEAN)


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("cp1251", "Грыжа"),
        ("cp1253", "Χολοκυστεκτομή"),
        ("cp932", "ヘルニア修復術"),
        ("gbk", "腹腔镜阑尾切除术"),
        ("cp949", "담낭절제술"),
    ],
)
def test_a_guessed_code_page_is_noted_and_can_be_overruled(encoding, word):
    data = f"procedure,mean,sd\n{word},60,5".encode(encoding)
    guessed, told = run("plan", stdin=data), run(f"plan --encoding {encoding}", stdin=data)
    assert word in guessed.out and "--encoding" in guessed.err
    assert (told.out, told.err) == (guessed.out, "")


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("bad_minutes_as_mu", ["row 2, column mu", "log scale", "mean and sd"]),
        ("bad_sigma_is_variance", ["disagrees", "sigma squared"]),
        ("bad_duplicate_id", ["row 4", "'A'", "row 2"]),
        ("bad_duplicate_header", ["'sigma'", "'Sigma'"]),
        ("bad_three_cells", ["row 2, column sigma", "row 3, column mu", "row 4, column sigma"]),
    ],
)
def test_bad_files_are_refused_with_place_and_remedy(name, phrases):
    done = run("plan", FILES / f"{name}.csv")
    assert done.code == 1
    assert all(phrase in done.err for phrase in [f"{name}.csv", *phrases]), done.err


def test_typed_durations():
    cases = cases_of((FILES / "typed_durations.csv").read_bytes())
    assert [(case["mean_min"], case["sd_min"]) for case in cases] == [(90, 10), (90, 11), (90, 12)]


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    assert "row 5, column SD" in refusal('Monday\n\nid,note,mean,SD\nA,"two\nlines",60,5\nB,,60,x')


def test_an_unclosed_quote_does_not_swallow_cases():
    assert "row 2" in refusal('id,note,mean,sd\nA,"open,60,5\nB,x,60,5\nC,"y" z,60,5')


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(sheet)
    book.save(data := io.BytesIO())
    return data.getvalue()


def test_time_and_duration_cells_are_read_as_they_show():
    rows = [
        ["id", "date", "mean", "sd", "appointment"],
        [
            7,
            datetime.date(2027, 3, 1),
            datetime.time(1, 30),
            datetime.timedelta(minutes=12),
            datetime.time(9, 15),
        ],
    ]
    (case,) = cases_of(workbook(notes=[["Ring the ward"]], list=rows), "--now 7:00", "replan")
    keys = ("case_id", "date", "mean_min", "sd_min", "promised_min")
    assert [case[key] for key in keys] == ["7", "2027-03-01", 90, 12, 75]


def test_a_cell_merged_downwards_belongs_to_each_of_its_rows():
    rows = [["Theatre", "Duration", None], [None, "mean", "sd"], ["A", 60, 0], [None, 50, 0], ["B", 40, 0]]
    data = workbook(
        lambda sheet: [sheet.merge_cells(cells) for cells in ("A1:A2", "B1:C1", "A3:A4")], list=rows
    )
    assert [(case["room"], case["appointment_min"]) for case in cases_of(data)] == [
        ("A", 0),
        ("A", 60),
        ("B", 0),
    ]


def test_what_a_workbook_shows_but_its_cells_do_not_say_gets_a_warning():
    def strike(sheet):
        sheet["A3"].font = openpyxl.styles.Font(strike=True)

    rows = [["id", "mean", "sd", "age"], ["A", 60, 5, "=10+10"], ["B", 60, 5]]
    warnings = run("plan", stdin=workbook(strike, list=rows)).err
    assert "still read: row 3" in warnings and "column age is a formula" in warnings


def test_a_formula_whose_saved_value_is_empty_text_is_no_doubt():
    data = io.BytesIO()
    with (
        zipfile.ZipFile(
            io.BytesIO(workbook(list=[["id", "mean", "sd", "a", "b"], ["A", 60, 5, "=X1", "=X2"]]))
        ) as old,
        zipfile.ZipFile(data, "w") as new,
    ):
        for part in old.namelist():
            new.writestr(part, old.read(part).replace(b'<c r="D2">', b'<c t="str" r="D2">'))
    assert "a cell in column b is a formula" in run("plan", stdin=data.getvalue()).err


def test_a_percentage_is_not_minutes_and_a_date_stays_a_date():
    def percent(sheet):
        sheet["C2"].number_format = "0%"

    rows = [["id", "mean", "sd", "born"], ["A", 60, 0.2, datetime.date(1903, 2, 3)]]
    assert "'20%' is not a duration" in refusal(workbook(percent, list=rows))
    assert cases_of(workbook(list=rows))[0]["born"] == "1903-02-03"


def test_several_lists_in_a_workbook_need_a_sheet():
    data = workbook(**{day: [["id", "mean", "sd"], [day, 60, 5]] for day in ("Mon", "Tue")})
    assert "--sheet" in refusal(data)
    assert cases_of(data, "--sheet tue")[0]["case_id"] == "Tue"


PIECES = [*b'\n , ; \t " = - . : 0 1 9 e \xff \x00 nan 1e999 last A1 sigma room place step after'.split(b" ")]


@pytest.mark.slow
@settings(max_examples=200)
@given(
    st.sampled_from(sorted(FILES.iterdir())),
    st.lists(st.tuples(st.integers(0, 400), st.sampled_from(PIECES) | st.binary(max_size=4)), max_size=4),
    st.sampled_from(["plan", "plan -f json", "replan --now 9:00", "estimate"]),
)
def test_any_damage_gives_a_plan_or_a_clean_refusal(path, edits, command):
    data = bytearray(path.read_bytes())
    for place, piece in edits:
        at = place % len(data)
        data[at : at + place % 3] = piece
    done = run(command, stdin=bytes(data))
    assert (done.code == 0 and done.data) or (done.code in (1, 2) and done.err.startswith("Error"))


@pytest.mark.slow
@given(st.binary())
def test_any_bytes_are_refused_cleanly(data):
    assert refusal(data).startswith("Error: standard input")
