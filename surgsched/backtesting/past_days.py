"""The room-days of a log as they looked beforehand, knowing only what earlier dates had shown."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from surgsched.backtesting.replay import PastDay
from surgsched.learning.duration_model import DurationModel
from surgsched.learning.learner import learn_unchecked
from surgsched.learning.turnover import learn_turnover, longest_turnover
from surgsched.model import limits
from surgsched.model.arrays import Ints
from surgsched.model.day import Day, Job
from surgsched.model.families import lognormal, lognormal_from_logs
from surgsched.model.log import Log
from surgsched.model.settings import Settings

WARM_UP = 30  # earlier cases needed before a date is replayed
REFIT_GROWTH = 1.1


class PastDays:
    """`given` names the options that the user set; `start` and the turnover otherwise come from the log."""

    def __init__(self, log: Log, settings: Settings, given: Collection[str]) -> None:
        self._log, self._settings, self._given = log, settings, given
        self._gaps = log.gaps()
        dated = np.flatnonzero(~np.isnan(log.day))
        clock = np.where(np.isnan(log.began), log.appointment, log.began)[dated]
        self._rows = rows = dated[np.lexsort((dated, clock, log.room[dated], log.day[dated]))]
        self._dates = log.day[rows]
        groups = np.split(
            rows, 1 + np.flatnonzero((np.diff(self._dates) != 0) | (np.diff(log.room[rows]) != 0))
        )
        self.groups = [
            group
            for group in groups
            if 1 < len(group) <= limits.CASES_IN_A_ROOM and self._earlier(group) >= WARM_UP
        ]

    def _earlier(self, group: Ints) -> int:
        return int(np.searchsorted(self._dates, self._log.day[group[0]]))

    def has_booking(self, group: Ints) -> bool:
        log = self._log
        return not (np.isnan(log.appointment[group]).any() and np.isnan(log.past.booked[group]).any())

    def __iter__(self) -> Iterator[PastDay]:
        learned_from, model, longest = 0, None, 0.0
        for group in self.groups:
            if model is None or self._earlier(group) >= learned_from * REFIT_GROWTH:
                learned_from = self._earlier(group)
                rows = self._rows[:learned_from]
                model = replace(
                    learn_unchecked(self._log.past.take(rows)), turnover=learn_turnover(self._gaps[rows])
                )
                longest = longest_turnover(self._gaps[rows])
            yield self._past_day(group, model, longest)

    def _past_day(self, group: Ints, model: DurationModel, longest: float) -> PastDay:
        log, settings = self._log, self._settings
        learned = model.turnover if "turnover" not in self._given else None
        sd = learned.sd if learned and "turnover_sd" not in self._given else settings.turnover_sd
        turnover = lognormal(learned.mean if learned else settings.turnover, sd)
        alike = Job("", (), turnover=turnover, wait_cost=settings.wait_cost, early_cost=settings.early_cost)
        jobs = []
        for position, row in enumerate(group.tolist()):
            labels = {column: values[row] for column, values in log.past.labels.items()}
            estimate = model.estimate(labels, float(log.past.booked[row]))
            parts = (lognormal_from_logs(estimate.mu, estimate.sigma),)
            jobs.append(replace(alike, id=str(row), parts=parts, row=position))
        gaps = self._gaps[group]
        turnovers = np.where((gaps >= 0) & (gaps <= longest) & bool(learned), gaps, turnover.mean)
        booked = log.appointment[group]
        first = next((time for time in (booked.min(), log.began[group].min()) if not np.isnan(time)), None)
        if first is not None and "start" not in self._given:
            settings = replace(settings, start=float(first))
        if np.isnan(booked).any():  # booked lengths, laid end to end
            slots = log.past.booked[group] + turnover.mean
            booked = np.cumsum(slots) - slots
        return PastDay(
            Day(tuple(jobs), settings),
            dict(zip(jobs, log.past.minutes[group].tolist(), strict=True)),
            turnovers.tolist(),
            dict(zip(jobs, (booked - booked.min()).tolist(), strict=True))
            if self.has_booking(group)
            else None,
        )
