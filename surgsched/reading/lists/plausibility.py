"""Durations that can be read but are probably not what was meant."""

import math
from collections.abc import Iterator
from statistics import median

from surgsched.basics.wording import in_rows
from surgsched.model.durations import total_mean
from surgsched.model.families import Normal
from surgsched.reading.lists.list_durations import Timed
from surgsched.reading.row import Row
from surgsched.tables import values
from surgsched.tables.table import Table


def check_plausible(table: Table, cases: list[list[Timed]], notes: list[str]) -> None:
    """Catch a whole column in the wrong unit, and warn of single cases that look wrong."""
    means = {rows[0].row.number: total_mean(part for item in rows for part in item.parts) for rows in cases}
    unlearned = [item for rows in cases for item in rows if item.basis != "model"]
    columns = ("mean", "median", "mu", "max", "booked")
    column = next((name for name in columns if any(item.row.has(name) for item in unlearned)), "")
    rows = [item.row for item in unlearned if column in item.row.numbers]
    bare = [row.number for row in rows if not values.has_unit(row.cells[column]) and row.number in means]
    lengths = [means[number] for number in bare]
    unit_is_known = table.dialect.unit or table.is_ours or column in table.units
    if lengths and not unit_is_known and max(lengths) <= 12 and median(lengths) <= 5:
        remedy = (
            f"no case takes more than {max(lengths):.3g} minutes, so these look like hours. "
            "Give --unit hours or, if they really are minutes, --unit minutes."
        )
        raise table.refusal([table.fault(bare[0], column, remedy)])
    doubts = [*_odd_lengths(means, bare if table.unit(column) != "hours" else []), *_odd_spreads(unlearned)]
    if _ends_in_a_total(rows, column):
        doubts.append(f"row {rows[-1].number} equals the sum of the rows above. If it is a total, remove it.")
    notes += [f"Warning: {table.name}: {doubt}" for doubt in doubts]


def _odd_lengths(means: dict[int, float], bare: list[int]) -> Iterator[str]:
    if short := [number for number in bare if means[number] < 4]:
        yield f"{in_rows(short)}: under 4 minutes. If hours were meant, write 1.5h."
    if means and median(means.values()) > 720:
        yield "most cases take over 12 hours. For seconds, give --unit seconds; 45:00 means 45 hours."


def _odd_spreads(unlearned: list[Timed]) -> Iterator[str]:
    parts = [(item.row.number, part) for item in unlearned for part in item.parts]
    if narrow := [number for number, part in parts if 0 < part.sd < min(0.01 * part.mean, 1)]:
        yield f"{in_rows(narrow)}: the spread is under a minute. sd is in minutes, not hours or a share."
    if wide := [number for number, part in parts if isinstance(part, Normal) and part.negative_chance > 0.01]:
        yield (
            f"{in_rows(wide)}: the normal duration is below zero more than 1% of the time. "
            "That mass is kept as it stands; gamma or lognormal would suit such a spread better."
        )


def _ends_in_a_total(rows: list[Row], column: str) -> bool:
    """Among three named cases, one can well be as long as the other two."""
    stated = [row.numbers[column] for row in rows]
    if len(rows) < 3 or not math.isclose(2 * stated[-1], sum(stated), rel_tol=1e-4):
        return False
    return len(rows) > 3 or bool(rows[0].text("procedure") and not rows[-1].text("procedure"))
