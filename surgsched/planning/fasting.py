"""Each patient's last times to eat and to drink, by the hospital's rules, and what a replan does to them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from surgsched.model.day import Job
from surgsched.model.plans import PlannedCase, ReplannedCase
from surgsched.model.settings import Settings
from surgsched.model.wording import listed
from surgsched.timing.timetable import Slot

_WORDS = {"last_food": ("eat", "food"), "last_drink": ("drink", "drink")}
_WORTH_A_DRINK = 30.0  # minutes past the last time that the patient was given
_ROUNDED = 0.5  # minutes


def last_times(soonest: float, settings: Settings) -> dict[str, float]:
    """For a patient who may start this soon. They are whole minutes, and never rounded up."""
    return {name: math.floor(soonest - rule + 1e-4) for name, rule in settings.fasts.items()}


def on_clock(times: Mapping[str, float], settings: Settings) -> dict[str, str]:
    return {name: settings.clock(time) for name, time in times.items()}


def _needed(slot: Slot, arrive: float, settings: Settings) -> dict[str, float]:
    """For a patient who comes at this time, and may start as soon as they are prepared."""
    return last_times(min(slot.earliest_start, arrive + settings.prep), settings)


def told_to_come(case: PlannedCase, slot: Slot, arrive: float, settings: Settings) -> PlannedCase:
    """The case with its time to come, and the fasting that follows from that."""
    if case.is_break:
        return case
    last = on_clock(_needed(slot, arrive, settings), settings)
    return replace(
        case,
        arrive=settings.clock(arrive),
        last_food=last.get("last_food"),
        last_drink=last.get("last_drink"),
    )


def nothing_since(times: Mapping[str, object]) -> str:
    """`no food after 02:00 and no drink after 06:00`, from whichever of the two there are."""
    return listed(f"no {noun} after {times[name]}" for name, (_, noun) in _WORDS.items() if times.get(name))


def drink_until(slot: Slot, settings: Settings, now: float) -> str | None:
    """For a patient who is due in, and will now start so late that they could drink again."""
    job, rule = slot.job, settings.fast_drink
    if rule is None or "last_drink" not in job.last_times:
        return None
    # With no time to come on record, or a later one agreed, the patient may have been allowed more already.
    starts = [job.promised if job.arrive is None else None, job.agreed]
    allowed = max([job.last_times["last_drink"], *(start - rule for start in starts if start is not None)])
    until = settings.round_down(slot.earliest_start - rule)
    return settings.clock(until) if until > now and until >= allowed + _WORTH_A_DRINK else None


def fasting_advice(case: ReplannedCase, slot: Slot, settings: Settings) -> Iterator[str]:
    if case.drink_until:
        start = settings.clock(settings.round_down(slot.earliest_start))
        yield (
            f"For the ward to decide: {case.case_id} is unlikely to start before {start}, so could drink "
            f"until {case.drink_until}. If they do, write {start} in the column ready."
        )
    if case.promised is None and (rules := nothing_since(vars(case))):
        yield f"{case.case_id} is an add-on, and its time needs {rules}. Check that first."


def unfasted(slot: Slot, ring: bool, settings: Settings, now: float) -> dict[str, str]:
    """A call cannot undo a meal, so a time on record stands if the new one has already passed."""
    job, needed = slot.job, _needed(slot, slot.arrive, settings)
    soonest = slot.earliest_start if ring or job.agreed is None else job.agreed
    names = [name for name in _broken(job, soonest, settings) if not ring or needed[name] < now]
    return on_clock({name: job.last_times[name] for name in names}, settings)


def fasting_warnings(slot: Slot, settings: Settings) -> Iterator[str]:
    """Where a patient is taken to be ready sooner than the times on record allow."""
    job, clock = slot.job, settings.clock
    soonest = slot.earliest_start if job.agreed is None else job.agreed
    if not (broken := _broken(job, soonest, settings)):
        return
    told = listed(f"{_WORDS[name][0]} until {clock(job.last_times[name])}" for name in broken)
    allowed = clock(max(job.last_times[name] + settings.fasts[name] for name in broken))
    yield (
        f"Warning: {job.id} {'may start' if job.agreed is None else 'is ready'} from {clock(soonest)}, but "
        f"could {told}, so may not have fasted for long enough before {allowed}. Ask them, and write the "
        f"real time in {listed(broken)}; or write {allowed} in ready."
    )


def _broken(job: Job, soonest: float, settings: Settings) -> list[str]:
    rules = settings.fasts
    return [name for name, told in job.last_times.items() if soonest < told + rules[name] - _ROUNDED]
