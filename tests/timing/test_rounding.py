"""--round: the times are round, the best such, within every rule, and priced as they are given."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from surgsched import Case, OptionError, compare, plan, replan
from surgsched.model.settings import POLICIES
from tests.oracles import draws, random_cases
from tests.running import FIXTURES, run
from tests.simulation import check_every_figure, minutes_of
from tests.theatres import KINDS, with_rules, worst_miss


def odd_times(result, step):
    cases = [case for room in result.rooms for case in room.cases]
    return [
        c.case_id for c in cases for time in (c.appointment, c.arrive) if time and minutes_of(time) % step
    ]


def least_by_brute_force(cases, step, policy, wait, early, idle):
    """Every round hold near the plain means, each with its best round promise, on sampled days."""
    minutes = list(draws(cases, 20_000, 5).values())

    def least(position, ready):
        best = np.inf
        near = step * (np.round(np.median(ready) / step) + np.arange(-3, 5))
        for hold in {"no-idle": [0], "no-early": near, "flexible": [0, *near]}[policy]:
            start = np.maximum(ready, hold)
            times = np.array([hold]) if policy == "no-early" else near[near >= hold]
            late = start - times[:, None]
            cost = np.maximum(wait * late, -early * late).mean(axis=1).min() + idle * (start - ready).mean()
            rest = least(position + 1, start + minutes[position] + 10) if position < len(cases) - 1 else 0
            best = min(best, cost + rest)
        return best

    return least(1, minutes[0] + 10)


@pytest.mark.parametrize(("policy", "step", "seed"), list(product(POLICIES, [5, 15], [1, 2])))
def test_they_are_the_best_round_times(policy, step, seed):
    cases = random_cases(np.random.default_rng(seed), 4, (15, 50), (0.1, 0.3))
    costs = {"wait_cost": 1.5, "early_cost": 0.8, "idle_cost": 1}
    result = plan(cases, policy=policy, round=step, turnover=10, order="given", **costs)
    assert odd_times(result, step) == []
    assert result.expected_cost == pytest.approx(
        least_by_brute_force(cases, step, policy, *costs.values()), rel=0.005
    )


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("kinds", [["sessions", "break"], KINDS[1:5]], ids=len)
def test_every_figure_and_rule_holds(policy, kinds):
    cases, options = with_rules(4, 6, kinds), {"policy": policy, "turnover": 10, "prep": 20, "order": "given"}
    result, plain = plan(cases, round=15, **options), plan(cases, **options)
    check_every_figure(result, cases, days=40_000)
    starts = {case.session_start for case in cases}
    firsts = {own.case_id for own in result.rooms[0].cases if own.appointment in starts}
    assert set(odd_times(result, 15)) - firsts == {case.case_id for case in cases if case.at}
    assert result.expected_cost > plain.expected_cost
    for case, slot in zip(cases, result.rooms[0].cases, strict=True):
        assert slot.appointment >= max(case.not_before or "", case.session_start or "")


@pytest.mark.parametrize("policy", POLICIES)
def test_in_rooms_that_share_with_a_late_start(policy):
    cases = [
        Case(f"C{k}", mean=41 + k, sd=9, room="AB"[k % 2], needs="Laser" if k in (1, 2) else None)
        for k in range(6)
    ]
    result = plan(cases, policy=policy, round=10, start="07:55", late_start=8, late_start_sd=6, order="given")
    check_every_figure(result, cases, days=20_000)
    assert odd_times(result, 10) == ["C0", "C1"]
    assert [room.cases[0].appointment for room in result.rooms] == ["07:55", "07:55"]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(("opens", "late"), [("07:30", 15), ("07:45", 15), ("07:40", 0), ("08:20", 40)])
def test_a_sessions_first_patient_is_due_when_it_starts(policy, opens, late):
    hours = [(opens, "11:30"), (opens, "11:30"), ("13:10", "17:00"), ("13:10", "17:00")]
    cases = [
        Case(f"C{k}", mean=60, sd=10 + k, session_start=start, session_end=end)
        for k, (start, end) in enumerate(hours)
    ]
    result = plan(cases, policy=policy, round=30, late_start=late, late_start_sd=late * 2 / 3)
    morning, _, afternoon, _ = result.rooms[0].cases
    assert (morning.appointment, afternoon.appointment) == (opens, "13:10")
    assert {morning.hold_until, afternoon.hold_until} <= {None, opens, "13:10"}
    assert not result.notes
    check_every_figure(result, cases, days=20_000)


def test_a_hold_that_falls_on_the_start_of_the_day_is_shown_and_kept():
    cases = [Case(name, mean=60, sd=sd, session_start="07:00") for name, sd in (("A", 10), ("B", 20))]
    result = plan(cases, policy="flexible", round=30, early_cost=5)
    assert (result.rooms[0].cases[1].hold_until, result.rooms[0].cases[1].hold_until_min) == ("08:00", 0)
    text = result.to_frame().to_csv(index=False)
    assert "wait until then" in run("plan --policy flexible --round 30 --early-cost 5", stdin=text).out
    day = result.to_frame().assign(actual_start=["07:00", ""], actual_end=["07:20", ""], arrive="07:00")
    assert replan(day, now="07:20").rooms[0].cases[0].window_from_min == 0


@pytest.mark.parametrize("policy", POLICIES)
def test_a_deadline_outranks_the_nearer_round_time(policy):
    cases = [Case("A", mean=57, sd=0), Case("B", mean=30, sd=5, start_by="08:58")]
    room = plan(cases, policy=policy, round=15, order="given").rooms[0]
    assert (room.cases[1].appointment, worst_miss(room)) == ("08:45", 0)
    cases[1] = replace(cases[1], not_before="08:50")
    result = plan(cases, policy=policy, round=15, order="given")
    assert (result.rooms[0].cases[1].appointment, worst_miss(result.rooms[0])) == ("08:57", 0)
    assert "outranks --round for B (08:57)" in result.notes[0]


def test_a_hold_is_not_rounded_up_past_what_a_later_deadline_allows():
    cases = [Case("A", mean=53, sd=3), Case("B", mean=60, sd=3, finish_by="10:02")]
    room = plan(cases, policy="no-early", wait_cost=9, round=15, order="given").rooms[0]
    assert room.cases[1].appointment == "08:45" and worst_miss(room) <= 0.1


@pytest.mark.parametrize("seed", range(3))
def test_the_best_order_is_the_best_as_rounded(seed):
    cases = [
        Case(f"C{k}", mean=m, sd=2 + k / 4, family="normal")
        for k, m in enumerate(np.random.default_rng(seed).uniform(20, 60, 5))
    ]
    orders = [",".join(order) for order in permutations(case.case_id for case in cases)]
    least = min(row.expected_cost for row in compare(cases, sequence=orders, round=15).rooms[0].sequences)
    best, default = (plan(cases, round=15, order=order).rooms[0] for order in ("best", "svf"))
    assert (best.order.status, best.expected_cost) == ("searched", pytest.approx(least, rel=1e-3))
    assert default.order.status == "improvable"  # though a chain of normals, which the theorem would settle


@pytest.mark.parametrize("policy", POLICIES)
def test_a_replan_keeps_rounding_and_rings_nobody_for_it(policy):
    cases = random_cases(np.random.default_rng(3), 5)
    day = plan(cases, policy=policy, round=10, prep=25).to_frame()
    assert not any(case.ring for case in replan(day, now="07:00").rooms[0].cases)
    day.loc[0, "actual_start"] = "09:13"
    assert odd_times(replan(day, now="09:20"), 5) == []


def test_a_step_must_divide_the_hour():
    with pytest.raises(OptionError, match="--round: '7' must be minutes that divide an hour"):
        plan(FIXTURES / "lists" / "wednesday.csv", round=7)
