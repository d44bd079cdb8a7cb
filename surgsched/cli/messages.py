"""Notes and refusals, on standard error."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from surgsched.model.errors import InputError, InternalError, OptionError
from surgsched.reports.document import printable


def say(message: str) -> None:
    if sys.stderr:
        print(printable(message), file=sys.stderr)


@contextmanager
def refusals() -> Iterator[None]:
    """Turn a refusal into its message and exit status: 1 for the input, 2 for the call, 3 for our fault."""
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
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(0) from None
    except KeyboardInterrupt:
        raise typer.Exit(130) from None
