"""Orders that need no search: smallest variance first, by length, by the clock, as given, or as typed."""

import csv
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, pairwise, permutations
from statistics import fmean

from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.wording import as_seen, did_you_mean, listed
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.model.settings import COST_RULES, RULES
from surgsched.ordering.constraints import Constraints, contradiction
from surgsched.ordering.surgeon_lists import blocks_of, lists_of, splits, spread_before
from surgsched.sums.deadlines import CAUTION

_EVERY_ORDER_OF_LISTS_UP_TO = 5
_KEYS: dict[str, Callable[[Job], float]] = {
    "svf": lambda job: job.variance,
    "best": lambda job: job.variance,  # where the search starts
    "shortest": lambda job: job.mean,
    "longest": lambda job: -job.mean,
    "given": lambda job: job.row,
}


def preference(jobs: Sequence[Job], rule: str, by_session: bool = True) -> list[Job]:
    """Each session sorted by a rule, clinical rules aside. Near ties keep the file's order."""
    return sorted(jobs, key=lambda job: (job.opens * by_session, float(f"{_KEYS[rule](job):.10g}"), job.row))


def arrange(day: Day, rule: str) -> tuple[Job, ...]:
    """The order that a rule gives. All but `given` obey `place` and `after`, and keep lists whole."""
    jobs = preference(day.jobs, rule)
    if any(job.has_rule for job in jobs) and not Constraints(jobs).possible:
        raise contradiction(day)
    if rule == "given":
        return tuple(jobs)
    sessions = (list(own) for _, own in groupby(jobs, key=lambda job: job.opens))
    return tuple(job for own in sessions for job in _session_order(own, rule, day.settings.mix_surgeons))


def obeying(preferred: Sequence[Job], whole_lists: bool) -> list[Job]:
    """The nearest order that `place` and `after` allow. There must be one."""
    if not any(job.has_rule for job in preferred):
        return list(preferred)
    return [preferred[k] for k in Constraints(preferred).first_allowed(range(len(preferred)), whole_lists)]


def _session_order(jobs: list[Job], rule: str, mix: bool) -> list[Job]:
    """The surgeons' lists go in the order that splits them least, and then that suits the rule best."""
    if mix or not lists_of(jobs):
        return obeying(jobs, whole_lists=False)
    blocks = sorted(blocks_of(jobs), key=lambda block: fmean(map(_KEYS[rule], block)))
    if len(blocks) <= _EVERY_ORDER_OF_LISTS_UP_TO:
        choices: Iterable[Sequence[list[Job]]] = permutations(blocks)
    else:
        choices = [sorted(blocks, key=lambda block: any(job.place == "last" for job in block))]
    orders = (obeying([job for block in choice for job in block], whole_lists=True) for choice in choices)
    return min(
        orders, key=lambda order: (splits(order), rule in COST_RULES and round(spread_before(order), 6))
    )


def by_the_clock(preferred: Sequence[Job], now: float) -> list[Job]:
    """A quick order for releases and deadlines, clinical rules aside.

    Next goes the most preferred case that is there and leaves time for every deadline. If none does, the
    most pressing goes, or the first to come.
    """
    order, time, variance = [], now, 0.0
    for opens, own in groupby(preferred, key=lambda job: job.opens):
        left, time = list(own), max(time, opens)
        while left:
            due = sorted((job for job in left if job.has_deadline), key=_last_moment)
            there = (job for job in left if job.release <= time)
            safe = (
                job for job in there if not walk([job, *(d for d in due if d is not job)], time, variance)[1]
            )
            job = next(safe, None) or min(left, key=lambda job: (_last_moment(job), job.release))
            order.append(left.pop(left.index(job)))
            time, variance = _after(job, time, variance)
    return order


def _last_moment(job: Job) -> float:
    return min(job.latest_start, job.latest_end - job.mean - CAUTION * math.sqrt(job.variance))


def _after(job: Job, time: float, variance: float) -> tuple[float, float]:
    """When the room is next ready, if it was ready for this case at `time`."""
    if job.release > time + math.sqrt(variance):
        variance = 0.0
    return max(time, job.release) + job.mean + job.turnover.mean, variance + job.variance


def walk(jobs: Sequence[Job], time: float, variance: float = 0.0) -> tuple[float, float]:
    """By means alone: the minutes of empty room, and by which deadlines lack a safe margin."""
    idle = late = 0.0
    for job in jobs:
        idle += max(job.release - time, 0)
        late += max(time + CAUTION * math.sqrt(variance) - _last_moment(job), 0)
        time, variance = _after(job, time, variance)
    return idle, late


def typed_orders(days: Sequence[Day], sequence: str) -> dict[int, tuple[Job, ...]]:
    """The order that a sequence of ids gives to each day that holds them, by the day's index."""
    names = [
        as_seen(name).strip()
        for name in next(csv.reader([" ".join(sequence.splitlines())], skipinitialspace=True), [])
    ]
    names = [name for name in names if name]
    found = {}
    for index, day in enumerate(days):
        if len(day.jobs) == len(names) and (jobs := {as_seen(job.id): job for job in day.jobs}).keys() == set(
            names
        ):
            found[index] = tuple(jobs[name] for name in names)
            for first, second in pairwise(found[index]):
                if first.opens > second.opens:
                    raise InputError(
                        f"The sequence {sequence} puts {first.id} before {second.id}, whose session is "
                        "earlier. Name each session's cases together, or change the case's session."
                    )
    if found:
        return found
    nearest = max(days, key=lambda day: len(set(names) & {job.id for job in day.jobs}))
    known = [as_seen(job.id) for job in nearest.jobs]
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
