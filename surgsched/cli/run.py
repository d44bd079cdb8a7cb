"""One command, from its options to its output."""

import os
import shutil
import sys
from typing import Any

from surgsched.cli.destination import check_target, choose_format, write
from surgsched.cli.messages import say
from surgsched.cli.progress_bars import ProgressBars
from surgsched.model.errors import OptionError
from surgsched.model.progress import watcher
from surgsched.options.stored import from_surroundings
from surgsched.reports.terminal import Screen


def run(
    command: str, path: str | None, format: str | None, output: str | None, options: dict[str, Any]
) -> None:
    source, output = path or "-", None if output == "-" else output
    if source == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise OptionError(
            f"Name a file, as in surgsched {command} day.csv. For a list to try: surgsched "
            "example -o day.csv."
        )
    stored = from_surroundings(options.get("config"), os.environ)
    inputs = [
        source,
        *(
            given[name]
            for given in (options, stored)
            for name in ("history", "model", "sessions", "config")
            if name in given
        ),
    ]
    if inputs.count("-") > 1:
        raise OptionError(
            "Only one file can come from standard input. Name the list, or --history, --model or --sessions."
        )
    # The file that `fit` writes is the model. Its report goes to standard output.
    report = None if command == "fit" else output
    format = choose_format(format, report)
    if output is not None:
        check_target(output, inputs if report else [source, options.get("config", source)])
    if output is not None and not report and not output.lower().endswith(".json"):
        raise OptionError(
            f"--output {output}: fit saves a model, which is a JSON file. End the name in .json."
        )
    result = _call(command, source, options | {"config": stored})
    from surgsched.reports.formats import render

    data = render(result, format, None if report else _screen())
    if output is not None and not report:
        write(result.model_json().encode(), output)
    try:
        write(data, report)
    finally:  # last, so that a long table does not scroll a warning out of sight
        for note in result.notes:
            say(note if note.startswith("Warning") else f"Note: {note}")
    if output is not None:
        say(f"Wrote {output}.")
        if command == "replan":
            _say_whom_to_ring(result)
    elif command == "fit":
        say("Note: the model was not saved. To keep it, add -o model.json.")


def _call(command: str, source: str, options: dict[str, Any]) -> Any:
    from surgsched import api

    if not (sys.stderr and sys.stderr.isatty()):
        return getattr(api, command)(source, **options)
    token = watcher.set(bars := ProgressBars())
    try:
        return getattr(api, command)(source, **options)
    finally:
        bars.close()
        watcher.reset(token)


def _say_whom_to_ring(plan: Any) -> None:
    """This should not wait until someone opens the file."""
    from surgsched.reports.of_plan import to_ring

    for _, case in to_ring(plan):
        before = f"was {case.promised}" if case.promised else "add-on"
        say(f"Ring {case.case_id}: {case.appointment} ({before}).")


def _screen() -> Screen:
    colour = sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return Screen(max(shutil.get_terminal_size().columns, 30), colour, sys.stdout.encoding or "utf-8")
