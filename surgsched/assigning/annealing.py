"""A good assignment of many cases, by simulated annealing on estimated costs."""

import math
import random

from surgsched.assigning.assignments import Assignment, Problem
from surgsched.assigning.objective import IMPOSSIBLE, Objective, members
from surgsched.basics.progress import Tick

_FIRST_HEAT = 0.03  # it starts by accepting a loss of this part of a room's cost
_COOLING = 0.003  # and ends so many times as hot
_MOVES_TO_A_TICK = 2000


def anneal(problem: Problem, moves: int, generator: random.Random, tick: Tick) -> Assignment:
    """Return the best assignment that so many moves pass through. Two moves in three are exchanges."""
    assignment = _greedy(problem)
    place_of = {case: place for place, subset in enumerate(assignment) for case in members(subset)}
    # A case moves with its bundle alone, or with all in its place that need one of its resources.
    blocks = [sum(bundle for bundle in problem.bundles if bundle & users) for users, _ in problem.resources]
    companions = [
        (case, [bundle, *(block for block in blocks if block & bundle)])
        for bundle in problem.bundles
        for case in members(bundle)
    ]
    by_kind: dict[object, dict[int, float]] = {}
    known = [by_kind.setdefault(kind, {}) for kind in zip(problem.objectives, problem.allowed, strict=True)]

    def value(place: int, subset: int) -> float:
        if (found := known[place].get(subset)) is None:
            found = known[place][subset] = problem.value(place, subset, Objective.rough)
        return found

    def pick() -> tuple[int, int]:
        """Return a place, and some of its cases to move, at random."""
        case, groups = companions[int(generator.random() * len(companions))]
        place = place_of[case]
        return place, groups[int(generator.random() * len(groups))] & assignment[place]

    costs = (
        objective.rough(subset) for objective, subset in zip(problem.objectives, assignment, strict=True)
    )
    heat = _FIRST_HEAT * max(sum(cost for cost in costs if cost < IMPOSSIBLE), 1e-6) / len(assignment)
    cooling = _COOLING ** (1 / moves)
    best = assignment
    above_best = 0.0
    for move in range(moves):
        if move % _MOVES_TO_A_TICK == 1:
            tick()
        heat *= cooling
        here, out = pick()
        there, back = pick() if move % 3 else (int(generator.random() * len(assignment)), 0)
        if here == there or out & ~problem.allowed[there] or back & ~problem.allowed[here]:
            continue
        trial = list(assignment)
        trial[here] = assignment[here] ^ out | back
        trial[there] = assignment[there] ^ back | out
        change = value(here, trial[here]) - value(here, assignment[here])
        change += value(there, trial[there]) - value(there, assignment[there])
        if problem.at_once:
            both = here, there
            change += problem.overlap_cost(trial, both) - problem.overlap_cost(assignment, both)
        if change <= -heat * math.log(1 - generator.random()):
            assignment = trial
            place_of.update(dict.fromkeys(members(out), there) | dict.fromkeys(members(back), here))
            above_best += change
            if above_best < 0:
                best = assignment
                above_best = 0.0
    return best


def _greedy(problem: Problem) -> Assignment:
    """Return a first assignment: longest first into the emptiest place, keeping each resource in one."""
    jobs = problem.objectives[0].jobs
    assignment = list(problem.pinned)
    left = problem.free

    def work(subset: int) -> float:
        return sum(jobs[k].mean + jobs[k].turnover.mean for k in members(subset))

    dearest_first = sorted(problem.resources, key=lambda resource: (-resource[1], -work(resource[0])))
    sharers = [users for users, _ in dearest_first]
    for group in [*sharers, *sorted(problem.bundles, key=work, reverse=True)]:
        block = sum(bundle for bundle in problem.bundles if bundle & group & left)
        places = [place for place, allowed in enumerate(problem.allowed) if not block & ~allowed]
        if block and (places or group in problem.bundles):
            place = min(
                places or [0], key=lambda place: (not assignment[place] & group, work(assignment[place]))
            )
            assignment[place] |= block
            left ^= block
    return assignment
