"""A plan as its patients live it, which is what the hand-outs are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

from surgsched.basics.clock import minutes_on
from surgsched.model.fasts import Fast
from surgsched.results.plans import OffPlan, Plan, PlannedCase, ReplannedCase, RoomPlan
from surgsched.results.records import SCHEMA, Record

OFF_THE_LIST = ("cancelled", "moved", "no_room")


class Visit(NamedTuple):
    """One patient's day. Times are minutes from the day's start."""

    case_id: str
    date: str
    room: str
    columns: Mapping[str, object]
    state: str = "planned"  # or emergency, running, done, or one of `OFF_THE_LIST`
    news: str = ""  # after a replan: "ring" for a patient at home, or "ward" for one who is here
    appointment: float | None = None
    was: float | None = None  # the appointment that this one replaces
    arrive: float | None = None
    latest_start: float | None = None  # the end of its window
    fasts: tuple[Fast, ...] = ()
    is_unfasted: bool = False


@dataclass(frozen=True)
class HandedOut(Plan):
    """A plan whose rows are those of a hand-out. It cannot be replanned from."""

    _: KW_ONLY
    whom: str  # patients or ward
    visits: tuple[Visit, ...] = field(repr=False)
    headers: tuple[str, ...] = field(repr=False)
    lines: tuple[Record, ...] = field(repr=False)

    def rows(self) -> list[Record]:
        """Return a row for each patient."""
        return list(self.lines)

    def header(self, rows: Sequence[Record]) -> list[str]:
        """Return the columns, though nobody may have news."""
        return list(self.headers)

    def to_dict(self) -> dict[str, Any]:
        """Return those rows for JSON."""
        return {"schema": SCHEMA, "handout": self.whom, "cases": self.rows(), "notes": list(self.notes)}


def visits_in(plan: Plan) -> list[Visit]:
    """Return every patient of a plan or replan, those with no time included."""
    timed = [_timed(case, room, plan) for room in plan.rooms for case in room.cases if not case.is_break]
    date = plan.rooms[0].date if plan.rooms else ""
    off_list = [
        Visit(
            off.case_id,
            date,
            off.room,
            off.cells,
            off.why,
            "ring" if off.ring else "ward" * off.tell_ward,
            was=minutes_on(off.promised) - plan.settings.start if off.promised else None,
            fasts=off.fasts,
        )
        for off in plan.off_list
    ]
    named = {(visit.case_id, visit.room) for visit in off_list}
    others = [
        _untimed(case)
        for case in plan.off_plan
        if not (case.is_break or (case.case_id, case.room) in named)
        and (plan.now_min is None or case.date == date)
    ]
    return [*timed, *off_list, *others]


def _timed(case: PlannedCase, room: RoomPlan, plan: Plan) -> Visit:
    arrive = minutes_on(case.arrive) - plan.settings.start
    start = case.start_min(plan.settings)
    if plan.settings.quote == "finish":  # then the start is only an estimate
        start = max(start, arrive)
    visit = Visit(
        case.case_id,
        room.date,
        room.room,
        case.columns,
        appointment=start,
        arrive=arrive,
        latest_start=case.window_to_min - (case.appointment_min - start),
        fasts=case.fasts,
    )
    if not isinstance(case, ReplannedCase):
        return visit
    return visit._replace(
        state="emergency" if case.is_emergency else "planned",
        news="ring" if case.ring else "ward" * (case.tell_ward or case.new_fasts),
        was=None if case.promised_min is None else case.promised_min - (case.appointment_min - start),
        is_unfasted=case.is_unfasted,
    )


def _untimed(case: OffPlan) -> Visit:
    return Visit(case.case_id, case.date, case.room, case.columns, case.state)
