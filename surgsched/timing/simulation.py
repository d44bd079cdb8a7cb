"""One arrangement of coupled rooms, played through every sampled day."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surgsched.model.arrays import Floats, Ints
from surgsched.model.day import Job
from surgsched.timing.suite import Suite


@dataclass(frozen=True)
class Blocker:
    """The case before this one in the line for a surgeon or a machine."""

    need: str
    job: Job
    room: int
    until: Floats


@dataclass(frozen=True)
class Turn:
    number: int
    room: int
    ready: Floats  # when the room could have started the case
    start: Floats
    end: Floats
    blockers: list[Blocker]
    cause: Ints  # the case whose hold decided this start, or one past the last case if none did


class Simulation:
    def __init__(self, suite: Suite, keep: bool) -> None:
        self.suite = suite
        cases, rooms = suite.turns([[day.jobs for day in suite.days]], keep)
        self._line = list(zip(cases[0].tolist(), rooms[0].tolist(), strict=True))

    def play(self, holds: Floats, trace: bool = False) -> Iterator[Turn]:
        """The cases in turn. A case's hold may differ by day.

        With `trace`, each start is followed back to the hold that decided it.
        """
        suite = self.suite
        nobody = np.full(suite.size if trace else 0, len(suite.jobs))
        ready, room_cause = list(suite.ready), [nobody] * len(suite.days)
        users: dict[str, tuple[Blocker, Ints]] = {}
        for room, day in enumerate(suite.days):
            if case := day.opening.case:
                for need in case.needs:
                    users[need] = Blocker(need, case, room, suite.busy[suite.resources.index(need)]), nobody
        for number, room in self._line:
            job = suite.jobs[number]
            ahead = [users[need] for need in job.needs if need in users]
            start, cause = ready[room], room_cause[room]
            for until, why in [*((blocker.until, why) for blocker, why in ahead), (holds[number], number)]:
                if trace:
                    cause = np.where(until > start, why, cause)
                start = np.maximum(start, until)
            end = start + suite.lengths[number]
            yield Turn(number, room, ready[room], start, end, [blocker for blocker, _ in ahead], cause)
            ready[room], room_cause[room] = end + suite.turnovers[number], cause
            users.update({need: (Blocker(need, job, room, end), cause) for need in job.needs})
