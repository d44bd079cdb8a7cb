"""The search against brute force over all orders."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from surgsched import Case, plan
from tests.oracles import MIXED, obeys, order_costs, random_cases
from tests.running import ids


def with_rules(cases, random):
    first, second, third, fourth, *rest = (cases[k] for k in random.permutation(len(cases)))
    place = ["first", "last", 2][random.integers(3)]
    return [replace(first, place=place), replace(second, after=third.case_id), third, fourth, *rest]


@pytest.mark.slow
@pytest.mark.parametrize("quote", ["start", "finish"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("own_costs", [False, True])
@pytest.mark.parametrize("ruled", [False, True])
@pytest.mark.parametrize("size", [5, 7])
def test_best_is_the_cheapest_allowed_order(size, ruled, own_costs, weighted, quote):
    random = np.random.default_rng([size, ruled, own_costs, weighted, len(quote)])
    cases = random_cases(random, size, sigmas=(0.1, 0.8))
    if own_costs:
        cases = [replace(c, wait_cost=random.uniform(0.5, 3), early_cost=random.uniform(1, 4)) for c in cases]
    cases = with_rules(cases, random) if ruled else cases
    weights = random.uniform(0, 3, size).round(2).tolist() if weighted else None
    costs = order_costs(cases, quote == "finish", weights, early=4)
    least = min(cost for order, cost in costs.items() if obeys(order, cases))
    options = {"quote": quote, "weights": weights, "early_cost": 4, "method": "exact"}

    (best,), (svf,) = plan(cases, order="best", **options).rooms, plan(cases, **options).rooms
    assert obeys(ids(best), cases) and obeys(ids(svf), cases)
    assert best.order.status in ("searched", "theorem")
    assert costs[tuple(ids(best))] <= least * 1.0001
    assert best.expected_cost == pytest.approx(least, rel=0.001)
    assert svf.order.best_cost == pytest.approx(least, rel=0.001)
    assert (svf.order.status == "improvable") == (costs[tuple(ids(svf))] > least * 1.0001)
    if ruled:
        assert best.order.rules_cost == pytest.approx(least - min(costs.values()), abs=0.001 * least)


@pytest.mark.parametrize("quote", ["start", "finish"])
def test_mixed_families_with_a_cost_of_fasting(quote):
    cases = MIXED[1:]
    costs = order_costs(cases, quote == "finish", wait=2, turnover=15, delay=0.2)
    (room,) = plan(cases, order="best", quote=quote, wait_cost=2, turnover=15, delay_cost=0.2).rooms
    assert costs[tuple(ids(room))] <= min(costs.values()) * 1.0001
    assert room.expected_cost == pytest.approx(min(costs.values()), rel=0.001)


@pytest.mark.parametrize(
    "options",
    [
        {"grace": 10, "power": 1.5, "early_cost": 5},
        {"end": "13:00", "overtime_cost": 4, "quote": "finish"},
        {"policy": "no-early"},
        {"policy": "no-early", "end": "13:00", "overtime_cost": 3, "idle_cost": 4},
        {"policy": "flexible", "early_cost": 0.6},
    ],
    ids=str,
)
@pytest.mark.slow
def test_best_is_the_cheapest_of_all_typed_orders(options):
    random = np.random.default_rng(len(str(options)))
    cases = random_cases(
        random, 4, sigmas=(0.1, 0.6), turnover=lambda k: 15 * k, wait_cost=lambda k: 1 + k % 2
    )
    names = [case.case_id for case in cases]
    least = min(plan(cases, order=o, method="exact", **options).expected_cost for o in permutations(names))
    (room,) = plan(cases, order="best", method="exact", **options).rooms
    assert room.expected_cost == pytest.approx(least, rel=1e-4)
    assert room.order.status == "searched"


def test_a_room_that_may_wait_is_never_called_optimal_without_a_search():
    chain = [Case(f"N{k}", family="normal", mean=60, sd=5 + k) for k in range(7)]
    for order in ("svf", "best"):
        assert plan(chain, policy="no-early", order=order).rooms[0].order.status == "unproved"


def test_sixteen_cases_with_their_own_costs_are_proved_only_on_request():
    random = np.random.default_rng(16)
    cases = random_cases(random, 16, wait_cost=lambda k: random.uniform(0.5, 5))
    (quick,), (best,) = plan(cases).rooms, plan(cases, order="best").rooms
    assert (quick.order.best_is_proved, best.order.status) == (False, "searched")
    assert best.expected_cost <= quick.order.best_cost * 1.0001


@pytest.mark.slow
def test_past_its_budget_the_search_improves_what_it_can_and_says_unproved():
    cases = [
        Case(f"N{k}", family="normal", mean=60, sd=5 + k % 11, wait_cost=1 + k % 7, early_cost=1 + k % 5)
        for k in range(70)
    ]
    (room,) = plan(cases, order="best").rooms
    assert room.order.status == "unproved"

    def variance_for_its_rate(case):  # the literature's rule for such lists
        rate = case.wait_cost + case.early_cost
        return case.sd**2 / (rate * stats.norm.pdf(stats.norm.ppf(case.wait_cost / rate)))

    weighted = plan(sorted(cases, key=variance_for_its_rate), order="given")
    assert room.expected_cost <= weighted.expected_cost < plan(cases).expected_cost
