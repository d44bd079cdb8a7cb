"""A good assignment of many cases, by simulated annealing on estimated costs."""

import math
import random

from surgsched.assigning.assignments import Assignment, Problem
from surgsched.assigning.objective import IMPOSSIBLE, Objective, members
from surgsched.basics.progress import Tick

_FIRST_HEAT = 0.03  # it starts by accepting a loss of this part of a room's cost
_COOLING = 0.003  # and ends so many times as hot
_MOVES_TO_A_TICK = 2000


def anneal(problem: Problem, moves: int, chance: random.Random, tick: Tick) -> Assignment:
    """Return the best assignment that so many moves pass through. Two moves in three are exchanges."""
    assignment = _greedy(problem)
    place_of = {case: place for place, subset in enumerate(assignment) for case in members(subset)}
    # Each case moves with its unit alone, or with the others of one of its teams that are in the same place.
    blocks = [sum(unit for unit in problem.units if unit & team) for team, _ in problem.teams]
    companions = [
        (case, [unit, *(block for block in blocks if block & unit)])
        for unit in problem.units
        for case in members(unit)
    ]
    by_kind: dict[object, dict[int, float]] = {}
    known = [by_kind.setdefault(kind, {}) for kind in zip(problem.objectives, problem.allowed, strict=True)]

    def value(place: int, subset: int) -> float:
        if (found := known[place].get(subset)) is None:
            found = known[place][subset] = problem.value(place, subset, Objective.rough)
        return found

    def pick() -> tuple[int, int]:
        case, groups = companions[int(chance.random() * len(companions))]
        place = place_of[case]
        return place, groups[int(chance.random() * len(groups))] & assignment[place]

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
        there, back = pick() if move % 3 else (int(chance.random() * len(assignment)), 0)
        if here == there or out & ~problem.allowed[there] or back & ~problem.allowed[here]:
            continue
        trial = list(assignment)
        trial[here] = assignment[here] ^ out | back
        trial[there] = assignment[there] ^ back | out
        change = value(here, trial[here]) - value(here, assignment[here])
        change += value(there, trial[there]) - value(there, assignment[there])
        if problem.at_once:
            change += problem.clashes(trial, (here, there)) - problem.clashes(assignment, (here, there))
        if change <= -heat * math.log(1 - chance.random()):
            assignment = trial
            place_of.update(dict.fromkeys(members(out), there) | dict.fromkeys(members(back), here))
            above_best += change
            if above_best < 0:
                best = assignment
                above_best = 0.0
    return best


def _greedy(problem: Problem) -> Assignment:
    """Longest first into the emptiest place that may take it, with teams kept whole."""
    jobs = problem.objectives[0].jobs
    assignment = list(problem.pinned)
    left = problem.free

    def work(subset: int) -> float:
        return sum(jobs[k].mean + jobs[k].turnover.mean for k in members(subset))

    teams = [team for team, _ in sorted(problem.teams, key=lambda team: (-team[1], -work(team[0])))]
    for group in [*teams, *sorted(problem.units, key=work, reverse=True)]:
        block = sum(unit for unit in problem.units if unit & group & left)
        places = [place for place, allowed in enumerate(problem.allowed) if not block & ~allowed]
        if block and (places or group in problem.units):
            place = min(
                places or [0], key=lambda place: (not assignment[place] & group, work(assignment[place]))
            )
            assignment[place] |= block
            left ^= block
    return assignment
