"""Fasting in a plan: the release that it makes, what a patient is told of it, and the warnings."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from surgsched.basics.clock import DAY
from surgsched.basics.wording import Danger, listed
from surgsched.model.fasts import DAY_STATED, DRINK, Fast
from surgsched.model.job import Job
from surgsched.model.settings import Settings
from surgsched.pricing.timetable import Slot

BEFORE_THE_DAY = -math.inf  # the time of a morning's plan, for which no time has passed
_WORTH_A_DRINK = 30.0  # minutes past the last time that the patient was given
_ROUNDED = 0.5  # minutes


def fasted_from(fasts: Iterable[Fast]) -> float:
    """Return when the patient is sure to be fasted if told nothing more: minus infinity with no rule."""
    return max((fast.fasted_from for fast in fasts), default=-math.inf)


def fasted_if_called(job: Job, now: float) -> float:
    """Return the soonest that a call made now could have the patient fasted."""
    return max((fast.fasted_if_called(now) for fast in job.fasts), default=-math.inf)


def with_release(job: Job, time: float) -> Job:
    """Return the case, unable to start before its patient is fasted at this time."""
    fasted = time if math.isfinite(time) else None
    return job if fasted == job.fasted else replace(job, fasted=fasted)


def with_meals(job: Job) -> Job:
    """Return a case of the morning's plan. Only a meal on record binds: the plan gives every other time."""
    return with_release(job, fasted_from(fast for fast in job.fasts if fast.had is not None))


def with_fasting(job: Job, now: float) -> Job:
    """Return a case of a replan, released as soon as a call could have its patient fasted.

    An emergency waits for that only if its `start_by` allows.
    """
    soonest = fasted_if_called(job, now)
    if not job.is_emergency:
        return with_release(job, soonest)
    if job.start_by is None or soonest > job.start_by:
        return with_release(job, -math.inf)
    if job.place == "first" and soonest > (job.ready or now):  # it would keep the room empty meanwhile
        job = replace(job, place=None)
    return with_release(job, soonest)


def told_for(fasts: Iterable[Fast], slot: Slot, ready: float, now: float) -> tuple[Fast, ...]:
    """Return the fasts of a patient who is given this slot, and is to be ready by then."""
    if slot.job.is_emergency:
        return tuple(fast.stopped(now) for fast in fasts)
    soonest = max(min(slot.earliest_start, ready), -math.inf if slot.job.fasted is None else slot.job.fasted)
    return tuple(fast.told_for(soonest, now) for fast in fasts)


def tightened_for(slot: Slot, now: float) -> tuple[Fast, ...]:
    """Return the fasts of a patient who is already here, and is only asked to stop in time."""
    job = slot.job
    if job.is_emergency:
        return tuple(fast.stopped(now) for fast in job.fasts)
    return tuple(
        fast if fast.rule is None else fast.tightened(math.floor(slot.earliest_start - fast.rule + 1e-4), now)
        for fast in job.fasts
    )


def must_be_told(slot: Slot, settings: Settings, now: float) -> bool:
    """Return whether the patient needs new last times. A smaller delay is borne, to spare the call."""
    job = slot.job
    if any(fast.is_untold(now) for fast in job.fasts):
        return True
    unasked = fasted_from(job.fasts)
    if unasked <= fasted_if_called(job, now):
        return False
    if job.is_emergency or math.isinf(unasked) or unasked > job.latest_start:
        return True
    return unasked > slot.median_start and settings.is_worth_a_call(unasked - slot.median_start)


def with_drink_offered(slot: Slot, settings: Settings, now: float) -> tuple[Fast, ...]:
    """Return the fasts of a patient who is due in, with a later drink if the start is now so late.

    The ward may well allow it and write nothing down, so from here on it counts as allowed.
    """
    job = slot.job

    def offered(fast: Fast) -> Fast:
        if fast.intake != DRINK or fast.rule is None or fast.had is not None or job.is_emergency:
            return fast
        until = min(settings.round_down(slot.earliest_start - fast.rule), fast.limit)
        allowed = fast.allowed if job.agreed is None else max(fast.allowed, job.agreed - fast.rule)
        return replace(fast, allowed=until) if until > now and until >= allowed + _WORTH_A_DRINK else fast

    return tuple(map(offered, job.fasts))


def drink_until(fasts: Iterable[Fast], now: float) -> float | None:
    """Return the later drink that has been offered to the ward, while that is still to come."""
    for fast in fasts:
        if fast.intake == DRINK and fast.rule is not None and fast.had is None and fast.last is not None:
            return fast.allowed if now < fast.allowed <= fast.limit and fast.allowed > fast.last else None
    return None


def on_clock(fasts: Sequence[Fast], settings: Settings) -> dict[str, str]:
    """Return the last times and `fasted_from` as a plan states them, by key, where they are known."""
    times = {fast.intake.last: fast.shown for fast in fasts} | {"fasted_from": fasted_from(fasts)}
    return {
        name: settings.clock(time) for name, time in times.items() if time is not None and math.isfinite(time)
    }


def is_unfasted(job: Job, now: float) -> bool:
    """Return whether this is an emergency that could start before its patient is fasted."""
    return job.is_emergency and fasted_from(job.fasts) > max(job.release, now) + _ROUNDED


def _evidence(fasts: Iterable[Fast], time: float, settings: Settings, now: float) -> str:
    """Say why a patient is not fasted at this time: `ate at 07:00`, or `could eat until 08:10`."""
    clock = settings.clock
    late = [fast for fast in fasts if fast.fasted_from > time + _ROUNDED]
    meals = [f"{fast.intake.had} at {clock(fast.until)}" for fast in late if fast.until == fast.had]
    allowances = [
        f"{fast.intake.verb} until {clock(fast.until) if math.isfinite(fast.until) else clock(now)}"
        for fast in late
        if fast.until != fast.had
    ]
    return listed([*meals, *[f"could {listed(allowances)}"] * bool(allowances)])


def _to_ask(fasts: Iterable[Fast]) -> str:
    unknown = [fast.intake.had for fast in fasts if fast.rule is not None and fast.had is None]
    return (
        f" If you know when they last {listed(unknown)}, record that, or write it in {listed(unknown)}."
        * bool(unknown)
    )


def emergency_warning(slot: Slot, settings: Settings, now: float) -> str:
    """Return the warning for an emergency that is not fasted."""
    job = slot.job
    clock = settings.clock
    soonest = max(job.release, now)
    known = any(fast.had is not None and fast.fasted_from > soonest for fast in job.fasts)
    fasted = fasted_from(job.fasts)
    if slot.earliest_start < fasted:
        start = f"It does not wait for that, and may start from {clock(slot.earliest_start)}."
    else:
        start = "It is unlikely to start so soon, but goes as soon as the room is free."
    return (
        f"Warning: NOT FASTED: the emergency {job.id} {_evidence(job.fasts, soonest, settings, now)}, and is "
        f"not {'' if known else 'known to be '}fasted until {clock(fasted)}. {start} Tell the anaesthetist, "
        f"who decides.{_to_ask(job.fasts)}"
    )


def delay_warnings(before: Job, slot: Slot, settings: Settings, now: float) -> Iterator[str]:
    """Yield a warning if fasting holds a case past the time that it had. `before` is the case as read."""
    job = slot.job
    if job.fasted is None:
        return
    is_morning = now == BEFORE_THE_DAY
    fasts = [fast for fast in before.fasts if fast.had is not None or not is_morning]
    if slot.median_start > job.fasted + _ROUNDED:  # a later drink was offered only because it delays nothing
        fasts = [fast if fast.last is None else replace(fast, allowed=fast.last) for fast in fasts]
    fasted = min(job.fasted, fasted_from(fasts))
    wanted, subject = _wanted(before, settings, is_morning)
    wanted = max(wanted, now)
    if fasted <= wanted + _ROUNDED:
        return
    # A call may have cut an allowance short, and it is the new one that gives this time.
    fasts = [fast if fast.rule is None else fast.stopped(fasted - fast.rule) for fast in fasts]
    closing = job.session.end if job.session else settings.closing
    is_too_late = closing is not None and fasted >= closing
    yield Danger(
        f"Warning: {subject} {_evidence(fasts, wanted, settings, now)}, so is not fasted until "
        f"{settings.clock(fasted)} and will not start before then."
        + " That is after its session ends: move it or cancel it." * is_too_late
        + " It keeps its place; to let others go first, clear its place." * (job.place is not None)
        + _to_ask(fasts)
    )


def _wanted(job: Job, settings: Settings, is_morning: bool) -> tuple[float, str]:
    """Return the time from which the case could otherwise have started, and the words that say so."""
    if is_morning:
        return job.opens, job.id
    if job.agreed is not None:
        return job.agreed, f"{job.id} is ready from {settings.clock(job.agreed)}, but"
    if job.promised is not None:
        return job.promised_start(settings), f"{job.id} was due at {settings.clock(job.promised)}, but"
    return job.ready or 0.0, f"{job.id} is an add-on and"


def day_before_warnings(slot: Slot, settings: Settings) -> Iterator[str]:
    """Yield a warning for each meal taken as the day before that would break the fast on the day itself."""
    for fast in slot.job.fasts:
        if (
            fast.rule is None
            or fast.had is None
            or fast.meal_day == DAY_STATED
            or fast.had >= -settings.start
        ):
            continue
        same_day = fast.had + DAY
        if slot.earliest_start - fast.rule < same_day <= slot.window[1]:
            yield (
                f"Warning: {slot.job.id}'s {fast.intake.had}, {settings.clock(same_day)}, is taken as the "
                f"day before. If it is the day itself, they are not fasted until "
                f"{settings.clock(same_day + fast.rule)}: write it as {settings.clock(same_day)}+0d."
            )


def earlier_times_warnings(slots: Iterable[Slot], settings: Settings) -> Iterator[str]:
    """Yield a warning for those to whom a morning's plan gives earlier last times than the list had."""
    names = [
        slot.job.id
        for slot in slots
        if any(
            old.rule is not None and old.had is None and old.last is not None and new.allowed < old.allowed
            for old, new in zip(
                slot.job.fasts,
                told_for(slot.job.fasts, slot, slot.arrive + settings.prep, BEFORE_THE_DAY),
                strict=True,
            )
        )
    ]
    if names:
        yield (
            f"Warning: by the list, {listed(names)} may eat or drink for longer than this plan allows. Give "
            "them the new times. If those have passed, use replan; for a real meal, use the columns ate and "
            "drank."
        )
