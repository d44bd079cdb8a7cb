"""Which of a list's own columns a hand-out has."""

from collections.abc import Collection

from surgsched.basics.wording import one_line
from surgsched.reports.document import printable
from surgsched.results.plans import Plan
from surgsched.results.visits import Visit
from surgsched.tables.headers import key
from surgsched.vocabulary.columns import PATIENT_NAMES, PATIENT_NUMBERS, SIDES


def cell_of(visit: Visit, header: str) -> str:
    """Return a patient's cell as one line of plain text, or nothing."""
    value = visit.columns.get(header)
    return "" if value is None else printable(one_line(str(value))).strip()


def cells_under(visit: Visit, kinds: Collection[str]) -> list[str]:
    """Return a patient's filled cells under any of these headers, which are keys."""
    return list(filter(None, (cell_of(visit, header) for header in visit.columns if key(header) in kinds)))


def name_of(visit: Visit, plan: Plan) -> str:
    """Return the patient's name, unless --show leaves it out."""
    headers = (header for header in identifying(plan) if key(header) in PATIENT_NAMES)
    return " ".join(filter(None, (cell_of(visit, header) for header in headers)))


def identifying(plan: Plan) -> tuple[str, ...]:
    """Return the columns of --show, or else those that say who a patient is and which side is to be done."""
    if plan.shown is not None:
        return plan.shown
    return tuple(name for name in plan.carried if key(name) in (*PATIENT_NAMES, *PATIENT_NUMBERS, *SIDES))
