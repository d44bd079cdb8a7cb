"""A learned model of durations. It needs only the standard library, so that planning starts quickly."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from surgsched.basics import limits
from surgsched.learning.effects import (
    JOIN,
    CancelRate,
    Curve,
    Effect,
    Grouping,
    Lengths,
    Naming,
    Noise,
    Overlap,
    Procedure,
    StandIns,
    Term,
    group_of,
)
from surgsched.learning.labels import LIST_LENGTH, PROCEDURE, SURGEON, key_of, log_parts, words_of
from surgsched.results.estimates import ANY_PROCEDURE

MOST_SIGMA = 1.5  # here the 95th percentile is already 12 times the median; wider is of no use to a plan
_MOST_LOG_SD = 1.0  # keeps the exponential finite whatever a file holds; e is well above MOST_SIGMA
# Six seconds and two days: effects that pile up must still give a median that an operation could have.
_LOG_SHORTEST = math.log(0.1)
_LOG_LONGEST = math.log(limits.MINUTES)
_TYPO_LIKENESS = 0.8  # difflib's ratio: about one letter in five may differ


@dataclass(frozen=True)
class Turnover:
    """The time before a room's next case can enter: after another has left, or after its session opens."""

    mean: float  # minutes
    sd: float  # minutes
    count: int  # the changeovers, or sessions, behind those two


@dataclass(frozen=True)
class Estimate:
    """The predictive distribution of one case: minutes are exp(Normal(mu, sigma))."""

    mu: float  # the mean of log minutes
    sigma: float  # their standard deviation, which includes the uncertainty of mu
    past_cases: int  # of this procedure, in the log
    unseen: tuple[str, ...]  # the columns whose value the model does not know
    odd_booking: bool  # the booked time was too unlike the procedure's others to be believed
    length: int | None = None  # of the list, as far as it was used


@dataclass(frozen=True)
class DurationModel:
    """Log minutes as a sum of effects. docs/learning.md gives the method."""

    cases: int  # that it was fitted to
    names: Mapping[str, Mapping[str, int]]  # for each column, its labels as spelt, and their counts
    procedures: Mapping[str, Procedure]  # by the key of the name
    naming: Naming  # predicts a procedure that is not among those
    terms: tuple[Term, ...]  # the other columns' main effects, then the interactions
    by_booked: Curve | None  # the effect of log booked minutes; None if too few cases had a booking
    stand_ins: StandIns  # the variance to add when a term or the booking is unknown
    noise: Noise  # the residual spread
    turnover: Turnover | None = None  # None if the log does not show it
    late_start: Turnover | None = None  # likewise
    lengths: Lengths | None = None  # None unless the length of the list is among the labels
    turnover_by: tuple[Grouping, ...] = ()  # best first
    cancellations: CancelRate | None = None  # None if the log does not show them
    overlaps: Overlap | None = None  # likewise

    @property
    def delays(self) -> dict[str, Turnover]:
        """Return the turnover and the late start, if they were learned, by the name of their option."""
        both = {"turnover": self.turnover, "late_start": self.late_start}
        return {name: delay for name, delay in both.items() if delay}

    def turnover_for(self, labels: Mapping[str, str]) -> tuple[float, float] | None:
        """Return the mean and sd of the minutes of turnover after a case. None if none was learned.

        `labels` are its procedure, surgeon and specialty, as far as they are known.
        """
        usual = group_of(labels, self.turnover_by) or self.turnover
        return (usual.mean, usual.sd) if usual else None

    def cancel_chance_for(self, labels: Mapping[str, str]) -> float | None:
        """Return the chance that a case with these labels is cancelled on the day. None if not learned."""
        if self.cancellations is None:
            return None
        group = group_of(labels, self.cancellations.by)
        return group.mean if group else self.cancellations.chance

    @property
    def overlap(self) -> float | None:
        """Return the first minutes of a case in which its surgeon is not needed. None if not learned."""
        return self.overlaps.minutes if self.overlaps else None

    def overlap_for(self, labels: Mapping[str, str]) -> float | None:
        """Return those minutes for a case with these labels. None if no overlap was learned."""
        return self.overlaps.of(labels.get(SURGEON, "")) if self.overlaps else None

    @property
    def columns(self) -> tuple[str, ...]:
        """Return the label columns that the model uses."""
        hidden = (LIST_LENGTH, PROCEDURE) if ANY_PROCEDURE in self.procedures else (LIST_LENGTH,)
        return tuple(name for name in self.names if name not in hidden)

    @property
    def uses_booked(self) -> bool:
        """Return whether a case's booked time changes its estimate."""
        return self.by_booked is not None

    def known(self, column: str) -> Mapping[str, int]:
        """Return a column's names as the log spelt them, with their numbers of past cases."""
        return self.names.get(column, {})

    def nearest(self, column: str, value: str) -> str | None:
        """Return the known name of which `value` looks like a mistyping, if any."""
        spellings = self._spellings.get(column, {})
        key = key_of(value)
        if key in spellings or not any(letter.isalpha() for letter in key):
            return None  # Codes that differ by a digit are different things.
        close = difflib.get_close_matches(key, spellings, n=1, cutoff=_TYPO_LIKENESS)
        return spellings[close[0]] if close else None

    def estimate(
        self, labels: Mapping[str, str], booked: float | None, length: int | None = None
    ) -> Estimate:
        """Return the lognormal duration of a case. An absent or empty label is unknown, and widens it.

        `labels` are its cells by column, `booked` is in minutes, and `length` is the number of cases on its
        list.
        """
        if ANY_PROCEDURE in self.procedures:
            labels = {**labels, PROCEDURE: ANY_PROCEDURE}
        given = {column: key for column in self.names if (key := key_of(labels.get(column, "")))}
        keys = {column: key for column, key in given.items() if key in self._spellings[column]}
        unseen = tuple(column for column in given if column not in keys)
        kind_of_case = {
            column: keys.get(column, "") for column in dict.fromkeys([*self.columns[:1], SURGEON])
        }
        length = self.lengths.within(length, kind_of_case) if self.lengths and length else None
        if str(length) in self._spellings.get(LIST_LENGTH, ()):
            keys[LIST_LENGTH] = str(length)
        procedure = self.procedures.get(keys.get(PROCEDURE, "")) or self._guess(labels.get(PROCEDURE, ""))
        mu, doubt, spread = procedure.effect
        novelty = 0.0
        lacking = []
        for index, term in enumerate(self.terms):
            first = term.columns[0]
            last = term.columns[-1]
            if first not in keys or last not in keys:
                lacking.append(index)
                novelty += term.variance if first == last and first in unseen else 0.0
            elif effect := term.effects.get(
                keys[first] if first == last else keys[first] + JOIN + keys[last]
            ):
                mu = mu + effect.mean
                doubt = doubt + effect.doubt
                spread = spread + effect.spread
        shift = self._booked_effect(procedure, booked)
        if shift is None:
            lacking.append(len(self.terms))
            spread += self.noise.unbooked
        mu += (shift or 0.0) + sum(procedure.usual[index] for index in lacking)

        within, between = self._cost_of_lacking(tuple(lacking))
        novelty += within * procedure.variety + (within / procedure.cases if procedure.cases else between)
        noise = math.exp(2 * min(spread + self.noise.by_length.at(mu), _MOST_LOG_SD))
        variance = self.noise.scale**2 * (noise + doubt) + novelty + self.noise.least_variance
        mu = min(max(mu, _LOG_SHORTEST), _LOG_LONGEST)
        odd = shift is None and bool(self.by_booked and procedure.booking and booked and booked > 0)
        return Estimate(mu, min(math.sqrt(variance), MOST_SIGMA), procedure.cases, unseen, odd, length)

    def _guess(self, name: str) -> Procedure:
        """A procedure that was never seen, from the words of its name."""
        naming = self.naming
        mean = naming.base + naming.per_log_part * log_parts(name)
        doubt = naming.variance
        for word, weight in (words_of(name) or {"": 1.0}).items():
            effect = naming.words.get(word, Effect(0.0, naming.word_variance, 0.0))
            mean = mean + weight * effect.mean
            doubt = doubt + weight**2 * effect.doubt
        return Procedure(0, Effect(mean, doubt, 0.0), None, self.stand_ins.usual, 1.0)

    def _booked_effect(self, procedure: Procedure, booked: float | None) -> float | None:
        """None if there is no booked time to use, or if it is too odd for the procedure to be believed."""
        if self.by_booked is None or booked is None or not 0 < booked < math.inf:
            return None
        x = math.log(booked)
        booking = procedure.booking
        knots = self.by_booked.knots
        if booking is None:
            # The effect of a procedure that was never booked already holds all that a booking would say.
            return None if procedure.cases else self.by_booked.at(x)
        if abs(x - booking.usual) > booking.reach:
            return None
        return self.by_booked.at(x) + booking.slope * (min(max(x, knots[0]), knots[-1]) - booking.usual)

    def _cost_of_lacking(self, terms: tuple[int, ...]) -> tuple[float, float]:
        """The variance of the sum of these terms, within a procedure and between procedures."""
        if terms not in self._costs:
            within, between = (
                max(sum(matrix[i][j] for i in terms for j in terms), 0.0)
                for matrix in (self.stand_ins.within, self.stand_ins.between)
            )
            self._costs[terms] = within, between
        return self._costs[terms]

    @cached_property
    def _costs(self) -> dict[tuple[int, ...], tuple[float, float]]:
        return {}

    @cached_property
    def _spellings(self) -> dict[str, dict[str, str]]:
        return {column: {key_of(name): name for name in names} for column, names in self.names.items()}
