"""Which cases are booked into which sessions, and how full that leaves each.

A case is named by its index in `jobs`, and a session by its index in `places`.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from surgsched.assigning.filling import links
from surgsched.assigning.filling.beds import Beds
from surgsched.assigning.filling.loads import Load, OverrunGauge, SessionList, allowed_risk, has_release
from surgsched.basics import limits
from surgsched.basics.arrays import Bools, Ints
from surgsched.model.job import Job
from surgsched.model.sessions import RoomSession, Session
from surgsched.model.settings import Settings

WAITING = -1  # the session of a case that has none
_MOST_REMEMBERED = 200_000  # room-days whose loads are kept


class Schedule:
    """An assignment of cases to sessions, which the searches change in place."""

    def __init__(
        self,
        jobs: Sequence[Job],
        places: Sequence[RoomSession],
        allowed: Bools,
        settings: Settings,
        beds: Beds | None,
    ) -> None:
        """Start with every case waiting.

        `places` are the sessions, in order of date and start. `allowed[case, session]` says whether the case
        may use the session. The searches narrow it, to keep a case to a date that it has won.
        """
        self.jobs = jobs
        self.places = places
        self.allowed = allowed
        self.beds = beds

        # For each case:
        self.homes: Ints = np.full(len(jobs), WAITING)  # its session
        self.movable = np.ones(len(jobs), dtype=bool)
        self.leaders = links.leaders_of(jobs)  # the cases that `after` puts before it
        self.kinds = links.kinds_of(jobs, self.leaders)  # the first case that is its twin

        # For each session:
        self.sessions = [place.session or Session(0.0) for place in places]  # its hours
        self.cases: list[tuple[int, ...]] = [()] * len(places)  # sorted
        self.risks = [settings.risk] * len(places)  # the greatest chance of running over that it may have
        self.chances = np.zeros(len(places))  # the chance that it has
        self.slack = np.zeros(len(places))  # minutes, and negative if it is over its risk
        self.may_stand_empty = np.zeros(len(places), dtype=bool)  # then a case may fit with no slack
        self.days = links.date_ranks(places)
        self._overlaps = links.overlaps_of(places, self.days)
        self._turns = links.clashes_of_turners(jobs, places, self._overlaps)
        turning = (self._overlaps & ~clashes for clashes in self._turns.values())
        self.room_days = links.weighed_together(places, turning)  # its room's, and those of rooms that share
        self.is_shared: Bools = np.array([self._has_several_rooms(group) for group in self.room_days])

        self._has_dated_releases = any(job.queued.first_date for job in jobs)
        self._on_any_date = [replace(job, not_before=None) if job.queued.first_date else job for job in jobs]
        self._sessions_of: dict[str, list[int]] = defaultdict(list)  # each person's, once for each case
        self._remembered: dict[object, list[Load]] = {}
        self.gauge = OverrunGauge(settings, max(map(self._span, self.room_days)))
        self.reweigh(range(len(places)))

    def _span(self, room_day: Sequence[int]) -> float:
        """Return the minutes from the start of a room's first session to the end of its last."""
        return max(self.sessions[k].end or 0.0 for k in room_day) - self.sessions[room_day[0]].start

    def _has_several_rooms(self, sessions: Sequence[int]) -> bool:
        return len({self.places[session].room for session in sessions}) > 1

    def job_in(self, case: int, session: int) -> Job:
        """Return a case as it would be in a session. A `not_before` with a date binds on no later one."""
        job = self.jobs[case]
        return job if self.places[session].date <= job.queued.first_date else self._on_any_date[case]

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
            if self.beds:
                self.beds.admit(case, previous, -1)
        if session != WAITING:
            self.cases[session] = tuple(sorted((*self.cases[session], case)))
            for person in self.jobs[case].team:
                self._sessions_of[person].append(session)
            if self.beds:
                self.beds.admit(case, session)

    def reweigh(self, sessions: Iterable[int]) -> None:
        """Bring `slack` and `chances` up to date for these sessions, and the others of their room-days."""
        for room_day in {self.room_days[session] for session in sessions if session != WAITING}:
            for session, load in zip(room_day, self.loads(room_day), strict=True):
                self.chances[session] = load.chance
                self.slack[session] = load.slack
                jobs = (self.job_in(case, session) for case in self.cases[session])
                self.may_stand_empty[session] = any(has_release(job, self.sessions[session]) for job in jobs)

    def close(self, session: int, chance: float) -> None:
        """Freeze a session that has this `chance` already, and raise its risk so that it blocks no other."""
        self.risks[session] = allowed_risk(chance, self.gauge.settings)
        self.allowed[:, session] = False
        self.movable[list(self.cases[session])] = False

    def reassign(self, moves: Mapping[int, int]) -> None:
        """Move each case to the session given for it, and reweigh the sessions left and entered."""
        left = [int(self.homes[case]) for case in moves]
        for case, session in moves.items():
            self.move(case, session)
        self.reweigh([*left, *moves.values()])

    def lists(self, sessions: Sequence[int]) -> list[SessionList]:
        """Return each session's hours, cases and risk, in the form that `OverrunGauge` takes."""
        return [
            SessionList(
                self.sessions[k],
                [self.job_in(case, k) for case in self.cases[k]],
                self.risks[k],
                room=self.places[k].room,
            )
            for k in sessions
        ]

    def loads(self, sessions: Sequence[int]) -> list[Load]:
        """Return how full each of these sessions is, with the cases that it has now.

        `sessions` are a whole room-day; or one session, which is taken as if its room were free at its start.
        """
        key = tuple(map(self._likeness, sessions))
        if (loads := self._remembered.get(key)) is not None:
            return loads
        loads = self.gauge.fits(self.lists(sessions))
        if sum(len(self.cases[k]) for k in sessions) > limits.CASES_IN_A_ROOM:  # `plan` would refuse it
            loads = [load._replace(slack=min(load.slack, -1.0)) for load in loads]
        if len(self._remembered) > _MOST_REMEMBERED:
            self._remembered.clear()
        self._remembered[key] = loads
        return loads

    def _likeness(self, session: int) -> object:
        """Return a key that is the same for two sessions just when they must have the same load."""
        place = self.places[session]
        kinds = tuple(sorted([self.kinds[case] for case in self.cases[session]]))
        where = place.date * self._has_dated_releases, place.room * bool(self.is_shared[session])
        return self.sessions[session][:2], where, kinds, self.risks[session]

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
        """Return the movable cases that may keep this one's team in another room, or have its bed."""
        team = set(self.jobs[case].team)
        overlapping = np.flatnonzero(self._overlaps[self.allowed[case]].any(axis=0)).tolist() if team else []
        rivals = [other for other in self.movable_in(overlapping) if team.intersection(self.jobs[other].team)]
        if self.beds and self.beds.stays[case]:
            rivals += (other for other in self.movable_in(range(len(self.places))) if self.beds.stays[other])
        return rivals

    def open_to(self, case: int) -> Bools:
        """Return, for each session, whether the case may use it, and would have its team and a bed."""
        return np.asarray(self.with_team_free(case) & self.with_a_bed(case))

    def with_team_free(self, case: int) -> Bools:
        """Return, for each session, whether the case may use it and its team is in no other room then.

        Somebody who owns two sessions at once turns between them.
        """
        is_open = self.allowed[case].copy()
        home = int(self.homes[case])
        for person in self.jobs[case].team:
            busy = self._sessions_of[person].copy()
            if home != WAITING:
                busy.remove(home)  # the case is not in its own way
            is_open &= ~self._clashes(person)[busy].any(axis=0)
        return np.asarray(is_open)

    def with_a_bed(self, case: int) -> Bools:
        """Return, for each session, whether there is a bed for the case on all the nights after it."""
        if not (self.beds and self.beds.stays[case]):
            return np.ones(len(self.places), dtype=bool)
        if (home := int(self.homes[case])) == WAITING:
            return self.beds.free_for(case)
        self.beds.admit(case, home, -1)
        is_free = self.beds.free_for(case)
        self.beds.admit(case, home)
        return is_free

    def is_open(self, case: int, session: int) -> bool:
        """Return whether a waiting case would have its team and a bed. For one session, this is quicker."""
        if self.beds and not self.with_a_bed(case)[session]:
            return False
        team = self.jobs[case].team
        return not any(
            self._clashes(person)[session, k] for person in team for k in self._sessions_of[person]
        )

    def _clashes(self, person: str) -> Bools:
        """Return whether this person cannot be in both of each two sessions."""
        return self._turns.get(person, self._overlaps)

    @property
    def is_sound(self) -> bool:
        """Return whether every session is within its risk, and every patient has a bed."""
        return bool(self.slack.min() >= 0) and (self.beds is None or self.beds.suffice)

    def following(self, case: int) -> Bools:
        """Return whether each session comes after a case's leaders: in their room, or on a later date."""
        is_later = np.ones(len(self.places), dtype=bool)
        for leader in self.leaders[case]:
            if (home := int(self.homes[leader])) == WAITING:
                return np.zeros(len(self.places), dtype=bool)
            in_room = [k for k in self.room_days[home] if self.places[k].room == self.places[home].room]
            may_follow = self.days > self.days[home]
            may_follow[in_room[in_room.index(home) :]] = True
            is_later &= may_follow
        return is_later

    def leaders_in_room(self, case: int) -> tuple[str, ...]:
        """Return the ids in a booked case's `after` that its room must still keep in order on the day."""
        home = self.places[self.homes[case]]
        booked = [(k, self.places[self.homes[k]]) for k in self.leaders[case] if self.homes[k] != WAITING]
        return tuple(
            self.jobs[k].id for k, place in booked if (place.date, place.room) == (home.date, home.room)
        )

    def in_turn(self, sessions: Bools) -> list[int]:
        """Return these sessions, earliest first. Where a surgeon turns, the emptiest room leads."""
        numbers: list[int] = np.flatnonzero(sessions).tolist()
        if not self._turns:
            return numbers
        return sorted(
            numbers, key=lambda k: (self.room_days[k][0], len(self.cases[k])) if self.is_shared[k] else (k, 0)
        )

    def double_booked(self) -> dict[str, int]:
        """Return each person booked in two rooms at once without owning both, with the first session."""
        first_clashes = {}
        for person, sessions in self._sessions_of.items():
            if clashes := [session for session in sessions if self._clashes(person)[session, sessions].any()]:
                first_clashes[person] = min(clashes)
        return first_clashes

    def movable_in(self, sessions: Iterable[int]) -> list[int]:
        """Return the cases of these sessions that a search may still move."""
        return [case for session in sessions for case in self.cases[session] if self.movable[case]]
