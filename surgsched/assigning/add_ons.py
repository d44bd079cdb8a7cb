"""Placing a case that has no appointment, against the times that the other patients were promised."""

import math
from collections.abc import Mapping, Sequence

from surgsched.assigning.spots import Spot, Trial, spots_for, trials_of
from surgsched.basics.progress import track
from surgsched.model.day import Day
from surgsched.model.job import Job
from surgsched.model.sessions import PROBABLY, RoomSession
from surgsched.ordering.surgeon_lists import LONG_WAIT, splits
from surgsched.results.plans import AddOn, Placement

_SHOWN = 4  # places for each add-on
_NO_DEARER = 0.02, 0.5  # a share of the cost, and a least amount: more than sampling is likely to be off by
_OVERTIME_STEP = 30.0  # minutes. Where overtime has no price, smaller differences in it do not decide


def place_add_ons(
    days: Sequence[Day], add_ons: Mapping[Job, Sequence[RoomSession]]
) -> tuple[list[Day], list[AddOn]]:
    """Insert them one at a time, the most urgent first. Each comes with the sessions that it may use."""
    days, placed = list(days), []
    for job in track(_in_turn(list(add_ons)), "Placing add-ons"):
        harm = spots_for(days, job, add_ons[job])
        least = min(harm.values())
        trials = trials_of(days, [spot for spot in harm if job.is_emergency or harm[spot] == least])
        if job.is_emergency and (job.place == "first" or not any(own.in_time for own in trials.values())):
            ranked = sorted(
                trials, key=lambda s: (round(trials[s].start), harm[s], *_rank(days, s, trials[s]))
            )
        else:
            ranked = sorted(
                trials, key=lambda s: (_is_late(job, trials[s]), harm[s], *_rank(days, s, trials[s]))
            )
        choices = (
            Placement(days[s.room].room, s.position + 1, trials[s].cost, trials[s].start)
            for s in ranked[:_SHOWN]
        )
        placed.append(AddOn(job.id, tuple(choices)))
        best = ranked[0]
        days[best.room] = days[best.room].running(best.taken(days[best.room]))
    return days, placed


def _in_turn(add_ons: Sequence[Job]) -> list[Job]:
    """Emergencies come first, then numbered places; a case that follows another comes after it."""

    def urgency(job: Job) -> tuple[bool, float, float]:
        deadline = job.latest_start if job.is_emergency else math.inf
        return job.place != "first", deadline, job.place if isinstance(job.place, int) else math.inf

    left, ordered = sorted(add_ons, key=urgency), []
    while left:
        names = {job.id for job in left}
        ordered.append(next((job for job in left if names.isdisjoint(job.after)), left[0]))
        left.remove(ordered[-1])
    return ordered


def _is_late(job: Job, trial: Trial) -> bool:
    return job.is_emergency and not trial.in_time


def _rank(days: Sequence[Day], spot: Spot, trial: Trial) -> tuple[float, ...]:
    """Deadlines, then not running over, then the cost. Ties go to the first room and position."""
    day = days[spot.room]
    settings, cost, over = day.settings, trial.cost, 0.0
    if trial.overrun_chance > PROBABLY:
        over = 1 + (0 if settings.overtime_cost else trial.overtime // _OVERTIME_STEP)
    running = [day.opening.case] if day.opening.case else []
    before, after = [*running, *day.jobs], [*running, *spot.taken(day)]
    if not settings.mix_surgeons:
        cost += (splits(after) - splits(before)) * LONG_WAIT * settings.idle_cost
    at = len(running) + spot.position
    neighbours = [*after[:at][-1:], *after[at + 1 : at + 2]]
    if spot.job.surgeon and any(
        (n.surgeon, n.opens) == (spot.job.surgeon, spot.job.opens) for n in neighbours
    ):
        cost -= max(_NO_DEARER[0] * abs(cost), _NO_DEARER[1])
    return trial.fault, over, round(cost, 6), spot.room, spot.position
