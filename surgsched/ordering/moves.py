"""The changes to one room's order that a local search tries."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import accumulate, groupby
from typing import TypeVar

Case = TypeVar("Case")

LONGEST_MOVE = 15  # positions. A longer move is seldom better than a few short ones


def carries(order: Sequence[Case], distances: Iterable[int]) -> Iterator[dict[int, Case]]:
    """Yield every way to carry one case so far earlier or later, as the new case at each position."""
    for distance in distances:
        for first in range(len(order) - distance):
            stretch = order[first : first + distance + 1]
            yield dict(enumerate([*stretch[1:], stretch[0]], first))
            if distance > 1:
                yield dict(enumerate([stretch[-1], *stretch[:-1]], first))


def swaps(order: Sequence[Case]) -> Iterator[dict[int, Case]]:
    """Yield every way for two cases that are not neighbours to change places."""
    for distance in range(2, min(len(order), LONGEST_MOVE + 1)):
        for first in range(len(order) - distance):
            last = first + distance
            swapped = [order[last], *order[first + 1 : last], order[first]]
            yield dict(enumerate(swapped, first))


def list_carries(order: Sequence[Case], surgeon_of: Callable[[Case], Hashable]) -> Iterator[dict[int, Case]]:
    """Yield every way to carry one surgeon's run of cases past its neighbours' runs."""
    runs = [list(run) for _, run in groupby(order, key=lambda case: surgeon_of(case) or case)]
    firsts = [0, *accumulate(map(len, runs))]
    for move in carries(runs, range(1, LONGEST_MOVE + 1)) if len(runs) < len(order) else ():
        yield dict(enumerate((case for run in move.values() for case in run), firsts[min(move)]))
