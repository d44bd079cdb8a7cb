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

from surgsched.model.errors import InputError, OptionError
from surgsched.model.wording import listed
from surgsched.options.declared import FORMATS
from surgsched.options.parsers import one_of
from surgsched.reports.terminal import Screen

_STREAM = re.compile(r"/dev/std(out|err)|/(?:dev|proc/self)/fd/(\d{1,9})")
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
        if found := _STREAM.fullmatch(os.path.normpath(path)):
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
            _replace(target.resolve(), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        if output is None:  # what is left in its buffer would fail again on the way out
            with suppress(OSError, ValueError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise InputError(
            f"Cannot write {output or 'the output'}: {error.strerror}. Close it if it is open, or give "
            "another name."
        ) from None


def _send(data: bytes, take: Callable[[memoryview], int]) -> None:
    view = memoryview(data)
    while view:  # an unbuffered stream may take only a part
        view = view[take(view) :]


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    draft = target.with_name(f".surgsched-{os.urandom(6).hex()}")
    # A new file gets what its folder gives. A replacement is private until it has the old one's access.
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    handle = os.open(draft, flags, 0o600 if target.exists() else 0o666)
    try:
        with os.fdopen(handle, "wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(handle)
        if not target.exists():
            draft.replace(target)
        elif sys.platform == "linux":
            _copy_access(target, draft)
            draft.replace(target)
        else:  # its access list cannot be read here, so the file itself stays. The draft proved the space
            draft.unlink()
            target.write_bytes(data)
    finally:
        draft.unlink(missing_ok=True)


def _copy_access(old: Path, new: Path) -> None:
    """Its owner, group, permissions and access list."""
    wanted, has = old.stat(), new.stat()
    try:
        if (wanted.st_uid, wanted.st_gid) != (has.st_uid, has.st_gid):
            os.chown(new, wanted.st_uid, wanted.st_gid)
        for name in _access_lists(new) - _access_lists(old):
            os.removexattr(new, name)
        for name in _access_lists(old):
            os.setxattr(new, name, os.getxattr(old, name))
    except OSError:
        raise PermissionError(errno.EPERM, "replacing it would change who can read it") from None
    shutil.copymode(old, new)


def _access_lists(path: Path) -> set[str]:
    with suppress(OSError):  # not every file system has them
        return {name for name in os.listxattr(path) if "acl" in name.lower() and not name.startswith("user.")}
    return set()
