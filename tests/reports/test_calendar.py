"""A calendar that is imported over an earlier one, read by a second parser of RFC 5545."""

import csv
import io
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import vobject

from tests.running import SAMPLES, refusal, run

HEADER = "date,room,id,procedure,mean,sd,appointment\n"
NUMBERED_BY_ROOM = (
    f"{HEADER}2027-07-01,A,1,Knee,60,5,08:00\n2027-07-01,B,1,Hip,70,5,08:00\n"
    "2027-07-01,B,2,Wrist,40,5,09:30\n2027-07-01,C,3,Spine,90,5,08:00\n"
)
REPLAN = "replan --now 07:00"


@pytest.fixture(autouse=True)
def fixed_time(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1800000000")


def events(line, text=b""):
    done = run(f"{line} -f ics", stdin=text)
    assert done.code == 0, done.err
    return vobject.readOne(done.out).vevent_list


def uids(line, text=b""):
    return {event.summary.value.split()[-1]: event.uid.value for event in events(line, text)}


def test_a_unique_id_has_the_uid_that_was_released():
    text = f"{HEADER}2027-07-01,A,1,Hip,60,5,\n"
    assert uids("plan", text) == {"Hip": "a0f9643d-0664-5153-9fa3-54901f89a5f9"}


@pytest.mark.parametrize("command", ["plan", REPLAN])
@pytest.mark.parametrize(("old", "new"), [("A,1", "C,1"), ("B,1", "C,1"), ("B,2", "A,2")])
def test_a_case_keeps_its_uid_in_another_room(command, old, new):
    before = uids("plan", NUMBERED_BY_ROOM)
    assert len(set(before.values())) == 4
    assert uids(command, NUMBERED_BY_ROOM.replace(old, new)) == before


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize("place", ["A,3", "C,1"])
def test_an_add_on_with_another_rooms_id_changes_no_uid_even_once_saved(place, kind):
    text = f"{NUMBERED_BY_ROOM}2027-07-01,{place},Abscess,30,5,\n"
    after = uids(REPLAN, text)
    assert len(set(after.values())) == 5 and uids("plan", NUMBERED_BY_ROOM).items() < after.items()
    assert run(f"{REPLAN} -o saved.{kind}", stdin=text).code == 0
    assert uids(f"{REPLAN} saved.{kind}") == uids(f"plan saved.{kind}") == after
    page = run(f"{REPLAN} saved.{kind} -f html")
    assert "remembered" not in page.out.partition("<footer>")[0] and "identify" not in page.err


def test_a_saved_namesake_keeps_its_uid_when_it_is_edited_or_left_alone():
    before = uids("plan", NUMBERED_BY_ROOM)
    saved = run("plan -f csv", stdin=NUMBERED_BY_ROOM).out
    assert saved.splitlines()[0].endswith(",remembered")
    assert uids(REPLAN, saved.replace("Knee", "Ankle"))["Ankle"] == before["Knee"]
    alone = "\n".join(line for line in saved.splitlines() if "Hip" not in line)
    assert uids(REPLAN, alone)["Knee"] == before["Knee"]


def test_an_add_on_copied_from_a_saved_row_gets_its_own_uid():
    rows = list(csv.DictReader(io.StringIO(run("plan -f csv", stdin=NUMBERED_BY_ROOM).out)))
    with Path("day.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows([*rows, rows[0] | {"room": "C", "procedure": "Abscess", "appointment": ""}])
    after = uids(f"{REPLAN} day.csv")
    assert len(set(after.values())) == 5 and uids("plan", NUMBERED_BY_ROOM).items() < after.items()


@pytest.mark.slow
def test_each_file_outranks_the_one_before_and_is_stamped_when_made(monkeypatch):
    monkeypatch.delenv("SOURCE_DATE_EPOCH")
    fill = f"fill '{SAMPLES / 'waiting.csv'}' --sessions '{SAMPLES / 'week.csv'}'"
    sequences = [10**6]  # above what the released version wrote: 527,040 and the minutes of --now
    for line in (fill, fill, "plan", "plan", "replan --now 07:30", REPLAN):
        began = time.time()
        event = events(f"{line} --timezone Asia/Tokyo", NUMBERED_BY_ROOM)[0]
        assert event.dtstamp.value.utcoffset() == timedelta(0)
        assert began <= event.dtstamp.value.timestamp() <= time.time() + 1
        sequences.append(int(event.sequence.value))
    assert sequences == sorted(set(sequences)) and sequences[-1] < 2**31


@pytest.mark.parametrize(("seconds", "sequence"), [(0, 0), (1577836801, 1), (9999999999, 2**31 - 1)])
def test_a_fixed_time_gives_the_same_bytes_and_a_valid_sequence(monkeypatch, seconds, sequence):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", str(seconds))
    event = events("plan", NUMBERED_BY_ROOM)[0]
    assert (event.dtstamp.value.timestamp(), int(event.sequence.value)) == (seconds, sequence)
    assert run("plan -f ics", stdin=NUMBERED_BY_ROOM) == run("plan -f ics", stdin=NUMBERED_BY_ROOM)


def test_a_fixed_time_that_is_no_number_is_refused(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "today")
    assert "SOURCE_DATE_EPOCH: 'today'" in refusal(NUMBERED_BY_ROOM, "-f ics", code=2)


def in_utc(event):
    return [f"{own.value.astimezone(UTC):%H:%M}" for own in (event.dtstart, event.dtend)]


@pytest.mark.parametrize(
    ("date", "start", "minutes", "wanted"),
    [
        ("2027-03-28", "01:30", 60, ["00:30", "01:30"]),  # Paris goes from 02:00 to 03:00
        ("2027-03-28", "01:30", 120, ["00:30", "02:30"]),
        ("2027-03-28", "02:30", 40, ["01:30", "02:10"]),  # a start that the clock skips
        ("2027-10-31", "01:30", 180, ["23:30", "02:30"]),  # and from 03:00 back to 02:00
        ("2027-10-31", "02:30", 45, ["00:30", "01:15"]),  # it ends at the second 02:15
        ("2027-10-31", "02:10", 20, ["00:10", "00:30"]),
        ("2027-10-31", "08:00", 60, ["07:00", "08:00"]),
    ],
)
def test_a_case_has_its_true_length_across_a_clock_change(date, start, minutes, wanted):
    (event,) = events(f"plan --start {start} --timezone Europe/Paris", f"date,mean,sd\n{date},{minutes},0")
    assert in_utc(event) == wanted


def test_a_finished_case_keeps_its_recorded_times_across_a_clock_change():
    text = "date,mean,sd,actual_start,actual_end\n2027-03-28,60,5,01:30,03:30\n2027-03-28,60,5,,"
    *_, finished = events("replan --start 01:00 --now 04:00 --timezone Europe/Paris", text)
    assert in_utc(finished) == ["00:30", "01:30"]


@pytest.mark.parametrize(("date", "hours"), [("2027-03-27", 9), ("2027-10-30", 11)])
def test_a_night_session_ends_when_the_clock_says(date, hours):
    Path("nights.csv").write_text(f"date,room,start,end\n{date},A,20:00,06:00")
    (event,) = events("fill --sessions nights.csv --timezone Europe/Paris", "id,mean,sd\nX,60,5")
    start, end = (datetime.astimezone(own.value, UTC) for own in (event.dtstart, event.dtend))
    assert end - start == timedelta(hours=hours)
