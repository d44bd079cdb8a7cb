"""Notes and refusals, on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

import typer

from surgsched.basics.errors import InputError, InternalError, OptionError
from surgsched.cli.streams import discard, output_failure
from surgsched.reports.document import printable


def say(message: str) -> None:
    """Print a line on standard error. If that is closed or full, the work goes on without it."""
    try:
        if sys.stderr:
            print(printable(message), file=sys.stderr)
    except OSError:
        discard(sys.stderr)


@contextmanager
def refusals() -> Iterator[None]:
    """Return a context that turns a refusal into its message and exit status.

    That is 1 for the input, 2 for the call, and 3 for our own fault.
    """
    try:
        yield
    except (InputError, OptionError) as error:
        for line in f"Error: {error}".split("\n"):
            say(line)
        raise typer.Exit(2 if isinstance(error, OptionError) else 1) from None
    except InternalError as error:
        say(str(error))
        raise typer.Exit(3) from None
    except MemoryError:
        say("Error: there is not enough memory for this input. Split it, by date for example.")
        raise typer.Exit(1) from None
    except BrokenPipeError:  # the reader has all that it wanted
        discard(sys.stdout)
        raise typer.Exit(0) from None
    except KeyboardInterrupt:
        raise typer.Exit(130) from None


class GuardedOutput:
    """Standard output for text that Typer prints, such as help. A failed write ends as a result's would."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        """Return the number of characters written. They are flushed, so that a failure shows at once."""
        try:
            written = self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            failure = output_failure(error, self._stream)
            if isinstance(failure, BrokenPipeError):
                raise SystemExit(0) from None
            say(f"Error: {failure}")
            raise SystemExit(1) from None
        return written
