"""Which cases are booked into which sessions, and how full that leaves each. Both are named by number."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from surgsched.assigning.filling.loads import Load, Scales, Share
from surgsched.basics import limits
from surgsched.basics.arrays import Bools, Ints
from surgsched.basics.clock import DAY, real_date
from surgsched.model.job import Job
from surgsched.model.sessions import RoomSession, Session
from surgsched.model.settings import Settings

WAITING = -1  # the session of a case that has none
_MOST_KNOWN = 200_000  # room-days whose loads are remembered


class Diary:
    """`places` are in order of date and start. `allowed` has a row for each case, and may be narrowed."""

    def __init__(
        self, jobs: Sequence[Job], places: Sequence[RoomSession], allowed: Bools, settings: Settings
    ) -> None:
        self.jobs, self.places, self.allowed = jobs, places, allowed
        self.sessions = [place.session or Session(0.0) for place in places]
        self.cases: list[tuple[int, ...]] = [()] * len(places)
        self.homes: Ints = np.full(len(jobs), WAITING)
        self.movable = np.ones(len(jobs), dtype=bool)
        self.risks = [settings.risk] * len(places)
        self.slack, self.chances = np.zeros((2, len(places)))
        rooms: dict[tuple[str, str], list[int]] = {}
        dates: dict[str, list[int]] = {}
        for number, place in enumerate(places):
            rooms.setdefault((place.date, place.room), []).append(number)
            dates.setdefault(place.date, []).append(number)
        self.room_days = [tuple(rooms[place.date, place.room]) for place in places]  # of each session
        self.days = np.array([rank for rank, own in enumerate(dates.values()) for _ in own])
        self._at_once = _at_once(places, self.days)
        self._visits: dict[str, list[int]] = defaultdict(list)  # each person's sessions, once for each case
        spans = ((self.sessions[own[-1]].end or 0.0) - self.sessions[own[0]].start for own in rooms.values())
        self.scales = Scales(settings, max(spans))
        self._known: dict[object, list[Load]] = {}
        self.reweigh(range(len(places)))

    def move(self, case: int, session: int) -> None:
        """The loads are left as they were, until `reweigh`."""
        old, self.homes[case] = int(self.homes[case]), session
        if old != WAITING:
            self.cases[old] = tuple([other for other in self.cases[old] if other != case])
            for person in self.jobs[case].team:
                self._visits[person].remove(old)
        if session != WAITING:
            self.cases[session] = tuple(sorted((*self.cases[session], case)))
            for person in self.jobs[case].team:
                self._visits[person].append(session)

    def reweigh(self, sessions: Iterable[int]) -> None:
        for room_day in {self.room_days[session] for session in sessions if session != WAITING}:
            for session, load in zip(room_day, self.loads(room_day), strict=True):
                self.chances[session], self.slack[session], _ = load

    def shares(self, sessions: Sequence[int]) -> list[Share]:
        return [
            Share(self.sessions[s], [self.jobs[k] for k in self.cases[s]], self.risks[s]) for s in sessions
        ]

    def loads(self, sessions: Sequence[int]) -> list[Load]:
        """Of a room-day; or of one session, as if the room were free when it opens."""
        key = tuple((self.sessions[s][:2], self.cases[s], self.risks[s]) for s in sessions)
        if (loads := self._known.get(key)) is None:
            if len(self._known) > _MOST_KNOWN:
                self._known.clear()
            loads = self._known[key] = self.scales.fits(self.shares(sessions))
            if sum(len(self.cases[s]) for s in sessions) > limits.CASES_IN_A_ROOM:
                loads[:] = [load._replace(slack=min(load.slack, -1.0)) for load in loads]
        return loads

    def with_case(self, case: int, session: int) -> list[Load]:
        """The loads of a session's room-day, if a waiting case were added to it."""
        self.move(case, session)
        loads = self.loads(self.room_days[session])
        self.move(case, WAITING)
        return loads

    def takes(self, case: int, session: int) -> bool:
        return all(load.slack >= 0 for load in self.with_case(case, session))

    def in_the_way(self, case: int) -> list[int]:
        """The movable cases that have one of its people in another room, during a session that it may use."""
        team = set(self.jobs[case].team)
        sessions = np.flatnonzero(self._at_once[self.allowed[case]].any(axis=0)).tolist() if team else ()
        return [other for other in self.movable_in(sessions) if team.intersection(self.jobs[other].team)]

    def open_to(self, case: int) -> Bools:
        """The sessions that a case may use, and during which its people are in no other room."""
        free, home = self.allowed[case].copy(), int(self.homes[case])
        for person in self.jobs[case].team:
            visits = self._visits[person].copy()
            if home != WAITING:
                visits.remove(home)
            free &= ~self._at_once[visits].any(axis=0)
        return np.asarray(free)

    def is_free(self, case: int, session: int) -> bool:
        """The same, for a waiting case and a session that it may use."""
        at_once = self._at_once[session]
        return not any(at_once[k] for person in self.jobs[case].team for k in self._visits[person])

    def double_booked(self) -> dict[str, int]:
        """Each person who is in two rooms at once, with the first such session."""
        found = {name: [k for k in own if self._at_once[k, own].any()] for name, own in self._visits.items()}
        return {name: min(own) for name, own in found.items() if own}

    def movable_in(self, sessions: Iterable[int]) -> list[int]:
        return [case for session in sessions for case in self.cases[session] if self.movable[case]]


def _at_once(places: Sequence[RoomSession], days: Ints) -> Bools:
    """Whether each two sessions overlap. One that runs past midnight may overlap the next date's."""
    midnights = [
        DAY * (date.toordinal() if (date := real_date(place.date)) else day)
        for place, day in zip(places, days.tolist(), strict=True)
    ]
    starts, ends = np.array([(place.session or Session(0.0))[:2] for place in places], float).T + midnights
    return np.asarray((starts[:, None] < ends) & (starts < ends[:, None]) & ~np.eye(len(places), dtype=bool))
