"""The settings of a call, from its options, a saved list and a model, in that order."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from surgsched.basics.errors import OptionError
from surgsched.basics.wording import count, flag, listed
from surgsched.model.settings import Settings
from surgsched.options.call import Call
from surgsched.options.declared import OPTIONS
from surgsched.reading.lists import saved_plan
from surgsched.reading.lists.learned_cells import LEARNABLE, LearnedCells
from surgsched.tables.table import Table

if TYPE_CHECKING:
    from surgsched.learning.duration_model import DurationModel


def settings_for(
    table: Table, model: "DurationModel | None", call: Call, inherit: bool
) -> tuple[Settings, LearnedCells]:
    """Return the settings for a list, and what was learned for each of its cases.

    With `inherit`, a saved plan keeps those that it was made with. A filled list always does.
    """
    saved = saved_plan.made_with(table)
    inherits = inherit and table.is_plan
    filled = saved_plan.made_with(table, "filled")
    if inherits:
        call.inherit(saved, table.name)
    elif filled:
        call.inherit(filled, table.name, "filled")
    elif saved:
        is_lost = not saved_plan.saved_settings(table).keys() <= call.options.keys()
        call.notes.append(
            f"{'Warning: ' * is_lost}{table.name} was planned with {saved}. {call.command} starts afresh "
            "without those settings, so its times may differ. To keep the saved times, use replan or "
            "--handout."
        )
    is_fresh = not inherits
    defaults = _learned_times(table, model, call) if model and is_fresh else {}
    from_model = [*defaults]
    if call.options.get("cancel_chance") == "learned":
        defaults["cancel_chance"] = _learned_chance(model, call)
        from_model.append("cancel_chance")
    elif model and is_fresh:
        _offer_the_chance(table, model, call)
    from_cells = _left_open(call.given) if inherits or filled else []
    # A row that was added to a saved list is treated like the others.
    from_model += [name for name in from_cells if f"learned_{name}" in table.headers]
    from_model = [name for name in LEARNABLE if name in from_model]
    if "turnover_sd" in from_model and "turnover_sd" in call.options and "turnover_sd" not in from_cells:
        from_model.remove("turnover_sd")
    settings = call.settings(**defaults)
    cells = LearnedCells(table, settings, model, from_model, from_cells)
    if is_fresh and not filled:
        call.notes += cells.notes()
    return settings, cells


def _left_open(given: Collection[str]) -> list[str]:
    """A turnover that is given now replaces the learned spread too."""
    return [name for name in LEARNABLE if name not in given and name.removesuffix("_sd") not in given]


def _learned_times(table: Table, model: "DurationModel", call: Call) -> dict[str, float]:
    """Return the turnover, late start and overlap that no option sets, and say so in one note."""
    defaults = dict[str, float]()
    said = {}
    for name, learned in model.delays.items():
        if name not in call.options:
            defaults |= {name: learned.mean, f"{name}_sd": learned.sd}
            seen = count(learned.count, "changeover" if name == "turnover" else "session")
            said[name] = f"{name.replace('_', ' ')}, {learned.mean:g} minutes, is learned from {seen}"
    overlap = model.overlaps
    if overlap and _is_unset("overlap", call) and any(table.cells("surgeon")):
        defaults["overlap"] = overlap.minutes
        is_given_rooms = "rooms" in call.options or "sessions" in call.options
        if is_given_rooms or len(set(table.cells("room"))) > 1:  # else it is idle
            own = ", and some surgeons have their own" if overlap.surgeons else ""
            seen = f"{count(overlap.count, 'move')} of a surgeon between rooms{own}"
            said["overlap"] = f"overlap, {overlap.minutes:g} minutes, is learned from {seen}"
    if said:
        flags = listed(map(flag, said), "or")
        call.notes.append(
            f"The {'; the '.join(said.values())}. Give {flags} to change {'them' if len(said) > 1 else 'it'}."
        )
    return defaults


def _learned_chance(model: "DurationModel | None", call: Call) -> float:
    if model is None:
        raise OptionError(
            "--cancel-chance learned needs --model or --history. Add one, or give a chance such as 7%."
        )
    if (rate := model.cancellations) is None:
        raise OptionError(
            "--cancel-chance learned needs a rate of cancellation, and the model has none. Fit it to a log "
            "with cases that were cancelled on the day, or give a chance such as 7%."
        )
    call.notes.append(
        f"The chance of cancellation, {rate.chance:.1%}, is learned from {count(rate.count, 'case')}."
    )
    return rate.chance


def _offer_the_chance(table: Table, model: "DurationModel", call: Call) -> None:
    if model.cancellations and _is_unset("cancel_chance", call) and "cancel_chance" not in table.found:
        call.notes.append(
            f"In the log, {model.cancellations.chance:.1%} of cases were cancelled on the day. To allow for "
            "that, which calls patients earlier, give --cancel-chance learned."
        )


def _is_unset(name: str, call: Call) -> bool:
    """Whether the command has this option, and nothing has set it."""
    return call.command in OPTIONS[name].commands and name not in call.options
