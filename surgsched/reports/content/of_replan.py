"""What a replan adds to a plan's report: whom to tell, what to do, and where the add-ons went."""

from collections.abc import Iterator, Sequence

from surgsched.basics.wording import count, length, listed
from surgsched.model.fasts import INTAKES, Intake
from surgsched.reports.content.phrases import cell, fast_of, place
from surgsched.reports.document import Block, Column, Listing, Section, Sentences
from surgsched.results.plans import OffList, Placement, Plan, ReplannedCase
from surgsched.tables.headers import key
from surgsched.vocabulary.columns import PATIENTS

_Told = tuple[str, ReplannedCase]  # a room, and a case in it


def has_moved(case: ReplannedCase) -> bool:
    """Return whether a promised time has changed by enough that the patient or the ward is told."""
    return case.promised is not None and (case.ring or case.tell_ward)


def _lists(plan: Plan) -> tuple[list[_Told], list[_Told]]:
    """The patients to ring, and those for the ward. Each is in order of the sooner of their times."""
    cases = [(room.room, c) for room in plan.rooms for c in room.cases if isinstance(c, ReplannedCase)]
    cases.sort(key=lambda told: told[1].appointment_min - max(told[1].change_min or 0, 0))
    return [told for told in cases if told[1].ring], [told for told in cases if told[1].tell_ward]


def _names_a_patient(header: str) -> bool:
    return key(header).startswith(PATIENTS)


def _change(case: ReplannedCase) -> str:
    if case.change_min is None:
        return "emergency" if case.is_emergency else "new"
    change = round(case.change_min)
    return f"{abs(change)} min {'later' if change > 0 else 'earlier'}" if change else "none"


def _instruction(case: ReplannedCase, intake: Intake, plan: Plan) -> str:
    """Return what to say of food or drink in a call. A time that has passed is never given."""
    fast = fast_of(case, intake)
    if fast is None or fast.shown is None or not (case.ring or case.new_fasts):
        return ""
    is_to_come = plan.now_min is not None and fast.shown > plan.now_min
    return plan.settings.clock(fast.shown) if is_to_come else "no more"


def _listing(told: Sequence[_Told], plan: Plan, shown: Sequence[str]) -> Listing:
    columns = [
        Column("Case", [case.case_id for _, case in told], "text"),
        *(
            Column(name, [cell(case, name) for _, case in told], "text")
            for name in shown
            if _names_a_patient(name)
        ),
        Column("Room", [room for room, _ in told], "text"),
        Column("Promised", [case.promised or "add-on" for _, case in told]),
        Column("New time", [case.appointment for _, case in told], "key"),
        Column("Change", [_change(case) for _, case in told]),
        Column("Was to come", [(case.told["arrive"] or "") if case.ring else "" for _, case in told]),
        Column("Arrive", [case.arrive if case.ring else "" for _, case in told]),
        *(
            Column(f"Last {intake.noun}", [_instruction(case, intake, plan) for _, case in told])
            for intake in INTAKES
        ),
    ]
    return Listing.of_filled(columns)


def _to_stand_down(plan: Plan) -> list[OffList]:
    return [off for off in plan.off_list if off.ring or off.tell_ward]


def _news(off: OffList) -> str:
    reasons = {"cancelled": "cancelled", "moved": "moved to another day", "no_room": "no room for now"}
    return reasons[off.why]


def _off_listing(offs: Sequence[OffList], shown: Sequence[str]) -> Listing:
    patients = [
        Column(name, [str(off.cells.get(name) or "") for off in offs], "text")
        for name in shown
        if _names_a_patient(name)
    ]
    return Listing.of_filled(
        [
            Column("Case", [off.case_id for off in offs], "text"),
            *patients,
            Column("Room", [off.room for off in offs], "text"),
            Column("Promised", [off.promised for off in offs]),
            Column("Why", [_news(off) for off in offs], "text"),
            Column("Do", ["Ring: do not come" if off.ring else "Tell the ward" for off in offs], "text"),
        ]
    )


def to_do(plan: Plan, shown: Sequence[str]) -> list[Section]:
    """Return the urgent sections: whom to ring, what the ward must hear, and the advice.

    Of the `shown` columns, only those that name a patient are used.
    """
    calls, ward = _lists(plan)
    patients = sum(not case.is_break for room in plan.rooms for case in room.cases)
    offs = _to_stand_down(plan)
    is_anyone = bool(calls) or any(off.ring for off in offs)
    blocks: list[Block] = [_listing(calls, plan, shown)] if calls else []
    if rung := [off for off in offs if off.ring]:
        blocks.append(_off_listing(rung, shown))
    if rest := patients - len(calls) - len(ward):
        stand = f"{count(rest, 'patient')} can keep to what they were told"
        small = f"the time to come has moved by under {length(max(plan.settings.ring_after, 1))}"
        blocks.append(Sentences([f"{'' if is_anyone else 'Nobody. '}{stand}: {small}, or has passed."]))
    elif not is_anyone:
        blocks.append(Sentences(["Nobody." if patients else "Nobody: no case is left to start."]))
    sections = [Section("Whom to ring", blocks)]
    for_ward: list[Block] = [_listing(ward, plan, shown)] if ward else []
    if here := [off for off in offs if off.tell_ward]:
        for_ward.append(_off_listing(here, shown))
    if for_ward:
        sections.append(Section("For the ward: already due in", for_ward))
    if plan.advice:
        sections.append(Section("To act on", [Sentences(plan.advice)]))
    return [section._replace(is_urgent=True) for section in sections]


def calls_in_brief(plan: Plan) -> Iterator[str]:
    """Yield a line for each patient to ring, and for each of whom the ward must hear."""
    calls, ward = _lists(plan)
    for _, case in [*calls, *ward]:
        times = f"{case.appointment} ({f'was {case.promised}' if case.promised else 'add-on'})."
        fasts = "".join(
            f" No more {intake.noun}." if said == "no more" else f" Last {intake.noun}: {said}."
            for intake in INTAKES
            if (said := _instruction(case, intake, plan))
        )
        if case.ring:
            yield f"Ring {case.case_id}: {times} To come by {case.arrive}.{fasts}"
        else:
            yield f"Tell the ward of {case.case_id}: {times}{fasts}"
    for off in _to_stand_down(plan):
        news = f"{_news(off)} (was {off.promised})."
        yield (
            f"Ring {off.case_id}: {news} Not to come{' unless rung again' * (off.why == 'no_room')}."
            if off.ring
            else f"Tell the ward of {off.case_id}: {news}"
        )


def _placement(placement: Placement, plan: Plan) -> str:
    where = ", ".join(filter(None, [place(placement.room, ""), f"position {placement.position}"]))
    return f"{where} (about {plan.settings.clock(placement.start_min)})"


def add_ons(plan: Plan) -> list[str]:
    """Return a sentence for each add-on: where it went, and the next best places."""
    lines = []
    for add_on in plan.add_ons:
        first, *others = (_placement(placement, plan) for placement in add_on.choices)
        lines.append(f"Add-on {add_on.case_id}: {first}.")
        if others:
            lines[-1] += f" Next best: {listed(others)}."
    return lines
