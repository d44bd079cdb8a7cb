"""Writing a waiting list. One that is replaced is first kept under another name, so that no row is lost."""

import os
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from surgsched.basics import wording
from surgsched.basics.errors import InputError, OptionError
from surgsched.results.bookings import WaitingList

_Name = str | os.PathLike[str]


class WaitingFile:
    """A file that is to hold a waiting list. Whatever can be refused is, before any work is done."""

    def __init__(self, path: object, option: str, other_inputs: Iterable[_Name]) -> None:
        """`option` is the flag that named it."""
        if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (".csv", ".xlsx"):
            raise OptionError(
                f"{option} {path}: a waiting list is written as .csv or .xlsx. End the name so."
            )
        self.path = Path(path)
        self._option = option
        self._is_the_list = False
        if self.path.is_dir() or not self.path.resolve().parent.is_dir():
            raise InputError(
                f"Cannot write {path}: it is a folder, or its folder does not exist. Give another name."
            )
        if any(map(self.is_same, other_inputs)):
            raise OptionError(f"{option} {path} would overwrite another input. Give another name.")

    def is_same(self, name: _Name) -> bool:
        """Return whether a name leads to this file, which need not exist yet."""
        with suppress(OSError, ValueError):
            return self.path.samefile(name)
        return self.path.resolve() == Path(name).resolve()

    def check_replacing(self, source: _Name, is_typed: bool) -> None:
        """Refuse to replace the list that is being read, unless its own name was typed for that."""
        self._is_the_list = self.is_same(source)
        if self._is_the_list and not (is_typed and Path(source).name == self.path.name):
            raise OptionError(
                f"{self._option} {self.path} would overwrite {source}, which is being read. If you mean "
                f"that, give {self._option} {source}."
            )

    def save(self, waiting: WaitingList) -> list[str]:
        """Write the list, and return what to say of that."""
        from surgsched.reports.formats import render
        from surgsched.saving.replacing import replace_file

        data = render(waiting, self.path.suffix.lower()[1:], None)
        notes = [f"{self.path} now holds the waiting list: {wording.count(len(waiting.lines), 'row')}."]
        try:
            if self._is_the_list:
                notes.append(f"The list as it was is kept in {self._keep_a_copy()}.")
            replace_file(self.path.resolve(), data)
        except OSError as error:
            raise InputError(
                f"Cannot write {self.path}: {error.strerror}. Close it if it is open, or give another name."
            ) from None
        return notes

    def _keep_a_copy(self) -> Path:
        from surgsched.saving.access import copy_access

        names = (self.path.with_stem(f"{self.path.stem}.before-{number}") for number in count(1))
        copy = next(name for name in names if not name.exists())
        copy.touch(0o600, exist_ok=False)
        copy_access(self.path, copy)
        copy.write_bytes(self.path.read_bytes())
        return copy
