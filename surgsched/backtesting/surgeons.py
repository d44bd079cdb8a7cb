"""Where the surgeons of a past date really were, and so when a replay may have them.

In a replay, a surgeon's two cases overlap by no more than the overlap, or than they really did. Of two cases
that ran side by side under one name, the one in the room where the name has fewer cases is somebody else's.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from operator import attrgetter
from typing import NamedTuple

from surgsched.backtesting.past_session import PastSession
from surgsched.learning.overlap import DEEP

_A_ROUNDING = 1e-6  # minutes


class Operation(NamedTuple):
    """A case as its surgeon sees it. Times are minutes since midnight."""

    row: int  # in the log
    surgeon: str
    room: str
    start: float
    end: float


class Wait(NamedTuple):
    """What a surgeon's work in another room explains of the real gap before a case."""

    minutes: float = 0.0  # for which the room stood ready. They are no part of its turnover
    lag: float = 0.0  # from the surgeon being free until the case started


class Surgeons:
    """`operations` are those of the date that have a surgeon and times, whether they are replayed or not."""

    def __init__(self, operations: Iterable[Operation], sessions: Sequence[PastSession]) -> None:
        self._real = {operation.row: operation for operation in operations}
        replayed = {row for session in sessions for row in session.rows}
        self._replayed: dict[str, list[Operation]] = defaultdict(list)
        self._fixed: dict[str, list[Operation]] = defaultdict(list)
        for operation in sorted(self._real.values(), key=attrgetter("start")):
            (self._replayed if operation.row in replayed else self._fixed)[operation.surgeon].append(
                operation
            )

    def free_after(self, earlier: Iterable[Operation], case: Operation, overlap: float) -> float:
        """Return when a case may start, after these of its surgeon's. Minus infinity if none is elsewhere.

        Two cases that really overlapped by more than `overlap` may do so again.
        """
        return max(
            (
                max(other.start, other.end - max(overlap, self._real_overlap(other.row, case.row)))
                for other in earlier
                if other.room != case.room
            ),
            default=-math.inf,
        )

    def clear_of_fixed(self, case: Operation, overlap: float) -> float:
        """Return the first start, from the case's own, that keeps clear of work that is not replayed."""
        for other in self._fixed[case.surgeon]:
            if other.start < self.free_after([case], other, overlap) - _A_ROUNDING:
                start = max(case.start, self.free_after([other], case, overlap))
                case = case._replace(start=start, end=start + case.end - case.start)
        return case.start

    def waits(self, session: PastSession) -> list[Wait]:
        """Return a wait for each case that took place, in their real order.

        A room waited for its surgeon from when it would usually have been ready until the surgeon was free.
        """
        found = []
        ready = session.opens + session.day.settings.late_start
        for case in session.done:
            job = session.day.jobs[case]
            wait = Wait()
            if real := self._real.get(session.rows[case]):
                earlier = [other for other in self._replayed[real.surgeon] if other.start < real.start]
                free = self.free_after(earlier, real, job.overlap)
                if free > ready:
                    wait = Wait(free - ready, real.start - free)
            found.append(wait)
            ready = session.opens + session.began[case] + session.minutes[case] + job.turnover.mean
        return found

    def _real_overlap(self, first_row: int, second_row: int) -> float:
        first = self._real.get(first_row)
        second = self._real.get(second_row)
        return first.end - second.start if first and second and first.start <= second.start else 0.0


def in_person(operations: Sequence[Operation]) -> list[Operation]:
    """Return a date's operations without those that somebody else must have done under the surgeon's name.

    Of two in different rooms that ran side by side for most of the shorter, that is the one in the room where
    the name has fewer cases. A plan that kept them apart would obey a rule that the real day did not have.
    """
    cases_in = Counter((operation.surgeon, operation.room) for operation in operations)
    of_surgeon = defaultdict(list)
    for operation in operations:
        of_surgeon[operation.surgeon].append(operation)
    delegated = set()
    for pair in (pair for cases in of_surgeon.values() for pair in combinations(cases, 2)):
        together = min(case.end for case in pair) - max(case.start for case in pair)
        shorter = min(case.end - case.start for case in pair)
        if pair[0].room != pair[1].room and together > DEEP * shorter:
            delegated.add(min(pair, key=lambda case: (cases_in[case.surgeon, case.room], case.room)))
    return [operation for operation in operations if operation not in delegated]


def sharing_surgeons(sessions: Sequence[PastSession]) -> list[list[PastSession]]:
    """Return a date's sessions in the smallest groups such that no surgeon with two rooms is in two groups.

    A session with no time on the clock is always alone.
    """
    sessions_of = defaultdict(list)
    for session in sessions:
        if not math.isnan(session.opens):
            for surgeon in session.day.needs:
                sessions_of[surgeon].append(session)
    group_of = {session: frozenset([session]) for session in sessions}
    for shared in sessions_of.values():
        if len({session.day.room for session in shared}) > 1:
            joined = frozenset().union(*(group_of[session] for session in shared))
            group_of.update(dict.fromkeys(joined, joined))
    return [sorted(group, key=sessions.index) for group in dict.fromkeys(group_of.values())]
