"""What a replan adds to a plan's report: whom to tell, what to do, and where the add-ons went."""

from collections.abc import Iterator, Sequence

from surgsched.model.plans import Placement, Plan, ReplannedCase
from surgsched.model.wording import count, length, listed
from surgsched.reports.document import Block, Column, Listing, Section, Sentences
from surgsched.reports.phrases import cell, fasting_columns, figure, place
from surgsched.tables.headers import key
from surgsched.vocabulary.columns import PATIENTS

_Told = tuple[str, ReplannedCase]  # a room, and a case in it


def has_moved(case: ReplannedCase) -> bool:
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


def _listing(told: Sequence[_Told], shown: Sequence[str]) -> Listing:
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
        Column("Was to come", [(case.told.get("arrive") or "") * case.ring for _, case in told]),
        Column("Arrive", [case.arrive * case.ring for _, case in told]),
    ]
    return Listing.of_filled(columns + fasting_columns([case for _, case in told]) * told[0][1].ring)


def to_do(plan: Plan, shown: Sequence[str]) -> list[Section]:
    calls, ward = _lists(plan)
    patients = sum(not case.is_break for room in plan.rooms for case in room.cases)
    blocks: list[Block] = [_listing(calls, shown)] if calls else []
    if rest := patients - len(calls) - len(ward):
        stand = f"{count(rest, 'patient')} can keep to what they were told"
        small = f"the time to come has moved by under {length(max(plan.settings.ring_after, 1))}"
        blocks.append(Sentences([f"{'Nobody. ' * (not calls)}{stand}: {small}, or has passed."]))
    elif not calls:
        blocks.append(Sentences(["Nobody." if patients else "Nobody: no case is left to start."]))
    sections = [Section("Whom to ring", blocks)]
    sections += [Section("For the ward: already due in", [_listing(ward, shown)])] if ward else []
    sections += [Section("To act on", [Sentences(plan.advice)])] * bool(plan.advice)
    return [section._replace(is_urgent=True) for section in sections]


def calls_in_brief(plan: Plan) -> Iterator[str]:
    calls, ward = _lists(plan)
    for _, case in [*calls, *ward]:
        times = f"{case.appointment} ({f'was {case.promised}' if case.promised else 'add-on'})."
        if case.ring:
            fasts = "".join(
                f" {own.title}: {own.cells[0]}." for own in fasting_columns([case]) if own.cells[0]
            )
            yield f"Ring {case.case_id}: {times} To come by {case.arrive}.{fasts}"
        else:
            yield f"Tell the ward of {case.case_id}: {times}"


def _spot(spot: Placement, plan: Plan) -> str:
    where = ", ".join(filter(None, [place(spot.room, ""), f"position {spot.position}"]))
    cost = f"{'adds' if spot.added_cost >= 0 else 'saves'} {figure(abs(spot.added_cost))} in cost"
    return f"{where} (about {plan.settings.clock(spot.start_min)}; {cost})"


def add_ons(plan: Plan) -> list[str]:
    lines = []
    for add_on in plan.add_ons:
        first, *others = (_spot(spot, plan) for spot in add_on.choices)
        lines.append(f"Add-on {add_on.case_id}: {first}." + f" Next best: {listed(others)}." * bool(others))
    return lines
