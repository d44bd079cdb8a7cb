"""A case as a Python program states it."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field


@dataclass(frozen=True)
class Case:
    """One row of a case list: the fields are its columns, and are checked in the same way.

    Durations are in minutes, and times are text such as `"08:30"`. `columns` holds any others, which
    are carried to the output and can inform a model.
    """

    case_id: str
    _: KW_ONLY
    procedure: str | None = None
    surgeon: str | None = None
    room: str | None = None
    date: str | None = None
    mu: float | None = None
    sigma: float | None = None
    shift: float | None = None
    median: float | None = None
    mean: float | None = None
    sd: float | None = None
    variance: float | None = None
    family: str | None = None
    min: float | None = None
    max: float | None = None
    booked: float | None = None
    step: str | None = None
    turnover: float | None = None
    wait_cost: float | None = None
    early_cost: float | None = None
    place: str | int | None = None
    after: str | Sequence[str] | None = None
    needs: str | Sequence[str] | None = None
    appointment: str | None = None
    actual_start: str | None = None
    actual_end: str | None = None
    status: str | None = None
    session_start: str | None = None
    session_end: str | None = None
    session_owner: str | None = None
    not_before: str | None = None
    start_by: str | None = None
    finish_by: str | None = None
    at: str | None = None
    kind: str | None = None
    specialty: str | None = None
    ready: str | None = None
    hospital: str | None = None
    priority: str | int | None = None
    due: str | None = None
    ate: str | None = None
    drank: str | None = None
    fast_food: str | float | None = None
    fast_drink: str | float | None = None
    cancel_chance: str | float | None = None
    overlap: float | None = None
    listed: str | None = None
    target_days: int | None = None
    unavailable_from: str | None = None
    unavailable_to: str | None = None
    removed: str | bool | None = None
    nights: int | None = None
    columns: Mapping[str, object] = field(default_factory=dict)
