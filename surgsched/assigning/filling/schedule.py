"""Which cases are booked into which sessions, and how full that leaves each.

A case is named by its index in `jobs`, and a session by its index in `places`.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from surgsched.assigning.filling.loads import Load, OverrunGauge, SessionList
from surgsched.basics import limits
from surgsched.basics.arrays import Bools, Ints
from surgsched.basics.clock import DAY, real_date
from surgsched.model.job import Job
from surgsched.model.sessions import RoomSession, Session
from surgsched.model.settings import Settings

WAITING = -1  # the session of a case that has none
_MOST_REMEMBERED = 200_000  # room-days whose loads are kept


class Schedule:
    """An assignment of cases to sessions, which the searches change in place."""

    def __init__(
        self, jobs: Sequence[Job], places: Sequence[RoomSession], allowed: Bools, settings: Settings
    ) -> None:
        """Start with every case waiting.

        `places` are the sessions, in order of date and start. `allowed[case, session]` says whether the case
        may use the session. The searches narrow it, to keep a case to a date that it has won.
        """
        self.jobs = jobs
        self.places = places
        self.allowed = allowed

        # For each case:
        self.homes: Ints = np.full(len(jobs), WAITING)  # its session
        self.movable = np.ones(len(jobs), dtype=bool)

        # For each session:
        self.sessions = [place.session or Session(0.0) for place in places]  # its hours
        self.cases: list[tuple[int, ...]] = [()] * len(places)  # sorted
        self.risks = [settings.risk] * len(places)  # the greatest chance of running over that it may have
        self.chances = np.zeros(len(places))  # the chance that it has
        self.slack = np.zeros(len(places))  # minutes, and negative if it is over its risk
        self.room_days = _room_days(places)  # all the sessions of its room and date
        self.days = _date_ranks(places)

        self._overlaps = _overlaps(places, self.days)
        self._sessions_of: dict[str, list[int]] = defaultdict(list)  # each person's, once for each case
        self._remembered: dict[object, list[Load]] = {}
        self.gauge = OverrunGauge(settings, max(map(self._span, self.room_days)))
        self.reweigh(range(len(places)))

    def _span(self, room_day: Sequence[int]) -> float:
        """Return the minutes from the start of a room's first session to the end of its last."""
        return (self.sessions[room_day[-1]].end or 0.0) - self.sessions[room_day[0]].start

    def move(self, case: int, session: int) -> None:
        """Put a case in a session, or back to `WAITING`, whether or not it fits.

        `slack` and `chances` stay as they were until `reweigh`, so that a trial move costs little.
        """
        previous = int(self.homes[case])
        self.homes[case] = session
        if previous != WAITING:
            self.cases[previous] = tuple([other for other in self.cases[previous] if other != case])
            for person in self.jobs[case].team:
                self._sessions_of[person].remove(previous)
        if session != WAITING:
            self.cases[session] = tuple(sorted((*self.cases[session], case)))
            for person in self.jobs[case].team:
                self._sessions_of[person].append(session)

    def reweigh(self, sessions: Iterable[int]) -> None:
        """Bring `slack` and `chances` up to date for these sessions, and the others of their room-days."""
        for room_day in {self.room_days[session] for session in sessions if session != WAITING}:
            for session, load in zip(room_day, self.loads(room_day), strict=True):
                self.chances[session] = load.chance
                self.slack[session] = load.slack

    def reassign(self, moves: Mapping[int, int]) -> None:
        """Move each case to the session given for it, and reweigh the sessions left and entered."""
        left = [int(self.homes[case]) for case in moves]
        for case, session in moves.items():
            self.move(case, session)
        self.reweigh([*left, *moves.values()])

    def lists(self, sessions: Sequence[int]) -> list[SessionList]:
        """Return each session's hours, cases and risk, in the form that `OverrunGauge` takes."""
        return [
            SessionList(self.sessions[k], [self.jobs[case] for case in self.cases[k]], self.risks[k])
            for k in sessions
        ]

    def loads(self, sessions: Sequence[int]) -> list[Load]:
        """Return how full each of these sessions is, with the cases that it has now.

        `sessions` are a whole room-day; or one session, which is taken as if its room were free at its start.
        """
        key = tuple((self.sessions[k][:2], self.cases[k], self.risks[k]) for k in sessions)
        if (loads := self._remembered.get(key)) is not None:
            return loads
        loads = self.gauge.fits(self.lists(sessions))
        if sum(len(self.cases[k]) for k in sessions) > limits.CASES_IN_A_ROOM:  # `plan` would refuse it
            loads = [load._replace(slack=min(load.slack, -1.0)) for load in loads]
        if len(self._remembered) > _MOST_REMEMBERED:
            self._remembered.clear()
        self._remembered[key] = loads
        return loads

    def with_case(self, case: int, session: int) -> list[Load]:
        """Return the loads that a session's room-day would have if a waiting case were added to it."""
        self.move(case, session)
        loads = self.loads(self.room_days[session])
        self.move(case, WAITING)
        return loads

    def takes(self, case: int, session: int) -> bool:
        """Return whether a waiting case could join a session and leave its whole room-day within the risk."""
        return all(load.slack >= 0 for load in self.with_case(case, session))

    def allowed_sessions(self, case: int) -> list[int]:
        """Return the sessions that a case may use, earliest first, wherever its team is booked."""
        sessions: list[int] = np.flatnonzero(self.allowed[case]).tolist()
        return sessions

    def in_the_way(self, case: int) -> list[int]:
        """Return the movable cases that keep any of this one's team elsewhere during a session it may use."""
        team = set(self.jobs[case].team)
        if not team:
            return []
        overlapping = np.flatnonzero(self._overlaps[self.allowed[case]].any(axis=0)).tolist()
        return [other for other in self.movable_in(overlapping) if team.intersection(self.jobs[other].team)]

    def open_to(self, case: int) -> Bools:
        """Return, for each session, whether the case may use it and its team is in no other room then."""
        is_open = self.allowed[case].copy()
        home = int(self.homes[case])
        for person in self.jobs[case].team:
            busy = self._sessions_of[person].copy()
            if home != WAITING:
                busy.remove(home)  # the case is not in its own way
            is_open &= ~self._overlaps[busy].any(axis=0)
        return np.asarray(is_open)

    def team_is_free(self, case: int, session: int) -> bool:
        """Return whether a waiting case's team is in no other room during a session.

        For one session, this is much quicker than `open_to`.
        """
        overlaps = self._overlaps[session]
        return not any(overlaps[k] for person in self.jobs[case].team for k in self._sessions_of[person])

    def double_booked(self) -> dict[str, int]:
        """Return each person who is booked in two rooms at once, with the first such session."""
        first_clashes = {}
        for person, sessions in self._sessions_of.items():
            if clashes := [session for session in sessions if self._overlaps[session, sessions].any()]:
                first_clashes[person] = min(clashes)
        return first_clashes

    def movable_in(self, sessions: Iterable[int]) -> list[int]:
        """Return the cases of these sessions that a search may still move."""
        return [case for session in sessions for case in self.cases[session] if self.movable[case]]


def _room_days(places: Sequence[RoomSession]) -> list[tuple[int, ...]]:
    """Return, for each session, all the sessions of its room and date."""
    sessions = defaultdict(list)
    for session, place in enumerate(places):
        sessions[place.date, place.room].append(session)
    return [tuple(sessions[place.date, place.room]) for place in places]


def _date_ranks(places: Sequence[RoomSession]) -> Ints:
    """Return, for each session, how many of the dates are earlier than its date."""
    dates = dict.fromkeys(place.date for place in places)
    ranks = {date: rank for rank, date in enumerate(dates)}
    return np.array([ranks[place.date] for place in places])


def _overlaps(places: Sequence[RoomSession], date_ranks: Ints) -> Bools:
    """Return whether each two sessions overlap. One that runs past midnight may overlap the next date's."""
    midnights = []
    for place, rank in zip(places, date_ranks.tolist(), strict=True):
        date = real_date(place.date)  # None for a weekday's name, or no date at all
        midnights.append(DAY * (date.toordinal() if date else rank))
    sessions = [place.session or Session(0.0) for place in places]
    starts = np.array([session.start for session in sessions], float) + midnights
    ends = np.array([session.end for session in sessions], float) + midnights
    overlaps: Bools = (starts[:, None] < ends) & (starts < ends[:, None])
    np.fill_diagonal(overlaps, False)
    return overlaps
