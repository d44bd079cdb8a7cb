"""The usual time between two cases in a room, and before its first."""

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.learning.duration_model import Turnover

_FEWEST_TURNOVERS = 5  # fewer give no usable standard deviation
_LONG_GAP = 90.0  # minutes: more than cleaning and setting up take in most rooms
_TIMES_USUAL = 2  # where turnovers are slow, a break is instead this many times the median gap
_LONGEST_LIKELY = 2 * _LONG_GAP  # longer gaps are surely breaks, and would drag that median up
_MOST_OVERLAPS = 0.25  # for each usual gap; more than slips in the times would explain
_MOST_SD_BY_MEAN = 3  # keeps the lognormal sane when nearly all gaps are 0
_NOTICED = 1.0  # minutes of late start
_DIGITS = 1  # a tenth of a minute is finer than any log's clock


def longest_turnover(gaps: Floats) -> float:
    """Return the minutes beyond which a gap between cases is a break or an empty slot."""
    likely = gaps[(gaps >= 0) & (gaps <= _LONGEST_LIKELY)]
    return max(_LONG_GAP, _TIMES_USUAL * float(np.median(likely))) if len(likely) else _LONG_GAP


def learn_turnover(gaps: Floats) -> Turnover | None:
    """Return the mean and sd of the `gaps` between cases, in minutes, with breaks left out.

    None if there are too few, or so many overlaps that the log must hold several rooms as one.
    """
    usual = gaps[(gaps >= 0) & (gaps <= longest_turnover(gaps))]
    if len(usual) < _FEWEST_TURNOVERS or np.sum(gaps < 0) > _MOST_OVERLAPS * len(usual):
        return None
    return _summary(usual)


def learn_late_start(delays: Floats) -> Turnover | None:
    """Return the mean and sd of the minutes by which sessions began late. None if few or slight.

    `delays` has NaN where unknown. An early start is on time.
    """
    usual = np.maximum(delays[np.abs(delays) <= _LONGEST_LIKELY], 0)
    return _summary(usual) if len(usual) >= _FEWEST_TURNOVERS and usual.mean() >= _NOTICED else None


def _summary(minutes: Floats) -> Turnover:
    mean = round(float(minutes.mean()), _DIGITS)
    return Turnover(
        mean, min(round(float(minutes.std(ddof=1)), _DIGITS), _MOST_SD_BY_MEAN * mean), len(minutes)
    )
