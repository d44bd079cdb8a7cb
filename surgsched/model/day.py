"""One room's day, as the planner sees it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from surgsched.model.arrays import Floats
from surgsched.model.costs import Cost
from surgsched.model.durations import NO_TIME, Duration, Family, Fixed, total_mean, total_variance
from surgsched.model.settings import Settings


@dataclass(frozen=True, eq=False)
class Job:
    """A case with everything settled: the paper's job. Its `parts` are steps that add up."""

    id: str
    parts: tuple[Family, ...]
    row: int = 0  # in the file, for messages and to break ties
    room: str = ""
    date: str = ""
    turnover: Family = NO_TIME  # after this case
    wait_cost: float = 1.0
    early_cost: float = 1.0
    place: str | int | None = None  # first, last, or a position from 1
    after: tuple[str, ...] = ()  # the ids of cases that must come earlier
    surgeon: str = ""
    needs: tuple[str, ...] = ()  # what only one room can have at a time, the surgeon included
    promised: float | None = None  # the appointment that the list states
    began: float | None = None
    ended: float | None = None
    cancelled: bool = False
    past_cases: int | None = None  # behind a learned duration
    cells: Mapping[str, object] = field(default_factory=dict)  # its row, to carry to the output

    @cached_property
    def mean(self) -> float:
        return total_mean(self.parts)

    @cached_property
    def variance(self) -> float:
        return total_variance(self.parts)

    @property
    def has_rule(self) -> bool:
        return self.place is not None or bool(self.after)


def kept_times(jobs: Sequence[Job], keep: bool) -> Floats:
    """Each case's promised time where that is to stand, and NaN where its time is free."""
    return np.array([job.promised if keep and job.promised is not None else np.nan for job in jobs], float)


@dataclass(frozen=True)
class Opening:
    """What stands between the clock and the room's next case. In the morning, nothing does."""

    now: float = 0.0  # no time is promised before this
    running: Duration = NO_TIME  # what is left of a case under way
    turnover: Duration = NO_TIME  # what is left of the turnover before the next case
    case: Job | None = None  # the case under way
    finished: float | None = None  # when the last case ended, if none is under way

    @property
    def parts(self) -> tuple[Duration, ...]:
        return Fixed(self.now), self.running, self.turnover


@dataclass(frozen=True)
class Day:
    """The cases of one room and date that have not started, in the order in which they would run."""

    jobs: tuple[Job, ...]
    settings: Settings
    room: str = ""
    date: str = ""
    opening: Opening = Opening()
    cases_on_date: int = 0  # in every room: they share one budget for sampling

    def running(self, jobs: Iterable[Job]) -> "Day":
        """The same room with these cases, in this order."""
        return replace(self, jobs=tuple(jobs))

    def cost(self, job: Job) -> Cost:
        return Cost(job.wait_cost, job.early_cost, self.settings)

    @property
    def costs(self) -> Cost:
        """Of all the cases at once, one to a row."""
        wait = np.array([job.wait_cost for job in self.jobs], dtype=float)
        return Cost(wait, np.array([job.early_cost for job in self.jobs], dtype=float), self.settings)

    @property
    def weights(self) -> tuple[float, ...]:
        return self.settings.weights or (1.0,) * len(self.jobs)

    @property
    def needs(self) -> set[str]:
        jobs = (*self.jobs, self.opening.case) if self.opening.case else self.jobs
        return {need for job in jobs for need in job.needs}

    @property
    def name(self) -> str:
        """For messages: `room 2 on 2027-03-01`, or `the list`."""
        room = f"room {self.room}" if self.room.isdigit() or len(self.room) == 1 else self.room
        return " on ".join(filter(None, [room, self.date])) or "the list"

    @property
    def gaps(self) -> list[tuple[Duration, ...]]:
        """What must pass before the first start, between starts, and from the last start to the finish."""
        if not self.jobs:
            finished = self.opening.finished
            return [self.opening.parts[:2] if finished is None else (Fixed(finished),)]
        between = [(*job.parts, job.turnover) for job in self.jobs[:-1]]
        return [self.opening.parts, *between, self.jobs[-1].parts]
