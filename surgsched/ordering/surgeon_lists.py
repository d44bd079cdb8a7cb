"""A surgeon's cases in one room and session are a list, which stays together."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from surgsched.model.job import Job

LONG_WAIT = 60.0  # minutes of empty room: a list is split rather than leave the room so long


class SplitPrice(NamedTuple):
    """What interrupting a list once adds to an order's fault, and to its cost."""

    fault: float
    cost: float


def lists_of(jobs: Sequence[Job]) -> list[list[int]]:
    """The positions of each list that another case could interrupt."""
    found: dict[tuple[float, str], list[int]] = {}
    sizes: dict[float, int] = {}
    for position, job in enumerate(jobs):
        if not job.is_break:
            sizes[job.opens] = sizes.get(job.opens, 0) + 1
            found.setdefault((job.opens, job.surgeon), []).append(position)
    return [own for (opens, surgeon), own in found.items() if surgeon and 1 < len(own) < sizes[opens]]


def splits(jobs: Sequence[Job]) -> int:
    """How often another case interrupts a list. A break does not."""
    cases = [job for job in jobs if not job.is_break]
    return sum(own[k] + 1 != own[k + 1] for own in lists_of(cases) for k in range(len(own) - 1))


def blocks_of(jobs: Sequence[Job]) -> list[list[Job]]:
    """One session's cases in the order that they have, with each list gathered at its first case."""
    found: dict[object, list[Job]] = {}
    for job in jobs:
        found.setdefault(job if job.is_break or not job.surgeon else job.surgeon, []).append(job)
    return list(found.values())


def spread_before(jobs: Sequence[Job]) -> float:
    """The standard deviations of the starts, added up. The cost of an order is close to a multiple of it."""
    return sum(map(math.sqrt, accumulate(job.variance for job in jobs[:-1])))
