"""Searching the ways to share cases among rooms: all of them if they are few, else by annealing."""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from surgsched.assigning.annealing import anneal
from surgsched.assigning.assignments import Assignment, Price, Problem
from surgsched.assigning.objective import Objective
from surgsched.basics.progress import Tick
from surgsched.searching.local_search import LocalSearch, moved
from surgsched.searching.ranks import COST, Ranks, no_ranks

_EVERY_ASSIGNMENT_UP_TO = 300_000  # whose totals can be added up as one array
_EVERY_SUBSET_UP_TO = 10  # bundles, since each of their subsets needs a bound
_MOVES = 120_000  # of the annealer: about a second
_MOVES_TO_SETTLE = 700  # for each bundle. Spare moves do more good as further runs
_MOST_RUNS = 6
# How many assignments are priced exactly, by whether the room may wait and whether the clock can bind.
_PRICED = {(False, False): 300, (False, True): 100, (True, False): 32, (True, True): 20}
_ALL_PRICED_UP_TO = 6  # bundles, however dear each price is
_DEARER_BY_THE_CLOCK = 4  # times as long does a move take, where an order must be found for the clock


def best_assignment(problem: Problem, effort: float, tick: Tick) -> Assignment:
    """Return the best assignment found. `effort` is its share of the work allowed for a date."""
    bundles = len(problem.bundles)
    places = range(len(problem.pinned))
    is_timed = any(objective.timed for objective in problem.objectives)
    budget = _PRICED[problem.settings.holds, is_timed]
    are_few = bundles <= _EVERY_SUBSET_UP_TO and len(places) ** bundles <= _EVERY_ASSIGNMENT_UP_TO
    if are_few and not (problem.at_once and problem.resources):
        if bundles > _ALL_PRICED_UP_TO and (is_timed or problem.settings.holds):
            return _enumerate(problem, Objective.optimistic, budget, tick)
        return _enumerate(problem, Objective.lower_bound, math.inf, tick)
    moves = int(_MOVES * effort / (_DEARER_BY_THE_CLOCK if is_timed else 1))
    runs = max(1, min(moves // (_MOVES_TO_SETTLE * bundles), _MOST_RUNS))
    moves = min(moves // runs, 4 * _MOVES_TO_SETTLE * bundles if are_few else moves)
    generator = random.Random(problem.settings.seed)
    annealed = [anneal(problem, moves, generator, tick) for _ in range(runs)]
    if problem.resources and problem.settings.holds:  # only the rooms together can tell, and that comes next
        return min(annealed, key=lambda assignment: problem.total(assignment, places, Objective.rough))
    budget = int(budget * (effort if is_timed else 1))
    polished = (_polish(problem, assignment, budget // runs, tick) for assignment in annealed)
    return min(polished, key=lambda assignment: problem.total(assignment, places, Objective.exact))


def _enumerate(problem: Problem, bound: Price, budget: float, tick: Tick) -> Assignment:
    """Return the best of all assignments, pricing exactly as few as it can.

    Every subset starts at its `bound`. Whichever assignment looks best is priced exactly, until it is still
    the best once priced, or `budget` assignments have been.
    """
    count = len(problem.pinned)
    bundles = problem.bundles
    subsets = [
        sum(bundle for k, bundle in enumerate(bundles) if number >> k & 1)
        for number in range(1 << len(bundles))
    ]
    # An assignment's number, written in base `count`, has a digit for the place of each bundle.
    digit_values = count ** np.arange(len(bundles))[::-1]
    homes = np.arange(count ** len(bundles))[:, None] // digit_values % count
    # For each place and assignment, an index into `subsets`.
    picks = np.array([(homes == place) @ (1 << np.arange(len(bundles))) for place in range(count)])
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
        assignment = tuple(
            pinned | subsets[pick] for pinned, pick in zip(problem.pinned, chosen, strict=True)
        )
        for place, pick in enumerate(chosen):
            values[kinds[place]][pick] = problem.value(place, assignment[place], Objective.exact)
        priced[assignment] = problem.total(assignment, range(count), Objective.exact)
        tick()
    return list(min(priced, key=priced.__getitem__))


def _exchanges(problem: Problem, assignment: Sequence[int]) -> Iterator[dict[int, int]]:
    """Yield the new subsets of two places, after one bundle has moved or two have changed places."""
    inside = [[0, *(bundle for bundle in problem.bundles if bundle & subset)] for subset in assignment]
    for here, there in combinations(range(len(assignment)), 2):
        for out, back in product(inside[here], inside[there]):
            if (out or back) and not (out & ~problem.allowed[there] or back & ~problem.allowed[here]):
                yield {here: assignment[here] ^ out | back, there: assignment[there] ^ back | out}


def _polish(problem: Problem, assignment: Assignment, budget: int, tick: Tick) -> Assignment:
    """Return the assignment after those exchanges that the estimate favours and that really help."""

    def promising(assignment: tuple[int, ...]) -> list[dict[int, int]]:
        def change(move: dict[int, int]) -> float:
            after = problem.total(moved(assignment, move), move, Objective.rough)
            return after - problem.total(assignment, move, Objective.rough)

        most = min(4 * len(problem.bundles), budget // 2)
        return sorted(_exchanges(problem, assignment), key=change)[:most]

    def ranks_of(assignments: Sequence[tuple[int, ...]]) -> Ranks:
        ranks = no_ranks(len(assignments))
        ranks[COST] = [
            problem.total(assignment, range(len(assignment)), Objective.exact) for assignment in assignments
        ]
        return ranks

    return list(LocalSearch(ranks_of, [promising], budget, tick).improve([tuple(assignment)])[0])
