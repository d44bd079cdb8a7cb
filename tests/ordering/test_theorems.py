"""The paper's theorems as properties, and when the verdict may lean on them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surgsched import Case, plan, variability
from surgsched.model.families import Gamma, Normal, Weibull, lognormal, lognormal_from_logs, uniform
from surgsched.ordering.dilation import is_below
from tests.oracles import MIXED, order_costs, random_cases
from tests.running import ids


def chain(random, size=5):
    """Lognormals whose sigmas and means rise together, shuffled."""
    medians, sigmas = np.sort(random.uniform(30, 150, size)), np.sort(random.uniform(0.1, 0.6, size))
    return [Case(f"C{k}", median=medians[k], sigma=sigmas[k]) for k in random.permutation(size)]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("delay", [0, 0.3], ids=["theorem 1", "theorem 2"])
def test_svf_is_optimal_for_a_chain(seed, delay):
    random = np.random.default_rng(seed)
    cases, finish, weights = chain(random), bool(seed % 2), random.uniform(0, 2, 5).tolist()
    wait = random.uniform(0.6, 4)
    quote = "finish" if finish else "start"
    (room,) = plan(cases, quote=quote, weights=weights, wait_cost=wait, delay_cost=delay).rooms
    costs = order_costs(cases, finish, weights, wait, delay=delay)
    assert room.order.status == "theorem"
    assert costs[tuple(ids(room))] == pytest.approx(min(costs.values()), rel=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_theorem_3_steadier_cases_never_cost_more(seed):
    random = np.random.default_rng(seed)
    cases = MIXED[:7] if seed == 0 else random_cases(random, 5)
    (room,) = variability(cases, order="best", cut=random.uniform(0.05, 0.9), wait_cost=1 + seed).rooms
    assert -1e-4 * room.expected_cost <= room.cases[-1].saving <= room.cases[0].saving <= room.saving_all


@pytest.mark.parametrize("family", ["normal", "uniform"])
@pytest.mark.parametrize("seed", range(3))
def test_corollary_1_the_optimal_cost_rises_with_every_scale(seed, family):
    random = np.random.default_rng(seed)
    cases = [Case(f"C{k}", family=family, mean=120, sd=random.uniform(5, 25)) for k in range(5)]
    options = {"order": "best", "quote": "finish", "wait_cost": 1 + seed, "method": "exact"}
    before = plan(cases, **options).expected_cost
    for wider in cases:
        changed = [replace(case, sd=case.sd * 1.1) if case is wider else case for case in cases]
        assert plan(changed, **options).expected_cost > before


NORMALS = [Case(f"N{k}", family="normal", mean=100 - 10 * k, sd=5 + k) for k in range(4)]


@pytest.mark.parametrize(
    ("cases", "options"),
    [
        (NORMALS, {"delay_cost": 0.5}),  # the means fall
        (NORMALS, {"policy": "no-early"}),
        (NORMALS, {"order": "shortest"}),
        ([*NORMALS[:3], replace(NORMALS[3], wait_cost=9)], {}),
        ([replace(NORMALS[0], place="last"), *NORMALS[1:]], {}),
        ([Case("A", mean=30, sd=15), Case("B", mean=200, sd=16)], {}),  # sigma falls
    ],
)
def test_the_theorem_is_not_claimed_when_a_condition_fails(cases, options):
    assert plan(NORMALS).rooms[0].order.status == "theorem"
    assert plan(cases, **options).rooms[0].order.status != "theorem"


durations = st.builds(
    lambda kind, mean, share: kind(mean, mean * share),
    st.sampled_from([lognormal, Normal, Gamma, Weibull, lambda mean, sd: uniform(mean - sd, mean + sd)]),
    st.integers(20, 200),
    st.integers(5, 90).map(lambda percent: percent / 100),
)


@settings(max_examples=300)
@given(durations, durations)
def test_a_claimed_dilation_order_holds_at_every_point(first, second):
    gaps = np.linspace(-300, 3000, 6001)
    holds = np.all(first.excess(gaps + first.mean) <= second.excess(gaps + second.mean) + 1e-7)
    assert holds or not is_below(first, second)


@given(st.lists(st.integers(10, 80), min_size=4, max_size=4, unique=True))
def test_lognormals_are_in_order_just_when_sigma_and_the_mean_are(numbers):
    first, second = (lognormal_from_logs(3 + numbers[k] / 40, numbers[k + 1] / 100) for k in (0, 2))
    assert is_below(first, second) == (first.sigma <= second.sigma and first.mean <= second.mean)
