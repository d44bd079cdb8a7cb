"""Slips, messages and the ward's sheet; the 12-hour clock; and a long list between two rooms."""

import csv
import datetime
import io
import re
from pathlib import Path

import openpyxl
import pytest

from surgsched import plan, record, replan
from surgsched.basics.forms import Forms
from tests.reports.pages import Page
from tests.running import refusal, run

DAY = """case_id,date,room,Patient,Phone,Ward,Notes,procedure,mean,sd,fast_food,fast_drink
A1,2027-03-15,T1,Ann <b>One</b>,0101,Day Unit,Before B2,Hernia,60,5,,
B2,2027-03-15,T1,=Bo Two,0202,,Warfarin stopped 14:00 on 2027-03-10,Hip,90,10,0,0
C3,2027-03-15,T1,Cy Three,0303,,,Knee,200,30,,
D4,2027-03-15,T1,Di Four,0404,,,Hand,30,40,,
"""
RULES = "--fast-food 9h --fast-drink 2h --prep 60 --round 5"
NAMES = {"A1": "Ann", "B2": "Bo Two", "C3": "Cy Three", "D4": "Di Four"}
EYES = "case_id,date,room,Patient,Eye,surgeon,procedure,mean,sd\n" + "".join(
    f"E{k},3/15/2027,OR {2 - k % 2},Patient {k},Left,S1,Phaco,22,4\n" for k in range(1, 34)
)


@pytest.fixture(autouse=True)
def day(bare_surroundings):
    Path("day.csv").write_text(DAY)


def rows(line):
    done = run(f"{line} -f csv")
    assert done.code == 0, done.err
    return {row["case_id"]: row for row in csv.DictReader(io.StringIO(done.out))}


def messages(line):
    return {name: row["message"] for name, row in rows(f"{line} --handout patients").items()}


def text_of(page):
    return " ".join(" ".join(Page(page).body).split())


def test_a_message_is_in_plain_words():
    assert messages(f"plan day.csv {RULES} --clock 12")["A1"] == (
        "For Ann <b>One</b>: Your operation is on Monday 15 March 2027. Please come to Day Unit by 7 AM. Do "
        "not eat after 11 PM on Sunday 14 March. Do not drink after 6 AM on Monday 15 March. We expect to "
        "start at about 8 AM in T1. You may wait up to 1 hour after you arrive, and sometimes longer."
    )


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (DAY, "--fast-food 8h", "eat after midnight at the end of Sunday 14 March"),
        (DAY, "--fast-food 9h --date-order mdy", "eat after 23:00 on Sunday, March 14"),
        (DAY.replace("2027-03-15", "3/15/2027"), "--fast-food 9h", "on Sunday, March 14"),
        ("case_id,mean,sd\nA1,60,5\n", "--fast-food 9h", "23:00 on the day before your operation"),
        (DAY, "--start 00:30 --prep 60", "by 23:30 on Sunday 14 March"),
    ],
)
def test_the_day_before_is_named(text, options, said):
    Path("day.csv").write_text(text)
    assert said in messages(f"plan day.csv {options}")["A1"]


def test_a_patient_with_no_rule_is_told_nothing_about_fasting():
    said = [messages(f"plan day.csv {RULES}")["B2"], *messages("plan day.csv").values()]
    assert not re.search("eat|drink|fast", " ".join(said))
    assert "drink" not in messages("plan day.csv --fast-food 6h")["A1"]


def test_a_slip_holds_nothing_about_another_patient_and_text_stays_text():
    page = run(f"plan day.csv {RULES} --handout patients -f html").out
    head, *slips = page.split('<section class="slip">')
    for slip, own in zip(slips, NAMES, strict=True):
        assert [name for name in NAMES if name in head + slip or NAMES[name] in head + slip] == [own]
    assert "Ann <b>One</b>" in text_of(page) and "-1d" not in page
    assert rows("plan day.csv --handout patients")["B2"]["Patient"] == "'=Bo Two"
    assert "Ann" not in run("plan day.csv --handout patients --show none -f csv").out


@pytest.mark.parametrize("saved", ["saved.csv", "saved.xlsx"])
@pytest.mark.parametrize("whom", ["patients", "ward"])
def test_a_saved_plan_is_handed_out_as_it_was_saved(saved, whom):
    options = f"{RULES} --order longest --turnover 25"
    assert run(f"plan day.csv {options} -o {saved}").code == 0
    assert rows(f"plan {saved} --handout {whom}") == rows(f"plan day.csv {options} --handout {whom}")
    assert (
        "--fast-food cannot be used with --handout"
        in run(f"plan {saved} --handout {whom} --fast-food 6h").err
    )


def test_after_a_replan_only_those_with_news_get_one():
    run("plan day.csv --fast-food 2h --fast-drink 2h --prep 60 --round 5 -o saved.csv")
    assert messages("replan saved.csv --now 06:00") == {}
    record("saved.csv", "in A1", now="08:00")
    record("saved.csv", "out A1", now="10:00")
    record("saved.csv", "in B2", now="10:00")
    said = messages("replan saved.csv --now 10:00")
    assert set(said) == {"C3", "D4"}
    assert "come" not in said["C3"] and "Do not eat or drink anything more" in said["C3"]  # who is here
    assert f"by {replan('saved.csv', now='10:00').rooms[0].cases[-1].arrive}. Do not eat after" in said["D4"]
    assert "the day has begun" in run("plan saved.csv --handout patients").err
    record("saved.csv", "rang C3", now="10:00")
    record("saved.csv", "cancel D4", now="10:00")
    (message,) = messages("replan saved.csv --now 10:00").values()
    assert "is cancelled. Please do not come until we contact you. Ask us whether you may now eat" in message
    ward = rows("replan saved.csv --now 10:00 --handout ward")
    assert list(ward) == ["C3", "D4", "A1", "B2"] and ward["D4"]["note"].startswith("Cancelled.")


def test_the_ward_has_every_room_in_order_of_arrival():
    Path("day.csv").write_text(DAY.replace("B2,2027-03-15,T1", "B2,2027-03-15,T2"))
    ward = plan("day.csv", handout="ward", fast_food="9h", prep=60).to_frame()
    cases = plan("day.csv", fast_food="9h", prep=60).to_frame().sort_values("arrive", kind="stable")
    columns = ["case_id", "arrive", "appointment", "last_food"]
    assert ward[columns].to_numpy().tolist() == cases[columns].to_numpy().tolist()
    sheet = text_of(run(f"plan day.csv {RULES} --handout ward -f html").out)
    assert "Sun 23:00" in sheet and "no fast" in sheet and "Warfarin" in sheet


@pytest.mark.parametrize("line", ["plan --handout ward -f ics", "replan day.csv --watch --handout ward"])
def test_what_cannot_be_handed_out_is_refused_by_name(line):
    assert "--handout" in refusal(DAY, command=line, code=2)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("at 00:05, 12:00 and 13:30.", "at 12:05 AM, 12:00 PM and 1:30 PM."),
        ("09:00–11:00, 11:00–13:00", "9:00–11:00 AM, 11:00 AM–1:00 PM"),
        ("23:00-1d to 01:00+1d", "11:00 PM day before to 1:00 AM next day"),
        ("Monday 2027-03-15; due 2027-03-01.", "Monday, March 15, 2027; due 03/01/2027."),
        ("2027-03-01.csv, K-13:30, '13:30' or --at 13:30", "2027-03-01.csv, K-13:30, '13:30' or --at 13:30"),
    ],
)
def test_the_twelve_hour_clock(ours, theirs):
    assert Forms(True, "mdy").text(ours) == theirs


@pytest.mark.parametrize("format", ["table", "html"])
def test_people_read_no_24_hour_time_but_those_that_users_typed(format):
    run(f"plan day.csv {RULES} -o saved.csv")
    record("saved.csv", "in A1", now="08:00")
    record("saved.csv", "out A1", now="10:00")
    record("saved.csv", "in B2", now="10:00")
    done = run(f"replan saved.csv --now 10:30 --show Notes --clock 12 --date-order dmy -f {format}")
    shown = " ".join((text_of(done.out) if format == "html" else done.out).split())
    typed = "Warfarin stopped 14:00 on 2027-03-10"
    assert typed in shown and " PM" in shown
    assert re.findall(r"\b(?:0\d|1[3-9]|2\d):\d\d|2027-", shown.replace(typed, "")) == []


@pytest.mark.parametrize("format", ["csv", "json", "xlsx"])
def test_files_keep_their_forms(format):
    line = f"plan day.csv {RULES} -f {format}"
    assert run(f"{line} --clock 12 --date-order mdy").data == run(line).data


def test_a_workbook_has_real_dates_and_times_and_reads_back_the_same():
    for name in ("saved.xlsx", "saved.csv"):
        run(f"plan day.csv {RULES} -o {name}")
    header, first, *_ = openpyxl.load_workbook("saved.xlsx").active.values
    cells = dict(zip(header, first, strict=True))
    assert (cells["date"], cells["last_food"], cells["last_drink"]) == (
        datetime.datetime(2027, 3, 15),
        datetime.datetime(2027, 3, 14, 23),
        datetime.time(6),
    )
    ours, theirs = (replan(name, now="2027-03-14 20:00") for name in ("saved.xlsx", "saved.csv"))
    assert [c.fasts for c in ours.rooms[0].cases] == [c.fasts for c in theirs.rooms[0].cases]
    assert not any(note.startswith("Warning") for note in ours.notes)


def test_dangers_lead_the_page():
    run(f"plan day.csv {RULES} -o saved.csv")
    record(
        "saved.csv",
        "add",
        "E5",
        "mean=60",
        "sd=5",
        "place=first",
        "fast_food=0",
        "fast_drink=0",
        "finish_by=08:10",
        now="07:30",
    )
    record("saved.csv", "ate C3", now="07:30")
    page = run("replan saved.csv --now 07:30 -f html").out
    dangers = " ".join(re.findall(r'<p class="danger"[^>]*>(.*)</p>', page))
    assert all(words in dangers for words in ("Emergency: E5", "E5 is to finish by", "C3 was due"))
    assert page.rindex('class="danger"') < page.index("<table")


def test_a_time_outside_its_window_is_explained():
    shown = " ".join(run("plan day.csv --late-start 20 --late-start-sd 5").out.split())
    assert (
        "08:00 08:00–08:29" in shown
        and "A1 is due at 08:00, but sessions start late: expect about 08:20" in shown
    )


@pytest.mark.slow
def test_a_turning_list_is_one_table_in_the_surgeons_order():
    page = run("plan --turnover 5 --overlap 10 --round 15 --clock 12 -f html", stdin=EYES).out
    text = text_of(page)
    assert re.findall(r"(E\d+) OR", text) == [f"E{k}" for k in range(1, 34)]
    assert page.count("<table") == text.count("Phaco") == text.count("S1 turns") == 1 and "Clash" not in text
    assert "Monday, March 15, 2027" in text
