"""Making room for one more case by moving those that are booked, where trying every way would take too long.

The case goes in, though it does not fit. Then the fullest session trades one or two cases with another, again
and again, until none is over. Means and variances choose each trade, and the true loads judge it.
"""

from itertools import combinations
from statistics import NormalDist

import numpy as np

from surgsched.assigning.filling.diary import WAITING, Diary
from surgsched.basics.arrays import Bools, Floats, Ints

_TRADES = 30  # before giving up
_RESTS = 3  # trades for which a case stays where it was put
_PAIRS_UP_TO = 8  # cases in a session. With more there are small ones enough
_LIKELY_ROOM = 0.6  # the share of a case's minutes that must be slack somewhere, for it to be worth trying
_POOLING = 0.3  # a minute of slack gained in all, against a minute less over
_HANDED_ON = 3.0  # minutes that a session must lose for the next in its room to end a minute sooner


class Repacker:
    def __init__(self, diary: Diary) -> None:
        self._diary, self._nobody = diary, len(diary.jobs)
        self.means = np.array([*(job.mean + job.turnover.mean for job in diary.jobs), 0.0])
        self.variances = np.array([*(job.variance + job.turnover.variance for job in diary.jobs), 0.0])
        self._score = NormalDist().inv_cdf(1 - diary.scales.settings.risk)
        self._groups: dict[int, tuple[tuple[int, ...], Ints]] = {}
        self.trades = 0

    def place(self, case: int) -> bool:
        """Book a waiting case, or leave everything as it was."""
        diary = self._diary
        if not len(choices := np.flatnonzero(diary.open_to(case))):
            return False
        reach = self._reach(choices)
        if np.maximum(diary.slack[reach], 0).sum() < _LIKELY_ROOM * self.means[case]:
            return False
        was = {case: WAITING}
        diary.move(case, first := int(choices[np.argmax(diary.slack[choices])]))
        diary.reweigh([first])
        moved = np.full(self._nobody + 1, -_RESTS)
        for turn in range(_TRADES):
            if diary.slack.min() >= 0 or not (trade := self._best_trade(moved + _RESTS <= turn)):
                break
            touched = {int(diary.homes[own]) for own in trade} | set(trade.values())
            for own, session in trade.items():
                was.setdefault(own, int(diary.homes[own]))
                diary.move(own, session)
                moved[own] = turn
            diary.reweigh(touched)
            self.trades += 1
        if diary.slack.min() >= 0:
            return True
        touched = {int(diary.homes[own]) for own in was} | set(was.values())
        for own, session in was.items():
            diary.move(own, session)
        diary.reweigh(touched)
        return False

    def _reach(self, sessions: Ints) -> Ints:
        """All those that could be relieved, or relieve these, by moves."""
        diary, reach = self._diary, np.zeros(len(self._diary.places), dtype=bool)
        while len(sessions):
            reach[sessions] = True
            sessions = np.flatnonzero(diary.allowed[diary.movable_in(sessions.tolist())].any(axis=0) & ~reach)
        return np.flatnonzero(reach)

    def _groups_in(self, session: int) -> Ints:
        """Rows of two cases that could leave together, padded with nobody; and of the session itself."""
        cases = self._diary.cases[session]
        if self._groups.get(session, [None])[0] != cases:
            own, nobody = self._diary.movable_in([session]), self._nobody
            pairs = combinations(own if len(own) <= _PAIRS_UP_TO else (), 2)
            groups = [(nobody, nobody), *((case, nobody) for case in own), *pairs]
            self._groups[session] = cases, np.array([(*group, session) for group in groups])
        return self._groups[session][1]

    def _slack(self) -> Floats:
        """A session also answers for the next one in its room, if that is over and has no case to give up."""
        diary = self._diary
        slack = diary.slack.copy()
        for session in np.flatnonzero(slack < 0).tolist():
            room_day = diary.room_days[session]
            if (position := room_day.index(session)) and not diary.movable_in([session]):
                earlier = room_day[position - 1]
                slack[earlier] = min(slack[earlier], _HANDED_ON * slack[session])
        return slack

    def _best_trade(self, rested: Bools) -> dict[int, int]:
        """Each case that moves, with its new session."""
        diary, slack = self._diary, self._slack()
        source = int(np.argmin(slack))
        if not (own := diary.movable_in([source])):
            return {}
        goes = np.array([diary.open_to(case) & rested[case] for case in own] + [np.ones(len(slack), bool)])
        goes[:, source] = False
        if not len(targets := np.flatnonzero(goes[:-1].any(axis=0))):
            return {}
        outs, ins = self._groups_in(source)[1:], np.vstack([self._groups_in(k) for k in targets.tolist()])
        rows, to = np.searchsorted(own, outs[:, :2]), ins[:, 2]
        comes = rested.copy()
        comes[:-1] &= diary.allowed[:, source]
        possible = (goes[rows[:, 0]] & goes[rows[:, 1]])[:, to] & comes[ins[:, 0]] & comes[ins[:, 1]]
        mean, variance = (
            values[outs[:, :2]].sum(axis=1)[:, None] - values[ins[:, :2]].sum(axis=1)
            for values in (self.means, self.variances)
        )
        booked = diary.homes != WAITING
        totals = np.bincount(diary.homes[booked], self.variances[:-1][booked], len(slack)).astype(float)
        here, there = self._gain(totals[source], -mean, -variance), self._gain(totals[to], mean, variance)
        over = np.hypot(np.minimum(slack[source] + here, 0), np.minimum(slack[to] + there, 0))
        harm = np.where(
            possible & (here > 0), over + np.minimum(slack[to], 0) / 2 - _POOLING * (here + there), np.inf
        )
        for _ in range(_TRADES):
            out, back = np.unravel_index(np.argmin(harm), harm.shape)
            if harm[out, back] == np.inf:
                break
            coming = [case for case in ins[back, :2].tolist() if case != self._nobody]
            if all(diary.open_to(case)[source] for case in coming):
                going = (case for case in outs[out, :2].tolist() if case != self._nobody)
                return dict.fromkeys(going, int(to[back])) | dict.fromkeys(coming, source)
            harm[:, back] = np.inf
        return {}

    def _gain(self, total: Floats, mean: Floats, variance: Floats) -> Floats:
        """In slack, for a session with this total variance that takes on more work."""
        return np.asarray(-mean - self._score * (np.sqrt(np.maximum(total + variance, 0)) - np.sqrt(total)))
