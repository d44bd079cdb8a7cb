"""Orders for rooms that share surgeons or equipment: leave SVF only where that pays."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import permutations, product

import numpy as np

from surgsched.basics.progress import working
from surgsched.engines.suite import Suite, days_for
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.ordering.constraints import Constraints
from surgsched.ordering.local_search import list_moves, moved, moves
from surgsched.ordering.surgeon_lists import splits
from surgsched.sums.deadlines import A_SPLIT
from surgsched.timing.screening import Screened, screen

_EVERY_CHOICE_UP_TO = 600  # combinations of orders, which take about as long as a descent
_DAYS = 10_000, 128, 1024  # a budget of draws, and the fewest and most days: enough to tell a clash
_CURVE_EFFORT = 8  # times as much work is a curved cost as a linear one
_TRIED_AT_ONCE = 250  # changes, chosen at random where there are more
_ROUND_OVERHEAD = 30  # the work of a round beside its changes, in arrangements
_LONGEST_MOVE = 12  # positions
_STALLS = 8  # local optima after which more shaking seldom pays
_FINALISTS = 6
_WORK = 6e7  # cases × sampled days × arrangements priced
_RELUCTANCE = 0.005  # a room changes its order only to save this share of an average room's cost

Choice = tuple[tuple[int, ...], ...]  # for each room, its cases by their place in the starting order
Rank = tuple[float, float]  # a fault, and then a cost


def avoid_clashes(days: Sequence[Day], free: Sequence[bool], effort: float = 1.0) -> list[Day]:
    """Reorder the rooms that are `free`, starting from the orders that they have."""
    cases = max(sum(len(day.jobs) for day in days), 1)
    search = _ClashSearch(days, free, Suite(days, days_for(cases, *_DAYS)))
    if math.prod(math.factorial(len(days[room].jobs)) for room in search.rooms) <= _EVERY_CHOICE_UP_TO:
        finalists = search.everything()
    else:
        effort /= 1 if days[0].settings.linear else _CURVE_EFFORT
        finalists = search.descend(_WORK * effort / (cases * search.suite.size))
    # The search may have fitted its few sampled days, so more and fresh ones pick the winner.
    finalists = [search.start, *finalists]
    search.suite = Suite.for_trials(days)
    orders = search.orders(search.ranked(finalists)[0][1])
    return [day.running(order) for day, order in zip(days, orders, strict=True)]


class _ClashSearch:
    def __init__(self, days: Sequence[Day], free: Sequence[bool], suite: Suite) -> None:
        self._days, self.suite = days, suite
        self.rooms = [room for room, day in enumerate(days) if free[room] and len(day.jobs) > 1]
        self._constraints = [Constraints(day.jobs) for day in days]
        self.start: Choice = tuple(tuple(range(len(day.jobs))) for day in days)
        self._splits = cache(self._count_splits)

    def orders(self, choice: Choice) -> list[list[Job]]:
        return [[day.jobs[case] for case in order] for day, order in zip(self._days, choice, strict=True)]

    def ranks(self, choices: Sequence[Choice]) -> list[Rank]:
        changed = [sum(ours != theirs for ours, theirs in zip(c, self.start, strict=True)) for c in choices]
        faults, costs = screen(self.suite, [self.orders(choice) for choice in choices])
        faults += A_SPLIT * np.array([sum(map(self._splits, enumerate(choice))) for choice in choices])
        return Screened(faults, costs * (1 + np.array(changed) * _RELUCTANCE / len(self._days))).ranks()

    def ranked(self, choices: Sequence[Choice]) -> list[tuple[Rank, Choice]]:
        return sorted(zip(self.ranks(choices), choices, strict=True), key=lambda pair: pair[0])

    def _count_splits(self, change: tuple[int, tuple[int, ...]]) -> int:
        """Those that a room began with were forced on it, so undoing one earns nothing."""
        room, order = change
        day = self._days[room]
        return (
            0
            if day.settings.mix_surgeons
            else max(splits([day.jobs[k] for k in order]) - splits(day.jobs), 0)
        )

    def everything(self) -> list[Choice]:
        options = [
            [order for order in permutations(start) if rules.allows(order)] if room in self.rooms else [start]
            for room, (start, rules) in enumerate(zip(self.start, self._constraints, strict=True))
        ]
        return [choice for _, choice in self.ranked(list(product(*options)))[:_FINALISTS]]

    def descend(self, budget: float) -> list[Choice]:
        """Steepest descent, shaken each time that it stalls. Returns the best few local optima."""
        random = np.random.default_rng(self.suite.settings.seed)
        rank, current = self.ranked([self.start])[0]
        optima: dict[Choice, Rank] = {}
        stalls = 0
        with working("Keeping surgeons and equipment apart") as tick:
            while budget > 0 and stalls < _STALLS and (changes := self._changes(current)):
                changes = [changes[k] for k in random.permutation(len(changes))[:_TRIED_AT_ONCE]]
                ranks = dict(zip(changes, self.ranks([_with(current, [c]) for c in changes]), strict=True))
                budget -= len(changes) + _ROUND_OVERHEAD
                helpful = [change for change in changes if ranks[change] < (rank[0], rank[1] - 1e-9)]
                tick()
                if helpful:  # each room's best change; try the best one, the best two, and so on
                    by_room = dict(sorted(helpful, key=ranks.__getitem__, reverse=True))
                    best = sorted(by_room.items(), key=ranks.__getitem__)
                    trials = [_with(current, best[: k + 1]) for k in range(len(best))]
                else:
                    optima[current] = rank
                    stalls += 1
                    trials = [self._shaken(min(optima, key=optima.__getitem__), random)]
                rank, current = self.ranked(trials)[0]
        optima[current] = rank
        return sorted(optima, key=optima.__getitem__)[: _FINALISTS // 2]

    def _changes(self, choice: Choice) -> list[tuple[int, tuple[int, ...]]]:
        changes = []
        for room in self.rooms:
            order = choice[room]
            trials = [
                moved(order, move)
                for distance in range(1, min(len(order), _LONGEST_MOVE))
                for move in moves(order, distance)
            ]
            trials += [moved(order, move) for move in list_moves(order, self._days[room].jobs)]
            trials += [[*order[k:], *order[:k]] for k in range(2, len(order) - 1)]  # morning for afternoon
            changes += [(room, tuple(trial)) for trial in trials if self._constraints[room].allows(trial)]
        may_split = any(day.has_deadlines for day in self._days)
        return [change for change in dict.fromkeys(changes) if may_split or not self._splits(change)]

    def _shaken(self, choice: Choice, random: np.random.Generator) -> Choice:
        rooms = random.permutation(self.rooms)[:2].tolist()
        whole_lists = not self.suite.settings.mix_surgeons
        shuffled = [
            self._constraints[room].first_allowed(random.permutation(choice[room]).tolist(), whole_lists)
            for room in rooms
        ]
        return _with(choice, [(room, tuple(order)) for room, order in zip(rooms, shuffled, strict=True)])


def _with(choice: Choice, changes: Sequence[tuple[int, tuple[int, ...]]]) -> Choice:
    replaced = dict(changes)
    return tuple(replaced.get(room, order) for room, order in enumerate(choice))
