"""Settings that a hospital makes once: `surgsched.toml` and `SURGSCHED_*` variables."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from surgsched.basics.errors import OptionError
from surgsched.basics.wording import did_you_mean, flag, folded
from surgsched.options.declared import OPTIONS

FILE_NAME = "surgsched.toml"
_PREFIX = "SURGSCHED_"
# An option given in a stronger place also silences its rivals in weaker ones.
_RIVALS = {
    "on_time": ("wait_cost", "early_cost"),
    "wait_cost": ("on_time",),
    "early_cost": ("on_time",),
    "model": ("history",),
    "history": ("model",),
}


class Stored(dict[str, Any]):
    """Parsed options from the settings file and the environment."""


def parsed(name: str, value: object, where: str | None = None) -> Any:
    """Return an option's value, or raise `OptionError`. `where` it was written replaces its flag there."""
    try:
        return OPTIONS[name].parse(value)
    except ValueError as error:
        shown = " ".join(map(str, value)) if isinstance(value, list | tuple) else value
        raise OptionError(f"{where or flag(name)}: '{shown}' {error}") from None


def layered(weaker: Mapping[str, Any], stronger: Mapping[str, Any]) -> dict[str, Any]:
    """Return two sets of options as one. Columns and items of equipment are merged one by one."""
    silenced = {rival for name in stronger for rival in _RIVALS.get(name, ())}
    merged = {name: value for name, value in weaker.items() if name not in silenced} | dict(stronger)
    if "column" in merged:
        merged["column"] = weaker.get("column", {}) | stronger.get("column", {})
    for name in {"units", "reprocess"} & weaker.keys() & stronger.keys():  # one more item keeps the others
        merged[name] = tuple({folded(pair[0]): pair for pair in (*weaker[name], *stronger[name])}.values())
    return merged


def from_surroundings(path: str | None, environment: Mapping[str, str]) -> Stored:
    """Return the command line's settings: the variables, over the file named or the one in this folder."""
    variables = {name: value for name, value in environment.items() if name.startswith(_PREFIX) and value}
    path = path or variables.get(f"{_PREFIX}CONFIG") or (FILE_NAME if Path(FILE_NAME).exists() else None)
    variables.pop(f"{_PREFIX}CONFIG", None)
    options = {}
    for variable, text in sorted(variables.items()):
        name = _known(variable.removeprefix(_PREFIX), f"The variable {variable}")
        is_one = not OPTIONS[name].repeats or (name == "history" and os.path.exists(text))  # noqa: PTH110
        options[name] = parsed(name, text if is_one else text.split(","), variable)
    return Stored(layered(from_file(path) if path else {}, options))


def from_file(path: str) -> Stored:
    """Return the settings in a TOML file. The files that it names are taken to be beside it."""
    import tomllib

    from surgsched.tables.files.encoding import decode
    from surgsched.tables.files.source import read_bytes

    try:
        table = tomllib.loads(decode(*read_bytes(path), None, []))
    except tomllib.TOMLDecodeError as error:
        raise OptionError(
            f'{path} is not valid TOML: {error}. Write each setting as in start = "08:00".'
        ) from None
    options = Stored()
    for written, value in table.items():
        name = _known({"columns": "column"}.get(written, written), f"{path}: '{written}'")
        options[name] = parsed(name, value, f"{path}, {written}")
        if name == "history" and isinstance(value, list):
            options[name] = tuple(str(Path(path).parent / str(item)) for item in value)
        elif name in ("model", "history", "sessions", "left"):  # wherever the command is run
            options[name] = str(Path(path).parent / str(value))
    return options


def _known(written: str, subject: str) -> str:
    name = written.lower().replace("-", "_")
    storable = [option.name for option in OPTIONS.values() if option.stored]
    if name not in storable:
        raise OptionError(f"{subject} is not a setting. Correct or remove it.{did_you_mean(name, storable)}")
    return name
