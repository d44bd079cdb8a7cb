"""Durations that can be read but are probably not what was meant."""

import math
from statistics import median

from surgsched.model.durations import total_mean
from surgsched.model.families import Normal
from surgsched.model.wording import listed
from surgsched.reading import values
from surgsched.reading.list_durations import Timed
from surgsched.reading.table import Table


def check_plausible(table: Table, cases: list[list[Timed]], notes: list[str]) -> None:
    """Catch a whole column in the wrong unit, and warn of single cases that look wrong."""
    means = {rows[0].row.number: total_mean(part for item in rows for part in item.parts) for rows in cases}
    own = [item.row for rows in cases for item in rows if item.basis != "model"]
    column = next(
        (name for name in ("mean", "median", "mu", "max", "booked") if any(r.has(name) for r in own)), ""
    )
    bare = {row.number: row for row in own if row.has(column) and not values.has_unit(row.cells[column])}
    if bare and not (table.dialect.unit or table.is_ours or column in table.units):
        lengths = [means[number] for number in bare if number in means]
        if lengths and max(lengths) <= 12 and median(lengths) <= 5:
            remedy = (
                f"no case takes more than {max(lengths):.3g} minutes, so these look like hours. Give "
                "--unit hours "
                "or, if they really are minutes, --unit minutes."
            )
            raise table.refusal([table.fault(min(bare), column, remedy)])
        if short := [number for number in bare if means.get(number, 99) < 4]:
            notes.append(
                f"Warning: {table.name}: row {listed(short)} takes under 4 minutes. If hours were "
                "meant, write 1.5h."
            )
        if lengths and median(lengths) > 720:
            notes.append(
                f"Warning: {table.name}: most cases take over 12 hours. If these are seconds, give "
                "--unit seconds."
            )
    stated = [row.numbers[column] for row in own if column in row.numbers]
    if len(stated) > 3 and math.isclose(2 * stated[-1], sum(stated), rel_tol=1e-4):
        notes.append(
            f"Warning: {table.name}: row {own[-1].number} equals the sum of the rows above. If it is a "
            "total, remove it."
        )
    parts = [(item.row.number, part) for rows in cases for item in rows for part in item.parts]
    if wide := [number for number, part in parts if isinstance(part, Normal) and part.negative_chance > 0.01]:
        notes.append(
            f"Warning: {table.name}: the normal duration in row {listed(wide)} is below zero more "
            "than 1% of the "
            "time. That mass is kept as it stands; gamma or lognormal would suit such a spread better."
        )
