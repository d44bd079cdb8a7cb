"""Improving an order by moving one case at a time, for lists too long to prove."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby

import numpy as np

from surgsched.basics.progress import Tick
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.ordering.constraints import Constraints
from surgsched.ordering.set_prices import SetPrices
from surgsched.ordering.surgeon_lists import lists_of, splits

_LONGEST_MOVE = 16  # positions. A longer move is seldom better than a few short ones, and costs more to price

Move = tuple[int, list[int]]  # a first position, and the cases that now run from there


def moves(order: Sequence[int], distance: int) -> Iterator[Move]:
    """Every way to carry one case this many places earlier or later."""
    for first in range(len(order) - distance):
        stretch = list(order[first : first + distance + 1])
        yield first, [*stretch[1:], stretch[0]]
        if distance > 1:
            yield first, [stretch[-1], *stretch[:-1]]


def list_moves(order: Sequence[int], jobs: Sequence[Job]) -> Iterator[Move]:
    """Every way to carry one surgeon's run of cases past its neighbours' runs."""
    runs = [list(run) for _, run in groupby(order, key=lambda case: jobs[case].surgeon or case)]
    firsts = [0, *accumulate(map(len, runs))]
    for distance in range(1, min(len(runs), _LONGEST_MOVE) if len(runs) < len(order) else 0):
        for first, stretch in moves(range(len(runs)), distance):
            yield firsts[first], [case for run in stretch for case in runs[run]]


def moved(order: Sequence[int], move: Move) -> list[int]:
    first, stretch = move
    return [*order[:first], *stretch, *order[first + len(stretch) :]]


class LocalSearch:
    """For a room that never idles, where a move changes the cost of only the positions that it spans."""

    def __init__(self, day: Day, prices: SetPrices, constraints: Constraints) -> None:
        self._day, self._prices, self._constraints = day, prices, constraints
        self._kinds: list[int] = prices.kinds.tolist()
        self._known: dict[int, list[float]] = {}
        self._ruled = any(job.has_rule for job in day.jobs)
        self._lists = not day.settings.mix_surgeons and bool(lists_of(day.jobs))

    def _allows(self, order: list[int], move: Move) -> bool:
        if self._ruled and not self._constraints.allows(moved(order, move)):
            return False
        return not (self._lists and splits([self._day.jobs[case] for case in moved(order, move)]))

    def cost(self, order: list[int]) -> float:
        return self._costs(order, [(0, order)])[0]

    def run(self, order: list[int], most_sets: float, tick: Tick) -> list[int]:
        """Try ever longer moves, starting again from the shortest whenever one helps."""
        distance = 1
        while distance < min(len(order), _LONGEST_MOVE) and len(self._known) + 2 * len(order) <= most_sets:
            whole = list_moves(order, self._day.jobs) if self._lists and distance == 1 else ()
            tried = [move for move in (*moves(order, distance), *whole) if self._allows(order, move)]
            present = [(first, order[first : first + len(stretch)]) for first, stretch in tried]
            costs = self._costs(order, present + tried)
            gains = [
                old - new - 1e-7 * abs(old) - 1e-6
                for old, new in zip(costs, costs[len(tried) :], strict=False)
            ]
            touched: set[int] = set()
            for gain, move in sorted(zip(gains, tried, strict=True), reverse=True):
                span = range(move[0], move[0] + len(move[1]))
                if gain > 0 and touched.isdisjoint(span):
                    touched.update(span)
                    order = moved(order, move)
            distance = 1 if touched else distance + 1
            tick()
        return order

    def _costs(self, order: list[int], stretches: list[Move]) -> list[float]:
        """The cost of the positions that each stretch covers."""
        prefixes = [0, *accumulate(1 << case for case in order)]
        skip = int(self._prices.inclusive)
        sets = [
            list(accumulate((1 << case for case in stretch), initial=prefixes[first]))[skip:][: len(stretch)]
            for first, stretch in stretches
        ]
        if new := sorted({mask for masks in sets for mask in masks} - self._known.keys()):
            octets = np.frombuffer(b"".join(mask.to_bytes(32, "little") for mask in new), np.uint8)
            members = np.unpackbits(octets.reshape(-1, 32), axis=1, count=len(order), bitorder="little")
            self._known.update(zip(new, self._prices.table(members.view(bool)).tolist(), strict=True))
        weights, costs = self._day.position_weights, []
        for (first, stretch), masks in zip(stretches, sets, strict=True):
            steps = zip(weights[first:], masks, stretch, strict=False)
            cost = sum(weight * self._known[mask][self._kinds[case]] for weight, mask, case in steps)
            costs.append(
                cost + float(self._prices.ending[stretch[-1]]) * (first + len(stretch) == len(order))
            )
        return costs
