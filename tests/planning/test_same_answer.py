"""The same question gets the same answer, over made-up days with every kind of rule and policy."""

import pandas as pd
import pytest

from surgsched import Case, plan, replan
from surgsched.basics.clock import clock
from tests.replanned_days import FASTING, edit_by_hand, random_day, run_until, saved, times_of, waiting, write

TOLD = ["case_id", "room", "appointment", "arrive", "last_food", "last_drink", "fasted_from"]


def told(result):
    day = saved(result)
    patients = day[day["kind"] == ""] if "kind" in day else day
    return patients.reindex(columns=TOLD).sort_values("case_id").to_numpy(str).tolist()


def calls(result):
    return [one.case_id for one in (*waiting(result), *result.off_list) if one.ring]


def check_untouched(morning):
    result = replan(saved(morning), now="06:00")
    assert calls(result) == [] and not any(case.tell_ward for case in waiting(result))
    assert [case.case_id for case in waiting(result)] == [case.case_id for case in waiting(morning)]
    assert told(result) == told(morning)


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.slow
def test_on_random_days(seed):
    cases, options, random = random_day(seed, most_rooms=2, most_cases=4)
    result, now = plan(cases, **options | (FASTING if seed % 4 else {})), 450
    check_untouched(result)
    for _ in range(2):
        now += int(random.integers(30, 120))
        run_until(day := saved(result), result, now, random)
        edit_by_hand(day, now, random)
        result = replan(day, now=clock(now))
        again = replan(saved(result), now=clock(now))
        assert calls(again) == [] and told(again) == told(result)
        pd.testing.assert_frame_equal(times_of(again), times_of(result), atol=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_coarse_rounding_with_a_late_start_and_reprocessing_rings_nobody(seed):
    cases, options, _ = random_day(100 + seed, most_rooms=2)
    cases = [
        Case(**vars(case) | {"needs": "Scope"}) if k % 3 == 0 and not case.kind else case
        for k, case in enumerate(cases)
    ]
    rules = {
        "policy": "no-early",
        "round": 30,
        "reprocess": {"Scope": 45},
        "late_start": 15,
        "late_start_sd": 10,
    }
    check_untouched(plan(cases, **options | rules))


def test_a_break_keeps_its_place_once_its_time_has_moved():
    cases = [Case("A", mean=120, sd=10), Case("L", kind="break", mean=30), Case("B", mean=60, sd=12)]
    write(day := saved(plan(cases)), "A", actual_start="09:00")
    write(day, "B", ready="09:00")
    first = replan(day, now="09:10")
    assert [case.case_id for case in waiting(replan(saved(first), now="09:10"))] == ["L", "B"]


def test_a_room_that_opens_at_its_first_appointment_still_does_once_saved():
    first = replan([Case("A", mean=60, sd=9, appointment="13:00")], now="09:00")
    (case,) = waiting(replan(saved(first), now="09:00"))
    assert (case.appointment, case.ring) == ("13:00", False)
