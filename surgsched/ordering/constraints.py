"""Sessions, `place` and `after`, as a window of positions and a set of predecessors for each case."""

import heapq
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from surgsched.basics.errors import InputError
from surgsched.basics.wording import count, listed
from surgsched.model.day import Day
from surgsched.model.job import Job


class Constraints:
    """The orders that the rules allow. A case is named by its index in `jobs`; positions count from 0."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        index = {job.id: number for number, job in enumerate(jobs)}
        self.before = [{index[name] for name in job.after if name in index} for job in jobs]  # predecessors
        self.windows = _windows(jobs)
        self._surgeons = [job.surgeon for job in jobs]

    def allows(self, order: Sequence[int]) -> bool:
        """Return whether an order of all the cases obeys every rule."""
        return not self.broken(order)

    def may_follow(self, prefix: Sequence[int], case: int) -> bool:
        """Return whether a case may come next after `prefix`, and leave an allowed order for the rest."""
        low, high = self.windows[case]
        return (
            low <= len(prefix) <= high
            and self.before[case] <= set(prefix)
            and self._can_complete([*prefix, case])
        )

    def broken(self, order: Sequence[int]) -> list[int]:
        """Return the cases that stand outside their window, or before one that they must follow."""
        seen: set[int] = set()
        wrong = []
        for position, case in enumerate(order):
            low, high = self.windows[case]
            if not (low <= position <= high and self.before[case] <= seen):
                wrong.append(case)
            seen.add(case)
        return wrong

    def always_before(self, case: int) -> set[int]:
        """Return the cases that `after`, or their positions, put ahead of this one in every order."""
        found: set[int] = set()
        to_visit = [case]
        while to_visit:
            later = to_visit.pop()
            low, _ = self.windows[later]
            ahead_by_position = {other for other, (_, high) in enumerate(self.windows) if high < low}
            new = (ahead_by_position | self.before[later]) - found
            to_visit += new
            found |= new
        return found - {case}

    @property
    def possible(self) -> bool:
        """Return whether any order obeys every rule."""
        return self._can_complete([])

    def first_allowed(self, preferred: Sequence[int], whole_lists: bool = False) -> list[int]:
        """Return the order that gives each position to the most preferred case that leaves the rest possible.

        `preferred` is all the cases, best first. With `whole_lists`, the surgeon who has the room keeps it
        for as long as the rules allow.
        """
        order: list[int] = []
        left = list(preferred)
        while left:
            done = set(order)
            surgeon = self._surgeons[order[-1]] if whole_lists and order else ""
            offered = sorted(left, key=lambda case: self._surgeons[case] != surgeon) if surgeon else left
            position = len(order)
            ready = (
                case for case in offered if self.windows[case][0] <= position and self.before[case] <= done
            )
            order.append(next(case for case in ready if self._can_complete([*order, case])))
            left.remove(order[-1])
        return order

    @cached_property
    def _tightened(self) -> tuple[list[int], list[int]] | None:
        """Return the first and last positions, narrowed to fit predecessors and successors around each case.

        Return None if `after` goes round in a circle.
        """
        try:
            forwards = list(TopologicalSorter(dict(enumerate(self.before))).static_order())
        except CycleError:
            return None
        firsts = [low for low, _ in self.windows]
        lasts = [high for _, high in self.windows]
        for case in forwards:
            firsts[case] = max([firsts[case], *(firsts[earlier] + 1 for earlier in self.before[case])])
        for case in reversed(forwards):
            for earlier in self.before[case]:
                lasts[earlier] = min(lasts[earlier], lasts[case] - 1)
        return firsts, lasts

    def _can_complete(self, prefix: Sequence[int]) -> bool:
        """Return whether the other cases can follow `prefix` in some order.

        It tries earliest deadline first, which for jobs of unit length finds an order if there is one.
        """
        if self._tightened is None:
            return False
        firsts, lasts = self._tightened
        waiting = sorted(set(range(len(lasts))) - set(prefix), key=firsts.__getitem__, reverse=True)
        due: list[int] = []
        for position in range(len(prefix), len(lasts)):
            while waiting and firsts[waiting[-1]] <= position:
                heapq.heappush(due, lasts[waiting.pop()])
            if not due or heapq.heappop(due) < position:
                return False
        return True


def _windows(jobs: Sequence[Job]) -> list[tuple[int, int]]:
    """Return the first and last position in the day that each case's session and `place` leave it."""
    session_sizes = Counter(job.opens for job in jobs)
    places = Counter((job.opens, job.place) for job in jobs)
    windows = []
    for job in jobs:
        size = session_sizes[job.opens]
        going_first = places[job.opens, "first"]
        going_last = places[job.opens, "last"]
        if isinstance(job.place, int):
            low = high = job.place - 1
        elif job.place == "first":
            low, high = 0, going_first - 1
        elif job.place == "last":
            low, high = size - going_last, size - 1
        else:
            low, high = going_first, size - going_last - 1
        in_earlier_sessions = sum(cases for opens, cases in session_sizes.items() if opens < job.opens)
        windows.append((in_earlier_sessions + low, in_earlier_sessions + min(high, size - 1)))
    return windows


def rule_of(job: Job) -> str:
    """Return a case's id with its rules, for a message: `C3 (place first, after C1)`."""
    rules = []
    if job.place is not None:
        rules.append(f"place {job.place}")
    if job.after:
        rules.append(f"after {listed(job.after)}")
    return f"{job.id} ({', '.join(rules)})"


def without_rules(job: Job) -> Job:
    """Return the case with no `place` or `after`. Its session, release and deadlines stay."""
    return replace(job, place=None, after=()) if job.has_rule else job


def contradiction(day: Day) -> InputError:
    """Return the error for a day with no allowed order. It names rules that clash, and none needlessly."""
    jobs = list(day.jobs)
    for index, job in enumerate(day.jobs):
        if job.has_rule:
            jobs[index] = without_rules(job)
            if Constraints(jobs).possible:
                jobs[index] = job
    culprits = listed(f"{rule_of(job)} in row {job.row}" for job in jobs if job.has_rule)
    message = (
        f"No order of the {count(len(jobs), 'case')} in {day.name} obeys {culprits}. "
        "Change or remove one of these in columns place and after."
    )
    if len(day.sessions) > 1:
        message += " A place counts within its session, and sessions run in order."
    return InputError(message)


def breaches(jobs: Sequence[Job]) -> list[Job]:
    """Return the cases whose `place` or `after` this order breaks, but not those that are only displaced."""
    if not any(job.has_rule for job in jobs):
        return []
    positions = {job.id: position for position, job in enumerate(jobs)}
    found = []
    for position in Constraints(jobs).broken(range(len(jobs))):
        job = jobs[position]
        is_too_soon = any(positions.get(name, -1) > position for name in job.after)
        if job.place is not None or is_too_soon:
            found.append(job)
    return found
