"""The duration that a row states, in any of its forms, checked for sense and against itself."""

import math
from collections.abc import Callable

from surgsched.basics import limits
from surgsched.basics.wording import did_you_mean, listed
from surgsched.model.durations import Family, Fixed
from surgsched.model.families import (
    Beta,
    Gamma,
    Normal,
    Weibull,
    is_negligible,
    lognormal,
    lognormal_from_logs,
    uniform,
)
from surgsched.reading.row import Row
from surgsched.tables.headers import key
from surgsched.tables.values import has_unit

FAMILIES = ("lognormal", "normal", "gamma", "weibull", "beta", "uniform")
DURATION_COLUMNS = ("mu", "sigma", "shift", "median", "mean", "sd", "variance", "family", "min", "max")
_SYNONYMS = {
    "": "lognormal",
    "lognorm": "lognormal",
    "lnorm": "lognormal",
    "gaussian": "normal",
    "norm": "normal",
}
_WIDEST = math.sqrt(math.expm1(limits.SIGMA**2))  # standard deviation over mean


def states_duration(row: Row) -> bool:
    """Return whether the row gives any part of a duration, which then wins over a model or a booked time."""
    return any(row.has(name) for name in DURATION_COLUMNS if name not in ("family", "shift"))


def stated_duration(row: Row) -> Family | None:
    """Return the duration in a row's cells, or None if the row is at fault, which is then recorded on it."""
    family = _SYNONYMS.get(word := key(row.text("family")), word)
    if family not in FAMILIES:
        row.reject(
            "family", f"is not a family. Write {listed(FAMILIES, 'or')}.{did_you_mean(word, FAMILIES)}"
        )
    _check_log_scale(row, family)
    _check_complete(row, family)
    _check_spread_unit(row)
    if not row.unreadable.isdisjoint(DURATION_COLUMNS):
        return None
    if row.has("sigma"):
        part = _from_logs(row)
    elif family == "uniform" and row.has("min"):
        part = uniform(row.numbers["min"], row.numbers["max"])
    else:
        part = _from_moments(row, family)
    if part:
        _check_agreement(row, part)
    return part if row.unreadable.isdisjoint(DURATION_COLUMNS) else None


def _check_log_scale(row: Row, family: str) -> None:
    advice = "For minutes, name the columns mean and sd."
    if (mu := row.numbers.get("mu")) is not None:
        row.numbers["mu"] = mu = mu + math.log(row.table.factor("mu"))
        if not -10 < mu <= math.log(limits.MINUTES):
            row.reject("mu", f"is impossible: mu is on the log scale, where 4.5 is 90 minutes. {advice}")
    if row.numbers.get("sigma", 0) > limits.SIGMA:
        row.reject(
            "sigma", f"is above the limit of 2: sigma is on the log scale, usually 0.1 to 0.8. {advice}"
        )
    for name in ("mu", "sigma", "shift") if family in FAMILIES[1:] else ():
        if row.numbers.get(name):
            row.reject(name, f"is for the lognormal family only. Give a {family} duration by mean and sd.")


def _check_spread_unit(row: Row) -> None:
    """Beside a mean in hours, a bare spread could be in hours or in minutes."""
    table = row.table
    mean = row.numbers.get("mean")
    for name, power in (("sd", 1.0), ("variance", 0.5)):
        if not (mean and row.numbers.get(name)) or has_unit(row.cells[name]) or name in table.units:
            continue
        by_header = name == "sd" and table.factor("mean") != table.factor("sd")
        by_cell = has_unit(row.cells["mean"]) and row.numbers[name] ** power < 0.02 * mean
        if by_header or (by_cell and not table.dialect.unit):
            row.reject(name, f"has no unit, though the mean has. State it in the header, as in '{name} (h)'.")


def _check_complete(row: Row, family: str) -> None:
    """Name the cell that is missing from whichever form the row has begun."""
    has = row.has
    spread = "variance" if "variance" in row.cells and "sd" not in row.cells else "sd"
    by_moments = has("mean") and (has("sd") or has("variance"))
    ranged = family == "beta" or (family == "uniform" and (has("min") or has("max") or not by_moments))
    for name in ("min", "max") if ranged else ():
        if not has(name):
            row.reject(name, f"needs a number of minutes: a {family} duration has both min and max.")
    if row.numbers.get("min", 0) > row.numbers.get("max", math.inf):
        row.reject("max", "is below min. Swap or correct them.")
    if has("sigma") and not (has("mu") or has("median")):
        name = "median" if "median" in row.cells else "mu"
        row.reject(
            name, "needs a number, to go with sigma. For a spread in minutes, use mean and sd instead."
        )
    elif has("median") and not (by_moments or has("mu") or "sigma" in row.cells):
        row.reject(
            "median", "has no spread. If that is unknown, name the column booked; or add a sigma column."
        )
    elif (has("mu") or (has("median") and not by_moments)) and not has("sigma"):
        row.reject("sigma", "needs a number: the spread on the log scale, such as 0.3, or 0 if fixed.")
    elif has("sigma") or by_moments or (ranged and family == "uniform"):
        return
    elif has("mean"):
        row.reject(
            spread, "needs a number, or 0 if fixed. If the spread is unknown, name the mean's column booked."
        )
    elif has(spread) or ranged:
        row.reject("mean", "needs a number of minutes, to go with the spread.")
    else:
        row.reject(
            "family", "must say uniform if min and max are the whole duration. Otherwise add mean and sd."
        )


def _from_logs(row: Row) -> Family | None:
    numbers = row.numbers
    centre = "mu" if row.has("mu") else "median"
    if numbers.get("median") == 0:
        row.reject("median", "is no time at all. Write the minutes that the case usually takes.")
        return None
    mu = numbers["mu"] if row.has("mu") else math.log(numbers["median"])
    part = lognormal_from_logs(mu, numbers["sigma"], numbers.get("shift", 0.0))
    if part.mean > limits.MINUTES:
        row.reject(
            centre, f"gives a mean of {part.mean / 60:.1f} hours; the limit is 48. Check it and sigma."
        )
    elif row.has("median") and not _close(numbers["median"], math.exp(mu), 0.02):
        row.reject(
            "median", f"disagrees with mu, which gives {math.exp(mu):.1f} minutes. Correct or remove one."
        )
    return part


def _from_moments(row: Row, family: str) -> Family | None:
    numbers = row.numbers
    spread = "sd" if row.has("sd") else "variance"
    mean = numbers["mean"]
    shift = numbers.get("shift", 0.0)
    sd = numbers["sd"] if row.has("sd") else math.sqrt(numbers["variance"])
    low = numbers.get("min", 0.0)
    high = numbers.get("max", math.inf)
    if (mean < 1e-3 and not row.text("step")) or mean < shift:
        row.reject(
            "mean", "is too short. Write the minutes that the case takes on average, any shift included."
        )
    elif not low <= mean <= high:
        row.reject("mean", "is not between min and max. Correct one of them.")
    elif is_negligible(sd, mean):
        return Fixed(mean)
    elif sd > _WIDEST * (mean - shift) * (1 + 1e-9):
        row.reject(
            spread,
            f"is too wide for a mean of {mean:g} minutes (sigma above 2). Check both, and their units.",
        )
    elif family == "beta" and sd * sd >= 0.98 * (mean - low) * (high - mean):
        row.reject(
            spread, "is too wide for a beta duration between min and max. Lower it, or widen the range."
        )
    elif family == "uniform" and mean < sd * math.sqrt(3):
        row.reject(spread, "is too wide for a uniform duration, which would go below zero. Give min and max.")
    else:
        return _build(family, mean, sd, shift, (low, high))
    return None


def _build(family: str, mean: float, sd: float, shift: float, limits: tuple[float, float]) -> Family:
    if family == "lognormal":
        return lognormal(mean, sd, shift)
    if family == "uniform":
        return uniform(mean - sd * math.sqrt(3), mean + sd * math.sqrt(3))
    if family == "beta":
        return Beta(mean, sd, *limits)
    kinds: dict[str, Callable[[float, float], Family]] = {
        "normal": Normal,
        "gamma": Gamma,
        "weibull": Weibull,
    }
    return kinds[family](mean, sd)


def _close(stated: float, implied: float, share: float) -> bool:
    """Equal, allowing for figures rounded to whole minutes or to two decimals on the log scale."""
    return abs(stated - implied) <= share * implied + 0.5


def _check_agreement(row: Row, part: Family) -> None:
    numbers = row.numbers
    implied = {"mean": (part.mean, 0.02), "sd": (part.sd, 0.05), "variance": (part.sd, 0.05)}
    for name, (value, share) in implied.items():
        if name in numbers and not _close(
            math.sqrt(numbers[name]) if name == "variance" else numbers[name], value, share
        ):
            source = (
                "sigma"
                if row.has("sigma")
                else "min and max"
                if name != "variance" or not row.has("sd")
                else "sd"
            )
            hint = " sigma looks like sigma squared: write its square root." if _is_squared(row) else ""
            row.reject(
                name,
                f"disagrees with the duration given by {source} (mean {part.mean:.1f}, sd {part.sd:.1f})."
                + (hint or " Correct or remove one of the two forms."),
            )
            return


def _is_squared(row: Row) -> bool:
    numbers = row.numbers
    if not (row.has("sigma") and row.has("mean") and (row.has("sd") or row.has("variance"))):
        return False
    variance = numbers["sd"] ** 2 if row.has("sd") else numbers["variance"]
    unshifted = numbers["mean"] - numbers.get("shift", 0.0)
    return unshifted > 1e-3 and math.isclose(
        math.log1p(variance / unshifted**2), numbers["sigma"], rel_tol=0.1
    )
