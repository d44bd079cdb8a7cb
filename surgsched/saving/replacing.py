"""Writing a file whole or not at all: a draft beside it is finished, and then takes its name."""

import errno
import os
import time
from contextlib import suppress
from pathlib import Path

from surgsched.saving.access import copy_access
from surgsched.saving.stopping import tidying_before_the_end

_PAUSES = (0.05, 0.1, 0.2)  # seconds before each further try at the rename


def replace_file(target: Path, data: bytes) -> None:
    """Make `target` hold `data`. On an `OSError` or a signal, it is left whole and no draft stays."""
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    draft = target.with_name(f".surgsched-{os.urandom(6).hex()}")
    with tidying_before_the_end():
        try:
            _write_draft(draft, target, data)
            _rename(draft, target)
        finally:
            with suppress(OSError):
                draft.unlink()


def _write_draft(draft: Path, target: Path, data: bytes) -> None:
    """A new file gets what its folder gives. A replacement is empty until it has the old one's access."""
    is_replacement = target.exists()
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    with os.fdopen(os.open(draft, flags, 0o600 if is_replacement else 0o666), "wb") as stream:
        if is_replacement:
            copy_access(target, draft)
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())


def _rename(draft: Path, target: Path) -> None:
    """Windows refuses while the file is open, which for a browser or a virus scanner is only a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    draft.replace(target)
