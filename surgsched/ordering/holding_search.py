"""The best order for a room that may wait. No theorem helps here: each order needs its own holds."""

from dataclasses import replace

from surgsched.model.day import Day, Job
from surgsched.model.durations import NO_TIME
from surgsched.model.progress import Tick
from surgsched.ordering.constraints import Constraints
from surgsched.ordering.local_search import moved, moves
from surgsched.timing.room_holds import HoldProblem, lattice_suits
from surgsched.timing.timer import Timer

_MARGIN = 1.01  # estimates from the coarse lattice are trusted to within this factor


class HoldingSearch:
    def __init__(self, day: Day, timer: Timer, tick: Tick) -> None:
        self._day, self._timer, self._tick = day, timer, tick
        self._constraints = Constraints(day.jobs)

    def _jobs(self, order: list[int]) -> tuple[Job, ...]:
        return tuple(self._day.jobs[case] for case in order)

    def _estimate(self, jobs: tuple[Job, ...]) -> float:
        self._tick()
        if not lattice_suits(self._day.settings):
            return self._timer.price(jobs)
        return HoldProblem(self._day.running(jobs)).estimate()

    def exhaustive(self, start: list[int]) -> tuple[Job, ...]:
        """Branch and bound over every allowed order."""
        best, jobs = self._jobs(start), self._day.jobs
        settings = self._day.settings
        bounded = lattice_suits(settings) and settings.idle_cost and not settings.weights
        alone = [self._least_cost_after(job) for job in jobs if bounded]
        prefixes: list[list[int]] = [[]]
        while prefixes:
            prefix = prefixes.pop()
            rest = [case for case in range(len(jobs)) if case not in prefix]
            ceiling = self._timer.price(best)
            if not rest:
                order = self._jobs(prefix)
                if self._estimate(order) <= ceiling * _MARGIN and self._timer.price(order) < ceiling * (
                    1 - 1e-5
                ):
                    best = order
                continue
            if prefix and len(rest) > 1 and bounded:
                later = sum(sorted(alone[case] for case in rest)[:-1])
                if self._estimate((*self._jobs(prefix), self._merged(rest))) + later > ceiling * _MARGIN:
                    continue
            prefixes += [[*prefix, case] for case in reversed(self._next_cases(prefix, rest))]
        return best

    def _next_cases(self, prefix: list[int], rest: list[int]) -> list[int]:
        """The cases that may come next, with one to stand for any that are interchangeable."""
        named = {name for job in self._day.jobs for name in job.after}
        distinct: dict[tuple[object, ...], int] = {}
        for case in rest:
            job = self._day.jobs[case]
            if self._constraints.allows([*prefix, case]):
                rules = (job.place, job.after, job.id in named and job.id)
                distinct.setdefault((job.parts, job.turnover, job.wait_cost, job.early_cost, rules), case)
        return list(distinct.values())

    def _merged(self, rest: list[int]) -> Job:
        """The remaining cases run back to back as one: no cheaper start or finish is open to them."""
        jobs = self._jobs(rest)
        turnovers = {job.turnover for job in jobs}
        between = (turnovers.pop() if len(turnovers) == 1 else NO_TIME,) * (len(jobs) - 1)
        return Job(
            "",
            (*(part for job in jobs for part in job.parts), *between),
            wait_cost=min(job.wait_cost for job in jobs),
            early_cost=min(job.early_cost for job in jobs),
        )

    def _least_cost_after(self, job: Job) -> float:
        """Whatever follows this case costs at least what it would if this one began exactly on time."""
        everyone = self._merged(list(range(len(self._day.jobs))))
        settings = replace(
            self._day.settings, overtime_cost=0.0, idle_cost=self._day.settings.idle_cost or 1.0
        )
        return HoldProblem(Day((job, replace(everyone, parts=(NO_TIME,))), settings)).estimate()

    def local(self, order: list[int], most_orders: int) -> tuple[Job, ...]:
        """Move one case at a time, nearest moves first, until none helps or the budget is spent."""
        first = self._jobs(order)
        seen = {tuple(order): self._estimate(first)}
        distance = 1
        while distance < len(order) and len(seen) < most_orders:
            before = order
            for index in range(sum(1 for _ in moves(order, distance))):
                trial = moved(order, list(moves(order, distance))[index])
                if tuple(trial) not in seen and len(seen) < most_orders and self._constraints.allows(trial):
                    seen[tuple(trial)] = self._estimate(self._jobs(trial))
                    if seen[tuple(trial)] < seen[tuple(order)] * (1 - 1e-4):
                        order = trial
            distance = distance + 1 if order is before else 1
        return min(first, self._jobs(order), key=self._timer.price)
