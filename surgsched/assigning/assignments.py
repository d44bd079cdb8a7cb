"""The problem of sharing one date's cases among rooms, and the score of an assignment."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from surgsched.assigning.objective import IMPOSSIBLE, Objective
from surgsched.model.settings import Settings

Assignment = list[int]  # each place's subset
Price = Callable[[Objective, int], float]  # one of the objective's ways to score a subset
Team = tuple[int, float]  # the cases that need one person or machine, and a price for each place they use

_AT_ONCE = 4.0  # times its price that a team pays for being in two places that are open at the same time


@dataclass(frozen=True)
class Problem:
    """A place is a room, or one of its sessions. The first three fields have an entry for each."""

    objectives: Sequence[Objective]
    pinned: Assignment  # the cases that can go nowhere else
    allowed: Assignment  # those that may go there
    units: Sequence[int]  # the cases to spread; those tied by `after` are one unit
    teams: Sequence[Team] = ()
    # Where sessions come at different times: for each place, those in other rooms that are open with it.
    at_once: Sequence[Sequence[int]] = ()

    @property
    def settings(self) -> Settings:
        """Return the settings, which are the same in every place."""
        return self.objectives[0].settings

    @cached_property
    def free(self) -> int:
        """Return the cases that have a choice of place."""
        return sum(self.units)

    @cached_property
    def teams_in(self) -> Callable[[int], frozenset[int]]:
        """Return a function from a subset to the numbers of the teams that it needs."""
        return cache(lambda subset: frozenset(k for k, (team, _) in enumerate(self.teams) if team & subset))

    def value(self, place: int, subset: int, price: Price) -> float:
        """Return the score of a place with this subset, and the prices of the teams that it uses."""
        if subset & ~self.allowed[place]:
            return IMPOSSIBLE
        return price(self.objectives[place], subset) + sum(toll for team, toll in self.teams if team & subset)

    def clashes(self, assignment: Sequence[int], places: Collection[int]) -> float:
        """Return the price of the teams that are in one of these places and in another at once."""
        if not self.at_once:
            return 0.0
        pairs = ((a, b) for a in places for b in self.at_once[a] if b not in places or a < b)
        both = (
            team for a, b in pairs for team in self.teams_in(assignment[a]) & self.teams_in(assignment[b])
        )
        return _AT_ONCE * sum(self.teams[team][1] for team in both)

    def total(self, assignment: Sequence[int], places: Collection[int], price: Price) -> float:
        """Return the part of an assignment's score that depends on these places."""
        return sum(self.value(place, assignment[place], price) for place in places) + self.clashes(
            assignment, places
        )
