"""A plan's cases on the clock."""

from collections.abc import Sequence

from surgsched.model.settings import Settings
from surgsched.reports.content.of_replan import has_moved
from surgsched.reports.content.phrases import cell
from surgsched.reports.document import Lane, LaneSession, Span, Timeline
from surgsched.results.plans import OffPlan, Plan, PlannedCase, ReplannedCase, RoomPlan, SessionPlan


def timeline(rooms: Sequence[RoomPlan], plan: Plan, with_done: bool) -> Timeline:
    """Return a chart with a lane for each of these rooms. `with_done` includes the finished cases."""
    settings = plan.settings
    lanes = []
    for room in rooms:
        first, *others = (_lane_session(room, session, settings) for session in room.sessions)
        begun = [
            _begun(case, settings)
            for case in sorted(plan.off_plan_in(room), key=lambda case: case.start_min)
            if case.has_begun and plan.now_min is not None and (with_done or case.state == "running")
        ]
        lanes.append(Lane(room.room, [first._replace(spans=[*begun, *first.spans]), *others]))
    end = None if all(session.stated for room in rooms for session in room.sessions) else settings.end
    now = None if plan.now_min is None else settings.start + plan.now_min
    return Timeline(lanes, end, now, settings.quote)


def _begun(case: OffPlan, settings: Settings) -> Span:
    return Span(
        case.case_id,
        (settings.start + case.start_min, settings.start + case.end_min),
        state="running" if case.state == "running" else "done",
        procedure=cell(case, "procedure"),
        surgeon=cell(case, "surgeon"),
    )


def _first_of(settings: Settings, *times: float | None) -> float | None:
    return next((settings.start + time for time in times if time is not None), None)


def _lane_session(room: RoomPlan, session: SessionPlan, settings: Settings) -> LaneSession:
    origin = settings.start
    finish = session.finish
    hours = (origin + session.hours.start, _first_of(settings, session.hours.end)) if session.stated else None
    spans = [_planned(case, settings) for case in room.cases_in(session)]
    return LaneSession(hours, spans, (origin + finish.p50_min, origin + finish.p90_min))


def _state(case: PlannedCase) -> str:
    if isinstance(case, ReplannedCase) and case.is_emergency:
        return "emergency"
    return "break" if case.is_break else ""


def _planned(case: PlannedCase, settings: Settings) -> Span:
    origin = settings.start
    rules = case.rules
    begin = origin + case.start_min(settings)
    was = case.promised_min if isinstance(case, ReplannedCase) and has_moved(case) else None
    return Span(
        case.case_id,
        (begin, begin + case.mean_min),
        window=None if case.is_break else (origin + case.window_from_min, origin + case.window_to_min),
        was=_first_of(settings, was),
        state=_state(case),
        procedure=cell(case, "procedure"),
        surgeon=cell(case, "surgeon"),
        release=_first_of(settings, rules.not_before),
        deadline=_first_of(settings, rules.at, rules.start_by, rules.finish_by),
    )
