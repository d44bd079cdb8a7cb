"""Searching the ways to share cases among rooms: all of them if they are few, else by annealing."""

import math
import random
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, product

import numpy as np

from surgsched.assigning.objective import IMPOSSIBLE, Objective, members
from surgsched.basics.progress import Tick
from surgsched.model.settings import Settings
from surgsched.searching.local_search import LocalSearch, moved
from surgsched.searching.ranks import COST, Ranks, no_ranks

Layout = list[int]  # each place's share
Price = Callable[[Objective, int], float]  # one of the objective's ways to score a share

_EVERY_LAYOUT_UP_TO = 300_000  # whose totals can be added up as one array
_EVERY_SHARE_UP_TO = 10  # units, since each of their subsets needs a bound
_MOVES = 120_000  # of the annealer: about a second
_MOVES_TO_SETTLE = 700  # for each unit. Spare moves do more good as further runs
_MOST_RUNS = 6
# How many assignments are priced exactly, by whether the room may wait and whether the clock can bind.
_PRICED = {(False, False): 300, (False, True): 100, (True, False): 32, (True, True): 20}
_ALL_PRICED_UP_TO = 6  # units, however dear each price is
_DEARER_BY_THE_CLOCK = 4  # times as long does a move take, where an order must be found for the clock
# The annealer starts by accepting a loss of this share of a room's cost, and ends this many times cooler.
_FIRST_HEAT = 0.03
_COOLING = 0.003
_AT_ONCE = 4.0  # times its price that a team pays for being in two places that are open at the same time


@dataclass(frozen=True)
class Problem:
    """A place is a room, or one of its sessions. The first three fields have an entry for each."""

    objectives: Sequence[Objective]
    pinned: Layout  # the cases that can go nowhere else
    allowed: Layout  # those that may go there
    units: Sequence[int]  # the cases to spread; those tied by `after` are one unit
    teams: Sequence[
        tuple[int, float]
    ] = ()  # the cases that need one thing, and a price for each place they use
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
        """Return a function from a share to the numbers of the teams that it needs."""
        return cache(lambda share: frozenset(k for k, (team, _) in enumerate(self.teams) if team & share))

    def value(self, place: int, share: int, price: Price) -> float:
        """Return the score of a place with this share, and the prices of the teams that it uses."""
        if share & ~self.allowed[place]:
            return IMPOSSIBLE
        return price(self.objectives[place], share) + sum(own for team, own in self.teams if team & share)

    def clashes(self, layout: Sequence[int], places: Collection[int]) -> float:
        """Return the price of the teams that are in one of these places and in another at once."""
        if not self.at_once:
            return 0.0
        pairs = ((a, b) for a in places for b in self.at_once[a] if b not in places or a < b)
        both = (team for a, b in pairs for team in self.teams_in(layout[a]) & self.teams_in(layout[b]))
        return _AT_ONCE * sum(self.teams[team][1] for team in both)

    def total(self, layout: Sequence[int], places: Collection[int], price: Price) -> float:
        """Return the part of an assignment's score that depends on these places."""
        return sum(self.value(place, layout[place], price) for place in places) + self.clashes(layout, places)


def best_layout(problem: Problem, effort: float, tick: Tick) -> Layout:
    """Return the best assignment found. `effort` is its share of the work allowed for a date."""
    units = len(problem.units)
    places = range(len(problem.pinned))
    is_timed = any(objective.timed for objective in problem.objectives)
    budget = _PRICED[problem.settings.holds, is_timed]
    are_few = units <= _EVERY_SHARE_UP_TO and len(places) ** units <= _EVERY_LAYOUT_UP_TO
    if are_few and not (problem.at_once and problem.teams):
        if units > _ALL_PRICED_UP_TO and (is_timed or problem.settings.holds):
            return _enumerate(problem, Objective.optimistic, budget, tick)
        return _enumerate(problem, Objective.lower_bound, math.inf, tick)
    moves = int(_MOVES * effort / (_DEARER_BY_THE_CLOCK if is_timed else 1))
    budget = int(budget * (effort if is_timed or problem.settings.holds else 1))
    runs = max(1, min(moves // (_MOVES_TO_SETTLE * units), _MOST_RUNS))
    moves = min(moves // runs, 4 * _MOVES_TO_SETTLE * units if are_few else moves)
    chance = random.Random(problem.settings.seed)
    annealed = [_anneal(problem, moves, chance, tick) for _ in range(runs)]
    polished = (_polish(problem, layout, budget // runs, tick) for layout in annealed)
    return min(polished, key=lambda layout: problem.total(layout, places, Objective.exact))


def _enumerate(problem: Problem, bound: Price, budget: float, tick: Tick) -> Layout:
    """Start from a `bound` on every subset, and price exactly only whichever assignment looks best.

    That is done until it is still the best once priced, or `budget` assignments have been.
    """
    count = len(problem.pinned)
    units = problem.units
    subsets = [
        sum(unit for k, unit in enumerate(units) if number >> k & 1) for number in range(1 << len(units))
    ]
    homes = np.arange(count ** len(units))[:, None] // count ** np.arange(len(units))[::-1] % count
    picks = np.array([(homes == place) @ (1 << np.arange(len(units))) for place in range(count)])
    kinds = list(zip(problem.objectives, problem.pinned, problem.allowed, strict=True))  # of place
    values = {
        kind: np.array([problem.value(kinds.index(kind), kind[1] | subset, bound) for subset in subsets])
        for kind in dict.fromkeys(kinds)
    }
    priced: dict[tuple[int, ...], float] = {}
    while len(priced) < budget:
        totals = np.sum([values[kind][pick] for kind, pick in zip(kinds, picks, strict=True)], axis=0)
        if priced and totals.min() >= min(priced.values()) - 1e-9 * abs(totals.min()):
            break
        chosen = picks[:, np.argmin(totals)].tolist()
        layout = tuple(pinned | subsets[pick] for pinned, pick in zip(problem.pinned, chosen, strict=True))
        for place, pick in enumerate(chosen):
            values[kinds[place]][pick] = problem.value(place, layout[place], Objective.exact)
        priced[layout] = problem.total(layout, range(count), Objective.exact)
        tick()
    return list(min(priced, key=priced.__getitem__))


def _greedy(problem: Problem) -> Layout:
    """Longest first into the emptiest place that may take it, with teams kept whole."""
    jobs, layout, left = problem.objectives[0].jobs, list(problem.pinned), problem.free

    def work(share: int) -> float:
        return sum(jobs[k].mean + jobs[k].turnover.mean for k in members(share))

    teams = [team for team, _ in sorted(problem.teams, key=lambda team: (-team[1], -work(team[0])))]
    for group in [*teams, *sorted(problem.units, key=work, reverse=True)]:
        block = sum(unit for unit in problem.units if unit & group & left)
        places = [place for place, allowed in enumerate(problem.allowed) if not block & ~allowed]
        if block and (places or group in problem.units):
            place = min(places or [0], key=lambda place: (not layout[place] & group, work(layout[place])))
            layout[place] |= block
            left ^= block
    return layout


def _anneal(problem: Problem, moves: int, chance: random.Random, tick: Tick) -> Layout:
    layout = _greedy(problem)
    unit_of = {k: unit for unit in problem.units for k in members(unit)}
    # Each case moves alone, or with the others of one of its teams that are in the same place.
    blocks = [sum(u for u in problem.units if u & team) for team, _ in problem.teams]
    handles = [[unit, *(block for block in blocks if block & unit)] for unit in unit_of.values()]
    place_of = {k: place for place, share in enumerate(layout) for k in members(share)}
    cases = list(unit_of)
    by_kind: dict[object, dict[int, float]] = {}
    known = [by_kind.setdefault(kind, {}) for kind in zip(problem.objectives, problem.allowed, strict=True)]

    def value(place: int, share: int) -> float:
        if (found := known[place].get(share)) is None:
            found = known[place][share] = problem.value(place, share, Objective.rough)
        return found

    def pick() -> tuple[int, int]:
        index = int(chance.random() * len(cases))
        place, options = place_of[cases[index]], handles[index]
        return place, options[int(chance.random() * len(options))] & layout[place]

    costs = (objective.rough(share) for objective, share in zip(problem.objectives, layout, strict=True))
    heat = _FIRST_HEAT * max(sum(cost for cost in costs if cost < IMPOSSIBLE), 1e-6) / len(layout)
    cooling = _COOLING ** (1 / moves)
    best, gain, best_gain = list(layout), 0.0, 0.0
    for move in range(moves):
        heat *= cooling
        here, out = pick()
        there, back = pick() if move % 3 else (int(chance.random() * len(layout)), 0)
        if here == there or out & ~problem.allowed[there] or back & ~problem.allowed[here]:
            continue
        ours, theirs = layout[here] ^ out | back, layout[there] ^ back | out
        change = (value(here, ours) - value(here, layout[here])) + (
            value(there, theirs) - value(there, layout[there])
        )
        if problem.at_once:
            changed = _with(layout, here, there, ours, theirs)
            change += problem.clashes(changed, (here, there)) - problem.clashes(layout, (here, there))
        if change <= -heat * math.log(1 - chance.random()):
            layout[here], layout[there] = ours, theirs
            place_of.update(dict.fromkeys(members(out), there) | dict.fromkeys(members(back), here))
            gain = gain - change if abs(change) < IMPOSSIBLE / 2 else best_gain + 1
            if gain > best_gain:
                best, best_gain = list(layout), gain
        if move % 2000 == 1:
            tick()
    return best


def _with(layout: Layout, here: int, there: int, ours: int, theirs: int) -> Layout:
    changed = list(layout)
    changed[here], changed[there] = ours, theirs
    return changed


def _exchanges(problem: Problem, layout: Sequence[int]) -> Iterator[dict[int, int]]:
    """Yield the new shares of two places, after one unit has moved or two have changed places."""
    inside = [[0, *(unit for unit in problem.units if unit & share)] for share in layout]
    for here, there in combinations(range(len(layout)), 2):
        for out, back in product(inside[here], inside[there]):
            if (out or back) and not (out & ~problem.allowed[there] or back & ~problem.allowed[here]):
                yield {here: layout[here] ^ out | back, there: layout[there] ^ back | out}


def _polish(problem: Problem, layout: Layout, budget: int, tick: Tick) -> Layout:
    """Price exactly the exchanges that the sketch likes best, and take those that really help."""

    def promising(layout: tuple[int, ...]) -> list[dict[int, int]]:
        def change(move: dict[int, int]) -> float:
            after = problem.total(moved(layout, move), move, Objective.rough)
            return after - problem.total(layout, move, Objective.rough)

        return sorted(_exchanges(problem, layout), key=change)[: min(4 * len(problem.units), budget // 2)]

    def ranks_of(layouts: Sequence[tuple[int, ...]]) -> Ranks:
        ranks = no_ranks(len(layouts))
        ranks[COST] = [problem.total(layout, range(len(layout)), Objective.exact) for layout in layouts]
        return ranks

    return list(LocalSearch(ranks_of, [promising], budget, tick).improve([tuple(layout)])[0])
