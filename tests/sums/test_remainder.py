import numpy as np
import pytest
from scipy import stats

from surgsched.model.durations import Fixed
from surgsched.model.families import Gamma, Weibull, lognormal_from_logs, uniform
from surgsched.sums.remainder import remainder

LEFT = np.array([0.9, 0.5, 0.05])


@pytest.mark.parametrize("elapsed", [0, 40, 200, 1500])
def test_a_lognormal_has_only_its_tail_left(elapsed):
    theirs = stats.lognorm(0.3, scale=60)
    left = remainder([lognormal_from_logs(np.log(60), 0.3)], elapsed)
    assert left.outlast(LEFT) == pytest.approx(theirs.isf(LEFT * theirs.sf(elapsed)) - elapsed, abs=0.02)


@pytest.mark.parametrize("elapsed", [10, 600, 40_000])
def test_an_exponential_forgets_how_long_it_has_run(elapsed):
    left = remainder([Gamma(30, 30)], elapsed)
    assert (left.mean, left.sd) == pytest.approx((30, 30), rel=1e-3)


@pytest.mark.parametrize("elapsed", [20, 100, 450])
def test_steps_are_conditioned_on_their_sum(elapsed):
    """Gammas of one scale add up to a gamma."""
    theirs = stats.gamma(4 + 9, scale=5, loc=10)
    left = remainder([Gamma(20, 10), Fixed(10), Gamma(45, 15)], elapsed)
    assert left.outlast(LEFT) == pytest.approx(theirs.isf(LEFT * theirs.sf(elapsed)) - elapsed, abs=0.1)


@pytest.mark.parametrize("part", [Fixed(30), uniform(10, 30), Weibull(30, 0.03)])
def test_nothing_is_left_of_a_duration_that_cannot_last_so_long(part):
    assert remainder([part], 200).mean == pytest.approx(0, abs=1e-3)


def test_a_step_with_a_very_long_tail_does_not_blur_the_others():
    steady, wide = stats.lognorm(0.1, scale=240), stats.lognorm(2, scale=240)
    firsts = steady.ppf((np.arange(2000) + 0.5) / 2000)
    left = remainder([lognormal_from_logs(np.log(240), sigma) for sigma in (0.1, 2)], 228)
    lasting = [wide.sf(228 + minutes - firsts).mean() for minutes in (0, *left.outlast(LEFT))]
    assert np.array(lasting[1:]) / lasting[0] == pytest.approx(LEFT, abs=2e-4)
