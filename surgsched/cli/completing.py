"""What the shell offers after `surgsched record LIST`: the events, and then the list's own names."""

from collections.abc import Sequence
from contextlib import suppress

from surgsched.basics.errors import InputError, OptionError
from surgsched.vocabulary.events import EVENTS

_COLUMNS = {"case": "case_id", "room": "room", "person": "surgeon"}


def completions(path: str | None, words: Sequence[str], begun: str) -> list[tuple[str, str]]:
    """Return each word that could come next and starts with `begun`, and a note on it."""
    if not words:
        return [(name, known.meaning) for name, known in EVENTS.items() if name.startswith(begun)]
    known = EVENTS.get(words[0])
    if known is None or path is None or len(words) > known.most_words:
        return []
    subject = (
        known.subject if len(words) == 1 or words[0] == "rang" else "room" * (words[0] in ("in", "move"))
    )
    names = _names(path, _COLUMNS[subject]) if subject in _COLUMNS else []
    # What is offered may be put on a command line, so it must hold nothing that a shell would act on.
    plain = (name for name in names if all(char.isalnum() or char in " ._-" for char in name))
    return [(name, "") for name in plain if name.startswith(begun) and name not in words[1:]]


def _names(path: str, column: str) -> list[str]:
    from surgsched.api.recording import names_in

    with suppress(InputError, OptionError):
        return names_in(path, column)
    return []
