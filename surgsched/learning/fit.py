"""From a log to a model, and a report of what was learned."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Ints
from surgsched.basics.errors import InputError
from surgsched.basics.progress import working
from surgsched.basics.wording import count, listed
from surgsched.learning.cancellations import doubts, learn_cancel_rate
from surgsched.learning.duration_model import DurationModel
from surgsched.learning.fit_result import Fit, LearnedProcedure, LengthTrial
from surgsched.learning.groups import learn_groups, team_labels
from surgsched.learning.learner import check_labels, learn
from surgsched.learning.length_trial import hindsight, try_lengths
from surgsched.learning.overlap import SurgeonMoves
from surgsched.learning.past_sessions import PastSessions
from surgsched.learning.turnover import learn_late_start, learn_turnover, true_turnovers, waiting_note
from surgsched.learning.validation import FEWEST_CASES, cross_validate, folds_of
from surgsched.model.log import Log, PastCases

_Z95 = 1.6448536  # the standard normal's 95th percentile
_LEAST_GAIN = 0.01  # of the squared error in the turnover, for a column to be used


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
    return Lesson(_with_habits(learn(past), log, sessions, rows), past, trial)


def _with_habits(model: DurationModel, log: Log, sessions: PastSessions, rows: Ints) -> DurationModel:
    """The model with all that these rows teach besides durations."""
    moves = SurgeonMoves(log, sessions, rows)
    overlap = moves.overlap()
    free_since = np.full(len(log.past), np.inf)
    free_since[rows] = moves.free_since(overlap)
    gaps = sessions.gaps[rows]
    counted = true_turnovers(gaps, gaps - free_since[sessions.next_case[rows]])
    turnover = learn_turnover(gaps, counted)
    changeovers = rows[counted]
    labels = team_labels(log, changeovers)
    by_team = learn_groups(gaps[counted], labels, log.day[changeovers], _LEAST_GAIN, 1) if turnover else ()
    return replace(
        model,
        turnover=turnover,
        late_start=learn_late_start(sessions.late_starts[rows]),
        turnover_by=by_team,
        cancellations=learn_cancel_rate(log, rows),
        overlaps=overlap,
    )


def _whole_lesson(log: Log, by_length: bool, notes: list[str]) -> Lesson:
    if len(log.past) < FEWEST_CASES:
        notes.append(f"{log.name} has only {count(len(log.past), 'usable case')}, so every estimate is wide.")
    try:
        check_labels(log.past)
    except InputError as error:
        raise InputError(f"{log.name}: {error}") from None
    sessions = PastSessions(log)
    lesson = lesson_of(log, sessions, np.arange(len(log.past)), by_length)
    if lesson.model.lengths:
        notes += hindsight(log)
    notes += waiting_note(log.name, sessions.gaps, lesson.model.turnover)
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
    notes += doubts(log, model.cancellations)
    if log.unused:
        groupings = (*model.turnover_by, *(model.cancellations.by if model.cancellations else ()))
        purpose = " for durations" if any(by.column not in model.columns for by in groupings) else ""
        notes.append(
            f"Not used{purpose}: {listed(log.unused)}. Any that is known before the operation may help; try "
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
        turnover_by=model.turnover_by,
        cancellations=model.cancellations,
        overlap=model.overlaps,
    )
