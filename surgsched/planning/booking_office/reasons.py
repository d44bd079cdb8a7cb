"""Why a case still waits once the sessions are filled."""

import math

import numpy as np

from surgsched.assigning.filling.schedule import WAITING, Schedule
from surgsched.basics.arrays import Bools
from surgsched.basics.wording import count, listed
from surgsched.planning.booking_office.bookable import Bookable, named
from surgsched.results.bookings import Nearest, WaitingCase

_NEAREST_TRIED = 6_000  # sessions, shared among the cases: each waiting one is tried in its emptiest
_SURELY_OVER = 0.99


def waiting_case(
    schedule: Schedule, bookable: Bookable, case: int, offered: Bools, lacked_a_bed: bool, proved: bool
) -> WaitingCase:
    """Return a case with its reason. `offered` are the sessions that it could use before any was booked."""
    job = schedule.jobs[case]

    def because(why: str, reason: str, nearest: Nearest | None = None, proved: bool = proved) -> WaitingCase:
        return WaitingCase(
            job.id, reason, nearest, proved, why, job.queued.due or None, job.surgeon or job.specialty
        )

    if not offered.any():
        return because(*bookable.why_none(job), proved=True)
    if ahead := [schedule.jobs[k].id for k in schedule.leaders[case] if schedule.homes[k] == WAITING]:
        return because("after", f"It is to follow {listed(ahead)}, which is still waiting.")
    if not schedule.allowed[case].any():
        return because(
            "after", f"It is to follow {listed(job.after)}, and no session for it comes after that."
        )
    if not schedule.with_team_free(case).any():
        who = listed(job.team, "or")
        return because("team_busy", f"{who} is booked in another room during every session that it may use.")
    choices = np.flatnonzero(schedule.open_to(case))
    if not (lacked_a_bed or len(choices)):
        return because("no_room", "No room, and no bed, on any date that it may use.")
    if lacked_a_bed:
        stay = count(job.queued.nights, "night")
        return because("no_bed", f"No bed. None is free for {stay} after any session that has room for it.")
    most = 2 if schedule.is_shared[choices].any() else max(_NEAREST_TRIED // len(schedule.jobs), 2)
    tried = choices[np.argsort(-schedule.slack[choices], kind="stable")[:most]]
    risk, session = min((_risk_with(schedule, case, session), session) for session in tried.tolist())
    place = schedule.places[session]
    settings = bookable.settings
    if risk <= settings.risk:  # by the quick weighing, which the planner did not bear out
        return because("no_room", "No room, once the day's rules and waits are planned.", proved=False)
    nearest = Nearest(place.date, place.room, settings.clock(place.opens), risk)
    if (enough := math.ceil(100 * risk + 0.02)) > 100 * _SURELY_OVER:  # rounded up, past the lattice's error
        or_rule = ", or to break a rule of place" if job.has_rule else ""
        reason = f"No room. It is almost sure to make any session that it may use run over{or_rule}."
        return because("no_room", reason, nearest)
    return because(
        "no_room", f"No room. It would fit at a risk of {enough}%, in {named(place, settings)}.", nearest
    )


def _risk_with(schedule: Schedule, case: int, session: int) -> float:
    """The greatest chance in the session, or in a later one of its room that is within the risk now."""
    loads = zip(schedule.room_days[session], schedule.with_case(case, session), strict=True)
    return max(load.chance for number, load in loads if number == session or load.slack < 0)
