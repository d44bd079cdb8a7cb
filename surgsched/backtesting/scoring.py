"""Replay past days under each way of planning."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from surgsched.backtesting.past_days import WARM_UP, PastDays
from surgsched.backtesting.past_session import PastSession
from surgsched.backtesting.replay import Outcome, outcomes
from surgsched.backtesting.strategies import OTHER_CHOICE
from surgsched.backtesting.surgeons import sharing_surgeons
from surgsched.basics.arrays import Floats
from surgsched.basics.clock import DateRange
from surgsched.basics.errors import InputError
from surgsched.basics.progress import working
from surgsched.basics.wording import count
from surgsched.learning.length_trial import hindsight
from surgsched.model.log import Log, check_dates, on_dates
from surgsched.model.settings import WINDOW, Settings
from surgsched.results.backtests import Backtest, CancelChoice, Gain, Strategy

_RESAMPLES = 2000
_FEWEST_DATES = 5  # for an interval
_TOO_NARROW = 0.05  # below the aim: said even if chance could explain it
_TOO_WIDE = 0.01  # by which the whole interval must lie above the aim: whole minutes alone add a little
_STEPS = {"estimates": ("usual", "means"), "times": ("means", "given"), "order": ("given", "svf")}

_ASSUMPTIONS = (
    f"Each day is planned from earlier dates only, once there are {WARM_UP} earlier cases. Room-days of one "
    "case are left out.",
    "A room-day is cut into sessions, by the log's columns or at long gaps, and no case leaves its session. "
    "Each starts as late as it really did.",
    "A case takes the time that it really took, wherever it is placed, and so does the turnover at each "
    "position. Patients are ready when called. A case cancelled on the day is on the list, and takes no "
    "time.",
    "Rooms that share a surgeon are planned and replayed together, where the log has times of day. Two cases "
    "overlap by no more than --overlap, or than they really did. Work that is not replayed keeps its real "
    "times. A case that really ran beside another of its surgeon's is taken for somebody else's work.",
    "A surgeon's cases stay together, unless --mix-surgeons is given. Otherwise any order is allowed, though "
    "a clinical rule may have fixed the real one.",
)


class _Figures:
    """For each strategy, an `Outcome` whose fields hold a value for each room-day."""

    def __init__(self, days: Sequence[Mapping[str, Outcome]], dates: Floats, seed: int) -> None:
        self.names = [name for name in days[0] if all(name in day for day in days)]
        self._tables = {name: np.array([day[name] for day in days], dtype=float) for name in self.names}
        self._date = np.unique(dates, return_inverse=True)[1]
        size = self._date.max() + 1
        self._picks = np.random.default_rng(seed).integers(size, size=(_RESAMPLES, size))

    def of(self, name: str, field: str) -> Floats:
        """Return one field of a strategy's outcomes, with a value for each room-day."""
        return self._tables[name][:, Outcome._fields.index(field)]

    def ratio(self, amounts: Floats, counts: Floats) -> tuple[float, float | None, float | None]:
        """Return Σ amounts / Σ counts, with a 95% bootstrap interval that resamples whole dates."""
        totals = np.bincount(self._date, amounts)
        sizes = np.bincount(self._date, counts)
        ratio = float(totals.sum() / max(sizes.sum(), 1))
        if len(sizes) < _FEWEST_DATES:
            return ratio, None, None
        ratios = totals[self._picks].sum(axis=1) / np.maximum(sizes[self._picks].sum(axis=1), 1)
        low, high = np.quantile(ratios, [0.025, 0.975]).tolist()
        return ratio, low, high

    def saving(self, before: str, after: str) -> tuple[float, float | None, float | None]:
        """Return the mean cost of a room-day that one strategy saves on another, with its 95% interval."""
        return self.ratio(self.of(before, "cost") - self.of(after, "cost"), np.ones(len(self._date)))

    def strategy(self, name: str, has_ends: bool, against: str = "") -> Strategy:
        """Return a strategy's means, and its saving `against` another or else the first.

        With no ends there is no overtime.
        """
        cost, wait, early, idle, overtime, _, inside, windows = self._tables[name].mean(axis=0).tolist()
        saving = self.saving(against or self.names[0], name)
        coverage = inside / windows if windows else None
        return Strategy(name, cost, wait, early, idle, overtime if has_ends else None, *saving, coverage)


@dataclass
class _Tally:
    """What the replayed lists held."""

    listed: int = 0
    cancelled: int = 0
    expected_cancellations: float = 0.0  # under the choice to plan for them
    shared_days: int = 0
    overlap: float = 0.0  # the longest that the latest rooms to share a surgeon were planned with

    def add(self, sessions: Sequence[PastSession]) -> None:
        """Take in the sessions of one date."""
        for session in sessions:
            jobs = session.day.jobs
            self.listed += len(jobs)
            self.cancelled += len(jobs) - len(session.done)
            self.expected_cancellations += sum(job.cancel_chance for job in jobs)
            self.expected_cancellations += sum(session.other_chances or ())
        if shared := [
            session.day for group in sharing_surgeons(sessions) if len(group) > 1 for session in group
        ]:
            self.shared_days += len({day.room for day in shared})
            self.overlap = max(job.overlap for day in shared for job in day.jobs)

    def overlap_notes(self, is_given: bool) -> list[str]:
        """Return a note if the plans rely on a surgeon's cases overlapping."""
        if not self.overlap:
            return []
        source = "as --overlap says" if is_given else "as learned from earlier dates; --overlap changes that"
        return [
            f"A case may start up to {self.overlap:.0f} minutes before its surgeon has finished in another "
            f"room, {source}."
        ]


def backtest(
    log: Log,
    settings: Settings,
    given: Mapping[str, object],
    notes: list[str],
    dates: DateRange | None = None,
) -> Backtest:
    """Return each strategy's cost on the log's days, or on those in `dates`.

    `given` has the options that the user set.
    """
    _check(log, notes)
    if dates:
        check_dates(log, dates)
    sessions_end = bool(np.isfinite(log.closes).any())
    settings.check_overtime(sessions_end)
    has_ends = sessions_end or settings.end is not None
    days = PastDays(log, settings, given, notes, dates)
    if not days.groups:
        where = f" on {dates}" if dates else ""
        remedy = "Give later --dates, or a longer log." if dates else "Give a longer log, with a room column."
        raise InputError(
            f"{log.name} has no room-day to replay{where}. One needs 2 to 200 cases, and {WARM_UP} cases on "
            f"earlier dates to learn from. {remedy}"
        )
    replayed = []
    tally = _Tally()
    with working("Replaying past days", len(days.groups)) as tick:
        for rooms, operations in days:
            tally.add([session for room in rooms for session in room])
            for outcome in outcomes(rooms, operations):
                replayed.append(outcome)
                tick()
    figures = _Figures(replayed, np.array([log.day[group[0]] for group in days.groups]), settings.seed)
    if days.includes_turnover is not None and "booked" in figures.names:
        taken = "include the turnover" if days.includes_turnover else "leave out the turnover, which is added"
        notes.append(f"The bookings are only lengths. Going by the log, they are taken to {taken}.")
    notes += hindsight(log) if days.used_lengths else []
    notes += tally.overlap_notes("overlap" in given)
    choice = _cancel_choice(figures, tally, days.allows_for_cancellations, has_ends)
    if days.allows_for_cancellations and choice is None:
        notes.append(
            "Warning: no chance of cancellation could be learned from the log, so the plans have none."
        )
    if doubtful := int(log.cancelled.in_doubt[on_dates(log.cancelled.day, dates)].sum()):
        notes.append(
            f"The log does not say when {count(doubtful, 'case')} were cancelled, so they are on no "
            "replayed list."
        )
    coverage, aim = _windows(figures, notes)
    verdict = _verdict(figures, notes)
    return Backtest(
        settings,
        len(replayed),
        sum(map(len, days.groups)),
        coverage,
        tuple(figures.strategy(name, has_ends) for name in figures.names if name != OTHER_CHOICE),
        _ASSUMPTIONS,
        tuple(notes),
        tuple(Gain(source, *figures.saving(*step)) for source, step in _STEPS.items()),
        aim,
        verdict,
        tally.shared_days,
        choice,
    )


def _cancel_choice(figures: _Figures, tally: _Tally, is_chosen: bool, has_ends: bool) -> CancelChoice | None:
    """Return what planning for cancellations changes under `svf`. None if no case had a chance of it."""
    if not tally.expected_cancellations:
        return None
    without, allowing = (OTHER_CHOICE, "svf") if is_chosen else ("svf", OTHER_CHOICE)
    return CancelChoice(
        cancelled=tally.cancelled,
        chance=tally.expected_cancellations / tally.listed,
        chosen=is_chosen,
        plans=(
            replace(figures.strategy(without, has_ends, against=without), name="without"),
            replace(figures.strategy(allowing, has_ends, against=without), name="with"),
        ),
    )


def _windows(figures: _Figures, notes: list[str]) -> tuple[float, float]:
    """What the windows held, and what they should have: a hold cuts off the starts that would come early."""
    if not (windows := figures.of("svf", "windows")).any():
        return 0.0, WINDOW[1] - WINDOW[0]
    coverage, low, high = figures.ratio(figures.of("svf", "inside"), windows)
    aim = figures.of("svf", "aim").sum()
    aim = float(aim / windows.sum())
    held = f"They held {coverage:.0%} of starts where they should hold {aim:.0%}"
    if coverage < aim - _TOO_NARROW or (high or 1) < aim:
        notes.append(
            f"Warning: the windows are too narrow. {held}, as happens when a day's cases run long or short "
            "together. Allow more than they show."
        )
    elif (low or 0) > aim + _TOO_WIDE:
        notes.append(
            f"Warning: the windows are too wide. {held}, so patients are asked to come sooner than they need."
        )
    return coverage, aim


def _verdict(figures: _Figures, notes: list[str]) -> str:
    """In a sentence or two. Whatever is short of a clear gain is also a warning."""
    said = []
    for rival, words in (("booked", "the hospital's own times"), ("usual", "slots of the plain mean")):
        if rival not in figures.names:
            continue
        saving, low, high = figures.saving(rival, "svf")
        share = f"{abs(saving) / max(figures.of(rival, 'cost').mean(), 1e-9):.0%}"
        if saving <= 0:
            how = (
                f"worse than {words}, by {abs(saving):.1f} a day"
                if high is not None and high < 0
                else f"no better than {words}"
            )
            said.append(f"The plan (svf) does {how}.")
        elif low is None or low <= 0:
            doubt = (
                "there are too few dates to be sure" if low is None else "the interval includes nothing saved"
            )
            said.append(f"The plan (svf) costs {share} less than {words}, but {doubt}.")
        else:
            said.append(f"The plan (svf) costs {share} less than {words}.")
        if (low or 0) <= 0:
            notes.append(f"Warning: t{said[-1][1:]}")
        elif figures.saving(rival, "given")[0] <= 0:
            notes.append(f"Warning: in the real order (given), the plan does no better than {words}.")
    return " ".join(said)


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
    if log.room.max() < 0:
        notes.append(f"{log.name} names no room, so each date is replayed as one room's list.")
