"""Who goes first for a surgeon or a machine.

All the cases are put in one line of turns that agrees with every room's order. A case waits only for
cases earlier in that line, so no circle of waiting can form.
"""

from collections.abc import Sequence

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.engines.suite import Orders, Suite
from surgsched.model.durations import total_mean
from surgsched.sums.deadlines import CAUTION

_TIE = 1e-6  # minutes: too few to matter, except between starts that are otherwise equal
_NOW = 1e9  # minutes: an emergency's deadline passed this long ago, and so before any other


def line_up(suite: Suite, choices: Sequence[Orders], keep: bool) -> tuple[Ints, Ints]:
    """For each choice of orders, the case and the room of every turn.

    The next turn goes to the case that could start soonest if all took their mean time, unless that
    would put another room's deadline at risk, or keep its emergency waiting.
    """
    jobs, rows = suite.jobs, np.arange(len(choices))
    queues = _queues(suite, choices)
    means = np.array([*(job.mean for job in jobs), 0.0])
    variances = np.array([*(job.variance for job in jobs), 0.0])
    blocks = means[:-1] + [job.turnover.mean for job in jobs]
    due = np.append(np.fmax(suite.kept_times(keep), suite.floors), np.inf)
    latest = np.array([[job.latest_start, job.latest_end] for job in jobs] + [[np.inf, np.inf]])
    latest = np.minimum(latest[:, 0], latest[:, 1] - means - CAUTION * np.sqrt(variances))
    latest[:-1] = np.where([job.is_emergency and job.place == "first" for job in jobs], -_NOW, latest[:-1])
    ties = _ties(suite, keep)
    ready = np.tile([total_mean(day.first_gap) for day in suite.days], (len(rows), 1)).astype(float)
    spread = np.tile(suite.ready.var(axis=1), (len(rows), 1))  # the variance of `ready`, or more
    busy = np.tile(suite.busy.mean(axis=2), (len(rows), 1, 1))
    done, heads = np.zeros(ready.shape, dtype=np.intp), queues[:, :, 0].copy()
    cases, rooms = np.empty((2, len(rows), sum(map(len, choices[0]))), dtype=np.intp)
    for turn in range(cases.shape[1]):
        soonest = np.maximum(ready, busy[rows[:, None, None], suite.needs[heads], 0].max(axis=2))
        soonest = np.maximum(soonest, due[heads])
        room = np.argmin(soonest + ties[heads], axis=1)
        if np.isfinite(latest[heads]).any():
            case = heads[rows, room]
            out = soonest[rows, room] + means[case] + CAUTION * np.sqrt(spread[rows, room] + variances[case])
            room = _giving_way(suite, heads, room, out, busy, np.maximum(latest[heads], soonest), latest)
        rooms[:, turn], cases[:, turn] = room, (case := heads[rows, room])
        start = soonest[rows, room]
        ready[rows, room] = start + blocks[case]
        spread[rows, room] += variances[case]
        suite.use(busy, case, start + means[case])
        done[rows, room] += 1
        heads[rows, room] = queues[rows, room, done[rows, room]]
    return cases, rooms


def _queues(suite: Suite, choices: Sequence[Orders]) -> Ints:
    """Each room's cases by number, followed by "no case"."""
    depth = max(len(order) for orders in choices for order in orders) + 1
    queues = np.full((len(choices), len(suite.days), depth), len(suite.jobs))
    for queue, orders in zip(queues, choices, strict=True):
        for line, order in zip(queue, orders, strict=True):
            line[: len(order)] = [suite.number[job] for job in order]
    return queues


def _ties(suite: Suite, keep: bool) -> Floats:
    """Between equals, the earlier promise goes first and then the shorter case, which delays least."""
    if keep or any(day.opening.replanned for day in suite.days):  # saving a plan changes its rows
        favoured = sorted(suite.jobs, key=lambda job: (round(job.promised or 0), job.mean, job.stream))
    else:
        favoured = sorted(suite.jobs, key=lambda job: (job.mean, job.row))
    ties = np.zeros(len(favoured) + 1)
    ties[[suite.number[job] for job in favoured]] = np.arange(len(favoured)) * _TIE
    return ties


def _giving_way(
    suite: Suite, heads: Ints, room: Ints, out: Floats, busy: Floats, wanted: Floats, latest: Floats
) -> Ints:
    """The room that takes the turn, where `room` would, and might keep what it needs until `out`.

    `wanted` is the time by which each room's next case should have what it needs.
    """
    rows = np.arange(len(heads))
    case = heads[rows, room]
    at_risk = np.zeros(heads.shape, dtype=bool)
    for need in suite.needs[case].T:
        back = out + suite.reprocessing[need]
        if busy.shape[2] > 1:
            back = np.minimum(back, busy[rows, need, 1])
        at_risk |= (suite.needs[heads] == need[:, None, None]).any(axis=2) & (back[:, None] > wanted)
    urgency = np.where(at_risk & (latest[heads] < latest[case][:, None]), latest[heads], np.inf)
    return np.where(np.isfinite(urgency).any(axis=1), np.argmin(urgency, axis=1), room)
