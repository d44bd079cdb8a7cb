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
    """Cases are named by their index in `jobs`, and positions count from 0."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        index = {job.id: number for number, job in enumerate(jobs)}
        self.before = [{index[name] for name in job.after if name in index} for job in jobs]
        self._surgeons = [job.surgeon for job in jobs]
        sizes, places = Counter(job.opens for job in jobs), Counter((job.opens, job.place) for job in jobs)
        self.windows = []
        for job in jobs:
            size, firsts, lasts = sizes[job.opens], places[job.opens, "first"], places[job.opens, "last"]
            low, high = firsts, size - lasts - 1
            if isinstance(job.place, int):
                low = high = job.place - 1
            elif job.place:
                low, high = (0, firsts - 1) if job.place == "first" else (size - lasts, size - 1)
            earlier = sum(number for opens, number in sizes.items() if opens < job.opens)
            self.windows.append((earlier + low, earlier + min(high, size - 1)))

    def allows(self, order: Sequence[int]) -> bool:
        return not self.broken(order)

    def may_follow(self, prefix: Sequence[int], case: int) -> bool:
        low, high = self.windows[case]
        return (
            low <= len(prefix) <= high
            and self.before[case] <= set(prefix)
            and self._can_follow([*prefix, case])
        )

    def broken(self, order: Sequence[int]) -> list[int]:
        """The cases that stand outside their window, or before one that they must follow."""
        seen: set[int] = set()
        wrong = []
        for position, case in enumerate(order):
            low, high = self.windows[case]
            if not (low <= position <= high and self.before[case] <= seen):
                wrong.append(case)
            seen.add(case)
        return wrong

    def always_before(self, case: int) -> set[int]:
        """The cases that `after`, or their positions, put ahead of this one in every order."""
        found, waiting = set[int](), [case]
        while waiting:
            later = waiting.pop()
            ahead = {k for k, (_, high) in enumerate(self.windows) if high < self.windows[later][0]}
            waiting += (new := (ahead | self.before[later]) - found)
            found |= new
        return found - {case}

    @property
    def possible(self) -> bool:
        return self._can_follow([])

    def first_allowed(self, preferred: Sequence[int], whole_lists: bool = False) -> list[int]:
        """Fill each position with the most preferred case that leaves the rest possible.

        With `whole_lists`, the surgeon who has the room keeps it for as long as the rules allow.
        """
        order: list[int] = []
        left = list(preferred)
        while left:
            done = set(order)
            surgeon = self._surgeons[order[-1]] if whole_lists and order else ""
            offered = sorted(left, key=lambda case: self._surgeons[case] != surgeon) if surgeon else left
            ready = (c for c in offered if self.windows[c][0] <= len(order) and self.before[c] <= done)
            order.append(next(case for case in ready if self._can_follow([*order, case])))
            left.remove(order[-1])
        return order

    @cached_property
    def _tightened(self) -> tuple[list[int], list[int]] | None:
        """First and last positions that leave room for predecessors and successors. None if they circle."""
        try:
            forwards = list(TopologicalSorter(dict(enumerate(self.before))).static_order())
        except CycleError:
            return None
        firsts, lasts = [low for low, _ in self.windows], [high for _, high in self.windows]
        for case in forwards:
            firsts[case] = max([firsts[case], *(firsts[earlier] + 1 for earlier in self.before[case])])
        for case in reversed(forwards):
            for earlier in self.before[case]:
                lasts[earlier] = min(lasts[earlier], lasts[case] - 1)
        return firsts, lasts

    def _can_follow(self, prefix: Sequence[int]) -> bool:
        """Earliest deadline first, which for slots of equal length finds an order if there is one."""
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


def rule_of(job: Job) -> str:
    """`C3 (place first, after C1)`."""
    rules = [f"place {job.place}"] * (job.place is not None) + [f"after {listed(job.after)}"] * bool(
        job.after
    )
    return f"{job.id} ({', '.join(rules)})"


def without_rules(job: Job) -> Job:
    return replace(job, place=None, after=()) if job.has_rule else job


def contradiction(day: Day) -> InputError:
    """Name a smallest set of cases whose rules cannot all hold."""
    jobs = list(day.jobs)
    for index, job in enumerate(day.jobs):
        if job.has_rule:
            jobs[index] = without_rules(job)
            if Constraints(jobs).possible:
                jobs[index] = job
    culprits = listed(f"{rule_of(job)} in row {job.row}" for job in jobs if job.has_rule)
    return InputError(
        f"No order of the {count(len(jobs), 'case')} in {day.name} obeys {culprits}. "
        "Change or remove one of these in columns place and after."
        + " A place counts within its session, and sessions run in order."
        * (len(day.sittings) > 1)
    )


def breaches(jobs: Sequence[Job]) -> list[Job]:
    """The cases whose own rule this order breaks."""
    if not any(job.has_rule for job in jobs):
        return []
    constraints = Constraints(jobs)
    wrong = constraints.broken(range(len(jobs)))
    position = {job.id: index for index, job in enumerate(jobs)}
    return [
        job
        for index in wrong
        if (job := jobs[index]).place is not None or any(position.get(name, -1) > index for name in job.after)
    ]
