"""The closures and absences that a record adds up to.

One room may have several, recorded in any order: it is closed for now, and again from noon.
"""

import math
from collections.abc import Sequence

from surgsched.model.outages import Outage, begun, ended


def with_start(outages: Sequence[Outage], new: Outage) -> list[Outage]:
    """Return the outages with one more. If it falls within another, that one's end no longer stands."""
    within = [one for one in _of(outages, new.name, new.is_room) if one.covers(new.start)]
    return [*(one for one in outages if one not in within), *begun(within[:1], new)]


def with_end(outages: Sequence[Outage], name: str, is_room: bool, time: float, now: float) -> list[Outage]:
    """Return the outages after word, given at `now`, that the room or person is free from `time`."""
    meant = ended_by(outages, name, is_room, time, now)
    shortened = (after for one in meant for after in ended([one], name, is_room, time))
    return [*(one for one in outages if one not in meant), *shortened]


def ended_by(outages: Sequence[Outage], name: str, is_room: bool, time: float, now: float) -> list[Outage]:
    """Return those that such word is about: any in force then, else one that it prolongs or calls off."""
    own = _of(outages, name, is_room)
    not_over = [one for one in own if one.end > now]
    prolonged = [one for one in not_over if one.start <= time]
    return [one for one in own if one.covers(time)] or prolonged[-1:] or not_over[:1]


def joined(outages: Sequence[Outage]) -> tuple[Outage, ...]:
    """Return the outages in order of time, with any of one name that overlap or meet made one."""
    whole: list[Outage] = []
    for one in sorted(outages, key=lambda one: one.start):
        earlier = _of(whole, one.name, one.is_room)
        if one.start <= max((other.end for other in earlier), default=-math.inf):
            whole[whole.index(earlier[-1])] = earlier[-1]._replace(end=max(earlier[-1].end, one.end))
        else:
            whole.append(one)
    return tuple(whole)


def _of(outages: Sequence[Outage], name: str, is_room: bool) -> list[Outage]:
    own = (one for one in outages if (one.name, one.is_room) == (name, is_room))
    return sorted(own, key=lambda one: one.start)
