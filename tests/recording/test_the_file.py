"""The record as a file: two desks, a killed command, a spreadsheet, and another day's list."""

import csv
import io
import re
import shutil
import subprocess
from itertools import count
from pathlib import Path

import pandas as pd
import pytest

from surgsched import InputError, record, replan
from surgsched.cli.watch import Board
from tests.recording.test_events import LIST, RECORD, case_in, off, save, says, tell
from tests.replanned_days import FASTING
from tests.running import COMMAND, FIXTURES, run, spawn


def a_morning():
    save(LIST.replace("A1", "007").replace("B1", "3-1"), **FASTING)
    events = ["08:00 in 007", "08:05 in 3-1", "09:40 out 007", "09:41 rang A3", "09:42 cancel B3 =1+1 é;x"]
    tell(*events, "09:43 add É1 mean=30 sd=5 procedure=Cœur", "09:44 close T2", "09:45 undo")
    return replan("day.csv", now="09:50").to_dict()


@pytest.mark.slow
@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8"), (";", "cp1252"), ("\t", "utf-16")])
def test_a_record_that_a_spreadsheet_has_saved_still_reads_and_grows(separator, encoding):
    before = a_morning()
    rows = list(csv.reader(io.StringIO(RECORD.read_text(encoding="utf-8-sig"))))
    rewritten = {"007": "7", "3-1": "01-Mar", "08:00": "8:00:00 AM", "09:40": "9:40"}
    page = io.StringIO()
    csv.writer(page, delimiter=separator).writerows(
        [rewritten.get(cell, cell) for cell in row] for row in [rows[0], *reversed(rows[1:])]
    )
    RECORD.write_bytes(page.getvalue().rstrip().encode(encoding))
    assert replan("day.csv", now="09:50").to_dict() == before
    assert tell("09:55 in A2").rooms[0].running.case_id == "A2"
    assert replan("day.csv", now="09:55").rooms[0].running.case_id == "A2"


def test_free_text_is_no_formula():
    a_morning()
    assert pd.read_csv(RECORD).query("event == 'cancel'")["details"].item() == "'=1+1 é;x"
    assert "=1+1 é;x" in replan("day.csv", now="09:50").to_frame()["reason"].tolist()


@pytest.mark.slow
def test_a_record_cut_short_anywhere_opens_and_takes_the_next_event():
    save()
    tell("08:00 in A1", "08:01 cancel B4 no, bed")
    whole = RECORD.read_bytes()
    ends = [index for index, byte in enumerate(whole) if byte == ord("\r")]
    for size in range(0, len(whole), 23):
        RECORD.write_bytes(whole[:size])
        result = tell("08:02 in B1")
        assert (bool(result.rooms[0].running), "B4" in off(result)) == (size >= ends[1], size >= ends[2])
        assert replan("day.csv", now="08:02").rooms[1].running.case_id == "B1"


@pytest.mark.slow
def test_twenty_desks_at_once_lose_no_event():
    Path("day.csv").write_text(
        "id,mean,sd,appointment\n" + "".join(f"K{k},20,3,{8 + k // 3}:{k % 3 * 2}0\n" for k in range(21))
    )
    words = [[*COMMAND, "record", "day.csv", "cancel", f"K{k}", "--now", "07:00"] for k in range(20)]
    desks = [subprocess.Popen(line, stdout=subprocess.DEVNULL) for line in words]
    assert [desk.wait() for desk in desks] == [0] * 20
    assert sorted(pd.read_csv(RECORD)["number"]) == list(range(1, 21))
    assert len(replan("day.csv", now="07:00").off_list) == 20


@pytest.mark.slow
def test_of_two_desks_that_fill_one_room_one_is_refused():
    save()
    words = [[*COMMAND, "record", "day.csv", "in", name, "--now", "08:00"] for name in ("A1", "A2")]
    desks = [subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for line in words]
    assert sorted(desk.wait() for desk in desks) == [0, 1]
    assert len(pd.read_csv(RECORD)) == 1


@pytest.mark.parametrize(
    ("first", "second", "nows"),
    [
        (
            LIST,
            LIST.replace("Hernia", "Thyroid").replace("Knee", "Hand").replace("Hip", "Foot"),
            ["08:00"] * 2,
        ),
        (LIST, LIST, ["2027-03-01 08:00", "2027-03-08 08:00"]),
        (
            LIST.replace("08:00,", "2027-03-01,08:00,"),
            LIST.replace("08:00,", "2027-03-08,08:00,"),
            ["08:00"] * 2,
        ),
    ],
    ids=["other cases", "another day on the clock", "another date"],
)
def test_another_days_list_under_the_same_name_does_not_get_the_record(first, second, nows):
    def dated(text):
        return text.replace("session_start", "date,session_start") if "2027" in text else text

    save(dated(first))
    record("day.csv", "in", "A1", now=nows[0])
    save(dated(second))
    result = replan("day.csv", now=nows[1])
    assert not result.rooms[0].running and says(result, "another day's list")
    result = record("day.csv", "in", "A1", now=nows[1])
    assert result.rooms[0].running and not says(result, "another day's list")


def test_a_list_that_is_edited_keeps_its_record():
    save()
    tell("08:00 in A1")
    day = pd.read_csv("day.csv").iloc[::-1]
    day.loc[day["case_id"] == "B2", "mean"] = 75
    day.to_csv("day.csv", index=False)
    assert [room.running.case_id for room in replan("day.csv", now="08:10").rooms if room.running] == ["A1"]


def test_events_after_now_are_left_out_of_a_replan_and_taken_into_a_record():
    save()
    tell("09:00 in A1")
    earlier = replan("day.csv", now="08:00")
    assert not earlier.rooms[0].running and says(earlier, "1 event after 08:00")
    assert [room.running.start_min for room in tell("08:59 in B1").rooms] == [60, 59]


@pytest.mark.parametrize(
    ("old", "new", "phrase"), [(",1\r\n", ",2\r\n", "newer surgsched"), ("at=480", "at=x", "row 2")]
)
def test_a_record_that_cannot_be_trusted_is_refused(old, new, phrase):
    save()
    tell("08:00 in A1")
    RECORD.write_bytes(RECORD.read_bytes().replace(old.encode(), new.encode()))
    with pytest.raises(InputError, match=phrase):
        replan("day.csv", now="08:10")


def test_no_output_may_overwrite_the_record():
    save()
    tell("08:00 in A1")
    assert "would overwrite an input" in run("replan day.csv --now 9:00 -o day.record.csv").err


def test_the_board_follows_the_record():
    save()
    ticks = count()
    board = Board("day.csv", {"now": "08:05"}, "table", "board.txt", lambda: next(ticks) / 100)
    board.update()
    assert "Until" not in Path("board.txt").read_text(encoding="utf-8")
    tell("08:00 in A1")
    board.poll()
    board.poll()
    assert re.search(r"A1\b.* \d\d:\d\d .*A2", Path("board.txt").read_text(encoding="utf-8"))


def test_the_first_format_opens():
    for name in ("recorded_v1.csv", "recorded_v1.record.csv"):
        shutil.copy(FIXTURES / name, name)
    result = replan("recorded_v1.csv", now="09:50")
    assert off(result) == {"B3": "cancelled"} and result.rooms[1].running.case_id == "3-1"
    assert (case_in(result, "A3").promised, case_in(result, "É1").mean_min) == ("11:09", pytest.approx(30))


def test_a_real_shell_is_offered_the_cases():
    save()
    env = {
        "_SURGSCHED_COMPLETE": "complete_bash",
        "COMP_WORDS": "surgsched record day.csv out B",
        "COMP_CWORD": "4",
    }
    assert spawn("", env=env).out.split() == ["B1", "B2", "B3", "B4"]
