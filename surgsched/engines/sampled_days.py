"""Rooms that share a surgeon or equipment, played together through many sampled days."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from surgsched.engines.forecast import Event, Forecast
from surgsched.engines.suite import Suite
from surgsched.model.arrays import Floats, Ints
from surgsched.model.day import Day, Job
from surgsched.model.plans import Clash
from surgsched.sums.distributions import Distributions
from surgsched.sums.draws import Draws

_LIKELY = 0.1  # a clash is named from this chance up
_NOTICED = 0.5  # minutes lost, for it to count as a clash


class Turn(NamedTuple):
    """One step of the recursion. Each array has a row for each arrangement; times, a column for each day."""

    cases: Ints
    rooms: Ints
    ready: Floats  # when the room could have started the case
    free: Floats  # when its surgeon and equipment could too
    start: Floats
    end: Floats


def play(suite: Suite, cases: Ints, rooms: Ints, holds: Floats) -> Iterator[Turn]:
    """`cases` and `rooms` are lines of turns. `holds` has a row for each case: one time, or one a day."""
    rows = np.arange(len(cases))
    ready, busy = (np.tile(times, (len(rows), 1, 1)) for times in (suite.ready, suite.busy))
    for case, room in zip(cases.T, rooms.T, strict=True):
        free = own = ready[rows, room]
        for needs in suite.needs[case].T:
            free = np.maximum(free, busy[rows, needs])
        start = np.maximum(free, holds[case])
        end = start + suite.lengths[case]
        yield Turn(case, room, own, free, start, end)
        ready[rows, room] = end + suite.turnovers[case]
        suite.release(busy, case, end)


class Blocker(NamedTuple):
    """The case before this one in the line for a surgeon or a machine."""

    need: str
    job: Job
    room: int


class Simulation:
    """The rooms in the orders that they have."""

    def __init__(self, suite: Suite, keep: bool) -> None:
        self.suite = suite
        self._cases, self._rooms = suite.turns([[day.jobs for day in suite.days]], keep)
        last = {
            need: Blocker(need, case, room)
            for room, day in enumerate(suite.days)
            if (case := day.opening.case)
            for need in case.needs
        }
        self.ahead: dict[Job, list[Blocker]] = {}
        for number, room in zip(self._cases[0].tolist(), self._rooms[0].tolist(), strict=True):
            job = suite.jobs[number]
            self.ahead[job] = [last[need] for need in job.needs if need in last]
            last |= {need: Blocker(need, job, room) for need in job.needs}

    def play(self, holds: Floats) -> Iterator[tuple[int, int, Turn]]:
        """Each case's number, its room's, and its turn."""
        for turn in play(self.suite, self._cases, self._rooms, holds):
            yield int(turn.cases[0]), int(turn.rooms[0]), turn

    def forecasts(self, holds: Floats) -> list["SampledForecast"]:
        suite = self.suite
        rooms = list(map(SampledForecast, suite.days, suite.cleared))
        ends = {day.opening.case: cleared for day, cleared in zip(suite.days, suite.cleared, strict=True)}
        for number, room, turn in self.play(holds[:, None]):
            job = suite.jobs[number]
            ends[job] = turn.end[0]
            rooms[room].add(turn, float(holds[number]))
            for need, other, elsewhere in self.ahead[job]:
                lost = np.maximum(ends[other] - turn.ready, 0)
                if elsewhere != room and (chance := float((lost > _NOTICED).mean())) >= _LIKELY:
                    name = suite.days[elsewhere].room
                    rooms[room].clashes.append(
                        Clash(job.id, need, other.id, name, chance, float(lost.mean()))
                    )
        return rooms


class SampledForecast(Forecast):
    """One room's part of a simulation."""

    method = "mc"

    def __init__(self, day: Day, cleared: Floats) -> None:
        self.day, self.idle = day, 0.0
        self.holds, self.held = np.zeros((2, len(day.jobs)))
        self.clashes: list[Clash] = []
        finished, self._played = day.opening.finished, 0
        self._draws = {Event(-1, True): cleared if finished is None else np.full(len(cleared), finished)}

    def add(self, turn: Turn, hold: float) -> None:
        position, self._played = self._played, self._played + 1
        self.holds[position], self.held[position] = hold, (turn.free < hold).mean()
        self.idle += float((turn.start - turn.ready).mean())
        self._draws |= {Event(position, False): turn.start[0], Event(position, True): turn.end[0]}

    def of(self, events: Sequence[Event]) -> Distributions:
        return Draws(np.array([self._draws[event] for event in events]))
