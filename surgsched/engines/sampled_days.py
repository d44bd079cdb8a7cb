"""Rooms that share a surgeon or equipment: the step from case to case on sampled days.

The same step serves one arrangement, for the times that a plan states, and many at once, for a search.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.engines.forecast import BEFORE, Forecast
from surgsched.engines.suite import NOTHING, Suite
from surgsched.engines.turn_taking import line_up
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.results.plans import Clash
from surgsched.sums.deadlines import ROUNDING
from surgsched.sums.distributions import Distributions
from surgsched.sums.draws import Draws

_LIKELY = 0.1  # a clash is named from this chance up
_NOTICED = 0.5  # minutes lost, for it to count as a clash

Times = Floats | float  # one for each day, or the same on all


class Turn(NamedTuple):
    """When one case runs. Each array has a row for each arrangement, and a column for each day."""

    ready: Floats  # when the room could have started it
    free: Floats  # when its patient, surgeon and equipment could too
    start: Floats
    end: Floats
    finish: Floats  # of the room's work so far: its end, unless it is off


def take_turn(after_last: Times, opened: Times, others: Iterable[Times], hold: Times, length: Times) -> Turn:
    """Return when a case runs, in a room that is turned over `after_last` and whose session has `opened`.

    `others` are all else that it waits for: its release, its surgeon and its equipment.
    """
    ready: Floats = np.maximum(after_last, opened)
    free = ready
    for time in others:
        free = np.maximum(free, time)
    start = np.maximum(free, hold)
    end = start + length
    return Turn(ready, free, start, end, end)


def play(suite: Suite, cases: Ints, rooms: Ints, holds: Floats) -> Iterator[Turn]:
    """Yield each turn of some arrangements, whose `cases` and `rooms` have a row each from `line_up`.

    `holds` has a row for each arrangement, with each case's hold: one time, or one for each day. Where only
    the holds differ, one row of `cases` serves them all.
    """
    count = len(holds)
    is_one_line = len(cases) == 1  # then plain numbers pick the rows, which spares a copy of each
    rows = slice(None) if is_one_line else np.arange(count)
    holds = holds.astype(suite.precision).reshape(
        count, len(suite.jobs), holds.shape[2] if holds.ndim > 2 else 1
    )
    ready = np.repeat(suite.ready[None], count, axis=0)
    busy = np.repeat(suite.busy[None], count, axis=0)
    finish = np.repeat(suite.cleared[None], count, axis=0) if suite.has_cancellations else ready
    has_overlaps = suite.leeway.any()
    began = np.full(
        busy[:, :, 0].shape if has_overlaps else 0, -np.inf, suite.precision
    )  # each one's last case
    turns = (
        zip(cases[0].tolist(), rooms[0].tolist(), strict=True)
        if is_one_line
        else zip(cases.T, rooms.T, strict=True)
    )
    for case, room in turns:
        columns = [column for column, need in enumerate(suite.needs[case].T) if (need != NOTHING).any()]
        needs = [suite.needs[case, column] for column in columns]
        others = [busy[rows, need, 0] for need in needs]
        for number, column in enumerate(columns if has_overlaps else ()):
            leeway = suite.leeway[case, column, None]
            overlapping = np.maximum(others[number] - leeway, began[rows, needs[number]])
            others[number] = np.where(leeway > 0, overlapping, others[number])
        others.append(suite.floors[case, None])
        turn = take_turn(
            ready[rows, room], suite.opened[case], others, holds[rows, case], suite.lengths[case]
        )

        is_on = suite.is_on[case] if suite.has_cancellations else None
        ready[rows, room] = _if_on(is_on, turn.end + suite.turnovers[case], turn.ready)
        if is_on is not None:
            turn = turn._replace(
                finish=np.where(is_on, turn.end, np.maximum(finish[rows, room], suite.opened[case]))
            )
            finish[rows, room] = turn.finish
        for need in needs:
            suite.use(busy, rows, need, turn.end, is_on)
            if has_overlaps:
                began[rows, need] = _if_on(is_on, turn.start, began[rows, need])
        yield turn


def _if_on(is_on: Bools | None, times: Floats, otherwise: Floats) -> Floats:
    return times if is_on is None else np.where(is_on, times, otherwise)


class Blocker(NamedTuple):
    """A case before this one in the line for a surgeon or a machine."""

    need: str
    job: Job
    room: int
    reprocessing: float


class Simulation:
    """The rooms in the orders that they have. With `keep`, promised times say who goes first."""

    def __init__(self, suite: Suite, keep: bool) -> None:
        self.suite = suite
        self.cases, self.rooms = line_up(suite, [[day.jobs for day in suite.days]], keep)
        self.line = list(zip(self.cases[0].tolist(), self.rooms[0].tolist(), strict=True))
        started = [(job, room) for room, day in enumerate(suite.days) for job in day.opening.recent]
        users: dict[str, list[Blocker]] = {need: [] for need in suite.resources}
        self.ahead: dict[Job, list[list[Blocker]]] = {}  # for each thing that it needs, the earlier users
        for job, room in (*started, *((suite.jobs[case], room) for case, room in self.line)):
            needs = [need for need in job.needs if need in users]
            self.ahead[job] = [users[need] for need in needs if users[need]]
            for need in needs:
                may_be_last = suite.settings.units_of(need) > 1 or job.cancel_chance  # an earlier user may
                earlier = users[need] if may_be_last else []
                users[need] = [*earlier, Blocker(need, job, room, suite.settings.reprocessing(need))]

    def play(self, holds: Floats) -> Iterator[tuple[int, int, Turn]]:
        """Yield each case's number, its room's, and its turn, whose arrays have an entry for each day."""
        for (case, room), turn in zip(
            self.line, play(self.suite, self.cases, self.rooms, holds[None]), strict=True
        ):
            yield case, room, Turn(*(times[0] for times in turn))

    def forecasts(self, holds: Floats) -> list[Forecast]:
        """Return each room's forecast under these holds, which are those of all the cases in turn."""
        suite = self.suite
        rooms = list(map(SampledForecast, suite.days, suite.cleared))
        ends = {
            job: cleared if job.ended is None else np.full(suite.size, job.ended)
            for day, cleared in zip(suite.days, suite.cleared, strict=True)
            for job in day.opening.recent
        }
        for case, room, turn in self.play(holds):
            job = suite.jobs[case]
            ends[job] = turn.end
            rooms[room].add(turn, float(holds[case]), suite.lengths[case])
            for users in self.ahead[job]:
                ready = np.maximum(turn.ready, suite.floors[case])
                rooms[room].clashes += self._clash(job, room, ready, users, ends)
        return list(rooms)

    def _clash(
        self, job: Job, room: int, ready: Floats, users: list[Blocker], ends: dict[Job, Floats]
    ) -> list[Clash]:
        """Return the wait for the first unit to come back, if that is likely to be noticed."""
        units = self.suite.settings.units_of(users[0].need)
        users = users[-1:] if units == 1 else users
        if len(users) < units or (units == 1 and users[0].room == room and not users[0].reprocessing):
            return []
        backs = np.array([ends[user.job] + user.reprocessing for user in users])
        other = users[int(np.argsort(backs.mean(axis=1))[-units])]
        first_back = backs[0] if units == 1 else np.partition(backs, -units, axis=0)[-units]
        lost = np.maximum(first_back - self.suite.overlap(job, other.need) - ready, 0)
        if other.job in self.suite.number:
            lost *= self.suite.is_on[self.suite.number[other.job]]
        chance = float((lost > _NOTICED).mean())
        if chance < _LIKELY or (other.room == room and not other.reprocessing):
            return []
        elsewhere = self.suite.days[other.room].room
        return [Clash(job.id, other.need, other.job.id, elsewhere, chance, float(lost.mean()))]


class SampledForecast(Forecast):
    """One room's part of a simulation. `cleared` is when the case under way, if any, has left."""

    method = "mc"
    only_method = "a case can wait for equipment and its times are simulated"

    def __init__(self, day: Day, cleared: Floats) -> None:
        self.day = day
        self.holds, self.held, self.idle = np.zeros((3, len(day.jobs)))
        self.clashes: list[Clash] = []
        self._starts: list[Floats] = []
        finished = day.opening.finished
        self._before = cleared if finished is None else np.full(len(cleared), finished)
        self._lengths: list[Floats] = []  # the suite's own, so that no end need be kept
        self._finishes = {BEFORE: self._before}  # of each session

    def add(self, turn: Turn, hold: float, length: Floats) -> None:
        """Take in the turn of the room's next case."""
        position = len(self._starts)
        self.holds[position] = hold
        self.held[position] = np.count_nonzero(turn.free < hold - ROUNDING) / len(turn.free)
        self.idle[position] = max(turn.start.mean() - turn.ready.mean(), 0.0)
        self._starts.append(turn.start)
        self._lengths.append(length)
        if any(position == last for _, _, last in self.day.sessions):
            self._finishes[position] = turn.finish

    def finishes(self, rows: Ints) -> Distributions:
        """Return, for each sampled day, the end of the last case so far that took place."""
        return Draws(np.array([self._finishes[position] for position in self.positions(rows)]), is_spare=True)

    def of(self, rows: Ints | None, is_end: bool) -> Distributions:
        positions = self.positions(rows)
        draws = np.empty((len(positions), len(self._before)))
        for row, position in zip(draws, positions, strict=True):
            row[:] = self._before if position == BEFORE else self._starts[position]
            if is_end and position != BEFORE:
                row += self._lengths[position]
        return Draws(draws, is_spare=True)
