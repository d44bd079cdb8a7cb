"""Rooms that share a surgeon or equipment, played together through many sampled days."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.engines.forecast import Event, Forecast
from surgsched.engines.suite import Suite
from surgsched.engines.turn_taking import line_up
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.results.plans import Clash
from surgsched.sums.distributions import Distributions
from surgsched.sums.draws import Draws

_LIKELY = 0.1  # a clash is named from this chance up
_NOTICED = 0.5  # minutes lost, for it to count as a clash


class Turn(NamedTuple):
    """One step of the recursion. Each array has a row for each arrangement; times, a column for each day."""

    cases: Ints
    rooms: Ints
    ready: Floats  # when the room could have started the case
    free: Floats  # when its patient, surgeon and equipment could too
    start: Floats
    end: Floats


def play(suite: Suite, cases: Ints, rooms: Ints, holds: Floats) -> Iterator[Turn]:
    """`cases` and `rooms` are lines of turns. `holds` has a row for each case: one time, or one a day."""
    rows = np.arange(len(cases))
    ready, busy = (np.repeat(times[None], len(rows), axis=0) for times in (suite.ready, suite.busy))
    clocked = any(day.has_releases for day in suite.days)
    for case, room in zip(cases.T, rooms.T, strict=True):
        free = own = ready[rows, room]
        if clocked:
            own = np.maximum(own, suite.opened[case])
            free = np.maximum(own, suite.floors[case, None])
        for needs in suite.needs[case].T:
            free = np.maximum(free, busy[rows, needs, 0])
        start = np.maximum(free, holds[case])
        end = start + suite.lengths[case]
        yield Turn(case, room, own, free, start, end)
        ready[rows, room] = end + suite.turnovers[case]
        suite.use(busy, case, end)


class Blocker(NamedTuple):
    """A case before this one in the line for a surgeon or a machine."""

    need: str
    job: Job
    room: int
    reprocessing: float


class Simulation:
    """The rooms in the orders that they have."""

    def __init__(self, suite: Suite, keep: bool) -> None:
        self.suite = suite
        self._cases, self._rooms = line_up(suite, [[day.jobs for day in suite.days]], keep)
        started = [(job, room) for room, day in enumerate(suite.days) for job in day.opening.recent]
        to_come = zip((suite.jobs[k] for k in self._cases[0].tolist()), self._rooms[0].tolist(), strict=True)
        users: dict[str, list[Blocker]] = {need: [] for need in suite.resources}
        self.ahead: dict[Job, list[list[Blocker]]] = {}  # for each thing that it needs, the earlier users
        for job, room in (*started, *to_come):
            needs = [need for need in job.needs if need in users]
            self.ahead[job] = [users[need].copy() for need in needs if users[need]]
            for need in needs:
                earlier = users[need] if suite.settings.units_of(need) > 1 else []
                users[need] = [*earlier, Blocker(need, job, room, suite.settings.reprocessing(need))]

    def play(self, holds: Floats) -> Iterator[tuple[int, int, Turn]]:
        """Each case's number, its room's, and its turn."""
        for turn in play(self.suite, self._cases, self._rooms, holds):
            yield int(turn.cases[0]), int(turn.rooms[0]), turn

    def forecasts(self, holds: Floats) -> list["SampledForecast"]:
        suite = self.suite
        rooms = list(map(SampledForecast, suite.days, suite.cleared))
        ends = {
            job: cleared if job.ended is None else np.full(suite.size, job.ended)
            for day, cleared in zip(suite.days, suite.cleared, strict=True)
            for job in day.opening.recent
        }
        for number, room, turn in self.play(holds[:, None]):
            job = suite.jobs[number]
            ends[job] = turn.end[0]
            rooms[room].add(turn, float(holds[number]))
            ready = np.maximum(turn.ready[0], suite.floors[number])
            for users in self.ahead[job]:
                rooms[room].clashes += self._clash(job, room, ready, users, ends)
        return rooms

    def _clash(
        self, job: Job, room: int, ready: Floats, users: list[Blocker], ends: dict[Job, Floats]
    ) -> list[Clash]:
        """The wait for the first unit to come back, if that is likely to be noticed."""
        units = self.suite.settings.units_of(users[0].need)
        if len(users) < units:
            return []
        backs = np.array([ends[user.job] + user.reprocessing for user in users])
        other = users[int(np.argsort(backs.mean(axis=1))[-units])]
        lost = np.maximum(np.partition(backs, -units, axis=0)[-units] - ready, 0)
        chance = float((lost > _NOTICED).mean())
        if chance < _LIKELY or (other.room == room and not other.reprocessing):
            return []
        elsewhere = self.suite.days[other.room].room
        return [Clash(job.id, other.need, other.job.id, elsewhere, chance, float(lost.mean()))]


class SampledForecast(Forecast):
    """One room's part of a simulation."""

    method, only_method = "mc", "a case can wait for equipment and its times are simulated"

    def __init__(self, day: Day, cleared: Floats) -> None:
        self.day, self.idle = day, 0.0
        self.holds, self.held = np.zeros((2, len(day.jobs)))
        self.clashes: list[Clash] = []
        finished, self._played = day.opening.finished, 0
        self._draws = {Event(-1, True): cleared if finished is None else np.full(len(cleared), finished)}

    def add(self, turn: Turn, hold: float) -> None:
        position, self._played = self._played, self._played + 1
        self.holds[position], self.held[position] = hold, (turn.free < hold - 1e-6).mean()
        self.idle += float((turn.start - turn.ready).mean())
        self._draws |= {Event(position, False): turn.start[0], Event(position, True): turn.end[0]}

    def of(self, events: Sequence[Event]) -> Distributions:
        return Draws(np.array([self._draws[event] for event in events]))
