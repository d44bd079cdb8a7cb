"""One patient's fast from food, or from drink: what is known of it, and what a call can change.

Times are minutes from the day's start. Where nothing is known, the patient is taken to be eating now.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

_ON_THE_MINUTE = 1e-4  # minutes by which arithmetic alone may miss a whole minute


class Intake(NamedTuple):
    """Food or drink, with the names that it has in a list and in a sentence."""

    noun: str
    verb: str
    had: str  # the column for when the patient last had any
    last: str  # the key for the last time that they are allowed any
    rule: str  # the option, and the column, for how long they must go without


FOOD = Intake("food", "eat", "ate", "last_food", "fast_food")
DRINK = Intake("drink", "drink", "drank", "last_drink", "fast_drink")
INTAKES = (FOOD, DRINK)

# The day of a meal is one that its cell states; or is assumed for a bare time; or is suspect, since a bare
# time a little after now was taken as the day before.
DAY_STATED = "stated"
DAY_ASSUMED = "assumed"
DAY_SUSPECT = "suspect"


class FastingRule(NamedTuple):
    """How long one patient must go without food, or without drink."""

    intake: Intake
    minutes: float | None  # None if a clinician has waived it

    def unknown_fast(self) -> "Fast":
        """Return the fast of a patient under this rule, before anything is known of them."""
        return Fast(self.intake, self.minutes, is_waived=self.minutes is None)


@dataclass(frozen=True)
class Fast:
    intake: Intake
    rule: float | None = None  # None if there is none, or a clinician has waived it
    is_waived: bool = False
    last: float | None = None  # the last time that the patient was given
    allowed: float = math.inf  # the latest that they were ever allowed, unless a call has withdrawn that
    limit: float = math.inf  # a last time that was typed by hand, which no plan relaxes
    had: float | None = None  # when they last had any: a fact, which outranks what they were allowed
    allowed_since: float = -math.inf  # what a person has allowed them since that was recorded
    meal_day: str = DAY_ASSUMED  # how the day of `had` is known

    @property
    def until(self) -> float:
        """Return the latest time at which the patient may have had any, or may yet."""
        return self.allowed if self.had is None else max(self.had, self.allowed_since)

    @property
    def fasted_from(self) -> float:
        """Return the time from which the patient is sure to be fasted, if they are told nothing more."""
        return -math.inf if self.rule is None else self.until + self.rule

    def fasted_if_called(self, now: float) -> float:
        """Return the same for a patient who is told now to stop. A call cannot undo a meal."""
        return self.stopped(now).fasted_from

    def is_untold(self, now: float) -> bool:
        """Return whether the patient may still believe in an allowance that a fact has since outranked."""
        return self.rule is not None and self.allowed > max(now, self.until)

    def allow(self, time: float) -> "Fast":
        """Return the fast after a person has allowed the patient until this time."""
        return replace(self, allowed=max(self.allowed, time), allowed_since=max(self.allowed_since, time))

    def after_meal(self, time: float, day: str, reported: float | None = None) -> "Fast":
        """Return the fast of a patient who had some at this time. Only their latest meal counts.

        A new meal outranks what a person had allowed, unless that still lay ahead when it was `reported`.
        `day` says how its day is known.
        """
        if self.had is not None and time < self.had:
            return self
        lies_ahead = (time if reported is None else reported) < self.allowed_since < math.inf
        since = self.allowed_since if lies_ahead or time == self.had else -math.inf
        return replace(self, had=time, meal_day=day, allowed_since=since)

    def with_times_of(self, given: "Fast") -> "Fast":
        """Return the fast with the times that were `given`. Telling changes no rule, and undoes no meal."""
        fast = replace(given, rule=self.rule, is_waived=self.is_waived)
        if self.had is None or (given.had is not None and given.had >= self.had):
            return fast
        # Whoever gave those times did not know of this meal, so they allow the patient more in spite of it.
        since = max(given.allowed_since, given.allowed)
        return replace(fast, had=self.had, meal_day=self.meal_day, allowed_since=since)

    def stopped(self, now: float) -> "Fast":
        """Return the fast of a patient who is told to have nothing more."""
        return self._told(math.ceil(now - _ON_THE_MINUTE))

    def told_for(self, soonest_start: float, now: float) -> "Fast":
        """Return the fast of a patient who is told what a start from this time needs.

        A last time that has passed is never given: the patient keeps the one that they have, or stops now.
        """
        if self.rule is None:
            return replace(self, allowed=math.inf, last=None)
        needed = min(math.floor(soonest_start - self.rule + _ON_THE_MINUTE), self.limit)
        if self.had is not None or needed < now:
            return self.tightened(needed, now)
        return replace(self, allowed=needed, last=needed)

    def tightened(self, time: float, now: float) -> "Fast":
        """Return the fast of a patient who is told to stop by this time, or now if it has passed."""
        soonest = now if math.isinf(now) else math.ceil(now - _ON_THE_MINUTE)
        return self._told(max(min(time, self.until, self.limit), soonest))

    def _told(self, time: float) -> "Fast":
        allowed = min(self.allowed, time)
        last = min(allowed, self.limit, math.inf if self.last is None else self.last)
        return replace(self, allowed=allowed, allowed_since=min(self.allowed_since, time), last=last)

    @property
    def shown(self) -> float | None:
        """Return the last time that a plan states: the one given, or the fact where there is one."""
        if self.rule is None:
            return None
        return self.last if self.had is None else self.until
