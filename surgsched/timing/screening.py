"""A quick price for many arrangements of coupled rooms, all on the same sampled days."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.engines.forecast import NO_HOLD
from surgsched.engines.sampled_days import Turn, play
from surgsched.engines.suite import Orders, Suite
from surgsched.engines.turn_taking import line_up
from surgsched.model.costs import Cost
from surgsched.model.job import Job
from surgsched.model.sessions import Session
from surgsched.model.settings import DEADLINE_RISK
from surgsched.sums.deadlines import ROUNDING, deadline_faults
from surgsched.sums.draws import Draws
from surgsched.sums.promises import ROUGH, best_times, expected_costs

_CELLS = 30_000  # arrangements × sampled days handled at once, to stay within the processor's cache
_BECOMES_OVERTIME = 0.1  # the least share of an idle minute that is taken to end as overtime


class Screened(NamedTuple):
    """For each arrangement: how far it fails its deadlines, and its expected cost."""

    faults: Floats
    costs: Floats

    def ranks(self) -> list[tuple[float, float]]:
        return list(zip(self.faults.tolist(), self.costs.tolist(), strict=True))


class Followed:
    """What becomes of one case in each arrangement. Each array has an entry for each."""

    def __init__(self, suite: Suite, jobs: Sequence[Job]) -> None:
        self._jobs, self._numbers = jobs, np.array([suite.number[job] for job in jobs])
        sessions = {(job.room, job.opens): number for number, job in enumerate(suite.jobs)}
        self._sessions = np.array([sessions[job.room, job.opens] for job in suite.jobs])
        self.median_start, self.miss_chance, self.overrun_chance, self.overtime = np.zeros((4, len(jobs)))

    def see(self, first: int, turn: Turn, closing: Floats) -> None:
        """A turn of the arrangements from the `first` on."""
        numbers = self._numbers[first : first + len(closing)]
        for row in np.flatnonzero(turn.cases == numbers).tolist():
            job, start, end = self._jobs[first + row], turn.start[row], turn.end[row]
            late = np.maximum(start - job.latest_start, end - job.latest_end) > ROUNDING
            self.median_start[first + row], self.miss_chance[first + row] = np.median(start), late.mean()
        closes = np.isfinite(closing) & (self._sessions[turn.cases] == self._sessions[numbers])
        for row in np.flatnonzero(closes).tolist():
            over = np.maximum(turn.end[row] - closing[row], 0)
            self.overrun_chance[first + row], self.overtime[first + row] = (
                (over > ROUNDING).mean(),
                over.mean(),
            )


def screen(
    suite: Suite, choices: Sequence[Orders], keep: bool = False, followed: Followed | None = None
) -> Screened:
    """With `keep`, promised times stand.

    Holds are not optimised here. Where the policy would hold a case, its earliness is priced as the
    idle time that it would become.
    """
    cases, rooms = line_up(suite, choices, keep)
    batch = max(_CELLS // suite.size, 1)
    ranks = [
        _ranks(
            suite,
            cases[k : k + batch],
            rooms[k : k + batch],
            keep,
            partial(followed.see, k) if followed else None,
        )
        for k in range(0, len(choices), batch)
    ]
    return Screened(*np.hstack(ranks))


def _ranks(
    suite: Suite, cases: Ints, rooms: Ints, keep: bool, see: Callable[[Turn, Floats], None] | None
) -> Floats:
    settings, jobs, rows = suite.settings, suite.jobs, np.arange(len(cases))
    wait, early = np.array([[job.wait_cost for job in jobs], [job.early_cost for job in jobs]], float)
    promised, patients = suite.kept_times(keep), np.array([not job.is_break for job in jobs])
    held = np.array([job.may_be_held and settings.waits_for_promise(job.early_cost) for job in jobs])
    holds = np.where(held & ~np.isnan(promised), promised, NO_HOLD)
    early = np.where(held, max(settings.idle_cost, settings.overtime_cost * _BECOMES_OVERTIME), early)
    weights = np.array(settings.weights or np.ones(len(jobs)))
    positions = np.zeros((len(rows), len(suite.days)), dtype=np.intp)
    closings, faults, costs = _closings(suite, cases, rooms), np.zeros(len(rows)), np.zeros(len(rows))
    for turn, closing in zip(play(suite, cases, rooms, holds[:, None]), closings, strict=True):
        events = Draws(turn.end if settings.quote == "finish" else turn.start, rough=True)
        cost, kept = Cost(wait[turn.cases], early[turn.cases], settings), promised[turn.cases]
        times = np.where(np.isnan(kept), best_times(events, cost, suite.floors[turn.cases], ROUGH), kept)
        own = expected_costs(events, cost, times) * patients[turn.cases]
        costs += weights[positions[rows, turn.rooms]] * own
        costs += settings.idle_cost * (turn.start - turn.ready).mean(axis=1)
        positions[rows, turn.rooms] += 1
        if settings.overtime_cost and np.isfinite(closing).any():
            costs += settings.overtime_cost * np.maximum(turn.end - closing[:, None], 0).mean(axis=1)
        if any(jobs[case].has_deadline for case in set(turn.cases.tolist())):
            faults += _faults(suite, turn)
        if see:
            see(turn, closing)
    return np.array([faults, costs])


def _closings(suite: Suite, cases: Ints, rooms: Ints) -> Floats:
    """For each turn, and each arrangement: the end of the session if the case is its last, else never."""
    usual = Session(0.0, suite.settings.closing)
    hours = np.array([(job.session or usual)[:2] for job in suite.jobs], dtype=float).reshape(-1, 2)
    rows, closings = np.arange(len(cases)), np.empty(cases.shape[::-1])
    following = np.full((len(cases), len(suite.days)), np.nan)  # the start of each room's next case's session
    for turn in reversed(range(cases.shape[1])):
        start, end = hours[cases[:, turn]].T
        closings[turn] = np.where((following[rows, rooms[:, turn]] == start) | np.isnan(end), np.inf, end)
        following[rows, rooms[:, turn]] = start
    return closings


def safe_risk(suite: Suite) -> float:
    """A deadline must be met with a standard error to spare, so that a larger sample agrees."""
    return DEADLINE_RISK - math.sqrt(DEADLINE_RISK * (1 - DEADLINE_RISK) / suite.size)


def _faults(suite: Suite, turn: Turn) -> Floats:
    jobs = [suite.jobs[case] for case in turn.cases.tolist()]
    latest = np.array([[job.latest_start for job in jobs], [job.latest_end for job in jobs]])[:, :, None]
    late = np.maximum(turn.start - latest[0], turn.end - latest[1])
    return deadline_faults((late > ROUNDING).mean(axis=1), np.maximum(late, 0).mean(axis=1), safe_risk(suite))
