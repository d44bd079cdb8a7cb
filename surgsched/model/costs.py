"""What it costs to miss one promised time, and to promise a late one."""

from dataclasses import dataclass

import numpy as np

from surgsched.model.arrays import Floats
from surgsched.model.errors import OptionError
from surgsched.model.settings import CostFunction, Settings


@dataclass(frozen=True)
class Cost:
    """The paper's θ and ψ for one case: its two rates, with the shape that the settings give."""

    wait: float
    early: float
    settings: Settings

    @property
    def level(self) -> float:
        """The quantile that is best under linear costs. At 0, the earliest time allowed is best."""
        return max(self.wait - self.settings.delay_cost, 0.0) / (self.wait + self.early)

    def of_miss(self, late: Floats) -> Floats:
        """θ: the cost of an event that comes `late` minutes after its promised time."""
        settings = self.settings
        if settings.theta:
            return evaluate(settings.theta, late)
        beyond = np.maximum(np.abs(late) - settings.grace, 0.0) if settings.grace else np.abs(late)
        return np.where(late > 0, self.wait, self.early) * beyond**settings.power

    def of_promise(self, times: Floats) -> Floats:
        """ψ: the cost of the promised time itself."""
        if self.settings.psi:
            return evaluate(self.settings.psi, times)
        return self.settings.delay_cost * times


def evaluate(function: CostFunction, minutes: Floats) -> Floats:
    """Call a user's function, whether it was written for arrays or for one number."""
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
    ahead = np.concatenate([[0.0], np.geomspace(0.1, 3000, 300)])
    if settings.theta:
        misses = np.concatenate([-ahead[:0:-1], ahead]) / 5
        values = evaluate(settings.theta, misses)
        slopes = np.diff(values) / np.diff(misses)
        if not np.all(np.diff(slopes) >= -1e-7 * (1 + np.abs(slopes[1:]))):
            raise OptionError("theta must be a convex function of the minutes late.")
        if abs(values[len(ahead) - 1]) > 1e-9:
            raise OptionError("theta must be 0 when a time is met exactly: theta(0) = 0.")
        if slopes[0] > 0 or slopes[-1] < 0:
            raise OptionError("theta must not reward a large miss in either direction.")
    if settings.psi and not np.all(np.diff(evaluate(settings.psi, ahead)) >= -1e-9):
        raise OptionError("psi must never fall as the promised time gets later.")
