"""Each command's options as Python keywords, for editors and type checkers. No command imports this.

A test holds the names equal to `options/declared.py`. Values are checked when the call is made, and
None always means that the option is not given.
"""

from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, time, timedelta, tzinfo
from os import PathLike
from typing import TYPE_CHECKING, Any, SupportsFloat, SupportsIndex, TypeAlias, TypedDict

from surgsched.tables.files.source import Source, Sources

if TYPE_CHECKING:
    from surgsched.learning.fit_result import Fit

_Text: TypeAlias = str | None
_Number: TypeAlias = str | SupportsFloat | None
_Whole: TypeAlias = str | SupportsIndex | None
_Minutes: TypeAlias = _Number | timedelta | time
_Time: TypeAlias = _Number | time | datetime | timedelta
_Several: TypeAlias = _Number | Iterable[object]  # one item, a collection, or text such as "A,B,C"
_Pairs: TypeAlias = str | Iterable[str] | Mapping[str, object] | None  # "NAME=VALUE", several, or a mapping
_Dates: TypeAlias = str | date | tuple[str | date, str | date] | None
_File: TypeAlias = str | PathLike[str] | None
_Function: TypeAlias = Callable[[Any], object] | None


class _FileOptions(TypedDict, total=False):
    """Every command has these."""

    column: _Pairs
    unit: _Text
    sheet: _Whole
    encoding: _Text
    date_order: _Text
    timezone: str | tzinfo | None
    config: _File


class _ReadingOptions(_FileOptions, total=False):
    by: _Several
    no_list_length: bool | None


class _EstimatingOptions(_ReadingOptions, total=False):
    history: "Sources | None"
    model: "_File | Fit"
    booked_sigma: _Number


class _TimingOptions(_ReadingOptions, total=False):
    turnover: _Minutes
    turnover_sd: _Minutes
    late_start: _Minutes
    late_start_sd: _Minutes
    cancel_chance: _Number
    overlap: _Minutes


class _PlacingOptions(_TimingOptions, _EstimatingOptions, total=False):
    sessions: "Source | None"
    exclusive: _Several
    clock: _Whole


class _PricingOptions(_TimingOptions, total=False):
    start: _Time
    end: _Time
    round: _Minutes
    mix_surgeons: bool | None
    policy: _Text
    on_time: _Number
    wait_cost: _Number
    early_cost: _Number
    idle_cost: _Number
    overtime_cost: _Number
    seed: _Whole


class _ListOptions(_PricingOptions, _PlacingOptions, total=False):
    prep: _Minutes
    order: _Several
    rooms: _Several
    units: _Pairs
    reprocess: _Pairs
    quote: _Text
    grace: _Minutes
    power: _Number
    delay_cost: _Number
    theta: _Function
    psi: _Function
    method: _Text


class _WholeDayOptions(_ListOptions, total=False):
    weights: _Several


class _TellingOptions(_ListOptions, total=False):
    fast_food: _Minutes
    fast_drink: _Minutes
    show: _Several


class PlanOptions(_WholeDayOptions, _TellingOptions, total=False):
    dates: _Dates
    risk: _Number
    robust: bool | None
    handout: _Text


class FillOptions(_PlacingOptions, total=False):
    dates: _Dates
    risk: _Number
    show: _Several
    priorities: _Several
    beds: _Whole
    booked: _File | Iterable[str | PathLike[str]]
    left: _File


class RelistOptions(TypedDict, total=False):
    column: _Pairs
    encoding: _Text
    config: _File
    to: _File
    only: _Several


class CompareOptions(_WholeDayOptions, total=False):
    sequence: _Several
    policies: bool | None
    robust: bool | None


class VariabilityOptions(_WholeDayOptions, total=False):
    cut: _Number


class _FollowingOptions(_TellingOptions, total=False):
    now: _Time
    bring_forward: _Minutes
    ring_after: _Minutes


class ReplanOptions(_FollowingOptions, total=False):
    handout: _Text


class RecordOptions(_FollowingOptions, total=False):
    at: _Time


class FitOptions(_ReadingOptions, total=False):
    pass


class EstimateOptions(_EstimatingOptions, total=False):
    percentiles: _Several


class BacktestOptions(_PricingOptions, total=False):
    dates: _Dates
    clock: _Whole


class ReviewOptions(_FileOptions, total=False):
    group_by: _Text
    clock: _Whole
    dates: _Dates
    sessions: "Source | None"
    start: _Time
    end: _Time
