"""Fits the mean and the spread of log minutes in turn, each weighting the other."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from surgsched.learning.design import hats, knots_of
from surgsched.learning.ridge import Regressors, Ridge
from surgsched.model.arrays import Floats

LENGTH = "length"
USUAL_SD = 0.3
LEAST_SD = 0.03

_ROUNDS = 4
_STUDENT_FREEDOM = 5
_MEAN_ABSOLUTE_NORMAL = 0.8
_Z_90 = 1.645  # nine tenths of a normal lies within this many sd


@dataclass(frozen=True)
class Regression:
    """`spread` is a model of log(sd / USUAL_SD). `scale` makes 90% of left-out cases fall in their window."""

    mean: Ridge
    spread: Ridge
    length_knots: Floats
    scale: float


def regress(
    target: Floats,
    first_guess: Floats,
    mean_blocks: Mapping[Hashable, Regressors],
    spread_blocks: Mapping[Hashable, Regressors],
) -> Regression:
    """`first_guess` must be robust, so that a mistyped duration has little weight from the start."""
    mean = Ridge(mean_blocks)
    knots = knots_of(first_guess, 5, tail=0.01)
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
        spread = Ridge({**spread_blocks, LENGTH: Regressors(hats(target - missed, knots), 0.2)})
        noise = _refit_noise(spread, missed, doubt, noise)
    assert spread is not None
    excess = np.quantile(np.abs(missed) / np.sqrt(noise + doubt), 0.9) / _Z_90
    trust = len(target) / (len(target) + 30)
    return Regression(mean, spread, knots, float(1 + trust * (np.clip(excess, 0.5, 2) - 1)))


def _student_weights(residuals: Floats, noise: Floats) -> Floats:
    return (_STUDENT_FREEDOM + 1) / (_STUDENT_FREEDOM * noise + residuals**2)


def _refit_noise(spread: Ridge, missed: Floats, doubt: Floats, noise: Floats) -> Floats:
    """Two scoring steps on absolute errors, capped so that an outlier counts as a merely bad miss."""
    for _ in range(2):
        size = np.minimum(np.abs(missed) / np.sqrt(noise + doubt), 3.5)
        share = noise / (noise + doubt)
        step = (size / _MEAN_ABSOLUTE_NORMAL - 1) / np.maximum(share, 0.2)
        log_ratio = spread.fit(0.5 * np.log(noise / USUAL_SD**2) + step, 1.5 * share**2)
        noise = np.clip(USUAL_SD * np.exp(np.minimum(log_ratio, 3)), LEAST_SD, 1.5) ** 2
    return noise
