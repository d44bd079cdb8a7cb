"""Several logs are one history, in which each case counts once."""

from pathlib import Path

import pandas as pd
import pytest

import surgsched
from surgsched import Case
from surgsched.api.histories import read_history
from surgsched.options.call import Call
from tests.reviewing.units import unit_log
from tests.running import run

LOG = unit_log(days=16, rooms=2)
EARLY = LOG[LOG["date"] <= "2027-03-15"]
LATE = LOG[LOG["date"] >= "2027-03-10"]
HEADER = "case_id,room,procedure,actual_start,actual_end,status"


def joined(*logs, header=HEADER):
    """Each log has rows of one date. Return the cases done and cancelled, and the notes."""
    for number, rows in enumerate(logs):
        lines = [f"date,{header}", *(f"2027-03-01,{row}" for row in rows.split())]
        Path(f"{number}.csv").write_text("\n".join(lines))
    call = Call("fit", {})
    log = read_history([f"{number}.csv" for number in range(len(logs))], call)
    return len(log.day), len(log.cancelled), " ".join(call.notes)


def in_other_words(log):
    log = log.assign(date=pd.to_datetime(log["date"]).dt.strftime("%m/%d/%Y"), room=log["room"].str.lower())
    return log.rename(columns={"date": "DOS", "procedure": "Operation", "actual_start": "Wheels In"})


@pytest.mark.parametrize(
    "with_ids",
    [
        lambda log: log,
        lambda log: log.drop(columns="case_id"),
        lambda log: log.assign(case_id=range(1, len(log) + 1)),
        lambda log: log.assign(case_id=log.groupby(["date", "room"]).cumcount() + 1),
    ],
    ids=["real ids", "no ids", "row numbers", "numbered by room"],
)
def test_overlapping_exports_give_what_the_whole_log_does(with_ids):
    review = surgsched.review([with_ids(EARLY), in_other_words(with_ids(LATE))])
    assert review.to_dict()["groups"] == surgsched.review(LOG).to_dict()["groups"]
    assert (
        f"Counted once, though in more than one log: {len(EARLY) + len(LATE) - len(LOG)} cases."
        in review.notes
    )
    assert not [note for note in review.notes if note.startswith("Warning")]


def test_the_model_is_that_of_the_whole_log():
    assert surgsched.fit((EARLY, in_other_words(LATE))).model_json() == surgsched.fit(LOG).model_json()


@pytest.mark.parametrize(
    ("first", "second", "done", "cancelled", "words"),
    [
        ("C1,A,Hip,08:00,09:00,", "C1,B,Hip,08:00,09:20,", 2, 0, "may be counted twice"),
        ("1,A,Hip,08:00,09:00,", "1,A,Hip,13:30,14:30,", 2, 0, ""),
        ("1,A,Hip,08:00,09:00,", "1,B,Knee,08:00,09:00,", 2, 0, ""),
        ("H7,A,Hip,08:00,09:00,", "H7,A,THR,08:10,09:30,", 1, 0, "disagree on the room, the times"),
        ("H7,A,Hip,08:00,09:00,", "H7,B,Hip,08:00,09:00,", 1, 0, "0.csv row 2 and 1.csv row 2"),
        ("H7,A,Hip,,,cancelled", "H7,A,Hip,08:00,09:00,", 1, 0, "disagree"),
        ("H7,A,Hip,08:00,09:00,", "K1,A,Hip,08:00,09:00,", 1, 0, "Counted once"),
        ("H7,A,Hip,08:00,09:00,", "K1,A,Hip,08:04,09:00,", 2, 0, "may be counted twice"),
        ("H7,A,Hip,08:00,09:00, H8,A,Hip,,,DNA", "H8,A,Hip,,,DNA H9,A,Hip,,,DNA", 1, 2, "Counted once"),
    ],
)
def test_which_rows_are_one_case(first, second, done, cancelled, words):
    *found, notes = joined(first, second)
    assert found == [done, cancelled] and words in notes and (words or "Warning" not in notes)


def test_twins_in_one_log_stay_two_when_it_is_given_again():
    twins = "A,Cataract,20 A,Cataract,20"
    assert joined(twins, twins, f"{twins} A,Cataract,25", header="room,procedure,minutes")[0] == 3


def test_a_column_need_be_in_only_one_log():
    odd = LATE.rename(columns={"procedure": "What"}).assign(side="left").drop(columns=["booked", "surgeon"])
    fitted = surgsched.fit([EARLY, odd], column="procedure=What", by="side")
    assert (len(fitted.procedures), fitted.cases) == (5, (LOG["status"] == "Completed").sum())
    with pytest.raises(surgsched.InputError, match="None of the logs has a column 'Which'"):
        surgsched.fit([EARLY, odd], column="procedure=Which")


def test_a_file_with_no_durations_is_named_and_sinks_no_other():
    notes = surgsched.fit([EARLY, LATE.drop(columns="actual_end")]).notes
    assert any(note.startswith("Warning: no case in log 2 has a duration") for note in notes)


def test_a_list_of_cases_is_still_one_log():
    cases = [Case(str(k), procedure="Hip", columns={"minutes": 60 + k}) for k in range(6)]
    assert surgsched.fit(cases).cases == surgsched.fit(iter(cases)).cases == 6


@pytest.fixture
def files():
    for name, log in {"a.csv": EARLY, "b.csv": LATE, "all,of it.csv": LOG}.items():
        log.to_csv(name, index=False)
    Path("list.csv").write_text("case_id,procedure\nK1,Op1\n")


@pytest.mark.usefixtures("files")
def test_history_repeats_wherever_it_is_set(monkeypatch):
    def estimated(options=""):
        return run(f"estimate list.csv -f csv {options}").out

    whole = estimated("--history 'all,of it.csv'")
    assert estimated("--history a.csv --history b.csv") == whole != estimated("--history a.csv")
    Path("home").mkdir()
    for value in ('["../a.csv", "../b.csv"]', '"../all,of it.csv"'):
        Path("home/s.toml").write_text(f"history = {value}")
        assert estimated("--config home/s.toml") == whole
    for value in ("a.csv,b.csv", "all,of it.csv"):
        monkeypatch.setenv("SURGSCHED_HISTORY", value)
        assert estimated() == whole


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    "line",
    [
        "review a.csv b.csv -o b.csv",
        "backtest a.csv b.csv -o b.record.csv",
        "estimate list.csv --history a.csv --history b.csv -o b.csv",
        "estimate list.csv --history b.csv -o b.record.csv",
    ],
)
def test_no_log_or_record_is_overwritten(line):
    Path("b.record.csv").write_text("kept")
    assert "would overwrite an input" in run(line).err


def test_a_record_without_its_list_is_refused():
    Path("monday.record.csv").write_text("")
    assert "no list called monday is beside it" in run("fit monday.record.csv").err


@pytest.mark.slow
def test_backtest_replays_only_its_dates_and_learns_from_all_before():
    """A date's own log has nothing earlier, so it can be replayed only with the others."""
    assert surgsched.backtest([EARLY, LATE], dates="2027-03-17").days == 2
    with pytest.raises(surgsched.InputError, match="no room-day to replay on 2027-03-01"):
        surgsched.backtest(LOG, dates="2027-03-01")
    with pytest.raises(surgsched.InputError, match="Its cases are on 2027-03-01 to 2027-03-22"):
        surgsched.backtest(LOG, dates="2027-05-01..2027-05-31")
