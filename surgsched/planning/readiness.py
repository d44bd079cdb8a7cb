"""When a patient is to come and can be ready, and who must be told that this has changed."""

from dataclasses import replace

from surgsched.model.day import Job
from surgsched.model.plans import PlannedCase, ReplannedCase
from surgsched.model.settings import Settings
from surgsched.planning import fasting
from surgsched.timing.timetable import Slot


def with_readiness(job: Job, settings: Settings, added: float | None) -> Job:
    """`added` is when an add-on's row appeared."""
    if job.is_break or not job.is_waiting:
        return job
    if job.promised is not None:  # where no fasting is on record, it is taken to have suited the promise
        soonest = _as_told(job, settings) if job.arrive is None else job.arrive + settings.prep
        job = replace(job, last_times={**fasting.last_times(soonest, settings), **job.last_times})
    if job.agreed is not None:
        return replace(job, ready=job.agreed, hold=None)
    times = [] if added is None else [added + settings.prep]
    return replace(job, ready=max(times if job.promised is None else [*times, _as_told(job, settings)]))


def _as_told(job: Job, settings: Settings) -> float:
    """When a patient who has an appointment can be ready."""
    if settings.policy == "no-early":
        return job.promised or 0.0
    if job.arrive is not None:
        return job.arrive + settings.prep
    return _promised_start(job, settings) - settings.bring_forward


def _promised_start(job: Job, settings: Settings) -> float:
    return (job.promised or 0.0) - job.mean * (settings.quote == "finish")


def _taken_as_due(job: Job, settings: Settings) -> float:
    """With no time to come on record. However far a patient can be brought forward, they are not here yet."""
    lead = 0.0 if settings.policy == "no-early" else min(settings.bring_forward, Settings.bring_forward)
    return _promised_start(job, settings) - lead - settings.prep


def _standing(job: Job, settings: Settings) -> float | None:
    """The time to come that the patient has so far."""
    return job.arrive if job.agreed is None else job.agreed - settings.prep


def _is_due(job: Job, settings: Settings, now: float) -> bool:
    standing = _standing(job, settings)
    return (_taken_as_due(job, settings) if standing is None else standing) <= now


def _is_rung(slot: Slot, settings: Settings, now: float) -> bool:
    job = slot.job
    if job.is_break or job.promised is None:
        return not job.is_break  # an add-on has been told nothing yet
    standing = _standing(job, settings)
    moved = slot.time - job.promised if standing is None else slot.arrive - standing
    return not _is_due(job, settings, now) and settings.is_worth_a_call(moved)


def with_hold_settled(slot: Slot, settings: Settings, now: float) -> Job:
    """A hold that changed with every replan would falsify the earlier windows, so only a call changes one.

    Under `no-early` it is the appointment that the patient has. Under `flexible` it is the saved one.
    """
    job, ring = slot.job, _is_rung(slot, settings, now)
    if settings.policy == "flexible" and ring and job.hold is not None:
        return replace(job, hold=None)
    if settings.policy == "no-early" and job.may_be_held and job.agreed is None and not ring:
        return job if _is_due(job, settings, now) else replace(job, hold=job.promised)
    return job


def as_replanned(case: PlannedCase, slot: Slot, settings: Settings, now: float) -> ReplannedCase:
    job, clock, ring = slot.job, settings.clock, _is_rung(slot, settings, now)
    standing, arrive = _standing(job, settings), slot.arrive
    change = None if job.promised is None else slot.time - job.promised
    if job.promised is None and (standing is not None or job.is_emergency):
        arrive = (job.ready or 0.0) - settings.prep
    elif standing is not None and not ring:
        arrive = standing
    elif job.agreed is not None:  # the call replaces what was agreed
        case = replace(case, columns={**case.columns, job.headers["ready"]: ""})
    if job.hold is not None and job.hold > now and settings.policy == "flexible":
        case = replace(case, hold_until_min=job.hold)
    if arrive != slot.arrive:  # then the patient's being ready is a release, and no start comes before it
        case = replace(case, wait_from_ready_min=max(slot.mean_start - arrive - settings.prep, 0.0))
    is_due = change is not None and not job.is_break and _is_due(job, settings, now)
    drink_until = fasting.drink_until(slot, settings, now) if is_due else None
    told = {"arrive": None if job.arrive is None else clock(job.arrive)}
    return ReplannedCase(
        **vars(fasting.told_to_come(case, slot, arrive, settings)),
        promised=None if job.promised is None else clock(job.promised),
        promised_min=job.promised,
        change_min=change,
        ring=ring,
        tell_ward=bool(drink_until) or (is_due and settings.is_worth_a_call(change or 0.0)),
        is_emergency=job.is_emergency,
        drink_until=drink_until,
        told=told | fasting.on_clock(job.last_times, settings),
        unfasted=fasting.unfasted(slot, ring, settings, now),
    )


def short_notice(case: ReplannedCase, job: Job, settings: Settings, now: float) -> list[str]:
    """`--bring-forward` may allow a start that a patient who is rung now could not make."""
    assumed = case.ring and job.promised is not None and job.arrive is None and job.agreed is None
    if not assumed or min(case.window_from_min, case.appointment_min) >= now + settings.prep - 0.5:
        return []
    return [
        f"Warning: {job.id} is taken to be ready from {settings.clock(max(job.ready or 0.0, now))}, by "
        "--bring-forward, which leaves less than --prep. If they are not here yet, write when they can be "
        "ready in the column ready."
    ]
