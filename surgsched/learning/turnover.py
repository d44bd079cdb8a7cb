"""The usual time between two cases in a room, and before its first."""

import numpy as np

from surgsched.basics.arrays import Bools, Floats
from surgsched.learning.duration_model import Turnover

_FEWEST_TURNOVERS = 5  # fewer give no usable standard deviation
_LONG_GAP = 90.0  # minutes: more than cleaning and setting up take in most rooms
_TIMES_USUAL = 2  # where turnovers are slow, a break is instead this many times the median gap
_LONGEST_LIKELY = 2 * _LONG_GAP  # longer gaps are surely breaks, and would drag that median up
_MOST_OVERLAPS = 0.25  # for each usual gap; more than slips in the times would explain
_MOST_SD_BY_MEAN = 3  # keeps the lognormal sane when nearly all gaps are 0
_QUICK = 0.05  # the share of turnovers that count as quick
_LEAST_SHARE_KEPT = 0.05  # of the gaps, however often rooms wait for a surgeon
_MOSTLY_WAITING = 0.15  # a share kept that is hardly more than that
_NOTICED = 1.0  # minutes of late start
_DIGITS = 1  # a tenth of a minute is finer than any log's clock


def longest_turnover(gaps: Floats) -> float:
    """Return the minutes beyond which a gap between cases is a break or an empty slot."""
    likely = gaps[(gaps >= 0) & (gaps <= _LONGEST_LIKELY)]
    return max(_LONG_GAP, _TIMES_USUAL * float(np.median(likely))) if len(likely) else _LONG_GAP


def learn_turnover(gaps: Floats, counted: Bools | None = None) -> Turnover | None:
    """Return the mean and sd of the `gaps` between cases, in minutes, with breaks left out.

    None if there are too few, or so many overlaps that the log must hold several rooms as one.
    With `counted`, which is from `true_turnovers`, only those gaps are used.
    """
    usual = gaps[(gaps >= 0) & (gaps <= longest_turnover(gaps))]
    if len(usual) < _FEWEST_TURNOVERS or np.sum(gaps < 0) > _MOST_OVERLAPS * len(usual):
        return None
    return _summary(usual if counted is None else gaps[counted])


def true_turnovers(gaps: Floats, surgeon_free: Floats) -> Bools:
    """Return which `gaps` show a turnover, and neither a break nor a room that waited for its surgeon.

    `surgeon_free` are the minutes into each gap at which the next case's surgeon could leave another room.
    A gap counts if that was sooner than nearly any turnover ends, however long the gap then was: to keep
    those that outlasted the surgeon would favour slow ones. If rooms nearly always wait, the gaps with the
    least waiting count.
    """
    usual = (gaps >= 0) & (gaps <= longest_turnover(gaps))
    if usual.sum() < _FEWEST_TURNOVERS:
        return usual
    enough = max(_FEWEST_TURNOVERS, int(_LEAST_SHARE_KEPT * usual.sum()))
    in_time = max(np.quantile(gaps[usual], _QUICK), np.sort(surgeon_free[usual])[enough - 1])
    return np.asarray(usual & (surgeon_free <= in_time))


def waiting_note(name: str, gaps: Floats, turnover: Turnover | None) -> list[str]:
    """Return a note if so few of a log's `gaps` were free of waiting that they only bound the turnover."""
    usual = np.sum((gaps >= 0) & (gaps <= longest_turnover(gaps)))
    if turnover is None or turnover.count > _MOSTLY_WAITING * usual:
        return []
    return [
        f"In {name} a room nearly always waited for its surgeon, so the turnover may be well under the "
        f"{turnover.mean:g} minutes that were learned. If you know it, give --turnover."
    ]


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
