"""Where output goes. A file is written whole or not at all, and never over an input."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from surgsched.model.errors import InputError, OptionError
from surgsched.model.wording import listed
from surgsched.options.declared import FORMATS
from surgsched.options.parsers import one_of
from surgsched.reports.terminal import Screen

_EXTENSIONS = {
    ".txt": "table",
    ".csv": "csv",
    ".json": "json",
    ".xlsx": "xlsx",
    ".html": "html",
    ".htm": "html",
}


def choose_format(format: str | None, output: str | None) -> str:
    try:
        chosen = None if format is None else one_of(FORMATS)(format)
    except ValueError as error:
        raise OptionError(f"--format: '{format}' {error}") from None
    if output is None:
        if chosen == "xlsx" and sys.stdout.isatty():
            raise OptionError("--format xlsx cannot be shown in a terminal. Add -o plan.xlsx.")
        return chosen or "table"
    implied = _EXTENSIONS.get(Path(output).suffix.lower())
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
    colour = sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return Screen(max(shutil.get_terminal_size().columns, 30), colour, sys.stdout.encoding or "utf-8")


def check_target(output: str, inputs: Iterable[str]) -> None:
    """Refuse now what would fail, or do harm, after the work is done."""
    target = Path(output)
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
    try:
        if output is None:
            view = memoryview(data)
            while view:  # an unbuffered stream may take only a part
                view = view[sys.stdout.buffer.write(view) :]
            sys.stdout.buffer.flush()
        elif (target := Path(output)).exists() and not target.is_file():  # a device or a named pipe
            target.write_bytes(data)
        else:
            _replace(target.resolve(), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"Cannot write {output or 'the output'}: {error.strerror}. Close it if it is open, or give "
            "another name."
        ) from None


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(13, "it is read-only")
    handle, name = tempfile.mkstemp(dir=target.parent, prefix=".surgsched-")
    draft = Path(name)
    try:
        with os.fdopen(handle, "wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(handle)
        if target.exists():
            shutil.copymode(target, draft)
        else:
            os.umask(mask := os.umask(0))
            draft.chmod(0o666 & ~mask)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
