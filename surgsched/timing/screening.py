"""A quick price for many arrangements of coupled rooms, all on the same sampled days."""

from collections.abc import Sequence

import numpy as np

from surgsched.model.arrays import Floats
from surgsched.timing.suite import Orders, Suite
from surgsched.timing.timetable import kept_times

_CELLS = 30_000  # arrangements × sampled days handled at once, to stay within the processor's cache


def screen(suite: Suite, choices: Sequence[Orders], keep: bool = False) -> Floats:
    """The expected cost of each choice of orders. With `keep`, promised times stand.

    Holds are not optimised here. Where the policy would hold a case, its earliness is priced as the
    idle time that it would become.
    """
    cases, rooms = suite.turns(choices, keep)
    settings, jobs = suite.settings, suite.jobs
    wait, early = np.array([[job.wait_cost for job in jobs], [job.early_cost for job in jobs]], float)
    promised = kept_times(jobs, keep)
    held = np.array([settings.waits_for_promise(job.early_cost) for job in jobs], dtype=bool)
    holds = np.where(held & ~np.isnan(promised), promised, -np.inf)
    early = np.where(held, max(settings.idle_cost, settings.overtime_cost / 10), early)
    ranks = (
        (np.maximum(wait - settings.delay_cost, 0) / (wait + early) * (suite.size - 1)).round().astype(int)
    )
    costs = np.zeros(len(choices))
    batch = max(_CELLS // suite.size, 1)
    for first in range(0, len(choices), batch):
        cost = costs[first : first + batch]
        rows = np.arange(len(cost))
        ready, ends, busy = (np.tile(x, (len(rows), 1, 1)) for x in (suite.ready, suite.cleared, suite.busy))
        for case, room in zip(cases[first : first + batch].T, rooms[first : first + batch].T, strict=True):
            start = ready[rows, room]
            cost -= settings.idle_cost * start.mean(axis=1)
            for needs in suite.needs[case].T:
                np.maximum(start, busy[rows, needs], out=start)
            if keep:
                np.maximum(start, holds[case, None], out=start)
            cost += settings.idle_cost * start.mean(axis=1)
            ends[rows, room] = end = start + suite.lengths[case]
            ready[rows, room] = end + suite.turnovers[case]
            suite.release(busy, case, end)
            event = np.sort((end if settings.quote == "finish" else start).astype(np.float32), axis=1)
            time = np.where(np.isnan(promised[case]), event[rows, ranks[case]], promised[case])
            late = event - time[:, None].astype(np.float32)
            cost += (wait[case] + early[case]) * np.maximum(late, 0).mean(axis=1)
            cost += settings.delay_cost * time - early[case] * late.mean(axis=1)
        if settings.closing is not None and settings.overtime_cost:
            cost += settings.overtime_cost * np.maximum(ends - settings.closing, 0).mean(axis=2).sum(axis=1)
    return costs
