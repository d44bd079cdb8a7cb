"""The rules that a patient's going in has broken. It is recorded all the same, since it happened."""

from collections.abc import Iterator

from surgsched.basics.wording import listed, room_called
from surgsched.model.facts import ListedCase
from surgsched.model.settings import Settings
from surgsched.reading.record.applying import RecordedDay

_ROUNDED = 0.5  # minutes


def unfasted_start(case: ListedCase, settings: Settings) -> list[str]:
    """Return a warning if the patient went in before they were known to be fasted."""
    began = case.facts.began
    if began is None:
        return []
    late = [fast for fast in case.facts.fasts if fast.fasted_if_called(began) > began + _ROUNDED]
    reasons = [
        f"{fast.intake.had} at {settings.clock(fast.until)}"
        if fast.until == fast.had
        else f"could {fast.intake.verb} until {settings.clock(min(fast.until, began))}"
        for fast in late
    ]
    warning = (
        f"Warning: NOT FASTED: {case.booking.id} went in at {settings.clock(began)}, but {listed(reasons)}."
    )
    return [f"{warning} Tell the anaesthetist now."] if late else []


def without_effect(case: ListedCase, event: str, day: RecordedDay, now: float) -> Iterator[str]:
    """Yield a warning if the plan will not do with this case what the event suggests."""
    booking = case.booking
    if event in ("ready", "agreed") and case.facts.cancelled:
        yield f"Warning: {booking.id} is still off the list. To put it back, record: move {booking.id} ROOM."
    is_closed = any(
        outage.is_room and outage.touches(booking) and outage.covers(now) for outage in day.outages
    )
    if event == "move" and is_closed and case.facts.is_waiting:
        yield (
            f"Warning: {room_called(booking.room)} is closed, so {booking.id} cannot start there until it "
            "is open."
        )


def broken_on_entry(case: ListedCase, day: RecordedDay, settings: Settings) -> Iterator[str]:
    """Yield a warning for each other rule that did not hold when this case went in."""
    booking = case.booking
    began = case.facts.began or 0.0
    others = [other for other in day.cases if other is not case and other.booking.date == booking.date]
    reasons = [
        f"{room_called(outage.name)} was closed" if outage.is_room else f"{outage.name} was away"
        for outage in day.outages
        if outage.touches(booking) and outage.covers(began)
    ]
    if booking.not_before is not None and began < booking.not_before:
        reasons.append(f"it was not to start before {settings.clock(booking.not_before)}")
    for other in others:
        facts = other.facts
        if other.booking.id in booking.after and facts.is_waiting:
            reasons.append(f"it was to follow {other.booking.id}")
        if facts.began is not None and facts.began <= began and (facts.ended is None or facts.ended > began):
            shared = [
                name for name in booking.needs if name in other.booking.needs and settings.units_of(name) == 1
            ]
            if booking.overlap and began + booking.overlap >= (facts.ended or began):  # as was planned
                shared = [name for name in shared if name != booking.surgeon]
            reasons += (f"{name} was still with {other.booking.id}" for name in shared)
    for reason in reasons:
        yield f"Warning: {booking.id} went in at {settings.clock(began)}, though {reason}."
