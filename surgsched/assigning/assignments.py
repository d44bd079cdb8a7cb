"""The problem of sharing one date's cases among rooms, and the score of an assignment."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from surgsched.assigning.objective import IMPOSSIBLE, Objective
from surgsched.model.settings import Settings

Assignment = list[int]  # the cases in each place, as a bit mask
Price = Callable[[Objective, int], float]  # one of the objective's ways to score a subset
Resource = tuple[int, float]  # the cases that need one surgeon or machine, and its price in each place

_AT_ONCE = 4.0  # times its price that a resource costs for being in two places that are open at the same time


@dataclass(frozen=True)
class Problem:
    """A place is a room, or one of its sessions. The first three fields have an entry for each.

    Every set of cases here is a bit mask over `Objective.jobs`.
    """

    objectives: Sequence[Objective]
    pinned: Assignment  # the cases that can go nowhere else
    allowed: Assignment  # those that may go there
    bundles: Sequence[int]  # what moves as one: a case with a choice of place, or those tied by `after`
    resources: Sequence[Resource] = ()
    # Where sessions come at different times: for each place, those in other rooms that are open with it.
    at_once: Sequence[Sequence[int]] = ()

    @property
    def settings(self) -> Settings:
        """Return the settings, which are the same in every place."""
        return self.objectives[0].settings

    @cached_property
    def free(self) -> int:
        """Return the cases that have a choice of place."""
        return sum(self.bundles)

    @cached_property
    def resources_in(self) -> Callable[[int], frozenset[int]]:
        """Return a function from a subset to the numbers of the resources that it needs."""
        return cache(
            lambda subset: frozenset(k for k, (users, _) in enumerate(self.resources) if users & subset)
        )

    def value(self, place: int, subset: int, price: Price) -> float:
        """Return the score of a place with this subset, and the prices of the resources that it uses."""
        if subset & ~self.allowed[place]:
            return IMPOSSIBLE
        fees = sum(fee for users, fee in self.resources if users & subset)
        return price(self.objectives[place], subset) + fees

    def overlap_cost(self, assignment: Sequence[int], places: Collection[int]) -> float:
        """Return the price of the resources that are in one of these places and in another at once."""
        if not self.at_once:
            return 0.0
        pairs = ((a, b) for a in places for b in self.at_once[a] if b not in places or a < b)
        both = (
            k for a, b in pairs for k in self.resources_in(assignment[a]) & self.resources_in(assignment[b])
        )
        return _AT_ONCE * sum(self.resources[k][1] for k in both)

    def total(self, assignment: Sequence[int], places: Collection[int], price: Price) -> float:
        """Return the part of an assignment's score that depends on these places."""
        scores = sum(self.value(place, assignment[place], price) for place in places)
        return scores + self.overlap_cost(assignment, places)
