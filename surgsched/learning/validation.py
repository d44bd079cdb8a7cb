"""How well a model predicts cases that it did not see."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from surgsched.learning.duration_model import DurationModel
from surgsched.learning.learner import learn_unchecked
from surgsched.model.arrays import Floats, Ints
from surgsched.model.log import PastCases

FEWEST_CASES = 20

_LEVELS = np.linspace(0.05, 0.95, 10)
_NORMAL_QUANTILES = np.array([NormalDist().inv_cdf(level) for level in _LEVELS])
_FOLDS = 5
_ENOUGH_HELD_OUT = 10_000


@dataclass(frozen=True)
class Accuracy:
    """Errors in minutes on `cases` held-out cases.

    The pinball loss is the mean over the 5th, 15th, ... 95th percentiles, and `coverage` is the share
    inside the 5th to 95th. The last two errors are on the cases that have a booked time.
    """

    cases: int
    pinball_min: float
    coverage: float
    median_error_min: float
    booked_error_min: float | None
    median_error_where_booked_min: float | None


def cross_validate(past: PastCases, tick: Callable[[], None] = lambda: None) -> Accuracy | None:
    """Predicts each fold from the other cases, calling `tick` after each. None for a very short log."""
    folds = folds_of(len(past))
    if not folds:
        return None
    predicted = []
    for fold in folds:
        model = learn_unchecked(past.take(np.delete(np.arange(len(past)), fold)))
        predicted.append(percentiles(model, past.take(fold)))
        tick()
    return score(past.take(np.concatenate(folds)), np.concatenate(predicted))


def folds_of(cases: int) -> list[Ints]:
    """The rows of each fold. A long log needs fewer folds for a precise answer."""
    if cases < FEWEST_CASES:
        return []
    shuffled = np.random.default_rng(0).permutation(cases)
    folds = [shuffled[start::_FOLDS][:_ENOUGH_HELD_OUT] for start in range(_FOLDS)]
    return list(folds if cases <= _ENOUGH_HELD_OUT else folds[:1])


def percentiles(model: DurationModel, cases: PastCases, without: Collection[str] = ()) -> Floats:
    """A row a case: the 5th, 15th, ... 95th percentile. `without` hides label columns, or "booked"."""
    columns = {column: values for column, values in cases.labels.items() if column not in without}
    estimates = [
        model.estimate(
            {c: values[row] for c, values in columns.items()}, None if "booked" in without else booked
        )
        for row, booked in enumerate(cases.booked.tolist())
    ]
    mu, sigma = np.array([(estimate.mu, estimate.sigma) for estimate in estimates]).T
    return np.asarray(np.exp(mu[:, None] + sigma[:, None] * _NORMAL_QUANTILES))


def score(cases: PastCases, predicted: Floats) -> Accuracy:
    """Judges the rows of `percentiles` against what happened."""
    over = cases.minutes[:, None] - predicted
    # A lognormal's median is the geometric mean of its 45th and 55th percentiles.
    errors = np.abs(cases.minutes - np.sqrt(predicted[:, 4] * predicted[:, 5]))
    booked = np.isfinite(cases.booked)
    return Accuracy(
        cases=len(cases),
        pinball_min=float(np.maximum(_LEVELS * over, (_LEVELS - 1) * over).mean()),
        coverage=float(((over[:, 0] >= 0) & (over[:, -1] <= 0)).mean()),
        median_error_min=float(errors.mean()),
        booked_error_min=float(np.abs(cases.minutes - cases.booked)[booked].mean()) if booked.any() else None,
        median_error_where_booked_min=float(errors[booked].mean()) if booked.any() else None,
    )
