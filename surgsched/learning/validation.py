"""How well a model predicts cases that it did not see."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.learning.duration_model import DurationModel
from surgsched.learning.learner import learn
from surgsched.model.log import PastCases

FEWEST_CASES = 20  # on fewer, a measured accuracy would be mostly noise

_LEVELS = np.linspace(0.05, 0.95, 10)  # the middle of each tenth; the ends are those of a plan's window
_BELOW_MEDIAN = 4  # where the 45th percentile is among them
_ABOVE_MEDIAN = 5  # and the 55th
_NORMAL_QUANTILES = np.array([NormalDist().inv_cdf(level) for level in _LEVELS])
_FOLDS = 5  # each fit sees 80% of the log, so it is nearly as good as the whole
_ENOUGH_HELD_OUT = 10_000  # cases, which measure a coverage of 90% to a standard error of 0.3%


@dataclass(frozen=True)
class Accuracy:
    """Errors in minutes. The last two are on the cases that have a booked time, and None if none has."""

    cases: int  # that were held out and predicted
    pinball_min: float  # the mean quantile loss over the 5th, 15th, ... 95th percentiles
    coverage: float  # the share of cases between their 5th and 95th percentiles
    median_error_min: float  # the mean absolute error of the predicted median
    booked_error_min: float | None  # the mean absolute error of the booked time
    median_error_where_booked_min: float | None  # that of the predicted median, to compare with it


def cross_validate(past: PastCases, tick: Callable[[], None] = lambda: None) -> Accuracy | None:
    """Return the accuracy of predicting each fold from the other cases. None for a very short log.

    `tick` is called after each fold, to show progress.
    """
    folds = folds_of(len(past))
    if not folds:
        return None
    predicted = []
    for fold in folds:
        model = learn(past.take(np.delete(np.arange(len(past)), fold)))
        predicted.append(percentiles(model, past.take(fold)))
        tick()
    return score(past.take(np.concatenate(folds)), np.concatenate(predicted))


def folds_of(cases: int) -> list[Ints]:
    """Return the rows of each fold. A long log needs fewer folds for a precise answer."""
    if cases < FEWEST_CASES:
        return []
    shuffled = np.random.default_rng(0).permutation(cases)
    folds = [shuffled[start::_FOLDS][:_ENOUGH_HELD_OUT] for start in range(_FOLDS)]
    return list(folds if cases <= _ENOUGH_HELD_OUT else folds[:1])


def percentiles(model: DurationModel, cases: PastCases, without: Collection[str] = ()) -> Floats:
    """Return a row for each case: its 5th, 15th, ... 95th percentile, in minutes.

    `without` hides label columns, or "booked".
    """
    columns = {column: values for column, values in cases.labels.items() if column not in without}
    lengths = [None] * len(cases) if cases.lengths is None else cases.lengths.tolist()
    estimates = [
        model.estimate(
            {c: values[row] for c, values in columns.items()},
            None if "booked" in without else booked,
            lengths[row],
        )
        for row, booked in enumerate(cases.booked.tolist())
    ]
    mu, sigma = np.array([(estimate.mu, estimate.sigma) for estimate in estimates]).T
    return np.asarray(np.exp(mu[:, None] + sigma[:, None] * _NORMAL_QUANTILES))


def pinball(cases: PastCases, predicted: Floats) -> Floats:
    """Return each case's mean quantile loss, in minutes. `predicted` comes from `percentiles`."""
    over = cases.minutes[:, None] - predicted
    return np.asarray(np.maximum(_LEVELS * over, (_LEVELS - 1) * over).mean(axis=1))


def score(cases: PastCases, predicted: Floats) -> Accuracy:
    """Return the accuracy of the rows of `percentiles`, against what happened."""
    over = cases.minutes[:, None] - predicted
    # A lognormal's median is the geometric mean of its 45th and 55th percentiles.
    errors = np.abs(cases.minutes - np.sqrt(predicted[:, _BELOW_MEDIAN] * predicted[:, _ABOVE_MEDIAN]))
    booked = np.isfinite(cases.booked)
    return Accuracy(
        cases=len(cases),
        pinball_min=float(pinball(cases, predicted).mean()),
        coverage=float(((over[:, 0] >= 0) & (over[:, -1] <= 0)).mean()),
        median_error_min=float(errors.mean()),
        booked_error_min=float(np.abs(cases.minutes - cases.booked)[booked].mean()) if booked.any() else None,
        median_error_where_booked_min=float(errors[booked].mean()) if booked.any() else None,
    )
