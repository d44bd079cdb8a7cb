"""What to do when standard output or standard error will take no more."""

import errno
import os
import stat
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from surgsched.basics.errors import InputError


def output_failure(error: OSError, stream: TextIO) -> BrokenPipeError | InputError:
    """Return what to raise for a failed write to standard output, and discard the rest of that."""
    has_no_reader = _is_closed_pipe(error, stream)
    discard(stream)
    if has_no_reader:
        return BrokenPipeError()
    return InputError(f"Cannot write the output: {error.strerror}. Send it somewhere else.")


def _is_closed_pipe(error: OSError, stream: TextIO) -> bool:
    """Windows calls that an invalid argument."""
    if error.errno != errno.EINVAL:
        return isinstance(error, BrokenPipeError)
    with suppress(OSError, ValueError):
        return not stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    return True


def discard(stream: TextIO | None) -> None:
    """Send the rest of a failed stream nowhere. What is in its buffer would fail again on the way out."""
    if stream is not None:
        with suppress(OSError, ValueError), Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
