"""The usual time between two cases in a room."""

import numpy as np

from surgsched.learning.duration_model import Turnover
from surgsched.model.arrays import Floats

_FEWEST_TURNOVERS = 5
_LONG_GAP = 90.0  # minutes; or twice the usual gap, where that is more


def longest_turnover(gaps: Floats) -> float:
    """A longer gap is a break or an empty slot."""
    likely = gaps[(gaps >= 0) & (gaps <= 2 * _LONG_GAP)]
    return max(_LONG_GAP, 2 * float(np.median(likely))) if len(likely) else _LONG_GAP


def learn_turnover(gaps: Floats) -> Turnover | None:
    """None if there are too few, or so many overlaps that the log must hold several rooms as one."""
    usual = gaps[(gaps >= 0) & (gaps <= longest_turnover(gaps))]
    if len(usual) < _FEWEST_TURNOVERS or np.sum(gaps < 0) > len(usual) / 4:
        return None
    mean = round(float(usual.mean()), 1)
    return Turnover(mean, min(round(float(usual.std(ddof=1)), 1), 3 * mean), len(usual))
