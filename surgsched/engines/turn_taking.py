"""Who goes first for a surgeon or a machine.

All the cases are put in one line of turns that agrees with every room's order. A case waits only for
cases earlier in that line, so no circle of waiting can form.
"""

from collections.abc import Sequence

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.engines.suite import Orders, Suite
from surgsched.model.booking import CAUTION
from surgsched.model.durations import total_mean
from surgsched.model.job import Job

_TIE = 1e-6  # minutes: too few to matter, except between starts that are otherwise equal
_NOW = -1e9  # the deadline of an emergency that goes first, which is before any other


def line_up(suite: Suite, arrangements: Sequence[Orders], keep: bool) -> tuple[Ints, Ints]:
    """Return the case and the room of every turn, with a row for each arrangement.

    The next turn goes to the case that could start soonest if all took their mean time, unless that would
    put another room's deadline at risk, or keep its emergency waiting. With `keep`, none starts before its
    promised time.
    """
    jobs = suite.jobs  # each array of theirs ends with an entry for "no case"
    means = np.array([*(job.mean for job in jobs), 0.0])
    variances = np.array([*(job.variance for job in jobs), 0.0])
    turnovers = np.array([job.turnover.mean for job in jobs])
    due = np.concatenate([*(np.fmax(day.kept_times(keep), day.floors) for day in suite.days), [np.inf]])
    latest = np.array([*map(_latest_turn, jobs), np.inf])
    ties = _ties(suite, keep)

    queues = _queues(suite, arrangements)
    rows = np.arange(len(arrangements))
    ready = np.tile([float(total_mean(day.first_gap)) for day in suite.days], (len(rows), 1))
    spread = np.tile(suite.ready.var(axis=1), (len(rows), 1))  # the variance of `ready`, or more
    busy = np.tile(suite.busy.mean(axis=2, dtype=float), (len(rows), 1, 1))
    done = np.zeros(ready.shape, dtype=np.intp)
    heads = queues[:, :, 0].copy()  # each room's next case
    cases, rooms = np.empty((2, len(rows), sum(map(len, arrangements[0]))), dtype=np.intp)
    for turn in range(cases.shape[1]):
        needs = [column[heads] for column in suite.needs.T]
        soonest = np.maximum(ready, due[heads])
        for need, leeway in zip(needs, suite.leeway.T, strict=True):
            soonest = np.maximum(soonest, busy[rows[:, None], need, 0] - leeway[heads])
        room = np.argmin(soonest + ties[heads], axis=1)
        if (latest[heads] < np.inf).any():
            case = heads[rows, room]
            out = soonest[rows, room] + means[case] + CAUTION * np.sqrt(spread[rows, room] + variances[case])
            room = _giving_way(suite, needs, room, out, busy, soonest, latest[heads])
        case = cases[:, turn] = heads[rows, room]
        rooms[:, turn] = room
        end = soonest[rows, room] + means[case]
        ready[rows, room] = end + turnovers[case]
        spread[rows, room] += variances[case]
        for need in suite.needs[case].T:
            suite.use(busy, rows, need, end)
        done[rows, room] += 1
        heads[rows, room] = queues[rows, room, done[rows, room]]
    return cases, rooms


def _latest_turn(job: Job) -> float:
    return _NOW if job.is_emergency and job.place == "first" else job.latest_safe_start


def _queues(suite: Suite, arrangements: Sequence[Orders]) -> Ints:
    """Return each room's cases by number, followed by "no case"."""
    orders = dict.fromkeys(tuple(order) for orders in arrangements for order in orders)
    table = np.full((len(orders), max(map(len, orders)) + 1), len(suite.jobs))
    for row, order in zip(table, orders, strict=True):
        row[: len(order)] = [suite.number[job] for job in order]
    rows = {order: row for row, order in enumerate(orders)}
    return table[[[rows[tuple(order)] for order in orders] for orders in arrangements]]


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
    suite: Suite,
    needs: Sequence[Ints],
    room: Ints,
    out: Floats,
    busy: Floats,
    soonest: Floats,
    latest: Floats,
) -> Ints:
    """Return the room that takes the turn, where `room` would, and might keep what it needs until `out`.

    `needs`, `soonest` and `latest` are those of each room's next case.
    """
    rows = np.arange(len(room))
    wanted = np.maximum(latest, soonest)
    is_at_risk = np.zeros(latest.shape, dtype=bool)
    for taken in (need[rows, room] for need in needs):
        back = out + suite.reprocessing[taken]
        if busy.shape[2] > 1:
            back = np.minimum(back, busy[rows, taken, 1])
        for need in needs:
            is_at_risk |= (need == taken[:, None]) & (back[:, None] > wanted)
    urgency = np.where(is_at_risk & (latest < latest[rows, room, None]), latest, np.inf)
    most_urgent = np.argmin(urgency, axis=1)
    return np.where(urgency[rows, most_urgent] < np.inf, most_urgent, room)
