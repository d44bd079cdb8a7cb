"""Searching the ways to share cases among rooms: all of them if they are few, else by annealing."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from surgsched.assigning.objective import IMPOSSIBLE, Objective
from surgsched.model.progress import Tick

Layout = list[int]  # each room's share

_EVERY_LAYOUT_UP_TO = 300_000  # whose totals can be added up as one array
_EVERY_SHARE_UP_TO = 10  # units, since each of their subsets needs a bound
_MOVES_TO_SETTLE, _MOST_RUNS = 700, 6  # moves for each unit. Spare moves do more good as further runs
_POLISH, _POLISH_WITH_HOLDS = 500, 60  # shares priced exactly: about a second's work
# The annealer starts by accepting a loss of this share of a room's cost, and ends this many times cooler.
_FIRST_HEAT, _COOLING = 0.03, 0.003


@dataclass(frozen=True)
class Problem:
    objective: Objective
    pinned: Layout  # the cases that already have a room
    units: Sequence[int]  # the others; those tied by `after` are one unit
    teams: Sequence[tuple[int, float]]  # the cases that need one thing, and a price for each room they use

    def split_price(self, share: int) -> float:
        return sum(price for team, price in self.teams if team & share)

    @cached_property
    def free(self) -> int:
        return sum(self.units)


def best_layout(problem: Problem, moves: int, tick: Tick) -> Layout:
    """`moves` is the annealer's budget."""
    units = len(problem.units)
    if units <= _EVERY_SHARE_UP_TO and len(problem.pinned) ** units <= _EVERY_LAYOUT_UP_TO:
        return _enumerate(problem, tick)
    runs = max(1, min(moves // (_MOVES_TO_SETTLE * units), _MOST_RUNS))
    chance = random.Random(problem.objective.settings.seed)
    layouts = [_anneal(problem, moves // runs, chance, tick) for _ in range(runs)]
    exact_budget = (_POLISH_WITH_HOLDS if problem.objective.settings.holds else _POLISH) // runs
    return min(
        (_polish(problem, layout, exact_budget, tick) for layout in layouts), key=lambda x: _exact(problem, x)
    )


def _exact(problem: Problem, shares: Sequence[int]) -> float:
    return sum(problem.objective.exact(share) + problem.split_price(share) for share in shares)


def _enumerate(problem: Problem, tick: Tick) -> Layout:
    """Start from lower bounds, and price exactly only the shares of whichever layout looks best."""
    rooms, units = len(problem.pinned), problem.units
    subsets = [
        sum(unit for k, unit in enumerate(units) if number >> k & 1) for number in range(1 << len(units))
    ]
    where = np.arange(rooms ** len(units))[:, None] // rooms ** np.arange(len(units))[::-1] % rooms
    picks = np.array([(where == room) @ (1 << np.arange(len(units))) for room in range(rooms)])
    objective = problem.objective
    values = {
        pinned: np.array(
            [objective.lower_bound(pinned | s) + problem.split_price(pinned | s) for s in subsets]
        )
        for pinned in problem.pinned
    }
    settled: set[int] = set()
    while True:
        totals = np.sum([values[pinned][picks[room]] for room, pinned in enumerate(problem.pinned)], axis=0)
        chosen = picks[:, np.argmin(totals)].tolist()
        layout = [pinned | subsets[pick] for pinned, pick in zip(problem.pinned, chosen, strict=True)]
        if settled.issuperset(layout):
            return layout
        for pinned, pick, share in zip(problem.pinned, chosen, layout, strict=True):
            values[pinned][pick] = _exact(problem, [share])
        settled.update(layout)
        tick()


def _greedy(problem: Problem) -> Layout:
    """Longest first into the emptiest room, with teams kept whole."""
    objective, layout, left = problem.objective, list(problem.pinned), problem.free

    def work(share: int) -> float:
        return sum(objective.jobs[k].mean + objective.jobs[k].turnover.mean for k in objective.members(share))

    teams = [team for team, _ in sorted(problem.teams, key=lambda team: (-team[1], -work(team[0])))]
    for group in [*teams, *sorted(problem.units, key=work, reverse=True)]:
        if block := sum(unit for unit in problem.units if unit & group & left):
            room = min(range(len(layout)), key=lambda room: (not layout[room] & group, work(layout[room])))
            layout[room] |= block
            left ^= block
    return layout


def _anneal(problem: Problem, moves: int, chance: random.Random, tick: Tick) -> Layout:
    objective, layout = problem.objective, _greedy(problem)
    unit_of = {k: unit for unit in problem.units for k in objective.members(unit)}
    # Each case moves alone, or with the others of one of its teams that are in the same room.
    blocks = [sum(u for u in problem.units if u & team) for team, _ in problem.teams]
    handles = [[unit, *(block for block in blocks if block & unit)] for unit in unit_of.values()]
    room_of = {k: room for room, share in enumerate(layout) for k in objective.members(share)}
    cases, known = list(unit_of), {0: 0.0}

    def value(share: int) -> float:
        if (found := known.get(share)) is None:
            found = known[share] = objective.rough(share) + problem.split_price(share)
        return found

    def pick() -> tuple[int, int]:
        index = int(chance.random() * len(cases))
        room, options = room_of[cases[index]], handles[index]
        return room, options[int(chance.random() * len(options))] & layout[room]

    possible = [cost for share in layout if (cost := objective.rough(share)) < IMPOSSIBLE]
    heat = _FIRST_HEAT * max(sum(possible), 1e-6) / len(layout)
    cooling = _COOLING ** (1 / moves)
    best, gain, best_gain = list(layout), 0.0, 0.0
    for move in range(moves):
        heat *= cooling
        here, out = pick()
        there, back = pick() if move % 3 else (int(chance.random() * len(layout)), 0)
        if here == there:
            continue
        ours, theirs = layout[here] ^ out | back, layout[there] ^ back | out
        change = (value(ours) - value(layout[here])) + (value(theirs) - value(layout[there]))
        if change <= -heat * math.log(1 - chance.random()):
            layout[here], layout[there] = ours, theirs
            room_of.update(
                dict.fromkeys(objective.members(out), there) | dict.fromkeys(objective.members(back), here)
            )
            gain = gain - change if abs(change) < IMPOSSIBLE / 2 else best_gain + 1
            if gain > best_gain:
                best, best_gain = list(layout), gain
        if move % 2000 == 1:
            tick()
    return best


def _exchanges(problem: Problem, layout: Layout) -> Iterator[tuple[int, int, int, int]]:
    """Two rooms and their new shares, after one unit has moved or two have changed places."""
    inside = [[0, *(unit for unit in problem.units if unit & share)] for share in layout]
    for here, there in combinations(range(len(layout)), 2):
        for out in inside[here]:
            for back in inside[there]:
                if out or back:
                    yield here, there, layout[here] ^ out | back, layout[there] ^ back | out


def _polish(problem: Problem, layout: Layout, budget: int, tick: Tick) -> Layout:
    """Price exactly the exchanges that the sketch likes best, and take those that really help."""
    objective = problem.objective

    def rough(*shares: int) -> float:
        return sum(objective.rough(share) + problem.split_price(share) for share in shares)

    budget += objective.shares_priced + len(layout)
    improved = True
    while improved and objective.shares_priced < budget:
        improved, before = False, list(layout)
        ranked = sorted(
            _exchanges(problem, layout), key=lambda x: rough(*x[2:]) - rough(before[x[0]], before[x[1]])
        )
        for here, there, ours, theirs in ranked[: 4 * len(problem.units)]:
            old = (layout[here], layout[there])
            if old == (before[here], before[there]) and objective.shares_priced < budget:
                tick()
                if _exact(problem, (ours, theirs)) < _exact(problem, old) * (1 - 1e-9):
                    layout[here], layout[there], improved = ours, theirs, True
    return layout
