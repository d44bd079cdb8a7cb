import numpy as np
import pytest
from scipy import integrate

from surgsched.model.families import Beta, Gamma, Normal, Weibull, lognormal, lognormal_from_logs, uniform
from tests.oracles import MIXED, frozen

OURS = {
    "lognormal": lognormal(70, 25),
    "shifted": lognormal_from_logs(np.log(30), 0.6, 25),
    "normal": Normal(80, 12),
    "gamma": Gamma(50, 30),
    "weibull": Weibull(60, 22),
    "beta": Beta(45, 14, 20, 120),
    "uniform": uniform(30, 90),
}
THEIRS = {case.case_id: frozen(case) for case in MIXED}
pytestmark = pytest.mark.parametrize("name", OURS)


def test_moments_and_quantiles_match_scipy(name):
    ours, theirs, chances = OURS[name], THEIRS[name], np.array([0.999, 0.7, 0.2, 1e-6])
    assert (ours.mean, ours.variance, ours.skew) == pytest.approx(theirs.stats("mvs"), abs=1e-6)
    assert ours.outlast(chances) == pytest.approx(theirs.isf(chances))
    assert np.exp(ours.log_survival(theirs.isf(chances))) == pytest.approx(chances)


def test_the_stop_loss_is_the_area_under_the_survival_function(name):
    ours, theirs = OURS[name], THEIRS[name]
    minutes = theirs.ppf([0.01, 0.5, 0.95])
    areas = [integrate.quad(theirs.sf, low, theirs.isf(1e-13), limit=200)[0] for low in minutes]
    assert ours.excess(minutes) == pytest.approx(areas, rel=1e-5)


def test_narrowing_keeps_the_family_and_the_mean(name):
    ours, narrow = OURS[name], OURS[name].narrowed(0.75)
    draws = narrow.outlast((np.arange(100_000) + 0.5) / 100_000)
    assert type(narrow) is type(ours)
    assert (draws.mean(), draws.std()) == pytest.approx((ours.mean, 0.75 * ours.sd), rel=2e-3)
