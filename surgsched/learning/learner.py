"""Learns a model of durations from past cases. docs/learning.md gives the method."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from surgsched.learning.design import (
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
from surgsched.learning.labels import PROCEDURE, SURGEON, log_parts
from surgsched.learning.regression import regress
from surgsched.learning.ridge import Regressors
from surgsched.learning.summary import summarise
from surgsched.model.errors import InputError
from surgsched.model.log import PastCases


def learn(past: PastCases) -> DurationModel:
    """The same cases always give the same model."""
    if not len(past):
        raise InputError("The history has no usable case to learn from. Check its column of durations.")
    for column in past.labels:
        if column not in (PROCEDURE, SURGEON):
            _refuse_identifier(column, past)
    return learn_unchecked(past)


def learn_unchecked(past: PastCases) -> DurationModel:
    """For a model that is never stored, such as that of one fold of a log."""
    logs = np.log(past.minutes)
    design = _design_of(past, centre=round(float(np.median(logs)), 1))
    target, codes = logs - design.centre, design.procedures.codes
    first_guess = medians(target, codes)[codes]
    return summarise(design, regress(target, first_guess, _mean_blocks(design), _spread_blocks(design)))


def _refuse_identifier(column: str, past: PastCases) -> None:
    counts = pd.Series(past.labels[column], dtype=object).value_counts().drop("", errors="ignore")
    values, rows = len(counts), int(counts.sum())
    if (values >= 10 and values > 0.9 * rows) or (values >= 30 and 3 * values > len(past)):
        raise InputError(
            f"The column '{column}' has {values:,} different values in {rows:,} cases, so it may identify "
            "patients and says nothing about future cases. Leave it out of --by."
        )


def _design_of(past: PastCases, centre: float) -> Design:
    procedures = factor_of(PROCEDURE, past.labels[PROCEDURE])
    labels = [factor_of(column, values) for column, values in past.labels.items() if column != PROCEDURE]
    words, wording = words_in(procedures)
    parts = np.array([log_parts(name) for name in procedures.names])
    pairs, bookings = pairs_of([procedures, *labels]), bookings_of(past.booked, procedures)
    return Design(centre, procedures, labels, pairs, words, wording, parts, bookings)


def _mean_blocks(design: Design) -> dict[Hashable, Regressors]:
    """A label's block is named by its tuple of columns."""
    procedures, codes, bookings = design.procedures, design.procedures.codes, design.bookings
    blocks: dict[Hashable, Regressors] = {
        "base": Regressors(column_of(np.ones(len(codes))), 1.0),
        "parts": Regressors(column_of(design.parts[codes]), 0.5),
        "words": Regressors(design.wording[codes], 0.1),
        procedures.columns: Regressors(procedures.block(), 0.3),
        **{label.columns: Regressors(label.block(), 0.1) for label in design.labels},
        **{pair.columns: Regressors(pair.block(), 0.05) for pair in design.pairs},
    }
    if bookings:
        beyond_usual = np.nan_to_num(bookings.values - bookings.usual[codes])
        blocks["booked"] = Regressors(column_of(bookings.values - bookings.knots.mean()), 1.0)
        blocks["bends"] = Regressors(hats(bookings.values, bookings.knots), 0.1)
        blocks["slopes"] = Regressors(procedures.block(beyond_usual * (procedures.counts >= FEW)[codes]), 0.1)
    return blocks


def _spread_blocks(design: Design) -> dict[Hashable, Regressors]:
    everyone = np.ones(len(design.procedures.codes))
    unbooked = 1.0 - design.bookings.believed if design.bookings else 0 * everyone
    return {
        "base": Regressors(column_of(everyone), 0.5),
        "unbooked": Regressors(column_of(np.asarray(unbooked, dtype=float)), 0.15),
        **{
            factor.columns: Regressors(factor.block(), 0.15) for factor in (design.procedures, *design.labels)
        },
    }
