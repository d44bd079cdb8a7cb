"""One event on a day of six rooms, with sessions, deadlines and a shared C-arm."""

import shutil
import statistics
from pathlib import Path

from benchmarks.harness import command, plain_plan, process, report, scratch
from surgsched import plan
from tests.running import FIXTURES


def main():
    day, record, before = (scratch(name) for name in ("six.xlsx", "six.record.csv", "before.csv"))
    options = ["--turnover", 15, "--prep", 60, "--fast-food", "6h", "--fast-drink", "2h"]
    process(command("plan", FIXTURES / "lists" / "wednesday.csv", *options, "-o", day))
    rooms = plan(day, turnover=15).rooms
    firsts = [room.cases[0] for room in rooms if room.cases[0].appointment <= "08:30"]
    for case in firsts:
        process(command("record", day, "in", case.case_id, "--now", "08:35"))
    shutil.copy(record, before)

    def slower(*words):
        shutil.copy(before, record)
        return process(command(*words, "--now", "09:20"))[0] / process(plain_plan())[0]

    events = [
        ["out", firsts[0].case_id],
        ["rang", rooms[0].cases[-1].case_id],
        ["add", "Extra", "mean=60", "sd=20", "place=first"],
        ["close", rooms[1].room],
    ]
    report(
        "replan of six rooms, against a plain plan",
        statistics.median(slower("replan", day) for _ in range(3)),
        "x",
    )
    for words in events:
        ratio = statistics.median(slower("record", day, *words) for _ in range(3))
        report(f"record {words[0]}", ratio, "x", at_most=4)
    Path(record).unlink()
