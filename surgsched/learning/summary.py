"""Boils a fit down to the rounded numbers of a `DurationModel`, leaving the single cases behind."""

import math

import numpy as np

from surgsched.basics.arrays import Floats, Ints
from surgsched.learning.design import COARSE_DIGITS, FEW, FINE_DIGITS, Design, Factor
from surgsched.learning.duration_model import DurationModel
from surgsched.learning.effects import BookedLength, Curve, Effect, Naming, Noise, Procedure, StandIns, Term
from surgsched.learning.regression import LEAST_SD, LENGTH, USUAL_SD, Regression

# Variances for what a small log cannot show: how much cases vary, and how much procedures differ.
# Each fades, being divided by the number of cases, or of procedures, plus the head start.
_CASE_IGNORANCE = 0.5  # an sd of 0.4 after one case, and 0.07 after a hundred
_PROCEDURE_IGNORANCE = 1.0  # after one procedure, another may well be 1.8 times as long or as short
_HEAD_START = 2  # keeps both moderate for a log of one case

_VARIETY_PRIOR_CASES = 5  # a procedure's variety is shrunk to 1 as if by this many cases
_MOST_VARIETY = 20  # a ratio to a tiny pooled variance can be huge, and must stay readable from the file
_LEAST_WITHIN = 1e-6  # avoids 0 / 0 where no effect varies within a procedure

# Decimals that are stored. Rounding keeps the file short, and hides the last bits of the arithmetic.
_DIGITS = 4  # 0.01% of a duration
_SMALL_VARIANCE_DIGITS = 5  # for variances that are often under 0.001
_ROUGH_DIGITS = 2  # for variety, and for the doubt of a rare label, which could give its cases away


def summarise(design: Design, regression: Regression) -> DurationModel:
    """Return the model to store, rounded so that no single case can be read back from it."""
    factors = [*design.labels, *design.pairs]
    by_booked = _booked_curve(design, regression)
    usual, variety, stand_ins = _stand_ins(design, regression, by_booked)
    naming = _naming(design, regression)
    return DurationModel(
        cases=len(design.procedures.codes),
        names={factor.columns[0]: _names(factor) for factor in (design.procedures, *design.labels)},
        procedures=_procedures(design, regression, naming, usual, variety),
        naming=naming,
        terms=tuple(_term(factor, regression) for factor in factors),
        by_booked=by_booked,
        stand_ins=stand_ins,
        noise=_noise(design, regression),
    )


def _names(factor: Factor) -> dict[str, int]:
    levels = zip(factor.keys, factor.names, factor.counts.tolist(), strict=True)
    return {name: count for key, name, count in levels if key}


def _rounded(values: Floats, digits: int = _DIGITS) -> tuple[float, ...]:
    return tuple((values.round(digits) + 0.0).tolist())


def _blurred(values: Floats, counts: Ints) -> Floats:
    """Rows that stand for one or two cases go to the nearest 10%, so that no case can be read back."""
    return np.where((counts < FEW)[:, None], values.round(COARSE_DIGITS), values.round(FINE_DIGITS)) + 0.0


def _effects(means: Floats, doubts: Floats, spreads: Floats, counts: Ints) -> list[Effect]:
    means, spreads = _blurred(np.column_stack([means, spreads]), counts).T
    doubts = np.where(counts < FEW, doubts.round(_ROUGH_DIGITS), doubts.round(_DIGITS))
    return list(map(Effect, means.tolist(), doubts.tolist(), spreads.tolist()))


def _usual_spread(label: Factor, regression: Regression) -> float:
    """Moved from a label's effects to the base, so that an unknown label has the average spread."""
    return float(regression.spread.effects(label.columns) @ label.counts / len(label.codes))


def _term(factor: Factor, regression: Regression) -> Term:
    name = factor.columns
    means = regression.mean.effects(name)
    spreads = (
        regression.spread.effects(name) - _usual_spread(factor, regression) if len(name) == 1 else 0 * means
    )
    effects = _effects(means, regression.mean.doubts(name), spreads, factor.counts)
    variance = round(regression.mean.variance(name), _DIGITS)
    return Term(name, variance, dict(zip(factor.keys, effects, strict=True)))


def _naming(design: Design, regression: Regression) -> Naming:
    mean = regression.mean
    procedures = design.procedures
    effects = _rounded(mean.effects("words"), FINE_DIGITS)
    doubts = _rounded(mean.doubts("words"))
    words = zip(design.words, effects, doubts, strict=True)
    ignorance = _PROCEDURE_IGNORANCE / (len(procedures.keys) + _HEAD_START)
    return Naming(
        base=round(design.centre + float(mean.effects("base")[0]), _DIGITS),
        per_log_part=round(float(mean.effects("parts")[0]), _DIGITS),
        variance=round(mean.variance(procedures.columns) + ignorance, _DIGITS),
        word_variance=round(mean.variance("words"), _DIGITS),
        words={word: Effect(effect, doubt, 0.0) for word, effect, doubt in words},
    )


def _procedures(
    design: Design, regression: Regression, naming: Naming, usual: Floats, variety: Floats
) -> dict[str, Procedure]:
    mean = regression.mean
    factor = design.procedures
    name = design.procedures.columns
    named = naming.base + naming.per_log_part * design.parts + design.wording @ mean.effects("words")
    doubts = mean.doubts(name) + design.wording.power(2) @ mean.doubts("words")
    effects = _effects(named + mean.effects(name), doubts, regression.spread.effects(name), factor.counts)
    bookings: list[BookedLength | None] = [None] * len(effects)
    if design.bookings:
        parts = design.bookings.usual, design.bookings.reach, mean.effects("slopes")
        rows = zip(*map(_rounded, parts), strict=True)
        bookings = [None if math.isnan(row[0]) else BookedLength(*row) for row in rows]
    usuals = map(tuple, _blurred(usual, factor.counts).tolist())
    varieties = _rounded(variety, _ROUGH_DIGITS)
    procedures = map(Procedure, factor.counts.tolist(), effects, bookings, usuals, varieties)
    return {key: procedure for key, procedure in zip(factor.keys, procedures, strict=True) if key}


def _booked_curve(design: Design, regression: Regression) -> Curve | None:
    if design.bookings is None:
        return None
    knots = design.bookings.knots
    values = regression.mean.effects("booked") * (knots - knots.mean()) + regression.mean.effects("bends")
    return Curve(_rounded(knots), _rounded(values))


def _stand_ins(
    design: Design, regression: Regression, by_booked: Curve | None
) -> tuple[Floats, Floats, StandIns]:
    """Each procedure's mean effect of each term, and how the true effects vary about those means."""
    codes = design.procedures.codes
    counts = design.procedures.counts
    bookings = design.bookings
    # The 0 appended is the effect of code -1.
    terms = [
        np.append(regression.mean.effects(f.columns), 0)[f.codes] for f in (*design.labels, *design.pairs)
    ]
    booked = np.zeros(len(codes))
    if bookings and by_booked:
        by_slope = regression.mean.effects("slopes")[codes] * np.nan_to_num(
            bookings.values - bookings.usual[codes]
        )
        booked = np.interp(bookings.values, by_booked.knots, by_booked.values) + by_slope
    effects = np.column_stack([*terms, booked])
    usual = design.procedures.block().T @ effects / counts[:, None]
    effects -= usual[codes]
    within = effects.T @ effects / max(len(codes) - len(counts), 1)
    squares = np.bincount(codes, effects.sum(axis=1) ** 2) / max(within.sum(), _LEAST_WITHIN)
    variety = np.where(
        counts < FEW, 1, (squares + _VARIETY_PRIOR_CASES) / (counts - 1 + _VARIETY_PRIOR_CASES)
    )
    overall = usual.mean(axis=0)
    between = (usual - overall).T @ (usual - overall) / len(counts)
    within_rows, between_rows = (
        tuple(_rounded(row, _SMALL_VARIANCE_DIGITS) for row in matrix) for matrix in (within, between)
    )
    return usual, np.minimum(variety, _MOST_VARIETY), StandIns(_rounded(overall), within_rows, between_rows)


def _noise(design: Design, regression: Regression) -> Noise:
    base = math.log(USUAL_SD) + regression.spread.effects("base")
    base += sum(_usual_spread(label, regression) for label in design.labels)
    return Noise(
        by_length=Curve(
            _rounded(design.centre + regression.length_knots),
            _rounded(base + regression.spread.effects(LENGTH)),
        ),
        unbooked=round(float(regression.spread.effects("unbooked")[0]), _DIGITS),
        scale=round(regression.scale, _DIGITS),
        least_variance=round(
            LEAST_SD**2 + _CASE_IGNORANCE / (len(design.procedures.codes) + _HEAD_START),
            _SMALL_VARIANCE_DIGITS,
        ),
    )
