"""From one week's waiting list to the next, with no file edited by hand."""

import csv
import re
from pathlib import Path

import pandas as pd
import pytest

from surgsched import fill, relist
from tests.running import run

HEADER = "Case No,Patient,Lens,mean,sd,Date Listed,Nights,Status"
ROWS = [
    "W1,Zoë,+18.5 D,100,5,24/01/2027,0,Waiting",
    "W2,Two,,100,5,25/01/2027,0,Waiting",
    "W3,Three,,200,5,26/01/2027,7,Waiting",
    "W4,Four,,,,27/01/2027,0,Suspended",
    "W5,=Five,+20 D,200,5,28/01/2027,1,Waiting",
]
FILL = "fill waiting.csv --sessions rota.csv"
FIRST = f"{FILL} --dates 2027-03-01..2027-03-02 -o booked.csv"


@pytest.fixture(autouse=True)
def files(bare_surroundings):
    Path("waiting.csv").write_text("\n".join([HEADER, *ROWS]) + "\n", encoding="utf-8")
    Path("rota.csv").write_text("room,weekday,start,end\nT1,Mon-Fri,08:00,12:00\n")


def rows(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


def ids(name):
    return [next(iter(row.values())) for row in rows(name)]


def do(*lines):
    for line in lines:
        done = run(line)
        assert done.code == 0, done.err
    return done


def test_the_list_for_next_time_has_the_users_own_columns_and_every_row_not_booked():
    do(
        f"{FIRST} --left left.csv",
        "fill left.csv --sessions rota.csv --dates 2027-03-08 --risk 0.01% --turnover 0 --late-start 60 "
        "--left again.csv",
    )
    assert (ids("booked.csv"), ids("left.csv")) == (["W1", "W2", "W3"], ["W4", "W5"])
    assert ",".join(rows("left.csv")[0]) == HEADER and rows("left.csv")[1]["Patient"] == "'=Five"
    assert rows("again.csv") == rows("left.csv")


def test_a_workbook_for_next_time_fills_like_the_csv():
    do(f"{FIRST} --left left.xlsx")
    (session,) = fill("left.xlsx", sessions="rota.csv", dates="2027-03-08").sessions
    assert session.cases == ("W5",) and session.booked[0].columns["Patient"] == "=Five"


def test_the_list_is_replaced_only_by_name_and_a_copy_is_kept():
    before = Path("waiting.csv").read_bytes()
    Path("link.csv").symlink_to("waiting.csv")
    Path("stored.toml").write_text('left = "waiting.csv"')
    for more in (
        "--left link.csv",
        "--config stored.toml",
        "--left rota.csv",
        "--left booked.csv",
        "--left a.txt",
    ):
        assert run(f"{FIRST} {more}").code == 2
    assert Path("waiting.csv").read_bytes() == before and not Path("booked.csv").exists()
    do(f"{FIRST} --left waiting.csv")
    assert ids("waiting.csv") == ["W4", "W5"] and Path("waiting.before-1.csv").read_bytes() == before


def test_the_list_is_not_replaced_if_the_bookings_cannot_be_written(monkeypatch):
    def locked(target, data):
        raise PermissionError(13, "it is open")

    monkeypatch.setattr("surgsched.saving.replacing.replace_file", locked)
    assert run(f"{FIRST} --left waiting.csv").code == 1
    assert len(ids("waiting.csv")) == len(ROWS) and not Path("waiting.before-1.csv").exists()


def test_the_steps_of_a_case_stay_together():
    Path("waiting.csv").write_text("case_id,step,mean,sd\nA,x,90,5\nB,x,90,5\nA,y,90,5\nB,y,90,5\n")
    do(f"{FILL} --dates 2027-03-01 --left left.csv")
    assert [(row["case_id"], row["step"]) for row in rows("left.csv")] == [("B", "x"), ("B", "y")]


@pytest.mark.parametrize("day", ["monday.csv", "monday.xlsx"])
def test_cancelled_and_moved_cases_go_back_with_their_first_date_of_listing(day):
    now = "--now '2027-03-01 07:00'"
    do(
        f"{FIRST} --left left.csv",
        f"plan booked.csv --dates 2027-03-01 -o {day}",
        f"record {day} cancel W1 no bed {now}",
        f"record {day} move W2 2027-03-09 {now}",
    )
    assert "24/01/2027" in do(f"relist {day} --to left.csv").out
    back = rows("left.csv")[2:]
    assert [list(row.values()) for row in back] == [
        ["W1", "Zoë", "'+18.5 D", "100", "5", "24/01/2027", "0", ""],
        ["W2", "Two", "", "100", "5", "25/01/2027", "0", ""],
    ]
    assert not relist(day, to="left.csv").cases and len(ids("left.csv")) == 4
    assert fill("left.csv", sessions="rota.csv", dates="2027-03-08").sessions[0].cases == ("W1", "W2")


def test_nobody_goes_back_who_was_operated_on_or_has_died():
    now = "--now '2027-03-01 09:00'"
    do(
        f"{FIRST} --left left.csv",
        f"record booked.csv in W1 {now}",
        f"record booked.csv cancel W2 died {now}",
    )
    assert "W2 is not put back: died" in do("relist booked.csv --to left.csv").err
    assert "W1 has been in the room" in run("relist booked.csv --to left.csv --only W1").err
    assert "Did you mean W3" in run("relist booked.csv --to left.csv --only W33").err
    assert ids("left.csv") == ["W4", "W5"]


def test_an_earlier_booked_list_keeps_its_beds_and_sessions():
    do(f"{FIRST} --left left.csv")
    options = {"sessions": "rota.csv", "beds": 1, "booked": "booked.csv", "left": "next.csv"}
    result = fill("left.csv", dates="2027-03-08..2027-03-09", **options)
    assert list(result.to_frame()[["case_id", "date"]].itertuples(index=False)) == [("W5", "2027-03-09")]
    result = fill("waiting.csv", dates="2027-03-01..2027-03-02", **options)
    assert [own.cases for own in result.sessions] == [("W1", "W2"), ("W3",)]
    assert ids("next.csv") == ["W4", "W5"]


def test_a_case_from_a_cancelled_session_that_finds_no_other_is_on_the_next_list():
    do(f"{FIRST} --left left.csv")
    with Path("rota.csv").open("w") as rota:
        rota.write(
            "room,weekday,date,start,end,status\nT1,Mon-Fri,,08:00,12:00,\nT1,,2027-03-02,,,Cancelled\n"
        )
    fill(
        "left.csv", sessions="rota.csv", dates="2027-03-01..2027-03-02", booked="booked.csv", left="next.csv"
    )
    assert list(rows("next.csv")[-1].values()) == ["W3", "Three", "", "200", "5", "26/01/2027", "7", ""]


def test_a_long_list_is_summed_up_on_a_page_and_whole_in_a_file():
    frame = pd.DataFrame(
        {"case_id": [f"C{k}" for k in range(120)], "mean": 200, "sd": 5, "due": "2027-03-04"}
    )
    frame.to_csv("waiting.csv", index=False)
    done = do(f"{FILL} --dates 2027-03-01..2027-03-26")
    lines = done.out.splitlines()
    assert len(lines) + len(done.err.splitlines()) <= 50 and max(map(len, lines)) <= 80
    assert "16 booked after it, and 100 not booked" in done.out and "No room within the risk" in done.out
    do(f"{FILL} --dates 2027-03-01..2027-03-26 -o all.txt")
    assert len(set(re.findall(r"C\d+", Path("all.txt").read_text(encoding="utf-8")))) == 120


@pytest.mark.parametrize(("now", "is_on_the_day"), [("2027-03-01 07:00", True), ("2027-02-26 15:00", False)])
def test_a_record_knows_whether_a_case_was_cancelled_on_the_day(now, is_on_the_day):
    do(
        FIRST,
        "plan booked.csv --dates 2027-03-01 -o monday.csv",
        f"record monday.csv cancel W1 --now '{now}'",
    )
    do(f"{FIRST} --left left.csv")
    assert ("on the day" in relist("monday.csv", to="left.csv").cases[0].status) == is_on_the_day


def test_a_patient_who_was_sent_away_for_want_of_a_room_goes_back():
    do(f"{FIRST} --left left.csv", "plan booked.csv --dates 2027-03-01 -o monday.csv")
    do(*(f"record monday.csv {event} --now 08:00" for event in ("in W1", "close T1")))
    assert "does not show that W2 went in" in do("relist monday.csv --to left.csv").err
    do("record monday.csv rang W2 --now 08:10")
    assert [case.case_id for case in relist("monday.csv", to="left.csv").cases] == ["W2"]


def save(text):
    Path("waiting.csv").write_text(text)


def test_a_patient_on_the_waiting_list_is_never_lost_to_an_old_booking():
    do(FIRST)
    result = fill(
        "waiting.csv", sessions="rota.csv", dates="2027-03-08", booked="booked.csv", left="next.csv"
    )
    assert result.sessions[0].cases == ("W1", "W2") and ids("next.csv") == ["W3", "W4", "W5"]
    assert any("taken to be waiting: W1, W2 and W3" in note for note in result.notes)


def test_a_removal_outranks_a_booking():
    do(FIRST)
    save(
        Path("waiting.csv").read_text(encoding="utf-8").replace("Zoë", "Z").replace("7,Waiting", "7,Removed")
    )
    result = fill(
        "waiting.csv",
        sessions="rota.csv",
        dates="2027-03-01..2027-03-02",
        booked="booked.csv",
        left="next.csv",
    )
    assert result.sessions[1].cases == ("W5",) and ids("next.csv").count("W3") == 1


@pytest.mark.parametrize(
    ("header", "cell"), [("Date of Death", "2027-01-05"), ("Deceased", "Y"), ("Pathway Status", "Suspended")]
)
def test_a_patient_who_has_left_is_left_out_with_all_their_steps(header, cell):
    save(f"case_id,step,mean,sd,{header}\nA,x,30,5,{cell}\nA,y,30,5,\nB,x,30,5,\n")
    assert fill("waiting.csv", sessions="rota.csv", dates="2027-03-01", left="next.csv").sessions[
        0
    ].cases == ("B",)
    assert ids("next.csv") == ["A", "A"]


def test_the_next_list_keeps_its_ids_its_order_of_day_and_month_and_who_follows_whom():
    save("mean,sd,listed,after\n200,5,13/01/2027,\n200,5,01/02/2027,1\n")
    do(f"{FILL} --dates 2027-03-10 --left next.csv")
    expected = {"listed": "2027-02-01", "after": "", "case_id": "2", "not_before": "2027-03-11"}
    assert rows("next.csv") == [{"mean": "200", "sd": "5", **expected}]


def test_a_case_goes_back_in_a_stated_unit_and_without_a_leader_that_has_gone():
    save("case_id,mean,sd,after\nA,0.5,0.1,\nB,0.5,0.1,A\nC,3.5,0.1,\n")
    do(f"{FILL} --unit hours --dates 2027-03-01 -o booked.csv --left next.csv")
    do("relist booked.csv --to next.csv --only B")
    assert rows("next.csv")[-1] == {"case_id": "B", "mean": "30 minutes", "sd": "6 minutes", "after": ""}


def test_a_booked_list_needs_no_words_for_its_priorities():
    save("case_id,mean,sd,priority\nA,30,5,2WW\n")
    do(f"{FIRST} --priorities 2WW,Routine", "fill booked.csv --sessions rota.csv")
