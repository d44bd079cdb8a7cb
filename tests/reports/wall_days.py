"""Boards of a six-room day, from quiet to as bad as it gets."""

import csv
import io
import time
from dataclasses import replace
from pathlib import Path

from surgsched.api.following import Follower
from surgsched.reports.content.of_plan import describe_board
from surgsched.reports.document import Freshness
from tests.running import FIXTURES, run

RULES = {"turnover": 15, "prep": 60, "round": 5, "fast_food": "6h", "fast_drink": "2h"}
EMERGENCIES = {"E1": "Laparotomy", "E2": "Testicular torsion", "E3": "Bleeding tonsil"}


def wednesday(rooms=6):
    """Rooms beyond the sixth are copies of the first two, with their own ids and surgeons."""
    with (FIXTURES / "lists" / "wednesday.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row in [row for row in rows if row["Theatre"] in ("T1", "T2")]:
        number = int(row["Theatre"][1]) + 6
        people = {name: f"{row[name]}0" for name in ("Surgeon", "Anaesthetist")}
        rows.append(row | people | {"Theatre": f"T{number}", "Case No": f"{number}{row['Case No'][1:]}"})
    return [row for row in rows if int(row["Theatre"][1]) <= rooms]


def as_text(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def saved(rows):
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in RULES.items())
    return list(csv.DictReader(io.StringIO(run(f"plan -f csv {flags}", stdin=as_text(rows)).out)))


def running_late(rows):
    """By 11:30 each room has only begun its first case."""
    firsts = {row["room"]: row for row in reversed(rows)}
    for row in firsts.values():
        row["actual_start"] = "11:10"
    return rows


def with_emergencies(rows):
    ours = "case_id" in rows[0]
    case_id, procedure = ("case_id", "procedure") if ours else ("Case No", "Procedure")
    booked, place = (next(n for n in rows[0] if n.lower() == name) for name in ("booked", "place"))
    added = [
        {case_id: name, procedure: what, booked: 60, place: "first"} for name, what in EMERGENCIES.items()
    ]
    return rows + added


def board(rows, now, warnings=()):
    """Return the document that --watch draws, with these warnings before its own."""
    Path("day.csv").write_text(as_text(rows), encoding="utf-8", newline="")
    plan = Follower("day.csv", RULES).replan(now)
    plan = replace(plan, notes=(*warnings, *plan.notes))
    return describe_board(plan, Freshness(time.time(), time.time()), as_page=True)
