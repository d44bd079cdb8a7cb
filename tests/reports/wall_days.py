"""Boards of a day in any number of rooms, from quiet to as bad as it gets."""

import csv
import io
import time
from dataclasses import replace
from pathlib import Path

from surgsched.api.following import Follower
from surgsched.basics.forms import Forms
from surgsched.reports.content.of_board import describe_board
from surgsched.reports.wall_board import Freshness
from tests.running import FIXTURES, run

RULES = {"turnover": 15, "prep": 60, "round": 5, "fast_food": "6h", "fast_drink": "2h"}
EMERGENCIES = {"E1": "Laparotomy", "E2": "Testicular torsion", "E3": "Bleeding tonsil"}


def wednesday(rooms=6):
    """Rooms beyond the sixth are copies, with their own ids and people and no shared equipment."""
    with (FIXTURES / "lists" / "wednesday.csv").open(encoding="utf-8") as file:
        originals = list(csv.DictReader(file))
    rows = []
    for number in range(1, rooms + 1):
        copy, original = divmod(number - 1, 6)
        for row in (row for row in originals if row["Theatre"] == f"T{original + 1}"):
            people = {name: row[name] + "0" * copy for name in ("Surgeon", "Anaesthetist")}
            names = {"Theatre": f"T{number}", "Case No": f"{number}{row['Case No'][1:]}"}
            rows.append(row | people | names | ({"Equipment": ""} if copy else {}))
    return rows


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


def midday(rows):
    """By 12:00 each case has gone in on time, and only each room's latest is not out."""
    latest = {}
    for row in (row for row in rows if row["appointment"] < "12:00"):
        row["actual_start"] = row["appointment"]
        if row["room"] in latest:
            latest[row["room"]]["actual_end"] = row["appointment"]
        latest[row["room"]] = row
    return rows


def replanned(rows, now, events=(), **options):
    """Return the replan of these rows, after recording the events at that time."""
    Path("day.csv").write_text(as_text(rows), encoding="utf-8", newline="")
    Path("day.record.csv").unlink(missing_ok=True)
    for event in events:
        done = run(f"record day.csv {event} --now {now}")
        assert done.code == 0, done.err
    return Follower("day.csv", RULES | options).replan(now)


def board(plan, warnings=(), forms=None):
    """Return the board that --watch draws, with these warnings before its own."""
    plan = replace(plan, notes=(*warnings, *plan.notes))
    return describe_board(plan, Freshness(time.time(), time.time()), forms or Forms())
