"""Orders that need no search: smallest variance first, by length, as given, or as typed."""

import csv
from collections import Counter
from collections.abc import Callable, Sequence

from surgsched.model.day import Day, Job
from surgsched.model.errors import InputError, OptionError
from surgsched.model.settings import RULES
from surgsched.model.wording import did_you_mean, listed
from surgsched.ordering.constraints import Constraints, contradiction

_KEYS: dict[str, Callable[[Job], float]] = {
    "svf": lambda job: job.variance,
    "best": lambda job: job.variance,  # where the search starts
    "shortest": lambda job: job.mean,
    "longest": lambda job: -job.mean,
    "given": lambda job: job.row,
}


def preference(jobs: Sequence[Job], rule: str) -> list[Job]:
    """Sorted by a rule, clinical rules aside. Ties, to within rounding, keep the file's order."""
    return sorted(jobs, key=lambda job: (float(f"{_KEYS[rule](job):.10g}"), job.row))


def arrange(day: Day, rule: str) -> tuple[Job, ...]:
    """The order that a rule gives. All but `given` obey `place` and `after`."""
    jobs = preference(day.jobs, rule)
    if not any(job.has_rule for job in jobs):
        return tuple(jobs)
    constraints = Constraints(jobs)
    if not constraints.possible:
        raise contradiction(day)
    if rule == "given":
        return tuple(jobs)
    return tuple(jobs[index] for index in constraints.first_allowed(range(len(jobs))))


def typed_orders(days: Sequence[Day], sequence: str) -> dict[int, tuple[Job, ...]]:
    """The order that a sequence of ids gives to each day that holds them, by the day's index."""
    names = [
        name.strip()
        for name in next(csv.reader([" ".join(sequence.splitlines())], skipinitialspace=True), [])
    ]
    names = [name for name in names if name]
    found = {}
    for index, day in enumerate(days):
        if len(day.jobs) == len(names) and (jobs := {job.id: job for job in day.jobs}).keys() == set(names):
            found[index] = tuple(jobs[name] for name in names)
    if found:
        return found
    nearest = max(days, key=lambda day: len(set(names) & {job.id for job in day.jobs}))
    known = [job.id for job in nearest.jobs]
    if len(names) <= 1 and not set(names) & set(known):
        raise OptionError(
            f"'{sequence}' is not an order. Give case ids joined by commas, or {listed(RULES, 'or')}."
            + did_you_mean(sequence.lower(), RULES)
        )
    faults = [
        ("misses", [name for name in known if name not in names], ""),
        ("repeats", [name for name, times in Counter(names).items() if times > 1], ""),
        ("names", [name for name in dict.fromkeys(names) if name not in known], f", not in {nearest.name}"),
    ]
    said = "; ".join(f"{verb} {listed(ids)}{rest}" for verb, ids, rest in faults if ids)
    raise InputError(f"The sequence {sequence} {said}. Name each case of one room exactly once.")
