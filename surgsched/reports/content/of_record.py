"""The few lines with which `record` answers: what was recorded, what it changed, and whom to tell."""

import re
from collections.abc import Iterator

from surgsched.basics.wording import length, room_called
from surgsched.reports.content.of_replan import calls_in_brief
from surgsched.reports.content.phrases import place
from surgsched.reports.document import Document, Section, Sentences
from surgsched.results.plans import Plan, ReplannedCase, RoomPlan
from surgsched.results.recorded import RecordedEvent, Recording

_SAID = {
    "in": "{subject} went into {room} at {at}",
    "out": "{subject} came out of {room} at {at}",
    "ready": "{subject} is ready from {at}",
    "agreed": "{subject} will be ready at {at}",
    "rang": "{subject} was told: {details}",
    "ate": "{subject} ate at {at}",
    "drank": "{subject} drank at {at}",
    "cancel": "{subject} is cancelled",
    "move": "{subject} is moved {where}",
    "add": "{subject} is added at {at}",
    "close": "{closed} is closed from {at}",
    "open": "{closed} is open from {at}",
    "away": "{subject} is away from {at}",
    "back": "{subject} is back at {at}",
    "undo": "undone, {details}",
}


def describe_recording(result: Recording) -> Document:
    """Return the answer to one event. The whole day is for `replan` to show."""
    lines = [f"Recorded: {_said(event)}." for event in result.recorded]
    if any(event.event == "rang" and event.details.startswith("appointment") for event in result.recorded):
        lines.append("If you gave other times, give these now: the plan rests on them.")
    lines += (_outlook(room, result) for room in result.rooms if _is_touched(room, result))
    lines += result.advice
    lines += list(calls_in_brief(result)) or ["Nobody is to be rung."]
    if names := list(to_tell(result)):
        lines.append(f"Once told, record: rang {' '.join(names)}")
    return Document("", [Section("", [Sentences(lines)])], dangers=result.dangers)


def _said(event: RecordedEvent) -> str:
    room = room_called(event.room) or "the room"
    at = event.at.replace("-1d", " the day before")
    said = _SAID[event.event].format(
        **vars(event) | {"room": room, "at": at, "closed": room_called(event.subject)},
        where=event.details or f"to {room}",
    )
    return f"{said} ({event.details})" if event.event == "cancel" and event.details else said


def _is_touched(room: RoomPlan, result: Recording) -> bool:
    """A call changes nothing. An undo, an outage or a shared surgeon may change any room."""
    event = result.recorded[0]
    if event.event == "rang" or (room.closed and not room.cases):
        return False
    touched = {
        *result.rooms_touched,
        *(add_on.choices[0].room for add_on in result.add_ons if add_on.case_id == event.subject),
    }
    return room.room in touched or not result.rooms_touched


def _outlook(room: RoomPlan, result: Recording) -> str:
    clock = result.settings.clock
    said = []
    if room.running:
        said.append(f"{room.running.case_id} should end at about {clock(room.running.expected_end_min)}")
    subject = result.recorded[0].subject
    for position, case in enumerate(room.cases):
        if isinstance(case, ReplannedCase) and (not position or case.case_id == subject):
            said.append(
                f"{case.case_id} {'is at' if position else 'is next, at'} {case.appointment}{_change(case)}"
            )
    said.append(f"likely finish {clock(room.finish.p50_min)}" if room.cases else "nothing else is to start")
    sentence = "; ".join(said)
    return f"{place(room.room, '')}: {sentence}." if room.room else f"Now: {sentence}."


def _change(case: ReplannedCase) -> str:
    minutes = round(case.change_min or 0)
    return (
        f" ({length(abs(minutes))} {'later' if minutes > 0 else 'earlier'} than promised)" if minutes else ""
    )


def to_tell(result: Plan) -> Iterator[str]:
    """Yield each patient who has news, as a word that `rang` takes."""
    cases = [(room.room, case) for room in result.rooms for case in room.cases]
    ids = [*(case.case_id for _, case in cases), *(other.case_id for other in result.off_plan)]
    told = [
        (room, c.case_id) for room, c in cases if isinstance(c, ReplannedCase) and (c.ring or c.tell_ward)
    ]
    told += [(off.room, off.case_id) for off in result.off_list if off.ring or off.tell_ward]
    for room, name in told:
        word = f"{room}:{name}" if ids.count(name) > 1 else name
        yield word if re.fullmatch(r"[\w.:/-]+", word) else "'" + word.replace("'", "'\"'\"'") + "'"
