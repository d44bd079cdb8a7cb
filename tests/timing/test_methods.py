"""The accuracy that is promised for each `--method`."""

import numpy as np
import pytest
from scipy import stats

from surgsched import Case, plan
from tests.oracles import MIXED, draws, random_cases, true_starts
from tests.running import ids

ALLOWED = {"auto": 0.5, "mc": 0.5, "exact": 0.1}


def check(cases, level, allowed):
    rooms = {
        method: plan(cases, method=method, wait_cost=level, early_cost=1 - level).rooms[0]
        for method in (*ALLOWED, "fw")
    }
    by_id, costs = {case.case_id: case for case in cases}, dict.fromkeys(rooms, 0.0)
    for row, grid in enumerate(
        true_starts([by_id[name] for name in ids(rooms["auto"])], max(level, 0.96)), 1
    ):
        sd = np.sqrt(sum(case.sd_min**2 for case in rooms["auto"].cases[:row]))
        for method, room in rooms.items():
            case = room.cases[row]
            costs[method] += grid.cost(case.appointment_min, level, 1 - level)
            if method != "fw":
                assert case.appointment_min == pytest.approx(grid.quantile(level), abs=allowed(method, sd))
            window = (case.window_from_min, case.window_to_min)
            assert window == pytest.approx((grid.quantile(0.05), grid.quantile(0.95)), abs=0.2)
    assert {method: room.expected_cost for method, room in rooms.items()} == pytest.approx(costs, rel=0.002)


@pytest.mark.parametrize("seed", range(20))
def test_central_quantiles_are_right_to_the_minute(seed):
    random = np.random.default_rng(seed)
    cases = random_cases(random, random.integers(2, 13), (15, 400), (0.05, 0.8))
    check(cases, [0.2, 0.8, random.uniform(0.2, 0.8)][seed % 3], lambda method, sd: ALLOWED[method])


@pytest.mark.parametrize("level", [0.01, 0.05, 0.95, 0.99])
def test_the_tails_keep_to_a_hundredth_of_the_spread(level):
    cases = random_cases(np.random.default_rng(7), 6, (15, 400), (0.05, 0.8))
    check(cases, level, lambda method, sd: max(0.5, sd / 100))


@pytest.mark.parametrize("level", [0.2, 0.5, 0.8])
def test_families_mix_freely(level):
    check([*MIXED, Case("last", mean=200, sd=90)], level, lambda method, sd: ALLOWED[method])


def test_fenton_wilkinson_is_the_lognormal_with_the_sums_moments_and_owns_up_to_its_error():
    cases = [Case("A", mean=200, sd=10), Case("B", mean=40, sd=45), Case("C", mean=100, sd=50)]
    result = plan(cases, method="fw", on_time="80%")
    sigma = np.sqrt(np.log1p((10**2 + 45**2) / 240**2))
    fitted = stats.lognorm(sigma, scale=240 * np.exp(-(sigma**2) / 2))
    assert result.rooms[0].cases[2].appointment_min == pytest.approx(fitted.ppf(0.8))
    assert "--method fw is off by" in result.notes[0]
    assert [case.method for case in plan(cases, on_time="80%").rooms[0].cases] == ["fixed", "fw", "mc"]


def test_monte_carlo_follows_its_seed_and_the_cost_does_not():
    first, again, other = (plan(MIXED, method="mc", seed=seed).rooms[0] for seed in (1, 1, 2))
    assert first == again
    assert first.cases[-1].appointment_min != other.cases[-1].appointment_min
    assert first.expected_cost == pytest.approx(other.expected_cost, rel=1e-4)


@pytest.mark.parametrize("method", ALLOWED)
def test_the_widest_duration_allowed_still_gets_its_own_median(method):
    cases = [Case("A", median=100, sigma=2), Case("B", median=200, sigma=2)]
    (room,) = plan(cases, method=method).rooms
    assert room.cases[1].appointment_min == pytest.approx(100, abs=0.5)
    assert room.expected_cost == pytest.approx(100 * np.exp(2) * (2 * stats.norm.cdf(2) - 1), rel=0.002)


def test_a_long_right_tail_is_no_excuse_at_a_low_quantile():
    cases = [Case("A", median=150, sigma=0.5), Case("B", median=240, sigma=2)]
    last = plan(cases, quote="finish", on_time="1%").rooms[0].cases[-1]
    assert last.appointment_min == pytest.approx(np.quantile(sum(draws(cases, 10**6).values()), 0.01), abs=1)
