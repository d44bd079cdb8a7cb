"""Whether the length of a list tells how long its cases are, in this hospital."""

from dataclasses import replace

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.learning.fit_result import LengthTrial
from surgsched.learning.learner import learn
from surgsched.learning.validation import percentiles, pinball
from surgsched.model.log import Log, PastCases

_FEWEST_CASES = 60
_FEWEST_DATES = 10
_MOST_CASES = 10_000  # the latest, which are plenty to see a gain that matters
_EARLIER = 0.7  # the share that is learned from
_LEAST_GAIN = 0.01
_STANDARD_ERRORS = 2.0


def try_lengths(past: PastCases, days: Floats) -> LengthTrial | None:
    """Return how much the lengths help to predict the later dates from the earlier.

    `days` are the ordinals of the cases' dates. The result is None if the log cannot tell.
    """
    dated = np.flatnonzero(~np.isnan(days))
    rows = dated[np.argsort(days[dated], kind="stable")][-_MOST_CASES:]
    if past.lengths is None or len(rows) < _FEWEST_CASES or len(np.unique(days[rows])) < _FEWEST_DATES:
        return None
    is_later = days[rows] >= days[rows[int(_EARLIER * len(rows))]]
    earlier = past.take(rows[~is_later])
    later = past.take(rows[is_later])
    if len(set(past.lengths[rows[~is_later]].tolist()) - {0}) < 2:
        return None
    without = pinball(later, percentiles(learn(replace(earlier, lengths=None)), later))
    with_lengths = pinball(later, percentiles(learn(earlier), later))
    _, date_numbers = np.unique(days[rows[is_later]], return_inverse=True)
    by_date = np.bincount(date_numbers, without - with_lengths)
    gain = float(by_date.sum() / without.sum())
    is_clear = (
        len(by_date) > 2 and by_date.mean() > _STANDARD_ERRORS * by_date.std(ddof=1) / len(by_date) ** 0.5
    )
    return LengthTrial(bool(is_clear and gain >= _LEAST_GAIN), gain, len(later))


def hindsight(log: Log) -> list[str]:
    """Return a note if the log has no cancelled rows, which flatters the gain from its lists' lengths."""
    if "cancelled" in log.left_out:
        return []
    return [
        f"{log.name} has no cancelled rows, so its lists are counted as they ran, not as they were booked. "
        "The gain from their length includes a little hindsight."
    ]
