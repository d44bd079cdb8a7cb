"""Placing a case that has no appointment, against the times that the other patients were promised."""

import math
from collections.abc import Callable, Mapping, Sequence

from surgsched.assigning.insertions import Insertion, Trial, insertions_for, trials_of
from surgsched.basics.progress import track
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.model.sessions import PROBABLY, RoomSession
from surgsched.ordering.surgeon_lists import LONG_WAIT, splits
from surgsched.results.plans import AddOn, Placement

_SHOWN = 4  # places for each add-on
_NO_DEARER = 0.02  # the part of a cost that sampling may be off by: so much is paid to be beside its surgeon
_LEAST_DIFFERENCE = 0.5
_OVERTIME_STEP = 30.0  # minutes. Where overtime has no price, smaller differences in it do not decide


def place_add_ons(
    days: Sequence[Day],
    add_ons: Mapping[Job, Sequence[RoomSession]],
    may_take: Callable[[Day, Insertion, Trial], bool],
) -> tuple[list[Day], dict[Job, AddOn]]:
    """Return the rooms with each add-on in one of its sessions, the most urgent first, and the choices.

    One that no room `may_take` is left out of both.
    """
    days = list(days)
    placed = {}
    for job in track(_in_turn(list(add_ons)), "Placing add-ons"):
        ranked = [pair for pair in _ranked(days, job, add_ons[job]) if may_take(days[pair[0].room], *pair)]
        if not ranked:
            continue
        choices = (
            Placement(days[insertion.room].room, insertion.position + 1, trial.cost, trial.start)
            for insertion, trial in ranked[:_SHOWN]
        )
        placed[job] = AddOn(job.id, tuple(choices))
        best, _ = ranked[0]
        days[best.room] = days[best.room].running(best.taken(days[best.room]))
    return days, placed


def _ranked(days: Sequence[Day], job: Job, sessions: Sequence[RoomSession]) -> list[tuple[Insertion, Trial]]:
    """Return one add-on's insertions, the best first. Only an emergency may break more rules than need be."""
    rules_broken = insertions_for(days, job, sessions)
    fewest = min(rules_broken.values(), default=0)
    trials = trials_of(
        days,
        [insertion for insertion, broken in rules_broken.items() if job.is_emergency or broken == fewest],
    )
    cannot_wait = job.is_emergency and (job.place == "first" or not any(t.in_time for t in trials.values()))

    def rank(insertion: Insertion) -> tuple[float, ...]:
        trial = trials[insertion]
        delay = round(trial.start) if cannot_wait else job.is_emergency and not trial.in_time
        return delay, rules_broken[insertion], *_effect_on_the_day(days[insertion.room], insertion, trial)

    return [(insertion, trials[insertion]) for insertion in sorted(trials, key=rank)]


def _in_turn(add_ons: Sequence[Job]) -> list[Job]:
    """Emergencies come first, then numbered places; a case that follows another comes after it."""

    def urgency(job: Job) -> tuple[bool, float, float]:
        deadline = job.latest_start if job.is_emergency else math.inf
        return job.place != "first", deadline, job.place if isinstance(job.place, int) else math.inf

    left = sorted(add_ons, key=urgency)
    ordered = []
    while left:
        names = {job.id for job in left}
        ordered.append(next((job for job in left if names.isdisjoint(job.after)), left[0]))
        left.remove(ordered[-1])
    return ordered


def _effect_on_the_day(day: Day, insertion: Insertion, trial: Trial) -> tuple[float, ...]:
    """Deadlines, then not running over, then the cost. Ties go to the first room and position."""
    settings = day.settings
    job = insertion.job
    overrun = 0.0
    if trial.overrun_chance > PROBABLY:
        overrun = 1 + (0 if settings.overtime_cost else trial.overtime // _OVERTIME_STEP)
    running = [day.opening.case] if day.opening.case else []
    order = [*running, *insertion.taken(day)]
    cost = trial.cost
    if not settings.mix_surgeons:
        cost += (splits(order) - splits([*running, *day.jobs])) * LONG_WAIT * settings.idle_cost
    position = len(running) + insertion.position
    neighbours = [*order[:position][-1:], *order[position + 1 : position + 2]]
    if job.surgeon and any((other.surgeon, other.opens) == (job.surgeon, job.opens) for other in neighbours):
        cost -= max(_NO_DEARER * abs(cost), _LEAST_DIFFERENCE)
    return *trial.lateness, overrun, round(cost, 6), insertion.room, insertion.position
