"""From a log to a model, and a report of what was learned."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Ints
from surgsched.basics.errors import InputError
from surgsched.basics.progress import working
from surgsched.basics.wording import count, listed
from surgsched.learning.duration_model import DurationModel
from surgsched.learning.fit_result import Fit, LearnedProcedure, LengthTrial
from surgsched.learning.learner import check_labels, learn
from surgsched.learning.length_trial import hindsight, try_lengths
from surgsched.learning.past_sessions import PastSessions
from surgsched.learning.turnover import learn_late_start, learn_turnover
from surgsched.learning.validation import FEWEST_CASES, cross_validate, folds_of
from surgsched.model.log import Log, PastCases

_Z95 = 1.6448536  # the standard normal's 95th percentile


class Lesson(NamedTuple):
    """A model, and the cases and trial behind it."""

    model: DurationModel
    past: PastCases  # with their lists' lengths, if those are used
    trial: LengthTrial | None  # None if the lengths were not tried


def lesson_of(log: Log, sessions: PastSessions, rows: Ints, by_length: bool) -> Lesson:
    """Return what these rows of a log teach. The model is not yet fit to be stored.

    `by_length` allows the length of a list as a predictor, if a trial shows that it helps.
    """
    past = replace(log.past, lengths=sessions.lengths).take(rows)
    trial = try_lengths(past, log.day[rows]) if by_length else None
    past = past if trial and trial.used else replace(past, lengths=None)
    turnover = learn_turnover(sessions.gaps[rows])
    late = learn_late_start(sessions.late_starts[rows])
    return Lesson(replace(learn(past), turnover=turnover, late_start=late), past, trial)


def _whole_lesson(log: Log, by_length: bool, notes: list[str]) -> Lesson:
    if len(log.past) < FEWEST_CASES:
        notes.append(f"{log.name} has only {count(len(log.past), 'usable case')}, so every estimate is wide.")
    try:
        check_labels(log.past)
    except InputError as error:
        raise InputError(f"{log.name}: {error}") from None
    lesson = lesson_of(log, PastSessions(log), np.arange(len(log.past)), by_length)
    if lesson.model.lengths:
        notes += hindsight(log)
    return lesson


def model_of(log: Log, by_length: bool, notes: list[str]) -> DurationModel:
    """Return the model of a whole log, without the cross-validation that makes `fit` slower.

    `by_length` is as in `lesson_of`. Remarks for the user are added to `notes`.
    """
    return _whole_lesson(log, by_length, notes).model


def fit(log: Log, by_length: bool, notes: list[str]) -> Fit:
    """Return the model of a whole log, with its accuracy on unseen cases and each procedure's range.

    `by_length` is as in `lesson_of`. Remarks for the user are added to `notes`.
    """
    with working("Learning", 1 + len(folds_of(len(log.past)))) as tick:
        model, past, trial = _whole_lesson(log, by_length, notes)
        tick()
        accuracy = cross_validate(past, tick)
    procedures = []
    for name, cases in sorted(model.known("procedure").items(), key=lambda item: (-item[1], item[0])):
        estimate = model.estimate({"procedure": name}, None)
        minutes = (math.exp(estimate.mu + score * estimate.sigma) for score in (-_Z95, 0, _Z95))
        procedures.append(LearnedProcedure(name, cases, *minutes))
    if log.unused:
        notes.append(
            f"Not used: {listed(log.unused)}. Any that is known before the operation may help; try "
            "it with --by."
        )
    uses = list(model.columns)
    if model.uses_booked:
        uses.append("booked")
    if model.lengths:
        uses.append("list length")
    return Fit(
        model=model,
        cases=len(log.past),
        left_out=log.left_out,
        uses=tuple(uses),
        turnover=model.turnover,
        accuracy=accuracy,
        procedures=tuple(procedures),
        notes=tuple(notes),
        late_start=model.late_start,
        list_length=trial,
    )
