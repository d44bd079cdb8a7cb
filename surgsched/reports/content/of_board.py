"""What the board on the wall says of a replan. Passers-by read it, so it is brief and names no patient."""

import re

from surgsched.basics.forms import Forms
from surgsched.basics.wording import in_natural_order, length, room_called
from surgsched.reports.content import board_notices
from surgsched.reports.content.board_notices import wall_time
from surgsched.reports.content.phrases import cell
from surgsched.reports.local_forms import forms_for
from surgsched.reports.wall_board import Freshness, Tile, TileCase, WallBoard
from surgsched.results.plans import OffPlan, Plan, ReplannedCase, RoomPlan

_TITLE = "Theatre list"
_LATE = 5.0  # minutes, from which anything is said to be late
_PLACE_OF_FAULT = re.compile(r"\b[Rr]ow (\d+(?:, column [a-z_]+\b)?)")


def describe_board(plan: Plan | None, freshness: Freshness, forms: Forms) -> WallBoard:
    """Return the board, which is only its alarm if there is no `plan` yet."""
    if plan is None:
        return WallBoard(_TITLE, freshness, _alarm(freshness))
    forms = forms_for(plan, forms)
    rooms = {room.room: room for room in plan.rooms}
    warnings, withheld = board_notices.warnings(plan, forms)
    return WallBoard(
        title=forms.day_in_words(plan.rooms[0].date) or _TITLE,
        freshness=freshness,
        alarm=_alarm(freshness),
        updated=wall_time(plan.now_min or 0.0, plan, forms),
        dangers=board_notices.dangers(plan, forms),
        tiles=[_tile(rooms[name], plan, forms) for name in in_natural_order(rooms)],
        call_lists=board_notices.call_lists(plan, forms),
        warnings=warnings,
        withheld=withheld,
        advice=len(plan.advice),
    )


def _alarm(freshness: Freshness) -> str:
    """A fault may quote any cell of the list, so only its place is given."""
    if freshness.stopped:
        return "This board has been stopped."
    if not freshness.faults:
        return ""
    found = _PLACE_OF_FAULT.search(freshness.faults[0])
    where = f" (row {found[1]})" if found else ""
    return f"The list cannot be used{where}. Run surgsched replan to see why."


def _tile(room: RoomPlan, plan: Plan, forms: Forms) -> Tile:
    return Tile(
        room=_heading(room.room),
        now=_now(room, plan, forms),
        next=_next(room, plan, forms),
        overrun=_overrun(room),
        is_closed=room.closed,
    )


def _heading(room: str) -> str:
    if not room:
        return "Theatre"
    return room if room_called(room) == room else f"Room {room}"


def _now(room: RoomPlan, plan: Plan, forms: Forms) -> TileCase | None:
    running = room.running
    if running is None:
        return None
    case = next(case for case in plan.off_plan_in(room) if case.case_id == running.case_id)
    now = plan.now_min or 0.0
    elapsed = now - running.start_min
    # The end is a mean and a start need not be, so by itself it could fall after the next case's start.
    end = min([running.expected_end_min, *(later.start_min(plan.settings) for later in room.cases)])
    return TileCase(
        case.case_id,
        cell(case, "procedure"),
        time=wall_time(max(end, now), plan, forms),
        late=_if_late(elapsed - running.mean_min),
        shown=_shown(case, plan),
        danger=board_notices.gravest_in_progress(running),
    )


def _next(room: RoomPlan, plan: Plan, forms: Forms) -> TileCase | None:
    case = next(iter(board_notices.patients(room)), None)
    if case is None:
        return None
    return TileCase(
        case.case_id,
        cell(case, "procedure"),
        time=wall_time(case.start_min(plan.settings), plan, forms),
        late=_if_late(case.change_min or 0.0),
        shown=_shown(case, plan),
        danger=board_notices.gravest(case, plan),
    )


def _overrun(room: RoomPlan) -> str:
    """Of the session that is likely to run furthest over."""
    if not (room.cases or room.running):
        return ""
    overruns = [
        session.finish.p50_min - session.hours.end
        for session in room.sessions
        if session.hours.end is not None
    ]
    return _if_late(max(overruns, default=0.0))


def _if_late(minutes: float) -> str:
    return length(minutes) if minutes >= _LATE else ""


def _shown(case: ReplannedCase | OffPlan, plan: Plan) -> str:
    return ", ".join(f"{name}: {cell(case, name)}" for name in plan.shown or () if cell(case, name))
