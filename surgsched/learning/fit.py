"""From a log to a model, and a report of what was learned."""

import math
from dataclasses import replace

from surgsched.learning.duration_model import DurationModel
from surgsched.learning.fit_result import Fit, LearnedProcedure
from surgsched.learning.learner import learn
from surgsched.learning.turnover import learn_turnover
from surgsched.learning.validation import FEWEST_CASES, cross_validate, folds_of
from surgsched.model.errors import InputError
from surgsched.model.log import Log
from surgsched.model.progress import working
from surgsched.model.wording import count, listed

_Z95 = 1.6448536  # the standard normal's 95th percentile


def model_of(log: Log, notes: list[str]) -> DurationModel:
    if len(log.past) < FEWEST_CASES:
        notes.append(f"{log.name} has only {count(len(log.past), 'usable case')}, so every estimate is wide.")
    try:
        return replace(learn(log.past), turnover=learn_turnover(log.gaps()))
    except InputError as error:
        raise InputError(f"{log.name}: {error}") from None


def fit(log: Log, notes: list[str]) -> Fit:
    with working("Learning", 1 + len(folds_of(len(log.past)))) as tick:
        model = model_of(log, notes)
        tick()
        accuracy = cross_validate(log.past, tick)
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
    uses = (*model.columns, *["booked"] * model.uses_booked)
    return Fit(
        model, len(log.past), log.left_out, uses, model.turnover, accuracy, tuple(procedures), tuple(notes)
    )
