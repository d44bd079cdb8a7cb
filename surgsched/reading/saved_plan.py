"""What a saved plan says beyond its cases: its settings, and what its patients were told."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from surgsched.model.durations import total_mean, total_variance
from surgsched.model.plans import WORTH_A_CALL
from surgsched.model.wording import in_rows
from surgsched.reading.list_durations import Timed
from surgsched.tables import values
from surgsched.tables.table import Table


def planned_with(table: Table) -> str:
    return next(filter(None, table.cells("planned_with")), "") if table.is_ours else ""


def as_told(table: Table) -> Table:
    """A patient who was not rung still has the earlier time. Otherwise small moves would add up unseen."""
    if not table.is_plan or (column := table.found.get("appointment")) is None:
        return table
    lines = []
    for (number, row), promised, change in zip(
        table.lines, table.cells("promised"), table.cells("change_min"), strict=True
    ):
        with suppress(ValueError):
            moved = values.number(change, most=0)
            shown = values.moment(row[column]).minutes - values.moment(promised).minutes
            if abs(round(moved)) < WORTH_A_CALL and abs(shown - moved) <= 0.51:  # else edited since
                row = [*row[:column], promised, *row[column + 1 :]]
        lines.append((number, row))
    return replace(table, lines=lines)


def check_results(table: Table, timed: Sequence[Timed], notes: list[str]) -> None:
    """`mean_min` looks like the place to change a duration, but it is only a result."""
    if not table.is_plan:
        return
    differing = []
    for item, *cells in zip(timed, table.cells("mean_min"), table.cells("sd_min"), strict=True):
        used = total_mean(item.parts), total_variance(item.parts) ** 0.5
        with suppress(ValueError):
            if any(
                abs(values.number(cell, most=0) - own) > 0.6 for cell, own in zip(cells, used, strict=True)
            ):
                differing.append(item.row.number)
    if differing:
        notes.append(
            f"Warning: {table.name}: {in_rows(differing)}: mean_min or sd_min differs from the duration "
            "used. They are results, and are not read. To change a duration, edit mean and sd, or mu and "
            "sigma."
        )
