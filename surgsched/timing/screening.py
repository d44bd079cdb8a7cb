"""A quick price for many arrangements of coupled rooms, all on the same sampled days."""

from collections.abc import Sequence

import numpy as np

from surgsched.engines.forecast import NO_HOLD
from surgsched.engines.sampled_days import play
from surgsched.engines.suite import Orders, Suite
from surgsched.model.arrays import Floats, Ints
from surgsched.model.costs import Cost
from surgsched.model.day import kept_times
from surgsched.sums.draws import Draws
from surgsched.sums.promises import ROUGH, best_times, expected_costs

_CELLS = 30_000  # arrangements × sampled days handled at once, to stay within the processor's cache
_BECOMES_OVERTIME = 0.1  # the least share of an idle minute that is taken to end as overtime


def screen(suite: Suite, choices: Sequence[Orders], keep: bool = False) -> Floats:
    """The expected cost of each choice of orders. With `keep`, promised times stand.

    Holds are not optimised here. Where the policy would hold a case, its earliness is priced as the
    idle time that it would become.
    """
    cases, rooms = suite.turns(choices, keep)
    batch = max(_CELLS // suite.size, 1)
    firsts = range(0, len(choices), batch)
    return np.concatenate([_costs(suite, cases[k : k + batch], rooms[k : k + batch], keep) for k in firsts])


def _costs(suite: Suite, cases: Ints, rooms: Ints, keep: bool) -> Floats:
    settings, jobs, rows = suite.settings, suite.jobs, np.arange(len(cases))
    wait, early = np.array([[job.wait_cost for job in jobs], [job.early_cost for job in jobs]], float)
    promised = kept_times(jobs, keep)
    held = np.array([settings.waits_for_promise(job.early_cost) for job in jobs], dtype=bool)
    holds = np.where(held & ~np.isnan(promised), promised, NO_HOLD)
    early = np.where(held, max(settings.idle_cost, settings.overtime_cost * _BECOMES_OVERTIME), early)
    weights = np.array(settings.weights or np.ones(len(jobs)))
    positions = np.zeros((len(rows), len(suite.days)), dtype=np.intp)
    costs, ends = np.zeros(len(rows)), np.tile(suite.cleared, (len(rows), 1, 1))
    for turn in play(suite, cases, rooms, holds[:, None]):
        events = Draws(turn.end if settings.quote == "finish" else turn.start, rough=True)
        cost, kept = Cost(wait[turn.cases], early[turn.cases], settings), promised[turn.cases]
        times = np.where(np.isnan(kept), best_times(events, cost, suite.days[0].opening.now, ROUGH), kept)
        costs += weights[positions[rows, turn.rooms]] * expected_costs(events, cost, times)
        costs += settings.idle_cost * (turn.start - turn.ready).mean(axis=1)
        positions[rows, turn.rooms] += 1
        ends[rows, turn.rooms] = turn.end
    if settings.closing is not None and settings.overtime_cost:
        costs += settings.overtime_cost * np.maximum(ends - settings.closing, 0).mean(axis=2).sum(axis=1)
    return costs
