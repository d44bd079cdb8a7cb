"""What the board says beside its rooms: the dangers, whom to tell, and the warnings."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from surgsched.basics.clock import DAY
from surgsched.basics.forms import Forms
from surgsched.basics.wording import in_natural_order, listed, room_called
from surgsched.model.settings import DEADLINE_RISK
from surgsched.reports.content.phrases import cell
from surgsched.reports.wall_board import BoardDanger, CallList
from surgsched.results.plans import OffList, Plan, ReplannedCase, RoomPlan, Running

_NOT_FASTED = "NOT FASTED"
_EMERGENCY = "EMERGENCY"
_DEADLINE = "DEADLINE"
_CERTAIN = 0.995  # a chance
_ROUNDED = 0.5  # minutes
_SHORTEST_NAME = 3  # letters
_OFF_LIST = {"cancelled": "cancelled", "moved": "another day", "no_room": "no room"}
_OF_A_DEADLINE = "chance of missing that"
_LABELLED = re.compile(r"([A-Z ]+): (.*)", re.DOTALL)
_FIRST_SENTENCE = re.compile(r".*?\b(?:[a-z]+|\w*\d)\.(?= [A-Z])", re.DOTALL)  # `Dr.` ends none
# A warning about a file, or with a quotation, may hold any cell. One with a flag is for whoever types them.
_FOR_THE_DESK = re.compile(r"^[^:]*\w\.\w[^:]*: |\brows? \d|(?<!\w)'|(?<!\w)--[a-z]")

_Placed = tuple[str, ReplannedCase]  # a room, and a case in it


def wall_time(minutes: float, plan: Plan, forms: Forms) -> str:
    """Return minutes from the start as a time, which names its day only if it is half a day from now."""
    since_midnight = math.floor(plan.settings.start + minutes + _ROUNDED)
    is_near = abs(minutes - (plan.now_min or 0.0)) < DAY / 2
    return forms.time(since_midnight % DAY if is_near else since_midnight)


def patients(room: RoomPlan) -> list[ReplannedCase]:
    """Return the room's cases that are still to start, in order and without its breaks."""
    return [case for case in room.cases if isinstance(case, ReplannedCase) and not case.is_break]


def gravest(case: ReplannedCase, plan: Plan) -> str:
    """Return the label of a case's gravest danger, or nothing if it has none."""
    if _is_unfasted(case, plan):
        return _NOT_FASTED
    if case.is_emergency:
        return _EMERGENCY
    return _DEADLINE if _may_miss(case) else ""


def gravest_in_progress(running: Running) -> str:
    """Return the same for a case that is on."""
    if running.is_emergency:
        return _EMERGENCY
    return _DEADLINE if _ends_too_late(running) else ""


def dangers(plan: Plan, forms: Forms) -> list[BoardDanger]:
    """Return what nobody may miss: emergencies with no room, the unfasted, emergencies, and deadlines."""
    cases = _by_start(plan)
    unfasted = [placed for placed in cases if _is_unfasted(placed[1], plan)]
    emergencies = [placed for placed in cases if gravest(placed[1], plan) == _EMERGENCY]
    return [
        *_other_dangers(plan, forms),
        *(_danger_of(room, case, plan, forms) for room, case in [*unfasted, *emergencies]),
        *_deadlines(plan, forms),
    ]


def call_lists(plan: Plan, forms: Forms) -> list[CallList]:
    """Return those to ring, and then those of whom the ward must hear. The most pressing lead each list."""
    cases = _by_start(plan)
    cases.sort(key=lambda placed: placed[1].appointment_min - max(placed[1].change_min or 0, 0))
    repeated = _repeated_ids(plan)
    news: list[tuple[str, OffList | ReplannedCase, str]]
    news = [(off.room, off, _OFF_LIST[off.why]) for off in plan.off_list]
    news += [(room, case, wall_time(case.appointment_min, plan, forms)) for room, case in cases]
    to_ring = []
    for_ward = []
    for room, case, said in news:
        call = (_name(room, case.case_id, repeated), said)
        if case.ring:
            to_ring.append(call)
        elif case.tell_ward:
            for_ward.append(call)
    return [
        told for told in (CallList("To ring", to_ring), CallList("Tell the ward", for_ward)) if told.calls
    ]


def warnings(plan: Plan, forms: Forms) -> tuple[list[str], int]:
    """Return the first sentence of each warning that is fit for a wall, and how many others there are."""
    notes = [
        note
        for note in dict.fromkeys(plan.notes)
        if note.startswith("Warning") and note not in plan.dangers and _OF_A_DEADLINE not in note
    ]
    private = _private_cells(plan)
    public = [
        forms.text(brief)
        for brief in map(_in_brief, notes)
        if not _FOR_THE_DESK.search(brief) and not _holds_any(brief, private)
    ]
    public.sort(key=lambda warning: "emergency" not in warning)
    stranded = [case.case_id for case in plan.off_plan if case.state == "no_room"]
    no_room = [f"no room today for {listed(stranded)}."] if stranded else []
    return [*no_room, *public], len(notes) - len(public)


def _by_start(plan: Plan) -> list[_Placed]:
    cases = [(room.room, case) for room in plan.rooms for case in patients(room)]
    return sorted(cases, key=lambda placed: placed[1].start_min(plan.settings))


def _repeated_ids(plan: Plan) -> set[str]:
    ids = Counter(case.case_id for room in plan.rooms for case in room.cases)
    ids.update(case.case_id for case in plan.off_plan)
    return {case_id for case_id, times in ids.items() if times > 1}


def _name(room: str, case_id: str, repeated: set[str]) -> str:
    return f"{case_id} ({room_called(room)})" if room and case_id in repeated else case_id


def _is_unfasted(case: ReplannedCase, plan: Plan) -> bool:
    """An emergency that does not wait, or anyone whose meal rules out the time that they were given."""
    wanted = plan.now_min or 0.0
    if case.promised_min is not None:
        wanted = max(wanted, case.start_min(plan.settings) - (case.change_min or 0.0))
    meals = [fast.had + fast.rule for fast in case.fasts if fast.had is not None and fast.rule]
    return case.is_unfasted or any(fasted > wanted + _ROUNDED for fasted in meals)


def _may_miss(case: ReplannedCase) -> bool:
    return (case.miss_chance or 0.0) > DEADLINE_RISK


def _ends_too_late(running: Running) -> bool:
    return running.finish_by is not None and running.expected_end_min > running.finish_by + _ROUNDED


def _danger_of(room: str, case: ReplannedCase, plan: Plan, forms: Forms) -> BoardDanger:
    start = wall_time(case.start_min(plan.settings), plan, forms)
    where = f" in {room_called(room)}" if room else ""
    text = f"{case.case_id}{where} at {start}"
    if not _is_unfasted(case, plan):
        return BoardDanger(_EMERGENCY, text)
    fasted = wall_time(max(fast.fasted_from for fast in case.fasts), plan, forms)
    if case.is_emergency:
        return BoardDanger(_EMERGENCY, f"{text}: {_NOT_FASTED} until {fasted}")
    return BoardDanger(_NOT_FASTED, f"{case.case_id}{where}, until {fasted}")


def _other_dangers(plan: Plan, forms: Forms) -> Iterator[BoardDanger]:
    """Those of the plan's own that are not about an unfasted emergency, which has a briefer form."""
    unfasted = [case.case_id for _, case in _by_start(plan) if case.is_unfasted]
    for danger in plan.dangers:
        if _NOT_FASTED in danger and _holds_any(danger, unfasted):
            continue
        brief = forms.text(_in_brief(danger))
        found = _LABELLED.fullmatch(brief)
        yield BoardDanger(found[1], found[2]) if found else BoardDanger("DANGER", brief)


def _deadlines(plan: Plan, forms: Forms) -> Iterator[BoardDanger]:
    """Cases with the same deadline share a line, since a late day misses many."""
    repeated = _repeated_ids(plan)
    names: dict[str, list[str]] = {}
    for in_room in plan.rooms:
        running = in_room.running
        if running and _ends_too_late(running):
            due = running.finish_by or 0.0
            verb = "will" if due < (plan.now_min or 0.0) else "may"
            fate = f"{verb} not finish by {forms.time(plan.settings.start + due)}"
            names.setdefault(fate, []).append(_name(in_room.room, running.case_id, repeated))
    for room, case in _by_start(plan):
        if _may_miss(case):
            verb = "will" if (case.miss_chance or 0.0) >= _CERTAIN else "may"
            fate = f"{verb} not {forms.text(case.rules.deadline(plan.settings))}"
            names.setdefault(fate, []).append(_name(room, case.case_id, repeated))
    for fate, cases in names.items():
        yield BoardDanger(_DEADLINE, f"{listed(in_natural_order(cases), most=len(cases))} {fate}")


def _in_brief(warning: str) -> str:
    """The first sentence says what is wrong. The rest tell the coordinator what to type."""
    text = warning.removeprefix("Warning: ")
    found = _FIRST_SENTENCE.match(text)
    return found[0] if found else text


def _private_cells(plan: Plan) -> set[str]:
    """What the list's own columns hold, unless --show names them or it is too short to be a name."""
    hidden = [name for name in plan.carried if name not in (plan.shown or ())]
    cells = {cell(case, name) for room in plan.rooms for case in room.cases for name in hidden}
    cells |= {cell(case, name) for case in plan.off_plan for name in hidden}
    return {text for text in cells if sum(map(str.isalpha, text)) >= _SHORTEST_NAME or not text.isascii()}


def _holds_any(text: str, words: Iterable[str]) -> bool:
    return any(word in text and re.search(rf"(?<!\w){re.escape(word)}(?!\w)", text) for word in words)
