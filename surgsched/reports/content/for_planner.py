"""What a room's plan costs, how good its order is, and how its times were found."""

from collections.abc import Sequence

from surgsched.basics.wording import listed
from surgsched.model.settings import COST_RULES
from surgsched.reports.content.phrases import ORDER_NAMES, figure, percent, place, whole
from surgsched.results.plans import PlannedCase, RoomPlan

_METHOD_NAMES = {
    "fw": "Fenton–Wilkinson (fw)",
    "mc": "simulation (mc)",
    "exact": "convolution (exact)",
    "robust": "planning for the worst (robust)",
}


def for_the_planner(room: RoomPlan, is_named: bool) -> list[str]:
    """Return the sentences on a room's waiting, cost, order and methods.

    With `is_named`, they are one line that begins with the room, for a plan of several.
    """
    if not room.cases:
        return []
    waiting = (
        f"Patients wait {whole(room.expected_wait_min)} min in all past their times, and "
        f"{whole(room.wait_from_ready_min)} min from being ready."
    )
    lines = list(filter(None, [waiting, _cost(room), _verdict(room), _methods(room.cases)]))
    return [f"{place(room.room, room.date)}: {' '.join(lines)}"] if is_named else lines


def _cost(room: RoomPlan) -> str:
    """The cost, and what the order and the clinical rules do to it."""
    order = room.order
    said = f"Expected cost {figure(room.expected_cost)}"
    if order.given_cost is None:
        said += "; this is the file's own order." if order.rule in COST_RULES and len(room.cases) > 1 else "."
    elif abs(saved := order.given_cost - room.expected_cost) <= 5e-4 * abs(order.given_cost) + 1e-3:
        said += ", the same as in the file's order."
    else:
        share = percent(abs(saved / order.given_cost)) if abs(order.given_cost) > 0.01 else figure(abs(saved))
        than = "less than" if saved > 0 else "more than"
        said += f": {share} {than} the {figure(order.given_cost)} of the file's order."
    if room.worst_cost is not None:
        said += (
            f" Worst cost {figure(room.worst_cost)}: if the means and spreads are right, days average no "
            "more "
            "than that, even if long cases come together."
        )
    if room.expected_idle_min >= 0.5:
        said += f" The room stands empty for {whole(room.expected_idle_min)} min on average."
    if order.rules_cost is not None:
        added = f"add {figure(order.rules_cost)} to" if order.rules_cost > 1e-3 else "add nothing to"
        said += f" The clinical rules {added} the cost{' of these rooms' if room.shares_with else ''}."
    if order.surgeons_cost is not None:
        added = f"adds {figure(order.surgeons_cost)}" if order.surgeons_cost > 1e-3 else "adds nothing"
        said += f" Keeping each surgeon's cases together {added}"
        said += "; --mix-surgeons would save that." if order.surgeons_cost > 1e-3 else "."
    return said


def _verdict(room: RoomPlan) -> str:
    order = room.order
    name = ORDER_NAMES.get(order.rule, "as typed")
    if len(room.cases) == 1 and not room.shares_with:
        return "Order: there is only one case, so no other order."
    if room.shares_with:
        others = listed(place(other, "") for other in room.shares_with)
        unless = ", except to avoid clashes" if order.rule == "svf" else ""
        if unless and order.departs:
            unless += " and keep to the clock"
        return f"Order: {name}{unless}. Planned together with {others}, and not proved to be the best."
    if order.surgeons_cost is not None and order.rule != "best":
        name += " within each surgeon's list"
    if order.departs:
        name += ", except where the times in the list call for another order"
    if room.worst_cost is not None:
        return f"Order: {name}. It is not proved to be the best."
    if order.status == "improvable":
        excess = room.expected_cost - order.best_cost
        by = percent(excess / abs(order.best_cost)) if abs(order.best_cost) > 0.01 else figure(excess)
        price = " by moving promised patients" if order.rule == "promised" else ""
        least = "" if order.best_is_proved else "at least "
        return f"Order: {name}. It is {least}{by} dearer than the best, which --order best gives{price}."
    said = {
        "theorem": "It is the best by the theorem: each case varies less than the next in every way.",
        "searched": "It is the best: every other allowed order was ruled out.",
        "unproved": "It is not proved to be the best"
        + ("." if order.rule == "best" else "; --order best looks further."),
    }
    return f"Order: {name}. {said[order.status]}"


def _methods(cases: Sequence[PlannedCase]) -> str:
    """A time that is certain, or that the list fixes, needed none."""
    found = {words: [c.case_id for c in cases if c.method == name] for name, words in _METHOD_NAMES.items()}
    used = {words: names for words, names in found.items() if names}
    parts = [f"{words} for {listed(names)}" if len(used) > 1 else words for words, names in used.items()]
    return f"Times found by {'; '.join(parts)}." if parts else ""
