"""Fitting one more case in by moving those that are booked, where trying every way would take too long.

This is a tabu search. The case goes in, though it does not fit. Then the fullest session trades one or two
cases with another, again and again, until none is over. Means and variances choose each trade, and the true
loads judge it.

A *group* is what one side of a trade gives: a row of two cases, padded with `_no_case` if it has fewer.
"""

from itertools import combinations
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from surgsched.assigning.filling.schedule import WAITING, Schedule
from surgsched.basics.arrays import Bools, Floats, Ints

_TRADES = 30  # before giving up
_TABU_TENURE = 3  # trades for which a case stays where it was put
_PAIRS_UP_TO = 8  # cases in a session. With more there are small ones enough
_SLACK_NEEDED = 0.6  # the share of a case's minutes that must be slack somewhere, for it to be worth trying
_POOLING = 0.3  # a minute of slack gained in all, against a minute less over
_HANDED_ON = 3.0  # minutes that a session must lose for the next in its room to end a minute sooner


class _Trades(NamedTuple):
    """A table of trades: each group that could leave one session, against each that could come back."""

    source: int  # the session to be relieved
    outgoing: Ints  # its groups, one for each row of the table
    incoming: Ints  # other sessions' groups, one for each column
    targets: Ints  # the session of each column's group
    is_allowed: Bools  # for each row and column


class Repacker:
    """The heuristic search. It can find a way to book a case, but cannot prove that there is none."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._no_case = len(schedule.jobs)
        # Of each case with its turnover, and then of `_no_case`.
        self.means = np.array([*(job.mean_use for job in schedule.jobs), 0.0])
        self.variances = np.array([*(job.variance_of_use for job in schedule.jobs), 0.0])
        self._safety_factor = NormalDist().inv_cdf(1 - schedule.gauge.settings.risk)
        self._groups: dict[int, tuple[tuple[int, ...], Ints]] = {}  # by session, with the cases they are of
        self.trades = 0  # made so far, kept or not: the measure of work for a budget

    def place(self, case: int) -> bool:
        """Return whether a waiting case is now booked. If it is not, every case is left where it was."""
        schedule = self._schedule
        choices = np.flatnonzero(schedule.open_to(case))
        if not len(choices):
            return False
        slack_in_reach = np.maximum(schedule.slack[self._reachable(choices)], 0).sum()
        if slack_in_reach < _SLACK_NEEDED * self.means[case]:
            return False

        homes_before = {case: WAITING}
        emptiest = int(choices[np.argmax(schedule.slack[choices])])
        schedule.reassign({case: emptiest})
        tabu_until = np.zeros(self._no_case + 1, dtype=int)
        for turn in range(_TRADES):
            if schedule.slack.min() >= 0:
                break
            trade = self._best_trade(may_move=tabu_until <= turn)
            if not trade:
                break
            for moved in trade:
                homes_before.setdefault(moved, int(schedule.homes[moved]))
                tabu_until[moved] = turn + _TABU_TENURE
            schedule.reassign(trade)
            self.trades += 1
        if schedule.is_sound:
            return True
        schedule.reassign(homes_before)
        return False

    def _reachable(self, sessions: Ints) -> Ints:
        """Return these sessions, and all to which a chain of moves could pass some of their work."""
        schedule = self._schedule
        is_reached = np.zeros(len(schedule.places), dtype=bool)
        while len(sessions):
            is_reached[sessions] = True
            cases = schedule.movable_in(sessions.tolist())
            sessions = np.flatnonzero(schedule.allowed[cases].any(axis=0) & ~is_reached)
        return np.flatnonzero(is_reached)

    def _best_trade(self, may_move: Bools) -> dict[int, int]:
        """Return the new session of each case in the trade that best relieves the fullest session.

        It is empty if no trade helps. `may_move` is False for each case that is tabu.
        """
        slack = self._slack_to_mend()
        fullest = int(np.argmin(slack))
        trades = self._possible_trades(fullest, may_move)
        if trades is None:
            return {}
        penalties = self._penalties(trades, slack)
        for _ in range(_TRADES):
            row, column = np.unravel_index(np.argmin(penalties), penalties.shape)
            if penalties[row, column] == np.inf:
                break
            # Whether the incoming teams are free is slow to find, so it is asked only of the best trades.
            coming = self._members(trades.incoming[column])
            if all(self._schedule.open_to(case)[fullest] for case in coming):
                going = self._members(trades.outgoing[row])
                return dict.fromkeys(going, int(trades.targets[column])) | dict.fromkeys(coming, fullest)
            penalties[:, column] = np.inf
        return {}

    def _slack_to_mend(self) -> Floats:
        """Return each session's slack. One that is over, with no case to give up, blames the one before."""
        schedule = self._schedule
        slack = schedule.slack.copy()
        for session in np.flatnonzero(slack < 0).tolist():
            room_day = schedule.room_days[session]
            position = room_day.index(session)
            if position > 0 and not schedule.movable_in([session]):
                earlier = room_day[position - 1]
                slack[earlier] = min(slack[earlier], _HANDED_ON * slack[session])
        return slack

    def _possible_trades(self, source: int, may_move: Bools) -> _Trades | None:
        """Return the trades in which something leaves a session, or None if nothing can."""
        schedule = self._schedule
        cases = schedule.movable_in([source])
        if not cases:
            return None

        # A row for each of those cases and a last for `_no_case`, and a column for each session.
        anywhere = np.ones(len(schedule.places), dtype=bool)
        may_go = np.array([*(schedule.open_to(case) & may_move[case] for case in cases), anywhere])
        may_go[:, source] = False
        sessions = np.flatnonzero(may_go[:-1].any(axis=0))
        if not len(sessions):
            return None

        outgoing = self._groups_in(source)[1:]  # without the empty group
        first_rows, second_rows = np.searchsorted(cases, outgoing).T
        group_may_go = may_go[first_rows] & may_go[second_rows]

        offers = [self._groups_in(session) for session in sessions.tolist()]
        incoming = np.concatenate(offers)
        targets = np.repeat(sessions, [len(groups) for groups in offers])
        may_come = may_move.copy()
        may_come[:-1] &= schedule.allowed[:, source]
        group_may_come = may_come[incoming[:, 0]] & may_come[incoming[:, 1]]

        return _Trades(source, outgoing, incoming, targets, group_may_go[:, targets] & group_may_come)

    def _penalties(self, trades: _Trades, slack: Floats) -> Floats:
        """Return a score in minutes for each trade, mostly of how far over it leaves its two sessions.

        The least is best. It is infinite for a trade that is not allowed, or does not relieve the source.
        """
        mean_sent = _net_transfer(self.means, trades)
        variance_sent = _net_transfer(self.variances, trades)
        variances = self._session_variances()
        source_gain = self._slack_gained(variances[trades.source], -mean_sent, -variance_sent)
        target_gain = self._slack_gained(variances[trades.targets], mean_sent, variance_sent)

        source_over = np.minimum(slack[trades.source] + source_gain, 0)
        target_over = np.minimum(slack[trades.targets] + target_gain, 0)
        left_over = np.hypot(source_over, target_over)  # so two small overruns beat one of their sum
        excused = -np.minimum(slack[trades.targets], 0) / 2  # half of what the target was over by already
        penalties = left_over - excused - _POOLING * (source_gain + target_gain)
        return np.where(trades.is_allowed & (source_gain > 0), penalties, np.inf)

    def _session_variances(self) -> Floats:
        """Return the variance of each session's work, turnovers included."""
        homes = self._schedule.homes
        is_booked = homes != WAITING
        variances = self.variances[:-1][is_booked]
        return np.bincount(homes[is_booked], variances, minlength=len(self._schedule.places)).astype(float)

    def _slack_gained(self, variance: Floats, added_mean: Floats, added_variance: Floats) -> Floats:
        """Return the minutes of slack gained by a session of this variance, were its finish normal."""
        added_sd = np.sqrt(np.maximum(variance + added_variance, 0)) - np.sqrt(variance)
        return np.asarray(-added_mean - self._safety_factor * added_sd)

    def _groups_in(self, session: int) -> Ints:
        """Return the groups that could leave a session: the empty one, each case alone, and each pair."""
        cases = self._schedule.cases[session]
        if session in self._groups:
            cases_then, groups = self._groups[session]
            if cases_then == cases:
                return groups
        movable = self._schedule.movable_in([session])
        singles = [(case, self._no_case) for case in movable]
        pairs = list(combinations(movable, 2)) if len(movable) <= _PAIRS_UP_TO else []
        groups = np.array([(self._no_case, self._no_case), *singles, *pairs])
        self._groups[session] = cases, groups
        return groups

    def _members(self, group: Ints) -> list[int]:
        return [case for case in group.tolist() if case != self._no_case]


def _net_transfer(values: Floats, trades: _Trades) -> Floats:
    """Return, for each trade, the sum of the outgoing cases' values less that of the incoming."""
    sent = values[trades.outgoing].sum(axis=1)
    received = values[trades.incoming].sum(axis=1)
    return np.asarray(sent[:, None] - received)
