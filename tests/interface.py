"""What users' scripts can rely on, as observed in whichever surgsched is imported.

Run against a release, it prints that release's file in `fixtures/released/`. See `fixtures/README.md`.
"""

import csv
import inspect
import io
import json
import shutil
import tempfile
from contextlib import chdir
from dataclasses import fields, is_dataclass
from pathlib import Path

import openpyxl
import typer

import surgsched
from surgsched.cli.app import build_app
from tests.running import SAMPLES, run

FIXTURES = Path(__file__).resolve().parent / "fixtures"
SHARED = "id,room,surgeon,mean,sd\nA,1,X,60,30\nB,1,Y,60,30\nC,2,Y,60,30\nD,2,X,60,30\n"
RUNS = [
    "plan day.csv --end 17:00 --policy flexible",
    "plan shared.csv --order given",
    "plan tomorrow.csv --model model_v1.json",
    "replan in_progress.csv --now 10:40 --end 17:00",
    "compare day.csv --policies --end 17:00",
    "variability day.csv",
    "fit log.csv",
    "estimate tomorrow.csv --model model_v1.json",
    "backtest log.csv --end 16:00",
    "fill waiting.csv --sessions week.csv --turnover 20",
    "plan timed.csv --sessions sessions.csv --turnover 15 --round 5 --fast-food 6h --fast-drink 2h",
    "replan told_v2.csv --now 09:00",
    "plan filled_v1.csv",
]
REOPENED = [
    "plan tomorrow.csv --config settings_v1.toml",
    *(
        f"replan {saved}_v1.{kind} --now {now}"
        for saved, now in (("plan", "07:00"), ("replan", "10:50"))
        for kind in ("csv", "xlsx")
    ),
    *(f"replan told_v2.{kind} --now 09:00" for kind in ("csv", "xlsx")),
    *(f"plan filled_v1.{kind}" for kind in ("csv", "xlsx")),
    "plan tomorrow.csv --model model_v2.json",
]


def lay_out_files():
    shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)
    for path in FIXTURES.glob("*_v[12].*"):
        shutil.copy(path, ".")
    Path("shared.csv").write_text(SHARED)
    Path("log.csv").write_text("".join(Path("history.csv").read_text().splitlines(keepends=True)[:120]))


def flags():
    """By command. `--end=` takes a value, and `--by=...` may be repeated."""
    app = build_app()
    group = typer.main.get_command(app) if isinstance(app, typer.Typer) else app
    return {
        name: [
            flag + ("" if option.is_flag else "=..." if option.multiple else "=")
            for option in command.get_params(typer.Context(command, **group.context_settings))
            for flag in sorted(option.opts)
            if flag.startswith("-")
        ]
        for name, command in {"surgsched": group, **group.commands}.items()
    }


def takes(command, keyword):
    try:
        getattr(surgsched, command)("missing.csv", **{keyword: None})
    except ValueError as error:
        return f"has no option {keyword}" not in str(error)


def arguments(name):
    """Those that can be given by position, in order."""
    parameters = inspect.signature(getattr(surgsched, name)).parameters.values()
    return [each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]


def members(name):
    kind = getattr(surgsched, name)
    return sorted(each for each in {*dir(kind), *(field.name for field in fields(kind))} if each[0] != "_")


def paths(value, prefix=""):
    """The keys of JSON, or the fields of a result, at every depth. A model's insides are not public."""
    if isinstance(value, list | tuple):
        return {path for item in value for path in paths(item, prefix)}
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value) if field.repr}
    if not isinstance(value, dict):
        return set()
    return {path for key, item in value.items() for path in (prefix + key, *paths(item, f"{prefix}{key}."))}


def outputs(line):
    command, file, *words = line.split()
    options = {
        flag[2:].replace("-", "_"): True if value.startswith("--") else value
        for flag, value in zip(words, [*words[1:], "--"], strict=False)
        if flag.startswith("--")
    }
    sheet = openpyxl.load_workbook(io.BytesIO(run(f"{line} -f xlsx").data)).active
    return {
        "json": sorted(paths(run(f"{line} -f json").json())),
        "python": sorted(paths(getattr(surgsched, command)(file, **options))),
        "csv": next(csv.reader(io.StringIO(run(f"{line} -f csv").out))),
        "xlsx": [cell.value for cell in sheet[1]],
    }


def understood(line):
    """What was read from saved files, apart from anything that a better planner may change."""
    plan = run(f"{line} -f json").json()
    cases = [case for room in plan["rooms"] for case in room["cases"]]
    sessions = {
        f"sessions {room['date']} {room['room']}": [
            [own["start"], own["end"], sorted(own["cases"])] for own in room["sessions"]
        ]
        for room in plan["rooms"]
    }
    return (
        plan["settings"]
        | sessions
        | {f"case {case['case_id']}": [round(case["mean_min"], 1), case.get("promised")] for case in cases}
    )


def record():
    public = {name: getattr(surgsched, name) for name in surgsched.__all__}
    functions = [name for name, value in public.items() if inspect.isfunction(value)]
    keywords = {flag.strip("-=.").replace("-", "_") for own in flags().values() for flag in own}
    yield "names", list(public)
    yield from ((f"flags {command}", own) for command, own in flags().items())
    yield from ((f"members {name}", members(name)) for name in public if is_dataclass(public[name]))
    yield from ((f"arguments {name}", arguments(name)) for name in ("Case", *functions))
    for name in functions:
        words = sorted({*keywords, "theta", "psi"} - set(arguments(name)))
        yield f"keywords {name}", [word for word in words if takes(name, word)]
    yield from ((f"outputs {line}", outputs(line)) for line in RUNS)
    yield from ((f"understood {line}", understood(line)) for line in REOPENED)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        lay_out_files()
        print(
            "{",
            ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record()),
            "}",
            sep="\n",
        )
