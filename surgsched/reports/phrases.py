"""Figures and settings in a coordinator's words."""

from surgsched.model.clock import clock
from surgsched.model.plans import RoomPlan
from surgsched.model.settings import COST_RULES, Settings
from surgsched.model.wording import flag, listed

ORDER_NAMES = {
    "svf": "most predictable first",
    "best": "the best found",
    "given": "the file's order",
    "shortest": "shortest first",
    "longest": "longest first",
    "promised": "as promised",
    "booked": "the booked times",
    "means": "real order, mean slots",
}
POLICY_NAMES = {
    "no-idle": "a free room starts at once",
    "no-early": "no case starts early",
    "flexible": "a free room waits until the hold time",
}


def place(room: str, date: str) -> str:
    return ", ".join(filter(None, [f"Room {room}" if 0 < len(room) <= 2 and room.isascii() else room, date]))


def figure(value: float) -> str:
    """A cost, to about the precision that it has."""
    digits = 0 if abs(value) >= 1000 else 1 if abs(value) >= 1 or abs(value) < 5e-4 else 3
    return f"{round(value, digits) + 0.0:,.{digits}f}"


def whole(minutes: float | None) -> str:
    return "" if minutes is None else f"{round(minutes):,}"


def chance(value: float) -> str:
    """Never 0% or 100% unless it is."""
    return "<1%" if 1e-6 < value < 0.005 else ">99%" if 0.995 <= value < 1 - 1e-6 else f"{value:.0%}"


def percent(share: float) -> str:
    return f"{share:.2%}" if abs(share) < 0.001 else f"{share:.1%}" if abs(share) < 0.1 else f"{share:.0%}"


def settings_line(settings: Settings, timed: bool = True, idles: bool = False) -> str:
    """`timed` is false where the start and the turnover differ from day to day.

    `idles` is true if a room may stand empty for some reason other than the policy.
    """
    parts = [f"start {clock(settings.start)}"] * timed
    parts += [] if settings.end is None else [f"end {clock(settings.end)}"]
    spread = f" (sd {settings.turnover_sd:g})" if settings.turnover_sd else ""
    parts += [f"turnover {settings.turnover:g} min{spread}"] * bool(timed or settings.turnover)
    parts += [f"prep {settings.prep:g} min"] * bool(settings.prep)
    parts.append(f"{settings.policy} ({POLICY_NAMES[settings.policy]})")
    rates = {
        "waiting": None if settings.theta else settings.wait_cost,
        "early": None if settings.theta or settings.policy == "no-early" else settings.early_cost,
        "idle": settings.idle_cost if idles or settings.holds or settings.idle_cost != 1 else None,
        "overtime": settings.overtime_cost or None,
    }
    if costs := [f"{rate:.4g} {name}" for name, rate in rates.items() if rate is not None]:
        parts.append(f"a minute costs {listed(costs)}")
    others = settings.changed(
        ("quote", "weights", "grace", "power", "delay_cost", "theta", "psi", "method", "seed", "rooms")
    )
    return (
        "Settings: " + "; ".join([*parts, *(f"{flag(name)} {value}" for name, value in others.items())]) + "."
    )


def finish(room: RoomPlan, settings: Settings) -> str:
    end = room.finish
    likely, late = settings.clock(end.p50_min), settings.clock(end.p90_min)
    if not room.cases and not room.running:
        return f"Nothing is left to do; the room is free from {likely}."
    said = f"Likely finish {likely}" + ("." if likely == late else f"; nine days in ten, by {late}.")
    if end.overrun_chance is None or settings.end is None:
        return said
    return (
        f"{said} Chance of running past {clock(settings.end)}: {chance(end.overrun_chance)} "
        f"({whole(end.expected_overtime_min)} min of overtime on average)."
    )


def cost(room: RoomPlan) -> str:
    """The cost, and what the order and the clinical rules do to it."""
    order, said = room.order, f"Expected cost {figure(room.expected_cost)}"
    if order.given_cost is None:
        said += "; this is the file's own order." if order.rule in COST_RULES and len(room.cases) > 1 else "."
    elif abs(saved := order.given_cost - room.expected_cost) <= 5e-4 * abs(order.given_cost) + 1e-3:
        said += ", the same as in the file's order."
    else:
        share = percent(abs(saved / order.given_cost)) if abs(order.given_cost) > 0.01 else figure(abs(saved))
        than = "less than" if saved > 0 else "more than"
        said += f": {share} {than} the {figure(order.given_cost)} of the file's order."
    if room.expected_idle_min >= 0.5:
        said += f" The room stands empty for {whole(room.expected_idle_min)} min on average."
    if order.rules_cost is not None:
        added = f"add {figure(order.rules_cost)} to" if order.rules_cost > 1e-3 else "add nothing to"
        said += f" The clinical rules {added} the cost{' of these rooms' if room.shares_with else ''}."
    return said


def verdict(room: RoomPlan) -> str:
    order = room.order
    name = ORDER_NAMES.get(order.rule, "as typed")
    if len(room.cases) == 1 and not room.shares_with:
        return "Order: there is only one case, so no other order."
    if room.shares_with:
        others = listed(place(other, "") for other in room.shares_with)
        unless = ", except to avoid clashes" if order.rule == "svf" else ""
        return f"Order: {name}{unless}. Planned together with {others}, and not proved to be the best."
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
