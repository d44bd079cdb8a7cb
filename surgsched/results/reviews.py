"""The result of `review`. A figure that the log cannot give is None."""

from dataclasses import dataclass

from surgsched.results.records import Record, Result, plain

SHARES = ("touch_time", "capped_touch_time", "first_case_on_time", "cancelled", "window_coverage")
ON_TIME = 15  # minutes within which a session's first case starts on time
CAPPED_AIM = 0.85  # the NHS's


@dataclass(frozen=True)
class SessionFigures:
    """How some sessions ran. Shares are from 0 to 1."""

    cases: int
    sessions: int | None
    touch_time: float | None
    capped_touch_time: float | None
    late_start_min: float | None
    first_case_on_time: float | None
    turnover_min: float | None
    early_finish_min: float | None
    overrun_min: float | None
    cancelled: float | None
    window_coverage: float | None


@dataclass(frozen=True)
class _Named:
    name: str


@dataclass(frozen=True)
class GroupFigures(SessionFigures, _Named):
    """Those of one room, surgeon, specialty, weekday or month. The name comes first."""


@dataclass(frozen=True)
class Loss:
    """One way in which time was lost. `figure` is the key that measures it."""

    figure: str
    lost_min: float
    text: str


@dataclass(frozen=True)
class Difference:
    """A group whose figure is worse than that of all the `others`, by more than chance could explain."""

    figure: str
    name: str
    value: float
    others: float
    text: str


@dataclass(frozen=True)
class WindowCheck:
    """How the starts fell that saved plans gave a window."""

    starts: int
    early: int
    late: int
    aim: float
    text: str


@dataclass(frozen=True)
class Review(Result):
    overall: SessionFigures
    groups: tuple[GroupFigures, ...]
    group_by: str
    first_date: str | None
    last_date: str | None
    losses: tuple[Loss, ...]  # the three greatest, greatest first
    differences: tuple[Difference, ...]
    windows: WindowCheck | None
    sessions_from: tuple[str, ...]  # where the sessions' hours were found
    notes: tuple[str, ...] = ()

    def rows(self) -> list[Record]:
        """Return a row called `overall`, and then one for each group, for the CSV output."""
        return [{"name": "overall", **plain(self.overall)}, *map(plain, self.groups)]
