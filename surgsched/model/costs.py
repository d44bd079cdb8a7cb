"""What it costs to miss one promised time, and to promise a late one."""

from dataclasses import dataclass

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.basics.errors import OptionError
from surgsched.model.settings import CostFunction, Settings

_NUDGE = 0.01  # minutes either side, to find the slope of a function that is known only by its values


@dataclass(frozen=True)
class Cost:
    """The paper's θ and ψ: two rates, with the shape that the settings give.

    It prices a batch of events, one to a row. A rate is one number for all the rows, or one for each.
    """

    wait: float | Floats
    early: float | Floats
    settings: Settings

    @property
    def level(self) -> Floats:
        """Return the level of the quantile that is best under linear costs: the paper's q.

        A delay cost lowers it. At 0, the earliest time allowed is best.
        """
        return np.asarray(np.maximum(self.wait - self.settings.delay_cost, 0.0) / (self.wait + self.early))

    def of_miss(self, late: Floats) -> Floats:
        """Return θ: the cost of events that come `late` minutes after their promise, or before if negative.

        `late` has a row of outcomes for each event.
        """
        settings = self.settings
        if settings.theta:
            return evaluate(settings.theta, late)
        past_grace = np.maximum(np.abs(late) - settings.grace, 0.0) if settings.grace else np.abs(late)
        wait = np.asarray(self.wait)[..., None]
        early = np.asarray(self.early)[..., None]
        return np.where(late > 0, wait, early) * past_grace**settings.power

    def of_promise(self, times: Floats) -> Floats:
        """Return ψ: the cost of promising each of these times, in minutes from the day's start."""
        if self.settings.psi:
            return evaluate(self.settings.psi, np.maximum(times, 0.0))  # a session may open before --start
        return self.settings.delay_cost * times

    def slopes(self, late: Floats, time: float) -> tuple[Floats, float]:
        """Return θ' at each of one case's misses, and ψ' at its promised `time`, as costs per minute."""
        if self.settings.linear:
            return np.where(late > 0, self.wait, -self.early).astype(float), self.settings.delay_cost
        psi_before, psi_after = self.of_promise(np.array([time - _NUDGE, time + _NUDGE])).tolist()
        theta_rise = self.of_miss(late + _NUDGE) - self.of_miss(late - _NUDGE)
        return theta_rise / (2 * _NUDGE), (psi_after - psi_before) / (2 * _NUDGE)


def evaluate(function: CostFunction, minutes: Floats) -> Floats:
    """Return a user's θ or ψ at each of `minutes`, whether it was written for arrays or for one number."""
    with np.errstate(over="ignore"):
        try:
            values = np.asarray(function(minutes), dtype=float)
            if values.shape == minutes.shape:
                return values
        except (TypeError, ValueError):
            pass
        try:
            return np.array([function(x) for x in minutes.ravel().tolist()], float).reshape(minutes.shape)
        except OverflowError:
            raise OptionError("theta or psi overflows on times that can occur. Use a gentler one.") from None


def check_curves(settings: Settings) -> None:
    """Refuse a θ that is visibly not convex, or a ψ that visibly falls: the proofs rest on both."""
    times = np.concatenate([[0.0], np.geomspace(0.1, 3000, 300)])
    if settings.theta:
        misses = np.concatenate([-times[:0:-1], times]) / 5
        values = evaluate(settings.theta, misses)
        slopes = np.diff(values) / np.diff(misses)
        if not np.all(np.diff(slopes) >= -1e-7 * (1 + np.abs(slopes[1:]))):
            raise OptionError("theta must be a convex function of the minutes late.")
        at_zero = values[len(times) - 1]
        if abs(at_zero) > 1e-9:
            raise OptionError("theta must be 0 when a time is met exactly: theta(0) = 0.")
        if slopes[0] > 0 or slopes[-1] < 0:
            raise OptionError("theta must not reward a large miss in either direction.")
    if settings.psi and not np.all(np.diff(evaluate(settings.psi, times)) >= -1e-9):
        raise OptionError("psi must never fall as the promised time gets later.")
