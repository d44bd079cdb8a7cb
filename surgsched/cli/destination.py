"""Where output goes. A file is written whole or not at all, and never over an input."""

import errno
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from rich.console import Console

from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.wording import listed
from surgsched.cli.streams import output_failure
from surgsched.options.declared import FORMATS
from surgsched.options.parsers import one_of
from surgsched.reports.writers.terminal import Screen

_STREAM = r"/dev/std(out|err)|/(?:dev|proc/self)/fd/(\d{1,9})"
_MOST_LINKS = 40
_EXTENSIONS = {
    ".txt": "table",
    ".csv": "csv",
    ".json": "json",
    ".xlsx": "xlsx",
    ".html": "html",
    ".htm": "html",
    ".ics": "ics",
}


def choose_format(format: str | None, output: str | None) -> str:
    """Return the format that --format or the extension of --output gives, or refuse if they clash."""
    try:
        chosen = None if format is None else one_of(FORMATS)(format)
    except ValueError as error:
        raise OptionError(f"--format: '{format}' {error}") from None
    if output is None:
        if sys.stdout is None:
            raise _closed()
        if chosen == "xlsx" and sys.stdout.isatty():
            raise OptionError("--format xlsx cannot be shown in a terminal. Add -o plan.xlsx.")
        return chosen or "table"
    implied = "table" if _descriptor(output) is not None else _EXTENSIONS.get(Path(output).suffix.lower())
    if chosen and implied not in (None, chosen, "table"):
        raise OptionError(
            f"--format {chosen} cannot be used with --output {output}, which means {implied}. Leave one out."
        )
    if not (found := chosen or implied):
        raise OptionError(
            f"--output {output} does not say what to write. End it in {listed(_EXTENSIONS, 'or')}, or "
            "add --format."
        )
    return str(found)


def screen() -> Screen:
    """Return the width, colour and encoding of standard output."""
    colour = False
    if sys.stdout.isatty():
        console = Console()  # Windows' classic console would show the codes, so there the text is plain
        colour = bool(console.color_system) and not (console.no_color or console.legacy_windows)
    return Screen(max(shutil.get_terminal_size().columns, 30), colour, sys.stdout.encoding or "utf-8")


def _closed() -> InputError:
    return InputError("Standard output is closed, so nothing can be shown. Give a file with -o.")


def _descriptor(output: str) -> int | None:
    """The stream that a name such as /dev/stdout stands for. It is written to as it was opened."""
    path = Path(output).absolute()
    for _ in range(_MOST_LINKS):
        if found := re.fullmatch(_STREAM, os.path.normpath(path)):
            return int(found[2]) if found[2] else {"out": 1, "err": 2}[found[1]]
        try:
            path = path.parent / path.readlink()
        except (OSError, ValueError):
            break
    return None


def check_target(output: str, inputs: Iterable[str]) -> None:
    """Refuse now what would fail, or do harm, after the work is done."""
    target = Path(output)
    try:
        target.stat()
    except OSError as error:
        if error.errno in (errno.ELOOP, errno.ENAMETOOLONG):
            raise InputError(f"Cannot write {output}: {error.strerror}. Give another name.") from None
    with suppress(OSError):
        if target.is_dir() or not target.resolve().parent.is_dir():
            raise InputError(
                f"Cannot write {output}: it is a folder, or its folder does not exist. Give another name."
            )
    if any(_is_same_file(name, target) for name in inputs):
        raise OptionError(f"--output {output} would overwrite an input. Give another name.")


def _is_same_file(name: str, target: Path) -> bool:
    try:
        source = os.fstat(sys.stdin.fileno()) if name == "-" else Path(name).stat()
        return target.is_file() and os.path.samestat(source, target.stat())
    except (OSError, ValueError):
        return False


def write(data: bytes, output: str | None) -> None:
    """Write to a file, or with None to standard output. A reader that has gone is a `BrokenPipeError`."""
    if output is None and sys.stdout is None:
        raise _closed()
    try:
        if output is None:
            _send(data, sys.stdout.buffer.write)
            sys.stdout.buffer.flush()
        elif (descriptor := _descriptor(output)) is not None:
            _send(data, partial(os.write, descriptor))
        elif (target := Path(output)).exists() and not target.is_file():  # a device or a named pipe
            target.write_bytes(data)
        else:
            from surgsched.saving.replacing import replace_file

            replace_file(target.resolve(), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        if output is None:
            raise output_failure(error, sys.stdout) from None
        raise InputError(
            f"Cannot write {output}: {error.strerror}. Close it if it is open, or give another name."
        ) from None


def _send(data: bytes, take: Callable[[memoryview], int]) -> None:
    view = memoryview(data)
    while view:  # an unbuffered stream may take only a part
        view = view[take(view) :]
