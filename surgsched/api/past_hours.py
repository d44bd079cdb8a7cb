"""The hours of past sessions, as the options of `review` give them."""

import datetime

import numpy as np

from surgsched.api.inputs import sessions_table
from surgsched.basics.clock import DateRange
from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.wording import flag, listed
from surgsched.model.log import Log, on_dates, require_dates
from surgsched.model.settings import Settings
from surgsched.options.call import Call
from surgsched.reading.room_names import RoomNames
from surgsched.reading.rota import sessions_on
from surgsched.reviewing.held_sessions import GivenHours


def check_hours(call: Call) -> Settings:
    """Return the call's settings, or refuse one that gives the sessions' hours in two ways."""
    if "sessions" in call.given and (others := [flag(n) for n in ("start", "end") if n in call.given]):
        raise OptionError(f"--sessions cannot be used with {listed(others)} in review. Leave one side out.")
    return call.settings()


def given_hours(log: Log, call: Call, settings: Settings, dates: DateRange | None) -> GivenHours:
    """Return the rota's sessions or the day's hours. Those given now outrank those that are stored."""
    options = call.options
    needs_a_rota = np.isnan(log.opens).any() and not np.isnan(log.day).all()
    uses_stored = "sessions" in options and needs_a_rota and call.given.keys().isdisjoint(("start", "end"))
    if "sessions" in call.given or uses_stored:
        return GivenHours(rota=_rota(log, call, settings, dates))
    has_start = "start" in options or ("end" in options and np.isnan(log.appointment).all())
    return GivenHours(start=settings.start if has_start else None, end=settings.end)


def _rota(
    log: Log, call: Call, settings: Settings, dates: DateRange | None
) -> list[tuple[int, int, float, float]]:
    """On each date on which the log has a case. A room that only the rota has is numbered after the log's."""
    require_dates(log, "--sessions")
    days = np.unique(np.concatenate([log.day, log.cancelled.day]))
    days = days[on_dates(days, dates) & ~np.isnan(days)]
    table = sessions_table(call)
    sessions = sessions_on(table, [datetime.date.fromordinal(int(day)) for day in days], settings, call.notes)
    spelt = RoomNames([], log.room_names)
    rooms = dict.fromkeys(spelt(session.room) for session in sessions)
    if len(days) and not rooms:
        raise InputError(
            f"{table.name} has no session on any date of {log.name}. Give the rota of those dates."
        )
    if not log.room_names and len(rooms) == 1:
        numbers = dict.fromkeys(rooms, -1)
    elif rooms and rooms.keys().isdisjoint(log.room_names):
        raise InputError(
            f"{table.name} has {listed(rooms)}, but {log.name} has {listed(log.room_names) or 'no room'}. "
            "Name the rooms alike in both."
        )
    else:
        numbers = {name: number for number, name in enumerate({**dict.fromkeys(log.room_names), **rooms})}
    return [
        (
            datetime.date.fromisoformat(date).toordinal(),
            numbers[spelt(room)],
            settings.start + session.start,
            settings.start + session.end,
        )
        for room, session, date, _ in sessions
        if session and session.end is not None
    ]
