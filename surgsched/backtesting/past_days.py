"""The room-days of a log as they looked beforehand, knowing only what earlier dates had shown."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from surgsched.backtesting.listed_cases import ListedCases, runs
from surgsched.backtesting.past_session import PastSession
from surgsched.backtesting.surgeons import Operation, in_person
from surgsched.basics import limits
from surgsched.basics.arrays import Ints
from surgsched.basics.clock import DAY, DateRange
from surgsched.basics.errors import InputError
from surgsched.basics.wording import count
from surgsched.learning.duration_model import DurationModel
from surgsched.learning.fit import lesson_of
from surgsched.learning.labels import SURGEON, key_of
from surgsched.learning.past_sessions import PastSessions
from surgsched.learning.turnover import learn_turnover, longest_turnover
from surgsched.model.day import Day, turnover_of
from surgsched.model.durations import Family
from surgsched.model.families import lognormal, lognormal_from_logs
from surgsched.model.job import Job
from surgsched.model.log import Log, on_dates
from surgsched.model.settings import Settings

WARM_UP = 30  # earlier cases needed before a date is replayed
REFIT_GROWTH = 1.1
_MOST_OVERLAPS = 0.1  # of the cases: more than slips in the times would explain


class PastDate(NamedTuple):
    rooms: list[list[PastSession]]  # the sessions of each room that is replayed
    operations: list[Operation]  # all that the surgeons really did, in any room


class PastDays:
    """`given` has the options that the user set; the start and the delays otherwise come from the log.

    With `dates`, only those are replayed. Each still learns from all that came before it.
    """

    def __init__(
        self,
        log: Log,
        settings: Settings,
        given: Mapping[str, object],
        notes: list[str],
        dates: DateRange | None = None,
    ) -> None:
        self._log = log
        self._settings = settings
        self._given = given
        self._sessions = sessions = PastSessions(log)
        self._dates = log.day[sessions.order]
        self._by_length = "no_list_length" not in given
        self.used_lengths = False
        self._listed = ListedCases(log)
        self._people = {key_of(name) for name in set(log.surgeon)} - {""}  # which `Locum` and `TBC` are not
        self._delegated = set[int]()  # rows that did not need the surgeon whom they name
        self._tries_cancellations = "cancel_chance" in given or bool(log.cancelled.on_the_day.any())
        self.allows_for_cancellations = given.get("cancel_chance") == "learned" or settings.cancel_chance > 0
        self._longest_turnover = longest_turnover(sessions.gaps)
        self.includes_turnover = self._bookings_include_turnover()
        self._chosen = sessions.order[on_dates(self._dates, dates)]
        self.groups = self._replayable(runs(self._chosen, sessions.room_day), notes)

    def _replayable(self, groups: list[Ints], notes: list[str]) -> list[Ints]:
        log = self._log
        sessions = self._sessions
        if log.room.max() >= 0 and (roomless := int((log.room[self._chosen] < 0).sum())):
            notes.append(f"{count(roomless, 'case')} without a room are left out.")
            groups = [group for group in groups if log.room[group[0]] >= 0]
        # Where the log has no times, a day that holds more than a day's work shows the same fault.
        overlaps = [
            int(sessions.overlaps[g].sum()) or len(g) * (log.past.minutes[g].sum() > DAY) for g in groups
        ]
        if sum(overlaps) > _MOST_OVERLAPS * sum(map(len, groups)):
            remedy = (
                "Check the room column."
                if log.room.max() >= 0
                else "Add a room column, or use --column room=HEADER."
            )
            raise InputError(
                f"{log.name}: {sum(overlaps):,} of {sum(map(len, groups)):,} cases overlap another in the "
                f"same room, so its days cannot be replayed. {remedy}"
            )
        if spoilt := [group for group, number in zip(groups, overlaps, strict=True) if number]:
            notes.append(
                f"{count(sum(overlaps), 'case')} overlap the next in their room, which cannot be replayed. "
                f"Their {count(len(spoilt), 'room-day')}, with {count(sum(map(len, spoilt)), 'case')}, are "
                "left out."
            )
        groups = [
            g
            for g, number in zip(groups, overlaps, strict=True)
            if not number and self._earlier(g) >= WARM_UP
        ]
        if unbooked := sum(int((~sessions.is_booked[group]).sum()) for group in groups):
            notes.append(
                f"{count(unbooked, 'case')} had no appointment. Each takes up its room as it did, and has no "
                "time to be measured against."
            )
        groups = [
            with_times
            for group in groups
            if 1 < len(with_times := group[sessions.is_booked[group]]) <= limits.CASES_IN_A_ROOM
        ]
        booked = [group for group in groups if self._has_booking(group)]
        if len(groups) > len(booked) >= len(groups) / 2:
            notes.append(f"{count(len(groups) - len(booked), 'room-day')} without booked times are left out.")
            return booked
        return groups

    def _earlier(self, group: Ints) -> int:
        return int(np.searchsorted(self._dates, self._log.day[group[0]]))

    def _has_booking(self, group: Ints) -> bool:
        log = self._log
        return not (np.isnan(log.appointment[group]).any() and np.isnan(log.past.booked[group]).any())

    def _bookings_include_turnover(self) -> bool | None:
        """Whichever brings the booked lengths nearer to what happened. None if they are not needed."""
        log = self._log
        learned = learn_turnover(self._sessions.gaps)
        turnover = learned.mean if learned and "turnover" not in self._given else self._settings.turnover
        spare = (log.past.booked - log.past.minutes)[np.isnan(log.appointment) & self._sessions.is_booked]
        if np.isnan(spare).all() or not turnover:
            return None
        return bool(np.nanmean(spare) > turnover / 2)

    def __iter__(self) -> Iterator[PastDate]:
        learned_from = 0
        model = None
        for earlier, groups in groupby(self.groups, key=self._earlier):
            if model is None or earlier >= learned_from * REFIT_GROWTH:
                learned_from = earlier
                rows = self._sessions.order[:learned_from]
                model = lesson_of(self._log, self._sessions, rows, self._by_length).model
                self.used_lengths |= model.lengths is not None
            named = self._operations(earlier)
            operations = in_person(named)
            self._delegated.update(operation.row for operation in set(named) - set(operations))
            yield PastDate([self._room(group, model) for group in groups], operations)

    def _operations(self, earlier: int) -> list[Operation]:
        """Return those of the date that has so many `earlier` cases."""
        log = self._log
        rows = self._sessions.order[earlier : np.searchsorted(self._dates, self._dates[earlier], "right")]
        rows = rows[~np.isnan(log.began[rows]) & (log.room[rows] >= 0)]
        return [
            Operation(
                row, surgeon, str(log.room[row]), log.began[row], log.began[row] + log.past.minutes[row]
            )
            for row in rows.tolist()
            if (surgeon := key_of(log.surgeon[row]))
        ]

    def _room(self, group: Ints, model: DurationModel) -> list[PastSession]:
        done = self._rejoined(runs(group, self._sessions.session))
        lists = self._listed.with_cancelled(done)
        openings = [self._opening(rows[0], listed) for rows, listed in zip(done, lists, strict=True)]
        everywhen = range(len(done))
        by_day = [index for index in everywhen if not self._sessions.is_night[done[index][0]]] or everywhen
        found = []
        for index, (rows, listed, opens) in enumerate(zip(done, lists, openings, strict=True)):
            settings = self._settings_of(model, rows[0], opens, openings[by_day[0]], index == by_day[-1])
            found.append(self._session(listed, model, settings, opens))
        return found

    def _rejoined(self, sessions: list[Ints]) -> list[Ints]:
        """Return the sessions without the cuts that only a cancelled case's empty slot made."""
        log = self._log
        joined = sessions[:1]
        for rows in sessions[1:]:
            before = joined[-1][-1]
            after = rows[0]
            is_stated = log.session[before] >= 0 and log.session[after] >= 0
            is_long = log.began[after] - log.began[before] - log.past.minutes[before] > self._longest_turnover
            if not (is_stated or is_long) and self._listed.has_cancelled_between(before, after):
                joined[-1] = np.concatenate([joined[-1], rows])
            else:
                joined.append(rows)
        return joined

    def _opening(self, first_done: int, listed: Ints) -> float:
        """Return when a session opened, which may be at the appointment of a cancelled case."""
        opens = float(self._sessions.opens[first_done])
        if np.isnan(opens) or not np.isnan(self._log.opens[first_done]):
            return opens
        return float(np.fmin.reduce(self._listed.appointment[listed], initial=opens))

    def _session(self, rows: Ints, model: DurationModel, settings: Settings, opens: float) -> PastSession:
        listed = self._listed
        minutes = listed.minutes[rows]
        is_done = ~np.isnan(minutes)
        first_done = rows[is_done][0]
        length = int(self._sessions.lengths[first_done])
        jobs = [
            self._job(row, position, length, model, settings) for position, row in enumerate(rows.tolist())
        ]
        chances = [self._cancel_chance(row, model) for row in rows.tolist()]
        turnover = turnover_of(settings).mean
        began = listed.began[rows] - opens
        gaps = np.nan_to_num(np.diff(began[is_done]) - minutes[is_done][:-1], nan=turnover)
        booked = listed.appointment[rows] - opens
        if is_lengths := np.isnan(booked[is_done]).any():
            slots = listed.booked[rows] + turnover * (not self.includes_turnover)
            slots = np.where(np.isnan(slots) & ~is_done, listed.usual[rows] + turnover, slots)
            booked = np.cumsum(slots) - slots
        session = PastSession(
            Day(tuple(jobs), settings, str(self._log.room[first_done])),
            rows=rows.tolist(),
            opens=opens,
            late=float(np.nan_to_num(began[is_done][0])),
            began=began.tolist(),
            minutes=minutes.tolist(),
            turnovers=[*gaps.tolist(), turnover],
            usual=(listed.usual[rows] + turnover).tolist(),
            booked=None if np.isnan(booked[is_done]).any() else np.nan_to_num(booked).tolist(),
            is_recorded=not (is_lengths or np.isnan(began[is_done]).any()),
            other_chances=chances if self._tries_cancellations else None,
        )
        if self.allows_for_cancellations:
            return replace(session.with_other_choice(), other_chances=[0.0] * len(jobs))
        return session

    def _job(self, row: int, position: int, length: int, model: DurationModel, settings: Settings) -> Job:
        """Return a case as a list of this `length` would have had it, with no chance of cancellation."""
        labels = self._listed.labels(row)
        estimate = model.estimate(labels, float(self._listed.booked[row]), length)
        surgeon = key_of(labels.get(SURGEON, ""))
        people = (surgeon,) if surgeon in self._people and row not in self._delegated else ()
        return Job(
            str(row),
            (lognormal_from_logs(estimate.mu, estimate.sigma),),
            row=position,
            turnover=self._turnover(labels, model, settings),
            wait_cost=settings.wait_cost,
            early_cost=settings.early_cost,
            surgeon=surgeon,
            needs=people,
            team=people,
            overlap=settings.overlap if "overlap" in self._given else model.overlap_for(labels) or 0.0,
        )

    def _turnover(self, labels: Mapping[str, str], model: DurationModel, settings: Settings) -> Family:
        learned = None if "turnover" in self._given else model.turnover_for(labels)
        if learned is None:
            return turnover_of(settings)
        mean, sd = learned
        sd = settings.turnover_sd if "turnover_sd" in self._given else sd
        return lognormal(mean, min(sd, limits.TURNOVER_SPREAD * mean))

    def _cancel_chance(self, row: int, model: DurationModel) -> float:
        """Return the chance that the user gave or, without one, that which earlier dates show."""
        if not self._tries_cancellations:
            return 0.0
        return self._settings.cancel_chance or model.cancel_chance_for(self._listed.labels(row)) or 0.0

    def _settings_of(
        self, model: DurationModel, row: int, opens: float, first: float, is_last: bool
    ) -> Settings:
        """`first` is when the room's day opened, and `is_last` says that --end applies to this session."""
        settings = self._settings
        delays = {
            option: value
            for name, learned in model.delays.items()
            for option, value in ((name, learned.mean), (f"{name}_sd", learned.sd))
            if name not in self._given and option not in self._given
        }
        start = settings.start if np.isnan(opens) else opens
        if "start" in self._given and not np.isnan(opens):
            start += settings.start - first
        closes = self._log.closes[row] - opens
        end = start + float(closes) if closes > 0 else settings.end if is_last else None
        return replace(settings, start=start, end=end, method="exact", **delays)  # type: ignore[arg-type]
