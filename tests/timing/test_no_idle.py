"""The paper's models for a room that never idles."""

import numpy as np
import pytest
from scipy import optimize, stats

from surgsched import Case, OptionError, plan
from tests.oracles import MIXED, cost_of, draws, frozen, random_cases, replay

NORMALS = [Case(f"N{sd}", family="normal", mean=100, sd=sd) for sd in (12, 5, 20, 9)]
SPREADS = np.sqrt(np.cumsum([25, 81, 144, 400]))
MEANS = 100 * np.arange(1, 5)


def times(result):
    return [case.appointment_min for case in result.rooms[0].cases]


def test_normal_finishes_have_the_newsvendors_closed_form():
    result = plan(NORMALS, quote="finish", wait_cost=3, weights=[1, 2, 0, 4], method="exact")
    score = stats.norm.ppf(0.75)
    assert times(result) == pytest.approx(MEANS + score * SPREADS, abs=0.1)
    assert result.expected_cost == pytest.approx(4 * stats.norm.pdf(score) * SPREADS @ [1, 2, 0, 4], rel=1e-3)


def test_a_squared_cost_promises_the_mean_and_costs_the_variance():
    result = plan(MIXED, quote="finish", power=2, order="given", method="exact")
    means, variances = np.cumsum([frozen(case).stats("mv") for case in MIXED], axis=0).T
    assert times(result) == pytest.approx(means, abs=0.1)
    assert result.expected_cost == pytest.approx(variances.sum(), rel=0.002)


def test_any_convex_function_can_be_the_cost():
    """For exp(ax) - ax - 1 and a normal sum, the best time is mean + a var / 2, at a cost of a² var / 2."""
    result = plan(NORMALS, quote="finish", theta=lambda late: np.expm1(late / 50) - late / 50, method="exact")
    assert times(result) == pytest.approx(MEANS + SPREADS**2 / 100, abs=0.1)
    assert result.expected_cost == pytest.approx(sum(SPREADS**2) / 5000, rel=0.002)


@pytest.mark.parametrize("quote", ["start", "finish"])
def test_grace_power_and_a_cost_of_promising_late_match_simulation(quote):
    cases = random_cases(np.random.default_rng(3), 4, sigmas=(0.1, 0.4))
    result = plan(cases, quote=quote, grace=8, power=1.5, wait_cost=2, psi=lambda time: time**2 / 300)
    minutes, best, total = draws(cases, 200_000), [], 0.0
    for case, start in zip(result.rooms[0].cases, replay(result.rooms[0], minutes)[0], strict=True):
        event = start + minutes[case.case_id] * (quote == "finish")

        def cost(time, event=event):
            beyond = np.maximum(abs(event - time) - 8, 0)
            return time**2 / 300 + np.mean(np.where(event > time, 2, 1) * beyond**1.5)

        best.append(optimize.minimize_scalar(cost, bounds=(0, 900), method="bounded").x)
        total += cost(case.appointment_min)
    assert times(result) == pytest.approx(best, abs=0.6)
    assert result.expected_cost == pytest.approx(total, rel=0.003)


def test_functions_of_one_number_work_as_well_as_those_of_arrays():
    own = plan(NORMALS[:2], theta=lambda late: 3 * late if late > 0 else -late, method="exact")
    assert own.expected_cost == pytest.approx(plan(NORMALS[:2], wait_cost=3).expected_cost, rel=0.002)


@pytest.mark.parametrize(
    ("options", "word"),
    [({"theta": lambda x: abs(x) ** 0.5}, "convex"), ({"psi": lambda x: -x}, "never fall")],
)
def test_functions_that_would_void_the_proof_are_refused(options, word):
    with pytest.raises(OptionError, match=word):
        plan(NORMALS, **options)


def test_promised_times_are_never_negative():
    wide = [Case(name, family="normal", mean=20, sd=40) for name in "ABC"]
    assert times(plan(wide, on_time="5%")) == [0, 0, 0]
    assert times(plan(NORMALS, delay_cost=2, quote="finish")) == [0, 0, 0, 0]


@pytest.mark.slow
def test_turnover_overtime_and_the_finish_match_simulation():
    result = plan(MIXED, turnover=20, turnover_sd=10, end="18:00", overtime_cost=3, wait_cost=2)
    (room,), random = result.rooms, np.random.default_rng(0)
    turnover = frozen(Case("", mean=20, sd=10))
    starts, idle, end = replay(
        room, draws(MIXED, 400_000), lambda: turnover.rvs(400_000, random_state=random)
    )
    assert room.expected_cost == pytest.approx(cost_of(room, starts, idle, end, result.settings), rel=0.003)
    assert room.finish.overrun_chance == pytest.approx(np.mean(end > 600), abs=0.003)
    assert (room.finish.p50_min, room.finish.p90_min) == pytest.approx(np.quantile(end, [0.5, 0.9]), abs=0.6)


def test_steps_add_up():
    """Gammas of one scale add up to a gamma."""
    steps = [Case("A", step=str(k), family="gamma", mean=5 * k * k, sd=5 * k) for k in (2, 3)]
    result = plan([*steps, Case("B", mean=90, sd=60)], on_time="70%", method="exact")
    assert times(result) == pytest.approx([0, stats.gamma(13, scale=5).ppf(0.7)], abs=0.05)
