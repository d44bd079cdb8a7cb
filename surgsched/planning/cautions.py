"""What a coordinator must be told: rules that a timetable breaks or may miss, and why it does not fit."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from surgsched.basics.wording import Danger, chance, length, listed
from surgsched.model.day import Day, mean_work
from surgsched.model.job import Job
from surgsched.model.sessions import PROBABLY, SessionSpan
from surgsched.model.settings import DEADLINE_RISK
from surgsched.ordering.constraints import breaches, rule_of
from surgsched.planning.solve import Solved
from surgsched.pricing.timetable import Timetable

_LATE_BREAK = 60.0  # minutes past its not_before
_NOTICED = 15.0  # minutes of waiting, from which it counts as the reason for running over


def rule_warnings(day: Day, name: str) -> list[str]:
    """Return a warning if the order called `name` breaks a `place` or an `after`."""
    broken = breaches(day.jobs)
    rules = listed(rule_of(job) for job in broken)
    return [f"Warning: in {day.name}, the order '{name}' breaks the rule for {rules}."] if broken else []


def deadline_warnings(day: Day, table: Timetable, remedy: str) -> list[str]:
    """Return a warning for each deadline that is too likely to be missed. `remedy` is the usual advice."""
    return [
        Danger(
            f"Warning: in {day.name}, {slot.job.id} is to {slot.job.rules.deadline(day.settings)}, and has a "
            f"{chance(slot.miss_chance)} chance of missing that. "
            f"{_too_late(slot.job, day) or remedy}".rstrip()
        )
        for slot in table.slots
        if slot.miss_chance is not None and slot.miss_chance > DEADLINE_RISK
    ]


def _too_late(job: Job, day: Day) -> str:
    soonest = max(job.opens, job.release, day.opening.now)
    if soonest <= min(job.latest_start, job.latest_end):
        return "It starts as soon as it can." * job.is_emergency
    return f"It cannot start before {day.settings.clock(soonest)}."


def unrounded_notes(day: Day, table: Timetable) -> list[str]:
    """Return a note of the times that a rule keeps off the `--round` marks, lest they seem a slip."""
    settings = day.settings
    odd = [
        f"{slot.job.id} ({settings.clock(slot.time)})"
        for slot, opening in zip(table.slots, day.session_starts.tolist(), strict=True)
        if settings.round and slot.time != opening
        if settings.clock(slot.time) != settings.clock(settings.round_down(slot.time))
    ]
    return [f"In {day.name}, a rule outranks --round for {listed(odd)}."] * bool(odd)


def break_warnings(day: Day, table: Timetable) -> list[str]:
    """Return a warning for each break that is planned long after it could start.

    Nobody waits for a break, so with no deadline it is cheapest at the very end.
    """
    clock = day.settings.clock
    return [
        f"Warning: in {day.name}, the break {job.id} may start from {clock(job.release)}, and is planned "
        f"for {clock(slot.time)}. To keep it sooner, give it a start_by."
        for slot in table.slots
        if (job := slot.job).is_break and not job.has_deadline and job.not_before is not None
        if slot.time > job.release + _LATE_BREAK
    ]


def anaesthetist_notes(rooms: Sequence[Solved]) -> list[str]:
    """Return a note of the anaesthetists who are in two rooms at once.

    Some supervise several rooms, so this is not taken for a clash unless the user says so.
    """
    busy = defaultdict(list)
    for day, table, _ in rooms:
        for slot in table.slots:
            for name in slot.job.anaesthetists:
                busy[day.date, name].append(
                    (slot.median_start, slot.median_start + slot.job.mean, day.room, slot.job)
                )
    twice = {
        name: (first[2], second[2], first[3].headers.get("anaesthetist", "anaesthetist"))
        for (_, name), spans in busy.items()
        for first, second in combinations(spans, 2)
        if first[2] != second[2] and max(first[0], second[0]) < min(first[1], second[1])
    }
    if not twice:
        return []
    names = listed(f"{name} ({one} and {other})" for name, (one, other, _) in twice.items())
    header = next(iter(twice.values()))[2]
    return [
        f"In two rooms at once: {names}. That was allowed, since some supervise several. To forbid it, give "
        f"--exclusive '{header}'."
    ]


def not_fitting(rooms: Sequence[Solved]) -> Iterator[str]:
    """Yield a warning for each date on which a session that must be kept to will probably run over."""
    dates = defaultdict(list)
    for room in rooms:
        dates[room.day.date].append(room)
    for date, on_date in dates.items():
        late = [
            (room, span, finish.expected_overtime_min or 0.0)
            for room in on_date
            for span, finish in zip(room.day.sessions, room.table.finishes, strict=True)
            if (finish.overrun_chance or 0) > PROBABLY
            if room.day.settings.rooms or any(job.session for job in room.day.jobs)
        ]
        if late:
            clock = on_date[0].day.settings.clock
            names = listed(
                f"past {clock(span.session.end or 0)}" + f" in {room.day.room_name}" * bool(room.day.room)
                for room, span, _ in late
            )
            when = f"On {date} it" if date and len(dates) > 1 else "It"
            advice = dict.fromkeys(_real_limit(room, span, on_date) for room, span, _ in late)
            yield (
                f"Warning: the day does not fit. {when} will probably run {names}, with "
                f"{sum(minutes for *_, minutes in late):.0f} minutes of overtime expected. {' '.join(advice)}"
            )


def _real_limit(room: Solved, span: SessionSpan, rooms: Sequence[Solved]) -> str:
    day = room.day
    session, first, last = span
    jobs = day.jobs[first : last + 1]
    end = session.end or 0.0
    clock = day.settings.clock
    if day.opening.as_of > session.start:
        return "If the time cannot be made up, move a case to another room or day."
    for job in jobs:
        if job.mean > end - session.start:
            return f"{job.id} alone takes {length(job.mean)}, so it needs a longer session."
        if job.release + job.mean > end:
            return (
                f"{job.id} cannot start before {clock(job.release)}, which is too late. Move it, or that "
                "time."
            )
    if crowded := _overworked(jobs, [other.day for other in rooms]):
        return crowded
    if mean_work(jobs) <= end - session.start:
        if first and room.table.slots[first].median_start > max(session.start, jobs[0].release) + _NOTICED:
            return f"The session before it in {day.room_name} hands over late. Shorten that one."
        if clashes := [clash for clash in room.table.clashes if clash.case_id in {job.id for job in jobs}]:
            worst = max(clashes, key=lambda clash: clash.expected_min)
            return f"The cases in {day.room_name} would fit, but wait for {worst.needs}."
        if late := [
            job.id for job in jobs if job.release > session.start + _NOTICED and _is_held_up(job, room)
        ]:
            return f"The cases in {day.room_name} would fit, but for when {listed(late)} can start."
        if day.settings.holds:
            return (
                f"The cases in {day.room_name} would fit, but for the waiting that --policy "
                f"{day.settings.policy} "
                "adds."
            )
    if day.settings.rooms and not day.settings.rota:
        return "Add a room, or move a case to another day."
    return "Move a case to another session or day, or make the session longer."


def _is_held_up(job: Job, room: Solved) -> bool:
    """In a replan every patient has a release, but most are ready long before the room is."""
    slot = next(slot for slot in room.table.slots if slot.job is job)
    return slot.earliest_start <= job.release + _NOTICED


def _overworked(jobs: Sequence[Job], days: Sequence[Day]) -> str:
    """A surgeon or machine with more to do than the hours allow, however many rooms there are."""
    settings = days[0].settings
    for need in dict.fromkeys(need for job in jobs for need in job.needs):
        needing = [job for day in days for job in day.jobs if need in job.needs]
        hours = [
            s.session
            for day in days
            for s in day.sessions
            if not set(needing).isdisjoint(day.jobs[s.first : s.last + 1])
        ]
        span = max(session.end or 0.0 for session in hours) - min(session.start for session in hours)
        units = settings.units_of(need)
        minutes = [
            (1 - job.cancel_chance) * (job.mean - job.overlap * (job.surgeon == need)) for job in needing
        ]
        work = sum(minutes) + settings.reprocessing(need) * max(len(needing) - units, 0)
        is_surgeon = any(job.surgeon == need for job in needing)
        if is_surgeon and work <= span and all(job.surgeon == need for job in jobs if not job.is_break):
            work = mean_work(needing) if settings.rooms and not settings.mix_surgeons else work
        if work > span * units:
            if is_surgeon:
                return (
                    f"{need}'s list is too long: it takes {length(work)} of the {length(span)} that there "
                    "are. Move a case to another day or surgeon."
                )
            return (
                f"{need} is the limit: it is needed for {length(work)} in {length(span)}. Move a case that "
                "needs it to another day or, if there are more, give --units."
            )
    return ""
