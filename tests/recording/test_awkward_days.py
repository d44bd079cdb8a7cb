"""Events that come late, out of order, or about another date."""

from pathlib import Path

import pytest

from surgsched import InputError, OptionError, fit, record, replan
from tests.recording.test_events import LIST, case_in, off, rooms_of, save, says, tell
from tests.replanned_days import FASTING

DAYS = "case_id,date,room,mean,sd\n" + "".join(
    f"{name}{k},2027-03-0{day},T1,60,10\n" for day, name in enumerate("MTW", 1) for k in (1, 2, 3)
)
PLAIN = (
    "case_id,room,procedure,mean,sd,appointment\nA,Theatre 1,Hip,60,9,08:00\nB,Theatre 2,Knee,60,9,08:00\n"
)


def on(day, time, *words, **options):
    now = f"2027-03-0{day} {time}"
    return record("day.csv", *words, now=now, **options) if words else replan("day.csv", now=now)


@pytest.mark.slow
@pytest.mark.parametrize("has_sessions", [True, False])
def test_a_room_that_events_have_emptied_is_still_there(has_sessions):
    save(LIST if has_sessions else LIST.replace(",session_start,session_end", "").replace(",08:00,17:00", ""))
    tell("07:00 move A1 T2", "07:00 move A2 T2", "07:00 move A3 T2", "08:00 in B1")
    result = tell("08:10 add E mean=30 sd=5 place=first")
    assert rooms_of(result)["E"] == "T1" and case_in(result, "E").appointment == "08:40"
    assert not says(result, "needs a team")


@pytest.mark.parametrize("is_later_first", [True, False])
def test_a_return_ends_only_the_absence_that_it_is_about(is_later_first):
    save()
    if is_later_first:
        tell("06:00 away Bell", at="12:00")
    tell("06:00 away Bell", at="08:00")
    tell("06:00 back Bell", at="09:00")
    if not is_later_first:
        tell("06:00 away Bell", at="12:00")
    result = tell("08:30 back Bell")
    assert case_in(result, "B1").appointment == "08:30" and off(result)["B4"] == "no_room"


def test_opening_an_open_room_does_not_close_it_again():
    save()
    tell("07:00 close T1", "07:30 open T1")
    with pytest.raises(InputError, match="not closed"):
        tell("08:00 open T1", at="14:00")


def test_a_case_may_be_recorded_after_the_one_that_followed_it():
    save()
    tell("09:10 in A2")
    with pytest.raises(InputError, match="A2 is still in T1"):
        tell("09:30 in A1", at="09:05")
    result = tell("09:30 in A1", at="08:00")
    assert says(result, "A1 is taken to have been out by 09:10") and "A1" not in rooms_of(result)
    with pytest.raises(InputError, match="next case went in at 09:10"):
        tell("09:31 out A1")
    result = tell("09:31 out A1", at="08:55")
    assert not says(result, "taken to have been out")
    assert result.to_frame().set_index("case_id").loc["A1", "actual_end"] == "08:55"


def test_a_patient_who_comes_after_all_is_put_back_by_a_move():
    save()
    assert says(tell("08:00 cancel A3 did not attend", "08:30 ready A3"), "A3 is still off the list")
    result = tell("08:31 move A3 T1")
    assert rooms_of(result)["A3"] == "T1" and not result.off_list


def test_a_case_moved_to_a_date_beyond_the_list_can_be_moved_back():
    save(DAYS)
    on(1, "07:00", "move M3 2027-04-01")
    on(1, "07:01", "rang M3")
    assert case_in(on(1, "07:02", "move M3 2027-03-01"), "M3").ring


def test_a_move_to_a_closed_room_gets_a_warning():
    save()
    assert says(tell("07:00 close T1", "07:01 move B4 T1"), "T1 is closed, so B4 cannot start there")


def test_a_new_room_is_to_be_told_though_the_time_is_the_same():
    Path("day.csv").write_text(PLAIN)
    tell("06:00 cancel B", "06:00 move A 2")
    assert says(replan("day.csv", now="06:05"), "A is now in Theatre 2, not Theatre 1")
    assert not says(tell("06:10 rang A"), "is now in")


def test_a_case_moved_away_and_back_keeps_its_time_its_meal_and_its_call():
    save(DAYS, **FASTING)
    promised = case_in(on(1, "07:00", "drank M3"), "M3").promised
    on(1, "07:01", "move M3 2027-03-02")
    back = case_in(on(1, "07:02", "move M3 2027-03-01"), "M3")
    assert back.promised == back.appointment == promised
    assert on(1, "07:03", "move M3 2027-03-03").off_list[0].ring


def test_a_meal_of_the_old_date_does_not_pass_for_the_last_one_on_the_new():
    save(DAYS, **FASTING)
    on(1, "09:00", "ate M3")
    on(1, "09:01", "move M3 2027-03-02")
    rows = on(2, "07:00").to_frame().set_index("case_id")
    assert "ate" not in rows or rows.loc["M3", "ate"] != "09:00"


@pytest.mark.parametrize("event", ["cancel T2", "move T2 2027-03-03", "move T2 2027-04-01"])
def test_a_patient_taken_off_tomorrows_list_is_rung_today(event):
    save(DAYS)
    assert says(on(1, "07:00", event), "T2 still has a time on 2027-03-02")
    assert not says(on(1, "07:01", "rang T2"), "still has a time")
    assert [one.ring or one.tell_ward for one in on(2, "06:00").off_list] == [False]


def test_a_time_agreed_for_another_date_is_on_that_date():
    save(DAYS)
    on(1, "15:00", "agreed W1", at="10:00")
    assert case_in(on(3, "06:00"), "W1").window_from_min >= 120


def test_an_add_on_may_not_take_the_id_of_a_case_that_was_moved_away():
    save(DAYS)
    on(1, "07:00", "move M3 2027-03-02")
    with pytest.raises(InputError, match="id of its own"):
        on(1, "07:01", "add M3 mean=30 sd=5")


def test_an_add_on_whose_id_is_then_typed_for_another_case_gets_a_warning():
    Path("day.csv").write_text(PLAIN)
    tell("07:00 add E procedure=Hip")
    Path("day.csv").write_text(f"{PLAIN}E,Theatre 2,Knee,60,9,\n")
    assert says(replan("day.csv", now="07:10"), "E was added for Hip, but is for Knee")


def test_two_days_of_one_undated_list_are_never_mixed():
    Path("day.csv").write_text(PLAIN)
    on(1, "08:00", "in A")
    tell("09:00 out A")
    on(2, "08:00", "in B")
    on(2, "09:10", "out B")
    assert "A" in rooms_of(replan("day.csv", now="09:30"))
    assert [learned.procedure for learned in fit("day.csv").procedures] == ["Knee"]


def test_events_keep_to_their_date_where_only_the_appointments_have_dates():
    rows = "".join(f"{k},Hip,60,9,0{day}/03/2027 {7 + k}:00\n" for day in (1, 2) for k in range(1, 2 + day))
    Path("day.csv").write_text(f"case_id,procedure,mean,sd,appointment\n{rows}9,Hip,60,9,15/03/2027 08:00\n")
    on(1, "08:00", "in 1")
    on(1, "09:00", "out 1")
    on(1, "09:00", "add 3 procedure=Hip")
    on(1, "09:10", "in 3")
    on(1, "09:40", "out 3")
    assert list(rooms_of(on(2, "07:00"))) == ["1", "2", "3"]
    assert fit("day.csv").cases == 2


def test_every_case_of_a_day_may_move_to_another():
    save(DAYS)
    for name in ("M1", "M2", "M3"):
        result = on(1, "06:00", "move", name, "2027-03-02")
    assert not rooms_of(result) and [one.ring for one in result.off_list] == [True] * 3
    assert len(result.to_frame()) == 9
    assert not any(one.ring for one in on(1, "06:05", "rang M1 M2 M3").off_list)
    assert len(rooms_of(on(2, "06:00"))) == 6


def test_anyone_who_is_exclusive_is_known_by_their_name():
    Path("day.csv").write_text("case_id,Anaesthetist,mean,sd,appointment\nA,Young,60,9,08:00\n")
    assert off(tell("07:00 away Young", exclusive=["Anaesthetist"])) == {"A": "no_room"}


def test_an_emergency_is_not_held_up_by_one_whose_surgeon_is_away():
    save()
    tell("08:00 close T1", "08:00 away Bell")
    tell("08:00 back Bell", at="12:00")
    result = tell(
        "08:00 add E mean=60 sd=9 place=first surgeon=Bell",
        "08:00 add G mean=60 sd=9 place=first",
        "08:00 rang E G",
    )
    assert [case_in(result, name).appointment for name in "GE"] == ["08:30", "12:00"]


@pytest.mark.slow
def test_a_displaced_case_does_not_go_between_two_emergencies():
    save()
    tell("07:00 close T1", at="08:10")
    tell("07:01 away Bell", at="08:30")
    result = tell("08:01 add G mean=60 sd=9 place=first room=T1", "08:02 add H mean=60 sd=9 start_by=09:00")
    assert {case.case_id for case in result.rooms[1].cases[:2]} == {"G", "H"}


def test_an_add_on_that_cannot_stay_in_a_closing_room_puts_nobody_out_of_it():
    save()
    tell("07:00 close T1", at="08:10")
    before = rooms_of(tell("08:01 add G mean=60 sd=9 place=first room=T1"))
    assert (before["A1"], before["G"]) == ("T1", "T2")
    assert rooms_of(tell("08:01 rang G")) == before


def test_a_call_does_not_put_its_patient_behind_a_case_that_has_no_room():
    save()
    tell("09:30 away Bell", at="10:40")
    assert "B1" in rooms_of(tell("09:30 rang B1"))


@pytest.mark.parametrize(("overlap", "is_warned"), [(0, True), (10, False)])
def test_going_in_while_the_surgeon_is_busy_breaks_no_rule_where_cases_overlap(overlap, is_warned):
    save("case_id,room,surgeon,mean,sd\nA,1,Eye,20,3\nB,2,Eye,20,3\n")
    assert bool(says(tell("08:00 in A", "08:12 in B", overlap=overlap), "still with A")) == is_warned


def test_a_call_that_is_recorded_late_has_the_times_that_the_desk_had_then():
    save()
    given = case_in(tell("06:00 add E mean=180 sd=5 place=first room=T1", **FASTING), "A3")
    tell("06:20 cancel E", **FASTING)
    result = tell("06:25 rang A3", at="06:05", **FASTING)
    assert f"appointment {given.appointment}" in result.recorded[0].details
    assert case_in(result, "A3").promised == given.appointment
    with pytest.raises(InputError, match="rung again at 06:05"):
        tell("06:30 rang A3", at="06:02", **FASTING)


@pytest.mark.parametrize(
    ("event", "at"), [("13:10 ate A3", "1:00"), ("1:00 out A1", None), ("10:00 close T1", "2:00")]
)
def test_an_hour_that_may_be_the_afternoon_is_refused(event, at):
    save()
    tell("12:45 in A1")
    with pytest.raises(OptionError, match=r"could be the afternoon. Write 1[34]:00"):
        tell(event, at=at)
    assert tell("13:10 ate A3", at="7:00").recorded[0].at == "07:00"
