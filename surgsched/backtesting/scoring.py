"""Replay past days under each way of planning."""

from collections.abc import Collection

import numpy as np

from surgsched.backtesting.past_days import WARM_UP, PastDays
from surgsched.backtesting.replay import Outcome
from surgsched.model.arrays import Floats
from surgsched.model.backtests import Backtest, Strategy
from surgsched.model.errors import InputError
from surgsched.model.log import Log
from surgsched.model.progress import working
from surgsched.model.settings import WINDOW, Settings
from surgsched.model.wording import count

_RESAMPLES = 2000
_FEWEST_DATES = 5  # for an interval
_TOO_NARROW = 0.85  # said even if chance could explain it

_ASSUMPTIONS = (
    f"Each day is planned from earlier dates only, once there are {WARM_UP} earlier cases. Room-days of one "
    "case are left out.",
    "A case takes the time that it really took, wherever it is placed. Patients are ready when called, the "
    "first case starts on time, and no room waits for another's surgeon.",
    "Turnovers are the log's own, position by position, with the usual one in place of a long or unknown "
    "gap. With --turnover, every turnover takes that long.",
    "Any order is allowed, though a clinical rule may have fixed the real one.",
)


def backtest(log: Log, settings: Settings, given: Collection[str], notes: list[str]) -> Backtest:
    _check(log, notes)
    days = PastDays(log, settings, given)
    booked = [group for group in days.groups if days.has_booking(group)]
    if len(days.groups) > len(booked) >= len(days.groups) / 2:
        notes.append(
            f"{count(len(days.groups) - len(booked), 'room-day')} without booked times are left out."
        )
        days.groups = booked
    if not days.groups:
        raise InputError(
            f"{log.name} has no room-day to replay. One needs 2 to 200 cases, and {WARM_UP} cases on earlier "
            "dates to learn from. Give a longer log, with a room column."
        )
    outcomes = []
    with working("Replaying past days", len(days.groups)) as tick:
        for day in days:
            outcomes.append(day.outcomes())
            tick()
    names = [name for name in outcomes[0] if all(name in outcome for outcome in outcomes)]
    figures = {name: np.array([outcome[name] for outcome in outcomes], dtype=float) for name in names}
    dates = np.array([log.day[group[0]] for group in days.groups])
    strategies = tuple(_strategy(name, figures[name], figures[names[0]], dates, settings) for name in names)
    coverage = next(strategy.window_coverage for strategy in strategies if strategy.name == "svf") or 0.0
    _, at_most = _interval(figures["svf"][:, -2], figures["svf"][:, -1], dates, settings.seed)
    if coverage < _TOO_NARROW or (at_most or 1) < WINDOW[1] - WINDOW[0]:
        notes.append(
            f"Warning: the windows are too narrow. They held {coverage:.0%} of starts where they promise "
            "90%, as happens when a day's cases run long or short together. Allow more than they show."
        )
    cases = sum(len(group) for group in days.groups)
    return Backtest(settings, len(outcomes), cases, coverage, strategies, _ASSUMPTIONS, tuple(notes))


def _check(log: Log, notes: list[str]) -> None:
    if undated := int(np.isnan(log.day).sum()):
        if undated == len(log.day):
            raise InputError(
                f"{log.name} has no dates, and a backtest needs them. Add a date column, or use --column "
                "date=HEADER."
            )
        notes.append(f"{count(undated, 'case')} without a readable date are left out.")
    if log.doubtful_date:
        raise InputError(
            f"{log.name}: in dates such as {log.doubtful_date} the day and month could swap, which changes "
            "what came first. Give --date-order dmy or --date-order mdy."
        )
    if np.ptp(log.room) == 0:
        notes.append(f"{log.name} names no second room, so each date is replayed as one room's list.")


def _strategy(name: str, figures: Floats, baseline: Floats, dates: Floats, settings: Settings) -> Strategy:
    mean = dict(zip(Outcome._fields, figures.mean(axis=0).tolist(), strict=True))
    savings = baseline[:, 0] - figures[:, 0]
    low, high = _interval(savings, np.ones(len(dates)), dates, settings.seed)
    return Strategy(
        name=name,
        cost=mean["cost"],
        wait_min=mean["wait"],
        early_min=mean["early"],
        idle_min=mean["idle"],
        overtime_min=None if settings.end is None else mean["overtime"],
        saving=float(savings.mean()),
        saving_from=low,
        saving_to=high,
        window_coverage=mean["inside"] / mean["windows"] if mean["windows"] else None,
    )


def _interval(amounts: Floats, counts: Floats, dates: Floats, seed: int) -> tuple[float | None, float | None]:
    """A 95% bootstrap interval for Σ amounts / Σ counts. A date's rooms are resampled together."""
    _, date = np.unique(dates, return_inverse=True)
    totals, sizes = np.bincount(date, amounts), np.bincount(date, counts)
    if len(sizes) < _FEWEST_DATES:
        return None, None
    picks = np.random.default_rng(seed).integers(len(sizes), size=(_RESAMPLES, len(sizes)))
    low, high = np.quantile(totals[picks].sum(axis=1) / sizes[picks].sum(axis=1), [0.025, 0.975])
    return float(low), float(high)
