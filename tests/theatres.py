"""Made-up lists with the rules of a real theatre, and the best order of one by brute force."""

from dataclasses import replace
from itertools import groupby, permutations, product

import numpy as np

from surgsched import Case, compare
from surgsched.basics.clock import clock
from tests.oracles import frozen, obeys, random_cases

KINDS = ["sessions", "not_before", "at", "start_by", "finish_by", "break", "surgeons"]


def with_rules(seed, size, kinds, turnover=10):
    """One room's cases. Each kind of rule is set where it is likely to bind."""
    random = np.random.default_rng([seed, size])
    cases = random_cases(random, size, (30, 110), (0.15, 0.45))
    hours = [(480, 480 + sum(frozen(case).mean() + turnover for case in cases))] * size
    if "sessions" in kinds:
        half, opens, hours = size // 2, 480 + 15 * int(random.integers(-3, 4)), []
        for own in (cases[:half], cases[half:]):
            closes = opens + sum(frozen(case).mean() + turnover for case in own) * random.uniform(0.9, 1.15)
            hours, opens = hours + [(opens, closes)] * len(own), closes + random.uniform(2, 50)
        cases = [
            replace(c, session_start=clock(a), session_end=clock(b))
            for c, (a, b) in zip(cases, hours, strict=True)
        ]
    chosen = iter(random.permutation(size).tolist() * 2)
    shares = {"not_before": (0.2, 0.7), "at": (0.3, 0.7), "start_by": (0.1, 0.6), "finish_by": (0.5, 0.9)}
    for kind in (kind for kind in kinds if kind in shares):
        opens, closes = hours[index := next(chosen)]
        time = opens + (closes - opens) * random.uniform(*shares[kind])
        cases[index] = replace(cases[index], **{kind: clock(time)})
    if "surgeons" in kinds:
        cases = [replace(case, surgeon=f"S{random.integers(2)}") for case in cases]
    if "break" in kinds:
        opens, closes = hours[index := next(chosen)]
        session = {name: getattr(cases[index], name) for name in ("session_start", "session_end")}
        cases[index] = Case(
            "Lunch", kind="break", mean=30, sd=0, not_before=clock((opens + closes) / 2), **session
        )
    return cases


def interruptions(order):
    cases = [(case.session_start, case.surgeon) for case in order if not case.kind]
    runs = [key for key, _ in groupby(cases) if key[1]]
    return len(runs) - len(set(runs))


def worst_miss(room):
    return max((case.miss_chance or 0 for case in room.cases), default=0)


def every_order(cases, **options):
    """Each order that keeps to the sessions, `place` and `after`, with its price."""
    sessions = [list(own) for _, own in groupby(cases, key=lambda case: case.session_start)]
    orders = {
        ",".join(case.case_id for part in parts for case in part): [case for part in parts for case in part]
        for parts in product(*map(permutations, sessions))
        if all(obeys([case.case_id for case in part], part) for part in parts)
    }
    rows = compare(cases, sequence=list(orders), **options).rooms[0].sequences
    return [(orders[row.name], row) for row in rows if row.name in orders]


def best_allowed(cases, **options):
    """The price of the cheapest order that meets every deadline and splits fewest lists. Or None."""
    met = [(order, row) for order, row in every_order(cases, **options) if (row.miss_chance or 0) <= 0.1]
    splits = (lambda order: 0) if options.get("mix_surgeons") else interruptions
    return min(met, key=lambda pair: (splits(pair[0]), pair[1].expected_cost))[1] if met else None
