"""The room-days of a log as they looked beforehand, knowing only what earlier dates had shown."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from surgsched.backtesting.replay import PastSession
from surgsched.basics import limits
from surgsched.basics.arrays import Floats, Ints
from surgsched.basics.clock import DAY
from surgsched.basics.errors import InputError
from surgsched.basics.wording import count
from surgsched.learning.design import factor_of
from surgsched.learning.duration_model import DurationModel
from surgsched.learning.fit import lesson_of
from surgsched.learning.labels import PROCEDURE, SURGEON, key_of
from surgsched.learning.past_sessions import PastSessions
from surgsched.learning.turnover import learn_turnover
from surgsched.model.day import Day, turnover_of
from surgsched.model.families import lognormal_from_logs
from surgsched.model.job import Job
from surgsched.model.log import Log
from surgsched.model.settings import Settings
from surgsched.results.estimates import ANY_PROCEDURE

WARM_UP = 30  # earlier cases needed before a date is replayed
REFIT_GROWTH = 1.1
_MOST_OVERLAPS = 0.1  # of the cases: more than slips in the times would explain


class PastDays:
    """`given` names the options that the user set; the start and the delays otherwise come from the log."""

    def __init__(self, log: Log, settings: Settings, given: Collection[str], notes: list[str]) -> None:
        self._log = log
        self._settings = settings
        self._given = given
        self._sessions = sessions = PastSessions(log)
        self._dates = log.day[sessions.order]
        self._by_length = "no_list_length" not in given
        self.used_lengths = False
        self._usual = _plain_means(log, sessions.order)
        self.includes_turnover = self._bookings_include_turnover()
        self.groups = self._replayable(_runs(sessions.order, sessions.room_day), notes)

    def _replayable(self, groups: list[Ints], notes: list[str]) -> list[Ints]:
        log = self._log
        sessions = self._sessions
        if log.room.max() >= 0 and (roomless := int((log.room[sessions.order] < 0).sum())):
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

    def __iter__(self) -> Iterator[list[PastSession]]:
        learned_from = 0
        model = None
        for group in self.groups:
            if model is None or self._earlier(group) >= learned_from * REFIT_GROWTH:
                learned_from = self._earlier(group)
                rows = self._sessions.order[:learned_from]
                model = lesson_of(self._log, self._sessions, rows, self._by_length).model
                self.used_lengths |= model.lengths is not None
            runs = _runs(group, self._sessions.session)
            by_day = [run for run in runs if not self._sessions.is_night[run[0]]] or runs
            first = self._sessions.opens[by_day[0][0]]
            yield [self._session(run, model, first, run is by_day[-1]) for run in runs]

    def _session(self, rows: Ints, model: DurationModel, first: float, is_last: bool) -> PastSession:
        """`first` is when the room's day opened, and `is_last` says that --end applies."""
        log = self._log
        opens = float(self._sessions.opens[rows[0]])
        settings = self._settings_of(model, rows, first, is_last)
        turnover = turnover_of(settings)
        alike = Job("", (), turnover=turnover, wait_cost=settings.wait_cost, early_cost=settings.early_cost)
        jobs = []
        for position, row in enumerate(rows.tolist()):
            labels = {column: values[row] for column, values in log.past.labels.items()}
            estimate = model.estimate(labels, float(log.past.booked[row]), int(self._sessions.lengths[row]))
            parts = (lognormal_from_logs(estimate.mu, estimate.sigma),)
            surgeon = key_of(labels.get(SURGEON, ""))
            jobs.append(replace(alike, id=str(row), parts=parts, row=position, surgeon=surgeon))
        began = log.began[rows] - opens
        minutes = log.past.minutes[rows]
        gaps = np.nan_to_num(np.diff(began) - minutes[:-1], nan=turnover.mean)
        booked = log.appointment[rows] - opens
        if is_lengths := np.isnan(booked).any():
            slots = log.past.booked[rows] + turnover.mean * (not self.includes_turnover)
            booked = np.cumsum(slots) - slots
        return PastSession(
            Day(tuple(jobs), settings),
            opens=opens,
            late=float(np.nan_to_num(began[0])),
            minutes=minutes.tolist(),
            turnovers=[*gaps.tolist(), turnover.mean],
            usual=self._usual[rows].tolist(),
            booked=None if np.isnan(booked).any() else booked.tolist(),
            is_recorded=not (is_lengths or np.isnan(began).any()),
        )

    def _settings_of(self, model: DurationModel, rows: Ints, first: float, is_last: bool) -> Settings:
        settings = self._settings
        opens = float(self._sessions.opens[rows[0]])
        delays = {
            option: value
            for name, learned in model.delays.items()
            for option, value in ((name, learned.mean), (f"{name}_sd", learned.sd))
            if name not in self._given and option not in self._given
        }
        start = settings.start if np.isnan(opens) else opens
        if "start" in self._given and not np.isnan(opens):
            start += settings.start - first
        closes = self._log.closes[rows[0]] - opens
        end = start + float(closes) if closes > 0 else settings.end if is_last else None
        return replace(settings, start=start, end=end, method="exact", **delays)  # type: ignore[arg-type]


def _runs(rows: Ints, numbers: Ints) -> list[Ints]:
    return np.split(rows, 1 + np.flatnonzero(np.diff(numbers[rows])))


def _plain_means(log: Log, order: Ints) -> Floats:
    """For each case, the mean of its procedure on earlier dates; for a new one, that of all cases.

    With no procedures, the log's first label stands in.
    """
    labels = log.past.labels
    column = next((name for name, texts in labels.items() if texts[0] != ANY_PROCEDURE), PROCEDURE)
    codes = factor_of(PROCEDURE, labels[column]).codes
    means = np.full(len(log.day), np.nan)
    totals = np.zeros(codes.max() + 1)
    cases = np.zeros(codes.max() + 1)
    for rows in _runs(order, np.nan_to_num(log.day).astype(np.intp)):
        procedures = codes[rows]
        overall = totals.sum() / max(cases.sum(), 1)
        means[rows] = np.where(
            cases[procedures] > 0, totals[procedures] / np.maximum(cases[procedures], 1), overall
        )
        np.add.at(totals, procedures, log.past.minutes[rows])
        np.add.at(cases, procedures, 1)
    return means
