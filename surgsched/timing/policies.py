"""One way in to the exact timing of a room, whatever its policy."""

from typing import Protocol

from surgsched.model.day import Day, Job
from surgsched.timing.holding import best_timetable
from surgsched.timing.no_idle import NoIdle
from surgsched.timing.timetable import Timetable


class Timer(Protocol):
    """Times the cases of one room in any order."""

    def price(self, jobs: tuple[Job, ...]) -> float: ...

    def timetable(self, jobs: tuple[Job, ...]) -> Timetable: ...


def timer_for(day: Day, keep: bool = False) -> Timer:
    """With `keep`, a case that has a promised time is priced at that time."""
    return _HoldingTimer(day, keep) if day.settings.holds else NoIdle(day, keep)


class _HoldingTimer:
    def __init__(self, day: Day, keep: bool) -> None:
        self._day, self._keep = day, keep
        self._known: dict[tuple[Job, ...], Timetable] = {}

    def price(self, jobs: tuple[Job, ...]) -> float:
        return self.timetable(jobs).cost

    def timetable(self, jobs: tuple[Job, ...]) -> Timetable:
        if jobs not in self._known:
            self._known[jobs] = best_timetable(self._day.running(jobs), self._keep)
        return self._known[jobs]
