"""Fits the mean and the spread of log minutes in turn, each weighting the other."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.learning.design import hats, knots_of
from surgsched.learning.duration_model import MOST_SIGMA
from surgsched.learning.ridge import Regressors, Ridge

LENGTH = "length"
USUAL_SD = 0.3  # of log minutes: typical of surgery, so the spread starts here and is shrunk towards it
LEAST_SD = 0.03  # so that identical past durations get neither infinite weight nor a window of no width

_ROUNDS = 4  # of mean then spread; a fixed number bounds the time
_STUDENT_FREEDOM = 5  # tails heavy enough to discount a mistyped duration, at little loss on normal errors
_LENGTH_KNOTS = 5  # the spread changes only gently with the predicted length
_LENGTH_TAIL = 0.01  # the share of cases beyond each end knot, so that a freak does not set the range
_LENGTH_SD = 0.2  # the prior sd of that curve at a knot: short and long cases differ by some 20% in spread

_COVERAGE = 0.9  # of the windows that a plan prints, so that is where the spread is calibrated
_Z_90 = 1.645  # nine tenths of a normal lies within this many sd
_CASES_FOR_HALF_TRUST = 30  # a 90th percentile of fewer errors is mostly noise, so the scale is shrunk to 1
_SCALE_RANGE = 0.5, 2  # calibration corrects the fitted spread, and may not replace it

_SCORING_STEPS = 2  # in each round; the next round goes on from them
_MEAN_ABSOLUTE_NORMAL = 0.8  # E|Z| = sqrt(2 / pi)
_WORST_MISS = 3.5  # sd, which one normal error in 2,000 passes
_LEAST_NOISE_SHARE = 0.2  # bounds the step of a case whose error is mostly doubt about its mean
_INFORMATION = 1.5  # about log sd in one absolute error: a little under the normal's 1 / (pi / 2 - 1)
_MOST_LOG_RATIO = 3  # keeps the exponential finite; it is beyond MOST_SIGMA, so it changes no result


@dataclass(frozen=True)
class Regression:
    """The two fitted regressions, and their calibration."""

    mean: Ridge  # of centred log minutes
    spread: Ridge  # of log(residual sd / USUAL_SD)
    length_knots: Floats  # the centred log minutes at which the spread's curve may bend
    scale: float  # the factor on the sd that brings about 90% of left-out cases inside their windows


def regress(
    target: Floats,
    first_guess: Floats,
    mean_blocks: Mapping[Hashable, Regressors],
    spread_blocks: Mapping[Hashable, Regressors],
) -> Regression:
    """Return the fitted mean and spread of `target`, which is centred log minutes.

    `first_guess` must be robust, so that a mistyped duration has little weight from the start.
    """
    mean = Ridge(mean_blocks)
    knots = knots_of(first_guess, _LENGTH_KNOTS, tail=_LENGTH_TAIL)
    noise: Floats = np.full(len(target), USUAL_SD**2)
    residuals = target - first_guess
    spread = None
    for turn in range(_ROUNDS):
        if turn:
            mean.update_variances()
        weights = _student_weights(residuals, noise)
        residuals = target - mean.fit(target, weights)
        leverage = mean.leverages()
        # How each case would have been predicted had it been left out, and how uncertain that would be.
        missed = residuals / (1 - leverage)
        doubt = leverage / (1 - leverage) / weights
        spread = Ridge({**spread_blocks, LENGTH: Regressors(hats(target - missed, knots), _LENGTH_SD)})
        noise = _refit_noise(spread, missed, doubt, noise)
    assert spread is not None
    excess = np.quantile(np.abs(missed) / np.sqrt(noise + doubt), _COVERAGE) / _Z_90
    trust = len(target) / (len(target) + _CASES_FOR_HALF_TRUST)
    return Regression(mean, spread, knots, float(1 + trust * (np.clip(excess, *_SCALE_RANGE) - 1)))


def _student_weights(residuals: Floats, noise: Floats) -> Floats:
    return (_STUDENT_FREEDOM + 1) / (_STUDENT_FREEDOM * noise + residuals**2)


def _refit_noise(spread: Ridge, missed: Floats, doubt: Floats, noise: Floats) -> Floats:
    """Scoring steps on absolute errors, capped so that an outlier counts as a merely bad miss."""
    for _ in range(_SCORING_STEPS):
        size = np.minimum(np.abs(missed) / np.sqrt(noise + doubt), _WORST_MISS)
        share = noise / (noise + doubt)
        step = (size / _MEAN_ABSOLUTE_NORMAL - 1) / np.maximum(share, _LEAST_NOISE_SHARE)
        log_ratio = spread.fit(0.5 * np.log(noise / USUAL_SD**2) + step, _INFORMATION * share**2)
        noise = np.clip(USUAL_SD * np.exp(np.minimum(log_ratio, _MOST_LOG_RATIO)), LEAST_SD, MOST_SIGMA) ** 2
    return noise
