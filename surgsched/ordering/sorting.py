"""Orders that need no search: smallest variance first, by length, by the clock, as given, or as typed."""

import csv
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, pairwise, permutations
from statistics import fmean
from typing import NoReturn

from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.wording import as_seen, did_you_mean, listed
from surgsched.model.booking import CAUTION
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.model.settings import COST_RULES, RULES
from surgsched.ordering.constraints import Constraints, contradiction
from surgsched.ordering.surgeon_lists import blocks_of, lists_of, splits, spread_before

_EVERY_ORDER_OF_LISTS_UP_TO = 5
_KEYS: dict[str, Callable[[Job], float]] = {
    "svf": lambda job: job.svf_variance,
    "best": lambda job: job.svf_variance,  # where the search starts
    "shortest": lambda job: job.mean,
    "longest": lambda job: -job.mean,
    "given": lambda job: job.row,
}


def preference(jobs: Sequence[Job], rule: str, by_session: bool = True) -> list[Job]:
    """Return the cases sorted by an `--order` rule, whatever `place`, `after` and surgeons' lists ask.

    With `by_session`, each session's cases stand together. Near ties keep the file's order.
    """

    def key(job: Job) -> tuple[float, float, int]:
        session = job.opens if by_session else 0.0
        to_ten_digits = float(f"{_KEYS[rule](job):.10g}")
        return session, to_ten_digits, job.row

    return sorted(jobs, key=key)


def arrange(day: Day, rule: str) -> tuple[Job, ...]:
    """Return the running order that an `--order` rule gives, with no search.

    All but `given` obey `place` and `after`, and keep surgeons' lists whole. Raise `InputError` if no order
    could obey those two columns.
    """
    jobs = preference(day.jobs, rule)
    if any(job.has_rule for job in jobs) and not Constraints(jobs).possible:
        raise contradiction(day)
    if rule == "given":
        return tuple(jobs)
    order = []
    for _, session_jobs in groupby(jobs, key=lambda job: job.opens):
        order += _session_order(list(session_jobs), rule, day.settings.mix_surgeons)
    return tuple(order)


def obeying(preferred: Sequence[Job], whole_lists: bool) -> list[Job]:
    """Return the order nearest to `preferred` that `place` and `after` allow. There must be one.

    With `whole_lists`, the surgeon who has the room keeps it for as long as those allow.
    """
    if not any(job.has_rule for job in preferred):
        return list(preferred)
    order = Constraints(preferred).first_allowed(range(len(preferred)), whole_lists)
    return [preferred[case] for case in order]


def _session_order(jobs: list[Job], rule: str, mix_surgeons: bool) -> list[Job]:
    """Return one session's order: of its surgeons' lists, with the fewest splits and then by the rule."""
    if mix_surgeons or not lists_of(jobs):
        return obeying(jobs, whole_lists=False)
    blocks = sorted(blocks_of(jobs), key=lambda block: fmean(map(_KEYS[rule], block)))
    if len(blocks) <= _EVERY_ORDER_OF_LISTS_UP_TO:
        choices: Iterable[Sequence[list[Job]]] = permutations(blocks)
    else:
        choices = [sorted(blocks, key=lambda block: any(job.place == "last" for job in block))]
    orders = (obeying([job for block in choice for job in block], whole_lists=True) for choice in choices)
    if rule in COST_RULES:
        return min(orders, key=lambda order: (splits(order), round(spread_before(order), 6)))
    return min(orders, key=splits)


def by_the_clock(preferred: Sequence[Job], now: float) -> list[Job]:
    """Return a quick order for releases and deadlines, whatever `place` and `after` ask.

    The room is first ready at `now`. Next goes the most preferred case that is released and leaves time for
    every deadline. If none does, the most pressing goes, or the first to be released.
    """
    order = []
    ready = now
    variance = 0.0
    for opens, session_jobs in groupby(preferred, key=lambda job: job.opens):
        left = list(session_jobs)
        ready = max(ready, opens)
        while left:
            job = _next_case(left, ready, variance)
            left.remove(job)
            order.append(job)
            ready, variance = _ready_after(job, ready, variance)
    return order


def _next_case(left: Sequence[Job], ready: float, variance: float) -> Job:
    due = sorted((job for job in left if job.has_deadline), key=lambda job: job.latest_safe_start)
    for job in left:
        if job.release <= ready:
            others_due = [other for other in due if other is not job]
            _, late = walk([job, *others_due], ready, variance)
            if not late:
                return job
    return min(left, key=lambda job: (job.latest_safe_start, job.release))


def _ready_after(job: Job, time: float, variance: float) -> tuple[float, float]:
    """Return the mean and variance of when the room is next ready, given those for this case."""
    if job.release > time + math.sqrt(variance):
        variance = 0.0  # it will probably start at its release, whatever came before
    return max(time, job.release) + job.mean + job.turnover.mean, variance + job.variance


def walk(jobs: Sequence[Job], time: float, variance: float = 0.0) -> tuple[float, float]:
    """Return an order's idle minutes, and the minutes by which its deadlines lack a safe margin.

    The room is first ready at `time`, with this `variance`. Every case is taken to last its mean, so this is
    only a quick guide for a search.
    """
    idle = late = 0.0
    for job in jobs:
        idle += max(job.release - time, 0)
        late += max(time + CAUTION * math.sqrt(variance) - job.latest_safe_start, 0)
        time, variance = _ready_after(job, time, variance)
    return idle, late


def typed_orders(days: Sequence[Day], sequence: str) -> dict[int, tuple[Job, ...]]:
    """Return the order that `sequence` gives to each day with just those cases, by the day's index.

    `sequence` is case ids joined by commas, as a user typed them. It is refused if it suits no day.
    """
    one_line = " ".join(sequence.splitlines())
    cells = next(csv.reader([one_line], skipinitialspace=True), [])
    names = [name for cell in cells if (name := as_seen(cell).strip())]
    orders = {}
    for index, day in enumerate(days):
        if len(day.jobs) != len(names):
            continue
        jobs = {as_seen(job.id): job for job in day.jobs}
        if jobs.keys() == set(names):
            orders[index] = tuple(jobs[name] for name in names)
            _check_sessions(orders[index], sequence)
    if not orders:
        _refuse(days, sequence, names)
    return orders


def _check_sessions(order: Sequence[Job], sequence: str) -> None:
    for first, second in pairwise(order):
        if first.opens > second.opens:
            raise InputError(
                f"The sequence {sequence} puts {first.id} before {second.id}, whose session is "
                "earlier. Name each session's cases together, or change the case's session."
            )


def _refuse(days: Sequence[Day], sequence: str, names: Sequence[str]) -> NoReturn:
    """Say how the ids in a sequence differ from those of the day that it comes nearest to."""
    nearest = max(days, key=lambda day: len(set(names) & {job.id for job in day.jobs}))
    known = [as_seen(job.id) for job in nearest.jobs]
    if len(names) <= 1 and not set(names) & set(known):
        raise OptionError(
            f"'{sequence}' is not an order. Give case ids joined by commas, or {listed(RULES, 'or')}."
            + did_you_mean(sequence.lower(), RULES)
        )
    mistakes = []
    if missing := [name for name in known if name not in names]:
        mistakes.append(f"misses {listed(missing)}")
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        mistakes.append(f"repeats {listed(repeated)}")
    if unknown := [name for name in dict.fromkeys(names) if name not in known]:
        mistakes.append(f"names {listed(unknown)}, not in {nearest.name}")
    raise InputError(
        f"The sequence {sequence} {'; '.join(mistakes)}. Name each case of one room exactly once."
    )
