"""The one local search. It improves orders, assignments to rooms, and round holds.

Here a plan is any tuple, such as the case at each position, and a move gives new values to some of its
entries. Many moves are ranked at once, and those that help and touch different entries are tried together.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import islice
from typing import Generic, TypeVar

from surgsched.basics.progress import Tick
from surgsched.searching.ranks import Rank, Ranks, as_list

Entry = TypeVar("Entry", bound=Hashable)
Neighbourhood = Callable[[tuple[Entry, ...]], Iterable[Mapping[int, Entry]]]  # the moves from a plan

_WORTH_A_MOVE = 1e-6  # the share of the cost that a move must save


def moved(plan: tuple[Entry, ...], move: Mapping[int, Entry]) -> tuple[Entry, ...]:
    """Return the plan after the move."""
    entries = list(plan)
    for index, entry in move.items():
        entries[index] = entry
    return tuple(entries)


class LocalSearch(Generic[Entry]):
    """`budget` is how many plans may be ranked. A later neighbourhood is tried only when the earlier fail."""

    def __init__(
        self,
        ranks_of: Callable[[Sequence[tuple[Entry, ...]]], Ranks],
        neighbourhoods: Sequence[Neighbourhood[Entry]],
        budget: float,
        tick: Tick = lambda: None,
    ) -> None:
        self._ranks_of = ranks_of
        self._neighbourhoods = neighbourhoods
        self._budget = budget
        self._tick = tick
        self.known: dict[tuple[Entry, ...], Rank] = {}  # every plan ranked so far

    def ranked(self, plans: Iterable[tuple[Entry, ...]]) -> list[tuple[Entry, ...]]:
        """Return these plans from the best to the worst. Equals keep their order."""
        distinct = list(dict.fromkeys(plans))
        new = [plan for plan in distinct if plan not in self.known]
        if new:
            self.known.update(zip(new, as_list(self._ranks_of(new)), strict=True))
            self._tick()
        return sorted(distinct, key=self.known.__getitem__)

    def improve(self, starts: Iterable[tuple[Entry, ...]]) -> list[tuple[Entry, ...]]:
        """Return where a descent from each start ends, the best first."""
        return self.ranked([self._descend(start) for start in self.ranked(starts)])

    def improve_by_shaking(
        self,
        starts: Iterable[tuple[Entry, ...]],
        shaken: Callable[[tuple[Entry, ...]], tuple[Entry, ...]],
        most_shakes: int,
    ) -> list[tuple[Entry, ...]]:
        """Return the local optima, the best first, after descending again and again from near the best."""
        optima = self.improve(starts)
        for _ in range(most_shakes):
            if len(self.known) < self._budget:
                optima = self.ranked([*optima, *self.improve([shaken(optima[0])])])
        return optima

    def _descend(self, plan: tuple[Entry, ...]) -> tuple[Entry, ...]:
        level = 0
        while level < len(self._neighbourhoods) and len(self.known) < self._budget:
            affordable = int(self._budget) - len(self.known) + 1
            moves = {
                moved(plan, move): move for move in islice(self._neighbourhoods[level](plan), affordable)
            }
            rank = self.known[plan]
            better = [trial for trial in self.ranked(moves) if self.known[trial].beats(rank, _WORTH_A_MOVE)]
            plan = self._combined(plan, [moves[trial] for trial in better])
            level = 0 if better else level + 1
        return plan

    def _combined(self, plan: tuple[Entry, ...], moves: Sequence[Mapping[int, Entry]]) -> tuple[Entry, ...]:
        """Return the best plan on the way, making in turn each move that overlaps none before it."""
        options = [plan]
        touched: set[int] = set()
        for move in moves:
            if touched.isdisjoint(move):
                touched.update(move)
                options.append(moved(options[-1], move))
        return self.ranked(options)[0]
