"""Each event of `record`: what it changes, and when it is refused."""

from pathlib import Path

import pandas as pd
import pytest

from surgsched import InputError, OptionError, backtest, fit, plan, record, replan
from tests.replanned_days import FASTING, waiting
from tests.running import SAMPLES, run

RECORD = Path("day.record.csv")
LIST = """case_id,room,surgeon,procedure,mean,sd,session_start,session_end
A1,T1,Ames,Hernia,50,8,08:00,17:00
A2,T1,Ames,Hernia,60,10,08:00,17:00
A3,T1,Ames,Colon,70,12,08:00,17:00
B1,T2,Bell,Knee,60,8,08:00,17:00
B2,T2,Bell,Knee,90,12,08:00,17:00
B3,T2,Bell,Hip,100,15,08:00,17:00
B4,T2,Bell,Hip,120,20,08:00,17:00
"""


def save(text=LIST, **options):
    Path("list.csv").write_text(text)
    plan("list.csv", turnover=15, prep=30, **options).to_frame().to_csv("day.csv", index=False)


def tell(*events, **options):
    """Each is a time and an event. Returns the last replan."""
    return [record("day.csv", *event.split()[1:], now=event.split()[0], **options) for event in events][-1]


def case_in(result, name):
    return next(case for case in waiting(result) if case.case_id == name)


def rooms_of(result):
    return {case.case_id: room.room for room in result.rooms for case in room.cases}


def off(result):
    return {one.case_id: one.why for one in result.off_list}


def says(result, phrase):
    return any(phrase in note for note in result.notes)


def test_the_answer_is_a_few_lines_and_the_list_is_not_written():
    save()
    before = Path("day.csv").read_bytes()
    run("record day.csv in A1 --now 08:00")
    lines = run("record day.csv out A1 --now 09:25").out.splitlines()
    assert lines[0] == "Recorded: A1 came out of T1 at 09:25."
    assert "A2 is next, at 09:40" in lines[1]
    assert any(line.startswith("Ring A3: 10:54") for line in lines) and len(lines) < 12
    assert Path("day.csv").read_bytes() == before
    rows = pd.read_csv(RECORD)
    assert rows[["event", "subject", "happened_at"]].to_numpy().tolist() == [
        ["in", "A1", "08:00"],
        ["out", "A1", "09:25"],
    ]


def test_json_is_the_whole_replan():
    save()
    answer = run("record day.csv in A1 --at 08:02 --now 08:30 -f json").json()
    assert answer.pop("recorded")[0]["at"] == "08:02"
    assert answer == run("replan day.csv --now 08:30 -f json").json()


def test_a_call_stays_until_it_is_recorded_and_then_changes_no_time():
    save(**FASTING)
    first = tell("08:00 in A1", "08:00 in B1", "09:00 out B1", "09:15 in B2", "09:25 out A1")
    assert case_in(first, "A3").ring and case_in(replan("day.csv", now="09:27"), "A3").ring
    after = tell("09:25 rang A3")
    told = case_in(after, "A3")
    assert not told.ring and told.promised == case_in(first, "A3").appointment
    assert [(c.appointment, c.arrive, c.fasted_from) for c in waiting(after)] == [
        (c.appointment, c.arrive, c.fasted_from) for c in waiting(first)
    ]
    assert f"appointment {told.promised}, to come by {told.arrive}, no more food" in RECORD.read_text(
        encoding="utf-8-sig"
    )


def test_fasting_rests_on_the_call_that_was_recorded():
    """B4 is put back and may drink later.

    When the room then empties, they cannot be brought forward past that.
    """
    save(**FASTING)
    allowed = case_in(tell("09:30 in B1", "09:31 rang B4"), "B4").last_drink
    result = tell("09:35 out B1", "09:36 cancel B2", "09:36 cancel B3", "12:50 ready B4")
    assert allowed > "11:30"
    hours, minutes = map(int, allowed.split(":"))
    assert case_in(result, "B4").appointment >= f"{hours + 2}:{minutes:02}"


def test_ringing_one_patient_does_not_put_them_behind_one_who_is_yet_to_be_rung():
    Path("day.csv").write_text(
        "id,mean,sd,appointment\nA,60,9,08:00\nB,60,9,12:00\nC,60,9,13:00\nD,60,9,14:00\n"
    )
    result = tell("08:00 in A", "08:01 add E mean=400 sd=5 place=first", "08:02 rang E B")
    assert case_in(result, "B").promised > "14:00"
    assert [case.case_id for case in waiting(result)] == ["E", "B", "C", "D"]


def test_a_cancelled_patient_is_rung_once_unless_they_know():
    save()
    result = tell("07:00 cancel A3 no bed", "07:00 cancel B4 did not attend")
    assert [(one.case_id, one.ring) for one in result.off_list] == [("A3", True), ("B4", False)]
    assert not any(one.ring for one in tell("07:05 rang A3").off_list)


def test_a_closed_rooms_cases_go_where_they_fit_and_come_back():
    save()
    before = tell("08:00 in B1", "08:00 in A1")
    closed = tell("08:00 close T2")
    homes = rooms_of(closed)
    moved = [name for name in ("B2", "B3", "B4") if homes.get(name) == "T1"]
    assert len(moved) == 2 and list(off(closed).values()) == ["no_room"]
    assert closed.rooms[1].running.case_id == "B1" and not closed.rooms[1].cases
    assert closed.rooms[0].finish.overrun_chance <= 0.5 and says(closed, "nothing is cancelled")
    assert tell("08:00 open T2").to_dict()["rooms"] == before.to_dict()["rooms"]


def test_a_closure_that_lies_ahead_keeps_the_cases_that_start_before_it():
    save()
    result = tell("07:00 close T2", at="12:00")
    assert [case.case_id for case in result.rooms[1].cases] == ["B1", "B2", "B3"]
    assert rooms_of(result)["B4"] == "T1"
    assert case_in(result, "B3").miss_chance < 0.01


def test_a_displaced_case_keeps_to_sessions_that_it_may_use():
    save(LIST.replace("session_end", "session_end,session_owner").replace("17:00\nA", "17:00,Ames\nA"))
    assert off(tell("07:00 close T2")) == dict.fromkeys(["B1", "B2", "B3", "B4"], "no_room")


def test_a_case_does_not_go_ahead_without_one_that_it_must_follow():
    text = "id,room,mean,sd,after,session_start,session_end\nA,1,300,9,,8:00,17:00\nB,1,20,2,A,8:00,17:00\n"
    save(text + "C,2,400,9,,8:00,17:00\n")
    assert off(tell("07:00 close 1")) == {"A": "no_room", "B": "no_room"}


def test_a_surgeons_cases_wait_for_their_return_or_have_no_room():
    save()
    assert set(off(tell("07:00 away ames"))) == {"A1", "A2", "A3"}
    result = tell("07:00 back Ames", at="11:00")
    assert not result.off_list and case_in(result, "A1").appointment == "11:00"
    assert len(tell("07:00 back Ames", at="17:30").off_list) == 3


def test_a_surgeon_who_is_to_leave_starts_nothing_that_they_could_not_finish():
    save()
    assert off(tell("07:00 away Ames", at="10:45")) == {"A3": "no_room"}


def test_others_go_first_while_a_surgeon_is_away():
    save(LIST.replace("A3,T1,Ames", "A3,T1,Cole"), order="given")
    tell("07:00 away Ames")
    assert tell("07:00 back Ames", at="13:00").rooms[0].cases[0].case_id == "A3"


def test_an_emergency_with_every_room_closed_is_recorded_with_a_warning():
    save()
    result = tell("07:00 close T1", "07:00 close T2", "09:00 add E mean=60 sd=9 place=first")
    assert off(result)["E"] == "no_room" and says(result, "NO ROOM")


def test_an_add_on_is_prepared_from_when_it_was_added():
    save()
    tell("07:50 add E mean=30 sd=3 place=first")
    assert case_in(replan("day.csv", now="08:10"), "E").appointment == "08:20"


def test_an_add_on_keeps_the_duration_that_a_model_gave_it():
    save()
    first = record(
        "day.csv", "add", "E", "procedure=Appendicectomy", now="07:00", history=SAMPLES / "history.csv"
    )
    assert case_in(replan("day.csv", now="07:00"), "E").mean_min == pytest.approx(
        case_in(first, "E").mean_min
    )


def test_an_add_on_with_no_duration_borrows_that_of_its_procedure():
    save()
    result = tell("07:00 add E procedure=colon")
    assert case_in(result, "E").mean_min == pytest.approx(70) and says(result, "given that of A3")


@pytest.mark.parametrize(
    ("event", "phrase"),
    [
        ("in A22", "no case A22. The nearest: A2"),
        ("out A2", "has not gone in"),
        ("out A1 --at 07:50", "it went in at 08:00"),
        ("in A2", "A1 is still in T1"),
        ("in B1 T1", "A1 is still in T1"),
        ("in A1", "went in at 08:00"),
        ("in B1 --at 09:10", "after now"),
        ("ate B1 --at 09:10", "after now"),
        ("move A1 T2", "went in at 08:00"),
        ("cancel A1", "Record it out"),
        ("close T9", "no room T9"),
        ("open T1", "not closed"),
        ("away Amis", "The nearest: Ames"),
        ("add A2 mean=5 sd=1", "already on the list"),
        ("add E procedure=Other", "has no duration"),
        ("add E mean=soon sd=3", "column mean"),
        ("add E mean=9 sd=3 surgen=Ames", "Did you mean surgeon"),
        ("move A2 03/04/2027", "two ways"),
        ("rang A1", "nothing to tell"),
        ("inn A2", "Did you mean in"),
        ("out", "out CASE"),
        ("", "Say what happened"),
    ],
)
def test_an_impossible_event_is_refused_and_nothing_is_written(event, phrase):
    save()
    tell("08:00 in A1")
    before = RECORD.read_bytes()
    done = run(f"record day.csv {event} --now 09:00")
    assert done.code in (1, 2) and phrase in done.err and not done.out
    assert RECORD.read_bytes() == before


def test_a_refusal_makes_no_file():
    save()
    with pytest.raises(InputError, match="nothing to undo"):
        tell("08:00 undo")
    with pytest.raises(OptionError, match="name of the list's file"):
        record(pd.read_csv("day.csv"), "in", "A1")
    assert sorted(path.name for path in Path().iterdir()) == ["day.csv", "list.csv"]


@pytest.mark.parametrize(
    ("events", "phrase"),
    [
        (["07:00 ate A1"], "NOT FASTED: A1 went in at 08:00, but ate at 07:00"),
        (["07:00 close T1"], "though T1 was closed"),
        (["07:00 away Ames"], "though Ames was away"),
        (["07:00 cancel A1"], "was off the list, but went in"),
    ],
)
def test_a_real_event_that_breaks_a_rule_is_recorded_with_a_warning(events, phrase):
    save(**FASTING)
    result = tell(*events, "08:00 in A1 T1")
    assert says(result, phrase) and result.rooms[0].running.case_id == "A1"


def test_where_a_cell_and_an_event_disagree_it_says_which_was_used():
    save()
    tell("08:10 in A1", "08:11 rang B4")
    day = pd.read_csv("day.csv", dtype=str)
    day.loc[day["case_id"] == "A1", "actual_start"] = "08:02"
    day.loc[day["case_id"] == "B4", "appointment"] = "15:00"
    day.to_csv("day.csv", index=False)
    result = replan("day.csv", now="08:20")
    assert result.rooms[0].running.start_min == 10 and case_in(result, "B4").promised == "15:00"
    assert says(result, "is 08:10 here, but 08:02 in the list; the record is used")
    assert says(result, "changed in the list after this call; the list is used")


def test_a_case_moved_to_another_date_is_in_that_dates_plan():
    rows = [f"2027-03-0{1 + (k > 3)},{row}" for k, row in enumerate(LIST.splitlines())]
    save("\n".join(["date," + LIST.splitlines()[0], *rows[1:]]))
    monday = record("day.csv", "move", "A3", "2027-03-02", now="2027-03-01 07:00")
    assert off(monday) == {"A3": "moved"} and "A3" not in rooms_of(monday)
    assert not record("day.csv", "rang A3", now="2027-03-01 07:05").off_list[0].ring
    tuesday = replan("day.csv", now="2027-03-02 07:00")
    assert rooms_of(tuesday)["A3"] == "T2" and case_in(tuesday, "A3").ring
    assert "A3" in [case.case_id for case in plan("day.csv").rooms[-1].cases]


def test_ids_that_repeat_across_rooms_are_told_apart():
    save("id,room,mean,sd\n1,A,60,9\n1,B,50,9\n")
    assert "A:1 or B:1" in run("record day.csv in 1 --now 8:00").err
    assert [bool(room.running) for room in tell("08:00 in B:1").rooms] == [False, True]


def test_a_day_may_pass_midnight():
    Path("day.csv").write_text("id,mean,sd,appointment\nA,200,20,22:00\nB,60,9,01:30+1d\n")
    result = tell("22:00 in A", "01:10 out A", start="22:00", turnover=15)
    assert case_in(result, "B").appointment == "01:25+1d"


def test_a_saved_replan_has_what_was_recorded():
    save(**FASTING)
    result = tell("08:00 in A1", "08:30 ate B4", "08:40 cancel B3 no bed", "09:00 out A1")
    result.to_frame().to_csv("copy.csv", index=False)
    again = replan("copy.csv", now="09:00")
    assert [(c.case_id, c.appointment) for c in waiting(again)] == [
        (c.case_id, c.appointment) for c in waiting(result)
    ]
    assert case_in(again, "B4").fasted_from == "14:30"


@pytest.mark.slow
def test_fit_and_backtest_read_a_list_and_its_record_as_a_log():
    rows = [f"2027-03-{day:02},{day}{name},T1,Hernia,60,9" for day in range(1, 13) for name in "ABC"]
    Path("day.csv").write_text("\n".join(["date,id,room,procedure,mean,sd", *rows]))
    plan("day.csv").to_frame().to_csv("day.csv", index=False)
    typed = []
    for day in range(1, 13):
        for name, start, end in [
            ("A", "08:00", f"08:{30 + day}"),
            ("B", "09:00", "09:50"),
            ("C", "10:10", "11:15"),
        ]:
            for event, time in (("in", start), ("out", end)):
                record("day.csv", event, f"{day}{name}", now=f"2027-03-{day:02} {time}")
            typed.append({"actual_start": start, "actual_end": end})
    log = pd.concat(
        [pd.read_csv("day.csv").sort_values(["date", "case_id"], ignore_index=True), pd.DataFrame(typed)],
        axis=1,
    )
    assert fit("day.csv").to_frame().equals(fit(log).to_frame())
    assert backtest("day.csv").to_frame().equals(backtest(log).to_frame())


def test_the_shell_completes_events_and_names():
    from surgsched.cli.completing import completions

    save()
    tell("07:00 add A9 mean=30 sd=3")

    def offered(words, begun):
        return [word for word, _ in completions("day.csv", words, begun)]

    assert offered([], "o") == ["out", "open"]
    assert offered(["out"], "A") == ["A1", "A2", "A3", "A9"]
    assert offered(["in", "A1"], "") == offered(["close"], "T") == ["T1", "T2"]
    assert offered(["away"], "B") == ["Bell"]
