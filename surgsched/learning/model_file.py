"""A model as versioned JSON. Its fields are those of `DurationModel`, so renaming one needs a new version."""

import json
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from itertools import chain, pairwise
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from surgsched.basics.errors import InputError
from surgsched.basics.limits import CASES_IN_A_ROOM, MINUTES
from surgsched.learning.duration_model import DurationModel
from surgsched.learning.labels import PROCEDURE, SPECIALTY, SURGEON, key_of

FORMAT = "surgsched-model"
VERSION = 3
# The fields that each version added, with what they hold for an older file.
_ADDED: dict[int, dict[str, object]] = {
    2: {"late_start": None, "lengths": None},
    3: {"turnover_by": [], "cancellations": None, "overlaps": None},
}
_IN_MINUTES = ("turnover", "late_start", "turnover_by", "overlaps")

_REMEDY = "Make it again with 'surgsched fit'."
_LARGEST_NUMBER = 100.0  # All but the delays are on a log scale.
_LARGEST_COUNT = 10**9  # far more cases than any log holds, so a larger count is damage

_Decoder = Callable[[Any], Any]


def dumps(model: DurationModel) -> str:
    """Return the text of a model file. The same model always gives the same text."""
    document = {"format": FORMAT, "version": VERSION, **_fields(model)}
    return json.dumps(document, default=_fields, allow_nan=False, separators=(",", ":")) + "\n"


def loads(data: bytes, name: str) -> DurationModel:
    """Return the model that `dumps` wrote, in this version or an earlier one.

    Anything else is refused with `InputError`, in which `name` is what to call the file.
    """
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        raise InputError(f"{name} is not a model file, or is damaged or cut short. {_REMEDY}") from None
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise InputError(f"{name} is not a surgsched model file. {_REMEDY}")
    version = document.pop("version", None)
    if type(version) is int and version > VERSION:
        raise InputError(
            f"{name} is a version {version} model, newer than this surgsched reads (version {VERSION}). "
            "Upgrade surgsched, or make it again with 'surgsched fit'."
        )
    try:
        _require(type(version) is int and version >= 1, "its version is unreadable")
        for later in range(version + 1, VERSION + 1):
            document |= _ADDED[later]
        model: DurationModel = _decoder(DurationModel, _LARGEST_NUMBER)(document)
        _check_shapes(model)
        _check_signs(model)
        _check_habits(model)
    except ValueError as error:
        raise InputError(f"{name} is damaged: {error}. {_REMEDY}") from None
    return model


def _fields(part: Any) -> dict[str, Any]:
    return {name: getattr(part, name) for name in part.__dataclass_fields__}


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def _exactly(kind: type, value: Any) -> Any:
    if type(value) is not kind:
        raise ValueError("a value is of the wrong type")
    return value


def _numbers(values: list[Any], largest: float) -> list[Any]:
    """A large model is mostly short lists of numbers, so each is checked in one go."""
    for value in values:
        if type(value) not in (float, int) or not -largest <= value <= largest:
            raise ValueError("a number is missing or out of range")
    return values


def _count(value: Any) -> Any:
    _require(type(value) is int and 0 <= value <= _LARGEST_COUNT, "a number is missing or out of range")
    return value


def _decoder(kind: Any, largest: float) -> _Decoder:
    """A function from JSON to a value of this type, which raises ValueError on anything else."""
    origin = get_origin(kind)
    arguments = get_args(kind)
    if kind is float:
        return lambda value: float(_numbers([value], largest)[0])
    if kind is int:
        return _count
    if kind is str:
        return lambda value: _exactly(str, value)
    if origin is None:
        return _record_decoder(kind, largest)
    inner = _decoder(arguments[1] if origin is Mapping else arguments[0], largest)
    if origin is UnionType:
        return lambda value: None if value is None else inner(value)
    if origin is Mapping and hasattr(arguments[1], "_make"):
        return lambda value: _named_rows(arguments[1], _exactly(dict, value), largest)
    if origin is Mapping:
        return lambda value: {key: inner(item) for key, item in _exactly(dict, value).items()}
    if arguments[0] is float:
        return lambda value: tuple(_numbers(_exactly(list, value), largest))
    return lambda value: tuple(map(inner, _exactly(list, value)))


def _named_rows(kind: Any, rows: dict[str, Any], largest: float) -> dict[str, Any]:
    """Thousands of named tuples, checked together."""
    _require(set(map(type, rows.values())) <= {list}, "a value is of the wrong type")
    _require(set(map(len, rows.values())) <= {len(kind._fields)}, "a list has the wrong length")
    _numbers([*chain.from_iterable(rows.values())], largest)
    return dict(zip(rows, map(kind._make, rows.values()), strict=True))


def _record_decoder(kind: Any, largest: float) -> _Decoder:
    """A data class is an object in the file, and a named tuple is an array of numbers."""
    fields = {
        name: _decoder(hint, MINUTES if name in _IN_MINUTES else largest)
        for name, hint in get_type_hints(kind).items()
    }

    def from_object(value: Any) -> Any:
        _require(_exactly(dict, value).keys() == fields.keys(), "a field is missing or unknown")
        return kind(**{name: decode(value[name]) for name, decode in fields.items()})

    def from_array(value: Any) -> Any:
        _require(len(_exactly(list, value)) == len(fields), "a list has the wrong length")
        return kind._make(_numbers(value, largest))

    return from_object if is_dataclass(kind) else from_array


def _check_shapes(model: DurationModel) -> None:
    stand_ins = model.stand_ins
    names = model.names
    rows = [stand_ins.usual, stand_ins.within, stand_ins.between, *stand_ins.within, *stand_ins.between]
    rows += [procedure.usual for procedure in model.procedures.values()]
    _require(all(len(row) == len(model.terms) + 1 for row in rows), "a list has the wrong length")
    listed = {key_of(name): count for name, count in model.known(PROCEDURE).items()}
    described = {key: procedure.cases for key, procedure in model.procedures.items()}
    _require(PROCEDURE in names and listed == described, "its lists of procedures disagree")
    for term in model.terms:
        _require(len(term.columns) in (1, 2) and set(term.columns) <= set(names), "a column is unknown")
    if model.lengths:
        ranges = [*model.lengths.seen.values(), (1, model.lengths.longest)]
        _require(
            all(len(ends) == 2 and 1 <= ends[0] <= ends[1] <= CASES_IN_A_ROOM for ends in ranges),
            "a range is malformed",
        )
    for curve in filter(None, (model.by_booked, model.noise.by_length)):
        rising = all(left < right for left, right in pairwise(curve.knots))
        _require(rising and len(curve.knots) == len(curve.values) > 0, "a curve is malformed")


def _check_habits(model: DurationModel) -> None:
    rate = model.cancellations
    groupings = (*model.turnover_by, *(rate.by if rate else ()))
    _require(all(by.column in (SPECIALTY, SURGEON, PROCEDURE) for by in groupings), "a column is unknown")
    _require(all(by.groups for by in groupings), "a list has the wrong length")
    _require(bool(model.turnover or not model.turnover_by), "a field is missing or unknown")
    sizes = [size for by in groupings for group in by.groups for size in (group.mean, group.sd)]
    if model.overlaps:
        sizes += [model.overlaps.minutes, *(own.minutes for own in model.overlaps.surgeons)]
    _require(min(sizes, default=0) >= 0, "a count or a spread is below its least value")
    if rate:
        chances = [rate.chance, *(group.mean for by in rate.by for group in by.groups)]
        _require(all(0 <= chance <= 1 for chance in chances), "a chance is not between 0 and 1")


def _check_signs(model: DurationModel) -> None:
    effects = [procedure.effect for procedure in model.procedures.values()]
    effects += model.naming.words.values()
    sizes = [model.naming.variance, model.naming.word_variance]
    for term in model.terms:
        effects += term.effects.values()
        sizes.append(term.variance)
    sizes += [procedure.variety for procedure in model.procedures.values()]
    sizes += [effect.doubt for effect in effects]
    sizes += [size for delay in model.delays.values() for size in (delay.mean, delay.sd)]
    positive = model.cases, model.noise.scale, model.noise.least_variance
    _require(min(sizes) >= 0 and min(positive) > 0, "a count or a spread is below its least value")
