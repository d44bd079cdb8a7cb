"""Cases that may be off, and surgeons who overlap, against a plain simulation of the plan as printed."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from surgsched import Case, InputError, OptionError, compare, fill, plan, replan
from surgsched.timing import sampled_holds
from tests.oracles import draws, random_cases
from tests.running import run
from tests.simulation import minutes_of

DAYS = 200_000


def played(result, cases, turnover):
    """Each case's start, whether it is on and the idle time before it; and each session's finish."""
    random = np.random.default_rng(3)
    settings, by_id, minutes = result.settings, {case.case_id: case for case in cases}, draws(cases, DAYS, 2)
    queues = [[(room, slot) for slot in room.cases] for room in result.rooms]
    ready, finish, surgeons, times, finishes = {}, {}, {}, {}, {}
    while any(queues):
        room, slot = min(filter(None, queues), key=lambda queue: queue[0][1].case_id).pop(0)
        case = by_id[slot.case_id]
        session = next(own for own in room.sessions if case.case_id in own.cases)
        opens = minutes_of(session.start) - settings.start
        is_on = random.random(DAYS) >= (
            settings.cancel_chance if case.cancel_chance is None else case.cancel_chance
        )
        free = np.maximum(ready.get(room.room, np.zeros(DAYS)), opens)
        began, ended = surgeons.get(case.surgeon, (0, 0))
        start = np.maximum(free, slot.hold_until_min or 0)
        if case.surgeon:
            start = np.maximum(start, np.maximum(began, ended - settings.overlap))
        end = start + minutes[case.case_id]
        surgeons[case.surgeon] = np.where(is_on, start, began), np.where(is_on, end, ended)
        ready[room.room] = np.where(is_on, end + turnover, free)
        finish[room.room] = np.where(is_on, end, np.maximum(finish.get(room.room, 0), opens))
        times[case.case_id] = start, is_on, start - free
        finishes[room.room, session.start] = finish[room.room]
    return times, finishes


def check(result, cases, turnover=0):
    settings = result.settings
    times, finishes = played(result, cases, turnover)
    cost = 0
    for room in result.rooms:
        for slot in room.cases:
            start, is_on, idle = times[slot.case_id]
            late = start - slot.appointment_min
            for level, stated in ((0.05, slot.window_from_min), (0.95, slot.window_to_min)):
                low, high = np.quantile(start, [level - 0.002, level + 0.002])
                assert low - 0.5 <= stated <= high + 0.5
            held = (start >= slot.window_from_min - 0.01) & (start <= slot.window_to_min + 0.01)
            assert held.mean() >= 0.88
            assert slot.expected_wait_min == pytest.approx(np.maximum(late, 0).mean(), abs=0.5)
            missed = np.where(late > 0, settings.wait_cost, -settings.early_cost) * late
            cost += (is_on * (missed + settings.idle_cost * idle)).mean()
        for session in room.sessions:
            finish = finishes[room.room, session.start]
            assert session.finish.mean_min == pytest.approx(finish.mean(), abs=0.5)
            if session.end:
                over = finish - (minutes_of(session.end) - settings.start)
                assert session.finish.overrun_chance == pytest.approx((over > 0).mean(), abs=0.005)
                cost += settings.overtime_cost * np.maximum(over, 0).mean()
    assert result.expected_cost == pytest.approx(cost, rel=0.01)
    return times


def some_cases(seed, size):
    cases = random_cases(np.random.default_rng(seed), size, (25, 70), (0.1, 0.4))
    return [replace(case, case_id=f"C{k}") for k, case in enumerate(cases)]


@pytest.mark.parametrize("policy", ["no-idle", "no-early", "flexible"])
@pytest.mark.parametrize("chance", [0.03, 0.1, pytest.param(0.6, marks=pytest.mark.slow)])
def test_one_room_with_cancellations(policy, chance):
    cases = some_cases(1, 6)
    result = plan(cases, cancel_chance=chance, policy=policy, turnover=15, end="13:30", overtime_cost=1.5)
    times = check(result, cases, 15)
    if policy == "no-idle":
        for slot in result.rooms[0].cases:
            low, high = np.quantile(times[slot.case_id][0], [0.497, 0.503])
            assert low - 0.5 <= slot.appointment_min <= high + 0.5
    assert any("cancelled on the day" in note for note in result.notes)


def test_two_sessions_and_a_chance_for_each_case():
    hours = [("08:00", "11:00")] * 3 + [("11:30", "14:00")] * 3
    cases = [
        replace(case, session_start=start, session_end=end, cancel_chance=chance)
        for case, (start, end), chance in zip(
            some_cases(2, 6), hours, [0.2, 0, 0.1, 0, 0.3, 0.3], strict=True
        )
    ]
    check(plan(cases, turnover=10, overtime_cost=2), cases, 10)


def test_fixed_durations_give_the_binomial():
    cases = [Case(f"C{k}", mean=30, sd=0) for k in range(3)]
    (room,) = plan(cases, cancel_chance=0.1, end="09:15").rooms
    assert [slot.appointment_min for slot in room.cases] == pytest.approx([0, 30, 60], abs=0.1)
    assert [slot.window_from_min for slot in room.cases] == pytest.approx([0, 0, 30], abs=0.2)
    assert room.finish.overrun_chance == pytest.approx(0.9**3, abs=1e-6)
    assert room.expected_cost == pytest.approx(0.9 * (3 + 6), rel=0.01)


def test_a_long_case_that_may_be_off_is_not_steady():
    cases = [Case("long", mean=200, sd=5), Case("short", mean=30, sd=12)]
    assert plan(cases).rooms[0].cases[0].case_id == "long"
    assert plan(cases, cancel_chance=0.1).rooms[0].cases[0].case_id == "short"


def test_the_best_order_is_that_of_brute_force():
    cases = [
        replace(case, cancel_chance=p) for case, p in zip(some_cases(5, 4), [0.3, 0, 0.1, 0.05], strict=True)
    ]
    costs = [plan(list(order), order="given", turnover=10).expected_cost for order in permutations(cases)]
    assert plan(cases, order="best", turnover=10).expected_cost == pytest.approx(min(costs), rel=1e-3)
    (compared,) = compare(cases, turnover=10).rooms
    assert min(priced.expected_cost for priced in compared.sequences) == pytest.approx(min(costs), rel=1e-3)


def two_rooms():
    return [Case(f"C{k}", mean=30 + k, sd=6, room=str(k % 2), surgeon="Eye") for k in range(6)]


@pytest.mark.parametrize("policy", ["no-idle", "no-early", pytest.param("flexible", marks=pytest.mark.slow)])
@pytest.mark.parametrize("chance", [0, 0.1])
def test_a_surgeon_who_overlaps(policy, chance):
    options = {"policy": policy, "turnover": 8, "order": "given", "end": "10:30", "overtime_cost": 1}
    result = plan(two_rooms(), overlap=10, cancel_chance=chance, **options)
    check(result, two_rooms(), 8)
    assert any("relies on an overlap" in note for note in result.notes)


@pytest.mark.parametrize("policy", ["no-early", "flexible"])
def test_the_slope_in_each_hold_is_that_of_the_cost(policy, monkeypatch):
    """With cases that are off, an overlap and overtime, against a central difference."""
    calls = []
    monkeypatch.setattr(
        sampled_holds, "descend", lambda objective, holds, *_: calls.append(objective) or holds
    )
    plan(two_rooms(), overlap=10, cancel_chance=0.2, policy=policy, turnover=8, end="10:00", overtime_cost=2)
    holds = np.array([0.5, 48.0, 101.0, 19.0, 72.0, 120.0])
    slopes = [(calls[-1](holds + step)[0] - calls[-1](holds - step)[0]) / 2e-5 for step in 1e-5 * np.eye(6)]
    assert calls[-1](holds)[1] == pytest.approx(slopes, abs=2e-3)


def test_no_case_starts_before_its_surgeons_last_has():
    cases = [
        Case("C0", mean=10, sd=0, room="1", surgeon="Eye", at="09:00", overlap=0),
        Case("C1", mean=60, sd=0, room="2", surgeon="Eye", not_before="09:01", overlap=30),
    ]
    assert [room.cases[0].appointment for room in plan(cases).rooms] == ["09:00", "09:01"]


def test_equipment_never_overlaps():
    cases = [Case(f"C{k}", mean=30, sd=0, room=str(k), surgeon="Eye", needs="laser") for k in range(2)]
    assert sorted(room.cases[0].appointment_min for room in plan(cases, overlap=10).rooms) == [0, 30]


def test_an_overlap_in_one_room_changes_nothing():
    cases = [replace(case, room="1") for case in two_rooms()]
    result = plan(cases, overlap=10)
    assert result.expected_cost == plan(cases).expected_cost
    assert not any("overlap" in note for note in result.notes)


def test_a_patient_who_is_here_carries_no_chance():
    def finish(**known):
        cases = [Case("A", mean=60, sd=0, appointment="08:00", **known)]
        return replan(cases, now="08:00", cancel_chance=0.25).rooms[0].finish.mean_min

    assert finish() == pytest.approx(45, abs=0.1)
    assert finish(status="not arrived") == pytest.approx(45, abs=0.1)
    assert finish(ready="07:50") == pytest.approx(60, abs=0.1)
    assert finish(status="Checked in") == pytest.approx(60, abs=0.1)


def test_fill_states_the_chance_that_a_simulation_finds():
    cases = [Case(f"C{k}", mean=40, sd=10) for k in range(12)]
    options = {
        "sessions": pd.DataFrame([{"room": "1", "start": "08:00", "end": "14:00"}]),
        "turnover": 10,
        "risk": 0.2,
    }
    (plain,) = fill(cases, **options).sessions
    (session,) = fill(cases, cancel_chance=0.15, **options).sessions
    assert len(session.cases) > len(plain.cases)
    minutes, random = draws(cases, DAYS, 1), np.random.default_rng(0)
    finish = sum((random.random(DAYS) > 0.15) * (minutes[name] + 10) for name in session.cases) - 10
    assert session.overrun_chance == pytest.approx((finish > 360).mean(), abs=0.004)
    assert session.overrun_chance <= 0.2


@pytest.mark.parametrize(
    ("options", "words"), [({"cancel_chance": 1.5}, "cancel"), ({"overlap": 90}, "longer than the case")]
)
def test_impossible_values_are_refused(options, words):
    with pytest.raises((InputError, OptionError), match=words):
        plan(two_rooms(), **options)


def test_a_long_turning_list_sums_up_its_clashes(tmp_path):
    rows = "".join(f"C{k},{k % 2},Eye,20,5\n" for k in range(16))
    (tmp_path / "eyes.csv").write_text("case_id,room,surgeon,mean,sd\n" + rows)
    shown = " ".join(run("plan eyes.csv --overlap 5").out.split())
    assert "Clash:" not in shown and shown.count("Eye turns between Room 0 and Room 1") == 1
