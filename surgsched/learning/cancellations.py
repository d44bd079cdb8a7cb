"""How often a case is cancelled on the day."""

import numpy as np

from surgsched.basics.arrays import Ints
from surgsched.basics.wording import count
from surgsched.learning.effects import CancelRate
from surgsched.learning.groups import learn_groups, team_labels
from surgsched.model.log import Log

_FEWEST_CANCELLED = 5  # fewer leave the rate in doubt by a factor of two or more
_LEAST_GAIN = 0.002  # what telling 5.5% from 8.5% removes of the squared error
_DIGITS = 3


def learn_cancel_rate(log: Log, rows: Ints) -> CancelRate | None:
    """Return the share of cases that were cancelled on the day, up to the last date of these `rows`.

    A case that was cancelled earlier, or nobody knows when, counts neither way. None if too few count.
    """
    cancelled = log.cancelled
    counted = cancelled.on_the_day
    if len(rows) < len(log.past):
        counted = counted & (cancelled.day <= np.nan_to_num(log.day[rows]).max(initial=0))
    if counted.sum() < _FEWEST_CANCELLED:
        return None
    was_off = np.concatenate([np.zeros(len(rows)), np.ones(counted.sum())])
    labels = {
        name: np.concatenate([names, cancelled.labels[name][counted]])
        for name, names in team_labels(log, rows).items()
    }
    days = np.concatenate([log.day[rows], cancelled.day[counted]])
    days = np.where(np.isnan(days), np.arange(len(days)) % 100, days)  # undated cases are dealt into days
    return CancelRate(
        chance=round(float(was_off.mean()), _DIGITS + 1),
        cancelled=int(counted.sum()),
        count=len(was_off),
        by=learn_groups(was_off, labels, days, _LEAST_GAIN, _DIGITS),
    )


def doubts(log: Log, rate: CancelRate | None) -> list[str]:
    """Return a note on whatever the log leaves unclear about its cancellations, if it has any."""
    cancelled = log.cancelled
    on_the_day = int(cancelled.on_the_day.sum())
    if in_doubt := int(cancelled.in_doubt.sum()):
        at_most = (on_the_day + in_doubt) / (len(log.past) + on_the_day + in_doubt)
        return [
            f"{log.name} does not tell whether {count(in_doubt, 'cancellation')} came on the day, so the "
            f"rate {'leaves them out' if rate else 'is not learned'}. Counting them would make it "
            f"{at_most:.1%}. Add a column cancelled_on with the date, or write 'cancelled on the day' or "
            "'cancelled in advance'."
        ]
    if len(cancelled) and not rate:
        return [
            f"{log.name} has {count(on_the_day, 'case')} cancelled on the day, and a rate needs "
            f"{_FEWEST_CANCELLED}."
        ]
    return []
