"""One command, from its options to its output."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from surgsched.basics.errors import OptionError
from surgsched.basics.forms import Forms
from surgsched.basics.progress import watcher
from surgsched.basics.wording import listed
from surgsched.cli.destination import check_target, choose_format, screen, write
from surgsched.cli.messages import say
from surgsched.options.call import forms_in
from surgsched.options.declared import WITH_CALENDARS
from surgsched.options.stored import from_surroundings, parsed


def run(
    command: str,
    path: str | list[str] | None,
    format: str | None,
    output: str | None,
    options: dict[str, Any],
) -> None:
    """Run a command on the file or files at `path`, and write its result and notes.

    A `path` or `output` of None or `-` is the standard stream. Whatever can be refused is, before the work.
    """
    sources = _each(path or "-")
    source = sources[0]
    output = None if output == "-" else output
    if command == "record" and source == "-":
        raise OptionError("Name the list and the event, as in surgsched record monday.xlsx out K3.")
    if "-" in sources and (sys.stdin is None or sys.stdin.isatty()):
        raise OptionError(
            f"Name a file, as in surgsched {command} day.csv. For a list to try: surgsched "
            "example -o day.csv."
        )
    stored = from_surroundings(options.get("config"), os.environ)
    histories = [name for given in (options, stored) for name in _each(given.get("history", ()))]
    inputs = [*sources, *histories]
    for given in (options, stored):
        inputs += (given[name] for name in ("model", "sessions", "config", "to") if name in given)
    inputs += options.get("booked", ())
    if inputs.count("-") > 1:
        raise OptionError(
            "Only one file can come from standard input. Name the list, or --history, --model or --sessions."
        )
    # The file that `fit` writes is the model. Its report goes to standard output.
    report = None if command == "fit" else output
    format = choose_format(format, report)
    _check_format(command, format, options)
    if output is not None:
        kept = inputs if report else [*sources, options.get("config", source)]
        check_target(output, [*kept, *_read_with([*sources, *histories])])
    if output is not None and not report and not output.lower().endswith(".json"):
        raise OptionError(
            f"--output {output}: fit saves a model, which is a JSON file. End the name in .json."
        )
    given = {name: parsed(name, options[name]) for name in ("clock", "date_order") if name in options}
    forms = forms_in(stored | given)
    if options.pop("watch", False):
        from surgsched.cli.watch import watch

        watch(source, options | {"config": stored}, format, output, forms)
    elif command == "fill":
        _fill(source, options | {"config": stored}, format, output, forms)
    else:
        result = _call(command, sources if len(sources) > 1 else source, options | {"config": stored})
        _deliver(command, result, source, format, output, forms)


def _each(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _read_with(names: Iterable[str]) -> Iterator[str]:
    """The record of each list, and the list of each record."""
    from surgsched.api.histories import files_beside

    for name in names:
        yield from map(str, files_beside(name))


def _fill(source: str, options: dict[str, Any], format: str, output: str | None, forms: Forms) -> None:
    """The waiting list loses its booked rows only once the bookings are safely written."""
    from surgsched.api.filling_week import filled

    left = options.get("left", options["config"].get("left"))
    if output and left and Path(left).resolve() == Path(output).resolve():
        raise OptionError(f"--left and --output both name {output}. Give each its own file.")
    with _progress_shown():
        result = filled(source, options)
    _deliver("fill", result.bookings, source, format, output, forms)
    for note in result.save_left():
        say(note)
    if left and (format not in ("csv", "xlsx", "json")) and result.bookings.booked_rows:
        say(f"Warning: {left} lacks those who were booked, and no list of them was saved. Add -o booked.csv.")


def _check_format(command: str, format: str, options: dict[str, Any]) -> None:
    if "handout" in options and format == "ics":
        raise OptionError("--handout cannot be used with --format ics. Choose html, csv or xlsx.")
    if "show" in options and "handout" not in options and format in ("csv", "json", "xlsx"):
        raise OptionError(f"--show cannot be used with {format}, which keeps every column. Leave it out.")
    if format == "ics" and command not in WITH_CALENDARS:
        raise OptionError(
            f"--format ics cannot be used with {command}: only {listed(WITH_CALENDARS)} give a calendar. "
            "Choose another format."
        )


def _deliver(command: str, result: Any, source: str, format: str, output: str | None, forms: Forms) -> None:
    from surgsched.api.inputs import about
    from surgsched.reports.formats import notes_on, render
    from surgsched.reports.local_forms import forms_for

    report = None if command == "fit" else output
    with about("standard input" if source == "-" else source):
        data = render(result, format, None if report else screen(), forms)
    forms = forms_for(result, forms)
    if output is not None and not report:
        write(result.model_json().encode(), output)
    on_screen = (
        getattr(result, "advice", ()) if format == "table" and not (report or hasattr(result, "whom")) else ()
    )
    if command == "record" and format == "table":  # its few lines leave out routine notes
        on_screen = [
            note for note in result.notes if note in result.dangers or not note.startswith("Warning")
        ]
    try:
        write(data, report)
    finally:  # last, so that a long table does not scroll a warning out of sight
        notes = [note for note in (*result.notes, *notes_on(result, format)) if note not in on_screen]
        for note in sorted(notes, key=lambda note: not note.startswith("Warning")):
            say(forms.text(note if note.startswith("Warning") else f"Note: {note}"))
    if output is not None:
        say(f"Wrote {output}.")
        if command in ("replan", "record"):  # this should not wait until someone opens the file
            from surgsched.reports.content.of_replan import calls_in_brief

            for line in calls_in_brief(result):
                say(forms.text(line))
    elif command == "fit":
        say("Note: the model was not saved. To keep it, add -o model.json.")


def _call(command: str, source: str | list[str], options: dict[str, Any]) -> Any:
    from surgsched import api

    words = options.pop("words", [""]) if command == "record" else []
    with _progress_shown():
        return getattr(api, command)(source, *words, **options)


@contextmanager
def _progress_shown() -> Iterator[None]:
    if not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    from surgsched.cli.progress_bars import ProgressBars

    bars = ProgressBars()
    token = watcher.set(bars)
    try:
        yield
    finally:
        bars.close()
        watcher.reset(token)
