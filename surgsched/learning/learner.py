"""Learns a model of durations from past cases. docs/learning.md gives the method.

Each kind of effect is random, with a variance estimated from the log. The effects are those of the procedure,
the surgeon and each `--by` column; each pair among the first six of those, for combinations seen three times;
each word of the procedure's name, and the number of parts in `A + B`; and a curve in the log booked time,
with a slope for each procedure. The spread is a regression of leave-one-out errors on the predicted length
and the labels. An estimate's sigma also holds the uncertainty of its effects.
"""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from surgsched.basics.arrays import Ints
from surgsched.basics.errors import InputError
from surgsched.learning.design import (
    COARSE_DIGITS,
    FEW,
    Design,
    bookings_of,
    column_of,
    factor_of,
    hats,
    medians,
    pairs_of,
    words_in,
)
from surgsched.learning.duration_model import DurationModel
from surgsched.learning.effects import JOIN, Lengths
from surgsched.learning.labels import LIST_LENGTH, PROCEDURE, SURGEON, log_parts
from surgsched.learning.regression import regress
from surgsched.learning.ridge import Regressors
from surgsched.learning.summary import summarise
from surgsched.model.log import PastCases
from surgsched.results.estimates import ANY_PROCEDURE

# Prior standard deviations of effects on log minutes, where 0.1 is about 10%. The log revises each.
_BASE_SD = 1.0  # the intercept is left almost free
_PARTS_SD = 0.5  # a slope of 1 would make two operations take twice as long; they share some of the work
_WORD_SD = 0.1  # one word says little
_PROCEDURE_SD = 0.3  # the largest source of differences
_LABEL_SD = 0.1  # surgeons, say, differ much less than procedures do
_PAIR_SD = 0.05  # an interaction is smaller than its main effects
_BOOKED_SD = 1.0  # the slope on the log booking is 1 if bookings are right in proportion
_BEND_SD = 0.1  # the curve stays near that straight line
_SLOPE_SD = 0.1  # and a procedure's own slope near the shared one

# The same for effects on the log of the residual sd. These are not revised.
_BASE_SPREAD_SD = 0.5  # a hospital's spread may well be 0.6 or 1.6 times the usual one
_LABEL_SPREAD_SD = 0.15  # a spread takes many cases to measure, so differences are shrunk hard

# A column may identify patients if nearly all its values differ, or if it has many and each is rare.
_VALUES_TO_JUDGE = 10  # fewer could all differ by chance
_NEARLY_ALL = 0.9  # of the filled cells; the rest allows for patients who return
_MANY_VALUES = 30  # more than an ordinary category has
_FEWEST_CASES_A_VALUE = 3  # on average; fewer say little about a future case

_UNUSUAL = 0.02  # the share of a procedure's cases at each end whose lists are not taken as usual for it
_FEWEST_FOR_LENGTHS = 5  # cases


def check_labels(past: PastCases) -> None:
    """Refuse a log with no cases, or with a column that could identify patients in a stored model."""
    if not len(past):
        raise InputError("The history has no usable case to learn from. Check its column of durations.")
    for column in past.labels:
        if column not in (PROCEDURE, SURGEON):
            _refuse_identifier(column, past)


def learn(past: PastCases) -> DurationModel:
    """Return the model of these cases, which is the same whenever they are.

    A model that is to be stored must first pass `check_labels`.
    """
    logs = np.log(past.minutes)
    lengths = None
    if past.lengths is not None:
        lengths = _lengths_seen(past, past.lengths)
        labels = np.where(past.lengths > 0, np.minimum(past.lengths, lengths.longest).astype(str), "")
        past = replace(past, labels={**past.labels, LIST_LENGTH: labels.astype(object)})
    design = _design_of(past, centre=round(float(np.median(logs)), COARSE_DIGITS))
    target = logs - design.centre
    codes = design.procedures.codes
    first_guess = medians(target, codes)[codes]
    fitted = regress(target, first_guess, _mean_blocks(design), _spread_blocks(design))
    return replace(summarise(design, fitted), lengths=lengths)


def _lengths_seen(past: PastCases, lengths: Ints) -> Lengths:
    known = lengths > 0
    seen = {}
    others = [column for column in past.labels if column != PROCEDURE]
    unnamed = past.labels[PROCEDURE][0] == ANY_PROCEDURE
    for column in {others[0] if unnamed else PROCEDURE, SURGEON} & past.labels.keys():
        factor = factor_of(column, past.labels[column][known])
        groups = pd.Series(lengths[known]).groupby(factor.codes)
        low = groups.quantile(_UNUSUAL, interpolation="higher")
        high = groups.quantile(1 - _UNUSUAL, interpolation="lower")
        for code, (key, cases) in enumerate(zip(factor.keys, factor.counts.tolist(), strict=True)):
            if key and cases >= _FEWEST_FOR_LENGTHS:
                seen[column + JOIN + key] = int(low[code]), int(high[code])
    return Lengths(max((high for _, high in seen.values()), default=1), dict(sorted(seen.items())))


def _refuse_identifier(column: str, past: PastCases) -> None:
    counts = pd.Series(past.labels[column], dtype=object).value_counts().drop("", errors="ignore")
    values = len(counts)
    rows = int(counts.sum())
    all_differ = values >= _VALUES_TO_JUDGE and values > _NEARLY_ALL * rows
    each_is_rare = values >= _MANY_VALUES and _FEWEST_CASES_A_VALUE * values > len(past)
    if all_differ or each_is_rare:
        raise InputError(
            f"The column '{column}' has {values:,} different values in {rows:,} cases, so it may identify "
            "patients and says nothing about future cases. Leave it out of --by."
        )


def _design_of(past: PastCases, centre: float) -> Design:
    procedures = factor_of(PROCEDURE, past.labels[PROCEDURE])
    labels = [factor_of(column, values) for column, values in past.labels.items() if column != PROCEDURE]
    words, wording = words_in(procedures)
    parts = np.array([log_parts(name) for name in procedures.names])
    pairs = pairs_of([procedures, *labels])
    bookings = bookings_of(past.booked, procedures)
    return Design(centre, procedures, labels, pairs, words, wording, parts, bookings)


def _mean_blocks(design: Design) -> dict[Hashable, Regressors]:
    """A label's block is named by its tuple of columns."""
    procedures = design.procedures
    codes = design.procedures.codes
    bookings = design.bookings
    blocks: dict[Hashable, Regressors] = {
        "base": Regressors(column_of(np.ones(len(codes))), _BASE_SD),
        "parts": Regressors(column_of(design.parts[codes]), _PARTS_SD),
        "words": Regressors(design.wording[codes], _WORD_SD),
        procedures.columns: Regressors(procedures.block(), _PROCEDURE_SD),
        **{label.columns: Regressors(label.block(), _LABEL_SD) for label in design.labels},
        **{pair.columns: Regressors(pair.block(), _PAIR_SD) for pair in design.pairs},
    }
    if bookings:
        beyond_usual = np.nan_to_num(bookings.values - bookings.usual[codes])
        blocks["booked"] = Regressors(column_of(bookings.values - bookings.knots.mean()), _BOOKED_SD)
        blocks["bends"] = Regressors(hats(bookings.values, bookings.knots), _BEND_SD)
        blocks["slopes"] = Regressors(
            procedures.block(beyond_usual * (procedures.counts >= FEW)[codes]), _SLOPE_SD
        )
    return blocks


def _spread_blocks(design: Design) -> dict[Hashable, Regressors]:
    everyone = np.ones(len(design.procedures.codes))
    unbooked = 1.0 - design.bookings.believed if design.bookings else 0 * everyone
    return {
        "base": Regressors(column_of(everyone), _BASE_SPREAD_SD),
        "unbooked": Regressors(column_of(np.asarray(unbooked, dtype=float)), _LABEL_SPREAD_SD),
        **{
            factor.columns: Regressors(factor.block(), _LABEL_SPREAD_SD)
            for factor in (design.procedures, *design.labels)
        },
    }
