"""What leads a report, and looks like nothing else: an unfasted patient, an emergency, a missed deadline."""

from surgsched.basics.wording import Danger, room_called
from surgsched.reports.content.phrases import cell
from surgsched.results.plans import Plan, ReplannedCase


def dangers_in(plan: Plan) -> list[str]:
    """Return a sentence for each, the gravest first."""
    emergencies = [
        "Emergency: "
        f"{', '.join(filter(None, [case.case_id, cell(case, 'procedure'), room_called(room.room)]))}, at "
        f"{case.appointment}."
        for room in plan.rooms
        for case in room.cases
        if isinstance(case, ReplannedCase) and case.is_emergency and not case.is_unfasted
    ]
    return [*plan.dangers, *emergencies, *(note for note in plan.notes if isinstance(note, Danger))]
