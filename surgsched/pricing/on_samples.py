"""Many arrangements of rooms that share, all priced on the same sampled days."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.engines.forecast import NO_HOLD, CaseTimes
from surgsched.engines.sampled_days import Simulation, play
from surgsched.engines.suite import Orders, Suite
from surgsched.engines.turn_taking import line_up
from surgsched.model.settings import DEADLINE_RISK
from surgsched.pricing.evaluation import Evaluation
from surgsched.pricing.terms import BECOMES_OVERTIME, Terms
from surgsched.searching.ranks import Ranks
from surgsched.sums.distributions import Distributions
from surgsched.sums.draws import Draws

_CELLS = 600_000  # turns × arrangements × sampled days handled at once, to stay near the processor's cache


class _Played(CaseTimes):
    """Its rows are the first turn of every arrangement, then the second, and so on."""

    def __init__(self, suite: Suite, cases: Ints, rooms: Ints, holds: Floats) -> None:
        self._suite = suite
        self.cases = np.broadcast_to(cases, (len(holds), cases.shape[1])).T.ravel()
        self.holds = np.take_along_axis(holds.T, self.cases.reshape(-1, len(holds)), axis=0).ravel()
        starts = np.empty((cases.shape[1], len(holds), suite.size), suite.precision)
        ready = np.empty(starts.shape[:2])
        finishes = np.empty_like(starts) if suite.has_cancellations else None
        for number, turn in enumerate(play(suite, cases, rooms, holds)):
            if finishes is not None:
                finishes[number] = turn.finish
            starts[number] = turn.start
            ready[number] = turn.ready.sum(axis=1)
        self._draws = starts.reshape(-1, suite.size)
        self._finishes = None if finishes is None else finishes.reshape(-1, suite.size)
        self._starts = Draws(self._draws, rough=True)
        self.idle = self._starts.mean - ready.ravel() / suite.size

    def of(self, rows: Ints | None, is_end: bool) -> Distributions:
        if rows is None and not is_end:
            return self._starts
        chosen = slice(None) if rows is None else rows
        lengths = self._suite.lengths[self.cases[chosen]] if is_end else 0
        return Draws(self._draws[chosen] + lengths, rough=True)

    def finishes(self, rows: Ints) -> Distributions:
        return super().finishes(rows) if self._finishes is None else Draws(self._finishes[rows], rough=True)


def ranks_of_holds(simulation: Simulation, terms: Terms, holds: Floats) -> Ranks:
    """Return the rank of the rooms, in the orders that they have, under each row of holds."""
    ranks = []
    for batch in _batches(len(holds), simulation.suite):
        played = _Played(
            simulation.suite, simulation.cases, simulation.rooms, terms.at_openings(holds[batch])
        )
        evaluation = Evaluation(played, terms.take(played.cases, played.cases), rough=True)
        ranks.append(_by_arrangement(evaluation, len(holds[batch])))
    return np.hstack(ranks)


class ArrangementPrices:
    """Prices the suite's cases in any rooms and orders. With `keep`, promised times stand.

    Holds are not optimised here. Where the policy would hold a case, its earliness is priced as the idle
    time that it would become. A deadline must be met with a standard error to spare.
    """

    def __init__(self, suite: Suite, keep: bool = False) -> None:
        self._suite = suite
        self._keep = keep
        settings = suite.settings
        terms = Terms.of_rooms([day.under(weights=None) for day in suite.days], keep)
        waits = np.array(
            [job.may_be_held and settings.waits_for_promise(job.early_cost) for job in suite.jobs], bool
        )
        self._holds = np.where(waits & ~np.isnan(terms.kept), terms.kept, NO_HOLD)
        idling = max(settings.idle_cost, settings.overtime_cost * BECOMES_OVERTIME)
        self.risk = DEADLINE_RISK - math.sqrt(DEADLINE_RISK * (1 - DEADLINE_RISK) / suite.size)
        self._terms = replace(
            terms,
            is_rounded=False,
            early=np.where(waits, idling, terms.early),
            is_held_to_time=np.zeros(len(waits), dtype=bool),
            risk=np.full(len(waits), self.risk),
            late_until=np.full(len(waits), -np.inf),
        )

    def of(self, arrangements: Sequence[Orders]) -> Ranks:
        """Return the rank of each arrangement."""
        return np.hstack([_by_arrangement(*batch) for batch in self.evaluations(arrangements)])

    def evaluations(self, arrangements: Sequence[Orders]) -> Iterator[tuple[Evaluation, int]]:
        """Yield a few arrangements at a time, and how many. Their first turns are the first rows."""
        cases, rooms = line_up(self._suite, arrangements, self._keep)
        weights, closings = self._of_positions(cases, rooms)
        for batch in _batches(len(cases), self._suite):
            count = len(cases[batch])
            played = _Played(self._suite, cases[batch], rooms[batch], np.tile(self._holds, (count, 1)))
            terms = self._terms.take(played.cases, played.cases)
            terms = replace(terms, weight=weights[batch].T.ravel(), closing=closings[batch].T.ravel())
            yield Evaluation(played, terms, rough=True), count

    def _of_positions(self, cases: Ints, rooms: Ints) -> tuple[Floats, Floats]:
        """Return each turn's weight, and the end of its session if it is the last there."""
        suite = self._suite
        by_room = np.argsort(rooms, axis=1, kind="stable")
        room = np.take_along_axis(rooms, by_room, axis=1)
        case = np.take_along_axis(cases, by_room, axis=1)
        opens = np.array([job.opens for job in suite.jobs])[case]
        ends = np.array(
            [job.session.end if job.session else suite.settings.closing for job in suite.jobs], float
        )
        is_first = np.diff(room, axis=1, prepend=-1) != 0
        is_last = (np.diff(room, axis=1, append=-1) != 0) | (np.diff(opens, axis=1, append=0) != 0)
        turns = np.arange(cases.shape[1])
        position = turns - np.maximum.accumulate(np.where(is_first, turns, 0), axis=1)
        weight = np.array(suite.settings.weights or np.ones(len(suite.jobs)))[position]
        closing = np.where(is_last & ~np.isnan(ends[case]), ends[case], np.inf)
        by_turn = np.argsort(by_room, axis=1)
        return np.take_along_axis(weight, by_turn, axis=1), np.take_along_axis(closing, by_turn, axis=1)


def _batches(count: int, suite: Suite) -> list[slice]:
    size = max(_CELLS // (suite.size * max(len(suite.jobs), 1)), 1)
    return [slice(first, first + size) for first in range(0, count, size)]


def _by_arrangement(evaluation: Evaluation, count: int) -> Ranks:
    ranks = evaluation.ranks()
    return np.asarray(ranks.reshape(len(ranks), -1, count).sum(axis=1))
