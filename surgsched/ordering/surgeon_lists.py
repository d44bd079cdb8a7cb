"""A surgeon's cases in one room and session are a list, which stays together."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise

from surgsched.model.job import Job

LONG_WAIT = 60.0  # minutes of empty room: a list is split rather than leave the room so long


def lists_of(jobs: Sequence[Job]) -> list[list[int]]:
    """Return the positions in `jobs` of each surgeon's list that another case could interrupt.

    That leaves out a list of one case, and a list that has its session to itself.
    """
    lists: dict[tuple[float, str], list[int]] = defaultdict(list)
    session_sizes: dict[float, int] = defaultdict(int)
    for position, job in enumerate(jobs):
        if not job.is_break:
            session_sizes[job.opens] += 1
            lists[job.opens, job.surgeon].append(position)
    return [
        positions
        for (opens, surgeon), positions in lists.items()
        if surgeon and 1 < len(positions) < session_sizes[opens]
    ]


def splits(jobs: Sequence[Job]) -> int:
    """Return how many times other cases interrupt a surgeon's list in this order. A break does not."""
    cases = [job for job in jobs if not job.is_break]
    return sum(
        later != earlier + 1 for positions in lists_of(cases) for earlier, later in pairwise(positions)
    )


def blocks_of(jobs: Sequence[Job]) -> list[list[Job]]:
    """Return one session's cases as blocks that move whole, each standing where its first case does.

    A block is a surgeon's list, a break, or a case with no surgeon.
    """
    blocks: dict[Job | str, list[Job]] = defaultdict(list)
    for job in jobs:
        stands_alone = job.is_break or not job.surgeon
        blocks[job if stands_alone else job.surgeon].append(job)
    return list(blocks.values())


def spread_before(jobs: Sequence[Job]) -> float:
    """Return the sum of the starts' standard deviations, in minutes: nearly proportional to the cost."""
    return sum(map(math.sqrt, accumulate(job.svf_variance for job in jobs[:-1])))
