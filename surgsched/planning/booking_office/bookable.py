"""What `fill` has to work with: the sessions, the cases, and which may go where."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from surgsched.basics import limits
from surgsched.basics.arrays import Bools
from surgsched.basics.clock import real_date
from surgsched.basics.errors import InputError
from surgsched.basics.wording import count, listed, room_called
from surgsched.model.job import Job
from surgsched.model.sessions import RoomSession, overlap
from surgsched.model.settings import Settings
from surgsched.planning.placing import in_hospital, is_timely


def named(place: RoomSession, settings: Settings) -> str:
    """Return a session as a message names it: its room, its date if any, and its start."""
    return (
        f"{room_called(place.room)}{f' on {place.date}' * bool(place.date)} at {settings.clock(place.opens)}"
    )


class Bookable:
    """`places` are by date, start and room. The list has some cases `booked`, perhaps `elsewhere`."""

    def __init__(
        self, jobs: Sequence[Job], settings: Settings, notes: list[str], borrowed: Collection[int]
    ) -> None:
        """`borrowed` are the rows that came from another list, which keeps those of them on other dates."""
        self.settings = settings
        dates = {date: rank for rank, date in enumerate(dict.fromkeys(place.date for place in settings.rota))}
        self.has_dates = all(map(real_date, dates))
        self.booked = {job for job in jobs if job.room and (job.date or "" in dates) and not job.cancelled}
        # A case that was done in one of these sessions has used its hours.
        over = [job for job in jobs if job.cancelled or job.facts.is_done]
        gone = {job: "cancelled" if job.cancelled else "done" for job in over if job not in self.booked}
        for state in dict.fromkeys(gone.values()):
            notes.append(f"Left out as {state}: {listed(job.id for job in gone if gone[job] == state)}.")
        jobs = [job for job in jobs if job not in gone]
        self.elsewhere = [job for job in jobs if job in self.booked and job.date not in dates]
        self.cases = [job for job in jobs if job not in self.booked or job.date in dates]
        self.in_bed = [job for job in jobs if job in self.booked and job.queued.nights]
        # By id, the dates of the cases that `after` may name and that are in none of these sessions.
        self._outside = {job.id: "" for job, state in gone.items() if state == "done"}
        self._outside |= {job.id: job.date for job in self.elsewhere}
        self._ids = {job.id for job in self.cases}
        self.elsewhere = [job for job in self.elsewhere if job.row not in borrowed]
        if self.elsewhere:
            notes.append(
                f"Booked on other dates, and left as they are: {listed(j.id for j in self.elsewhere)}."
            )
        between = {
            job for job in self.cases if job.is_break and job in self.booked and _is_between(job, settings)
        }
        self.elsewhere += [job for job in self.cases if job in between]
        self.cases = [job for job in self.cases if job not in between]
        self._offered = {(place.date, place.room, place.opens): place for place in settings.rota}
        stated = {(j.date, j.room, j.opens): j.session for j in self.cases if j in self.booked and j.session}
        places = self._offered | {
            key: self._offered.get(key, RoomSession(key[1], date=key[0]))._replace(session=session)
            for key, session in stated.items()
        }
        self.places = sorted(places.values(), key=lambda place: (dates[place.date], place.opens, place.room))
        self._rooms: dict[tuple[str, str], list[RoomSession]] = {}
        for place in self.places:
            self._rooms.setdefault((place.date, place.room), []).append(place)
        if faults := sorted(self._faults(jobs)):
            raise InputError(*(f"Row {row}, {fault}" for row, fault in faults[:200]))
        self._dates = np.array([place.date for place in self.places])
        notes += _doubts(self.cases, self.booked, self.has_dates)

    def _faults(self, jobs: Sequence[Job]) -> Iterator[tuple[int, str]]:
        uses = Counter(job.id for job in jobs)
        source = self.settings.sessions
        sizes = Counter((job.date, job.room) for job in self.booked)
        for job in self.cases:
            there = [place.session for place in self._rooms.get((job.date, job.room), ()) if place.session]
            if job not in self.booked:
                if uses[job.id] > 1:
                    yield (
                        job.row,
                        f"column case_id: {job.id} is used by another row too. Give each its own id.",
                    )
                if job.is_break:
                    yield job.row, f"column kind: the break {job.id} cannot wait. Give its date and room."
            elif not there:
                when = f" on {job.date}" * bool(job.date)
                yield (
                    job.row,
                    (
                        f"column room: {job.id} is booked in {room_called(job.room)}{when}, where {source} "
                        "has no session. Correct the row, or add the session."
                    ),
                )
            elif (stated := job.session) and (
                stated.end is None or sum(overlap(stated, other) for other in there) > 1
            ):
                yield (
                    job.row,
                    (
                        f"column session_start: the session of {job.id} is not one of those in {source}. "
                        "Correct its hours, or leave them out."
                    ),
                )
            elif (size := sizes[job.date, job.room]) > limits.CASES_IN_A_ROOM:
                yield (
                    job.row,
                    (
                        f"column room: it has {count(size, 'case')} on that date; the limit is "
                        f"{limits.CASES_IN_A_ROOM}. Correct the dates."
                    ),
                )

    def allowed(self) -> Bools:
        """Return whether each case may use each place, a row for each case.

        Many cases are alike in all that matters here, and are worked out once.
        """
        numbers = {place: number for number, place in enumerate(self.places)}
        allowed = np.zeros((len(self.cases), len(self.places)), dtype=bool)
        known = dict[object, list[int]]()
        for row, job in zip(allowed, self.cases, strict=True):
            who = job.surgeon, job.specialty, job.needs, job.hospital, job.is_break
            when = job.date, job.session, job.promised, job.queued.first_date
            if (key := (job.room, when, job.rules, who)) not in known:
                choices = self._where_booked(job) if job in self.booked else self._usable(job)
                known[key] = [numbers[place] for place in choices]
            row[known[key]] = True
            if job not in self.booked:
                row &= self._can_come(job) & self._after_those_outside(job)
        return allowed

    def _can_come(self, job: Job) -> Bools:
        """Return whether the patient is free on each place's date. With no real dates, nobody can tell."""
        if not job.queued.has_dates:
            return np.ones(len(self.places), dtype=bool)
        return np.array([self.has_dates and job.queued.can_come(place.date) for place in self.places])

    def _after_those_outside(self, job: Job) -> Bools:
        dates = [self._outside[name] for name in job.after if name not in self._ids and name in self._outside]
        return np.asarray(
            (self._dates > max(dates) if any(dates) else True) & (not self._unknown_leaders(job))
        )

    def _unknown_leaders(self, job: Job) -> list[str]:
        return [name for name in job.after if name not in self._ids and name not in self._outside]

    def _where_booked(self, job: Job) -> list[RoomSession]:
        """Its stated session; or the one that its time falls in; or those of its room that suit it."""
        there = self._rooms[job.date, job.room]
        if (time := job.opens if job.session else job.promised if job.at is None else job.at) is not None:
            return [place for place in there if place.opens <= time][-1:] or there[:1]
        owned = [place for place in there if job.may_use(place.session)] or there
        return [place for place in owned if is_timely(job, place.session)] or owned

    def _in_reach(self, job: Job) -> list[RoomSession]:
        return [
            place
            for place in in_hospital(job, self.places)
            if job.date in ("", place.date) and job.room in ("", place.room)
            if (place.date, place.room, place.opens) in self._offered
            and (not job.session or job.opens == place.opens)
        ]

    def _usable(self, job: Job) -> list[RoomSession]:
        first_date = job.queued.first_date
        on_later_dates = replace(job, not_before=None) if first_date else job
        return [
            place
            for place in self._in_reach(job)
            if job.may_use(place.session)
            and is_timely(job if place.date == first_date else on_later_dates, place.session)
        ]

    def why_none(self, job: Job) -> tuple[str, str]:
        """Return the kind of reason and its words, for a case that has no session to choose from."""
        if not (near := self._in_reach(job)):
            stated = {
                "date": job.date,
                "room": job.room,
                "hospital": job.hospital,
                "session_start": job.session,
            }
            return (
                "no_session",
                f"No session matches its {listed(name for name, value in stated.items() if value)}.",
            )
        if not any(job.may_use(place.session) for place in near):
            whose = listed(filter(None, [job.surgeon, job.specialty]), "or")
            return "no_session", f"No session is for {whose or 'a case with no surgeon or specialty'}."
        if not (usable := set(self._usable(job))):
            return "no_session", "Its times of day suit no session that it may use."
        is_usable = np.array([place in usable for place in self.places])
        if not self.has_dates and job.queued.has_dates:
            return (
                "unavailable",
                "The patient cannot come on some dates, and the sessions have none: give --dates.",
            )
        if not (is_usable := is_usable & self._can_come(job)).any():
            return "unavailable", "The patient cannot come on any date that has a session for them."
        if unknown := self._unknown_leaders(job):
            return (
                "after",
                f"It is to follow {listed(unknown)}, which is not waiting or booked. Correct after.",
            )
        if not (is_usable & self._after_those_outside(job)).any():
            return "after", f"It is to follow {listed(job.after)}, which is booked after its sessions."
        return "no_room", "Every session that it may use is already over the risk."


def _is_between(job: Job, settings: Settings) -> bool:
    """Whether a break's time is after one session of its room, and in none."""
    hours = [
        place.session
        for place in settings.rota
        if place.session and (place.date, place.room) == (job.date, job.room)
    ]
    begun = [session for session in hours if session.start <= job.release]
    return bool(begun) and all((session.end or 0.0) <= job.release for session in begun)


def _doubts(jobs: Sequence[Job], booked: Collection[Job], has_dates: bool) -> Iterator[str]:
    if begun := [job.id for job in jobs if job.facts.is_done or job.began is not None]:
        yield (
            f"Warning: fill knows nothing of a day in progress, and counts {listed(begun)} at the usual "
            "length. To add a case to a day that has begun, use replan."
        )
    if has_dates and (away := [j.id for j in jobs if j in booked and not j.queued.can_come(j.date)]):
        yield f"Warning: already booked for a date on which they cannot come: {listed(away)}. Move them."
