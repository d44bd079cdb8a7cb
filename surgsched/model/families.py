"""The families of durations that a list can name, each given by its mean and standard deviation."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from surgsched.basics.arrays import Floats
from surgsched.model.durations import Family, Fixed

_TINY = 1e-300
BOOKED_SIGMA = 0.35  # the usual spread: close to that within a procedure, in the docs' public logs


@dataclass(frozen=True)
class _Varying(Family):
    mean: float
    sd: float

    def __post_init__(self) -> None:
        if not (0 < self.sd < math.inf and self.low < self.mean < self.high):
            raise ValueError(f"no {type(self).__name__} has mean {self.mean} and sd {self.sd}")

    def narrowed(self, factor: float) -> Family:
        return replace(self, sd=self.sd * factor)


@dataclass(frozen=True)
class Lognormal(_Varying):
    """`shift + exp(Normal(mu, sigma))`. The mean includes the shift."""

    shift: float = 0.0

    @cached_property
    def sigma(self) -> float:
        """Return the standard deviation of the log of the minutes above the shift."""
        return math.sqrt(math.log1p((self.sd / (self.mean - self.shift)) ** 2))

    @cached_property
    def mu(self) -> float:
        """Return the mean of the log of the minutes above the shift."""
        return math.log(self.mean - self.shift) - self.sigma**2 / 2

    @property
    def low(self) -> float:
        return self.shift

    @property
    def skew(self) -> float:
        cv = self.sd / (self.mean - self.shift)  # the coefficient of variation
        return cv * (3 + cv**2)

    @property
    def tail(self) -> tuple[float, ...]:
        return (2.0, self.sigma, self.mu)

    def _survival_score(self, minutes: Floats) -> Floats:
        """Return the z for which P(Z > minutes) = Φ(z)."""
        scores: Floats = (self.mu - np.log(np.maximum(minutes - self.shift, _TINY))) / self.sigma
        return scores

    def excess(self, minutes: Floats) -> Floats:
        score = self._survival_score(minutes)
        above: Floats = (self.mean - self.shift) * special.ndtr(score + self.sigma)
        return np.asarray(above - (minutes - self.shift) * special.ndtr(score))

    def outlast(self, chance: Floats) -> Floats:
        return self.from_scores(-special.ndtri(chance))

    def from_scores(self, scores: Floats) -> Floats:
        return np.exp(scores * self.sigma + self.mu) + self.shift

    def log_survival(self, minutes: Floats) -> Floats:
        return np.asarray(special.log_ndtr(self._survival_score(minutes)))


@dataclass(frozen=True)
class Normal(_Varying):
    """Taken as it stands: the mass below zero is kept, so the stated mean and closed forms hold."""

    @property
    def low(self) -> float:
        return -math.inf

    @property
    def skew(self) -> float:
        return 0.0

    @property
    def tail(self) -> tuple[float, ...]:
        return (1.0, -2.0, self.sd * math.sqrt(2))

    @property
    def negative_chance(self) -> float:
        """Return the chance of a duration below zero, which shows how ill a normal suits the case."""
        return math.erfc(self.mean / self.sd / math.sqrt(2)) / 2

    def excess(self, minutes: Floats) -> Floats:
        score = (self.mean - minutes) / self.sd
        density = np.exp(-score * score / 2) / math.sqrt(2 * math.pi)
        return np.asarray(self.sd * (density + score * special.ndtr(score)))

    def outlast(self, chance: Floats) -> Floats:
        return self.from_scores(-special.ndtri(chance))

    def from_scores(self, scores: Floats) -> Floats:
        return scores * self.sd + self.mean

    def log_survival(self, minutes: Floats) -> Floats:
        return np.asarray(special.log_ndtr((self.mean - minutes) / self.sd))


@dataclass(frozen=True)
class Gamma(_Varying):
    @property
    def shape(self) -> float:
        """Return the shape parameter, k. It is 1 for an exponential, and greater for a steadier duration."""
        return (self.mean / self.sd) ** 2

    @property
    def unit(self) -> float:
        """Return the scale parameter, in minutes. (`scale` is the size of a grid.)"""
        return self.variance / self.mean

    @property
    def skew(self) -> float:
        return 2 * self.sd / self.mean

    @property
    def tail(self) -> tuple[float, ...]:
        return (1.0, -1.0, self.unit)

    def excess(self, minutes: Floats) -> Floats:
        units = np.maximum(minutes, 0) / self.unit
        above = self.mean * special.gammaincc(self.shape + 1, units)
        return np.asarray(above - minutes * special.gammaincc(self.shape, units))

    def outlast(self, chance: Floats) -> Floats:
        return np.asarray(self.unit * special.gammainccinv(self.shape, chance))

    def log_survival(self, minutes: Floats) -> Floats:
        units = np.maximum(minutes / self.unit, _TINY)
        chance = special.gammaincc(self.shape, units)
        # Where that underflows, the first term of its continued fraction is all but exact.
        far = self.shape * np.log(units) - units - math.lgamma(self.shape)
        far -= np.log(np.maximum(units + 1 - self.shape, 1))
        return np.where(chance > _TINY, np.log(np.maximum(chance, _TINY)), far)


@dataclass(frozen=True)
class Weibull(_Varying):
    @cached_property
    def shape(self) -> float:
        """Return the shape parameter, k, that gives this ratio of standard deviation to mean."""
        # Bisection, because importing scipy.optimize would double the start-up time.
        wanted = math.log1p((self.sd / self.mean) ** 2)  # log(E[Z²] / E[Z]²), which falls as k rises
        low, high = 0.05, 1e7
        for _ in range(60):
            middle = math.sqrt(low * high)
            found = math.lgamma(1 + 2 / middle) - 2 * math.lgamma(1 + 1 / middle)
            if found > wanted:
                low = middle
            else:
                high = middle
        return low

    @property
    def unit(self) -> float:
        """Return the scale parameter, in minutes. (`scale` is the size of a grid.)"""
        return self.mean / math.gamma(1 + 1 / self.shape)

    @property
    def skew(self) -> float:
        shape = min(self.shape, 1000.0)  # the skew has settled by here, and rounding takes over
        first, second, third = (math.gamma(1 + k / shape) for k in (1, 2, 3))  # raw moments
        return (third - 3 * first * second + 2 * first**3) / math.pow(second - first**2, 1.5)

    @property
    def tail(self) -> tuple[float, ...]:
        return (1.0, -self.shape, self.unit)

    def excess(self, minutes: Floats) -> Floats:
        hazard = -self.log_survival(minutes)
        above = self.mean * special.gammaincc(1 + 1 / self.shape, hazard)
        return np.asarray(above - minutes * np.exp(-hazard))

    def outlast(self, chance: Floats) -> Floats:
        return np.asarray(self.unit * (-np.log(chance)) ** (1 / self.shape))

    def log_survival(self, minutes: Floats) -> Floats:
        log_hazard = self.shape * np.log(np.maximum(minutes / self.unit, _TINY))
        return np.asarray(-np.exp(np.minimum(log_hazard, 600)))


@dataclass(frozen=True)
class Beta(_Varying):
    """A beta distribution, stretched to run from `least` to `most` minutes."""

    least: float
    most: float

    @property
    def low(self) -> float:
        return self.least

    @property
    def high(self) -> float:
        return self.most

    @cached_property
    def shapes(self) -> tuple[float, float]:
        """Return the two shape parameters, α and β, that give this mean and variance."""
        below = self.mean - self.least
        above = self.most - self.mean
        size = (below * above / self.variance - 1) / (below + above)
        return below * size, above * size

    @property
    def skew(self) -> float:
        a, b = self.shapes
        return 2 * (b - a) * math.sqrt(a + b + 1) / ((a + b + 2) * math.sqrt(a * b))

    def _share_above(self, minutes: Floats) -> Floats:
        """Return the share of the range that lies above these minutes."""
        return np.clip((self.most - minutes) / (self.most - self.least), 0, 1)

    def excess(self, minutes: Floats) -> Floats:
        a, b = self.shapes
        share = self._share_above(minutes)
        above = (self.mean - self.least) * special.betainc(b, a + 1, share)
        return np.asarray(above - (minutes - self.least) * special.betainc(b, a, share))

    def outlast(self, chance: Floats) -> Floats:
        a, b = self.shapes
        return np.asarray(self.most - (self.most - self.least) * special.betaincinv(b, a, chance))

    def log_survival(self, minutes: Floats) -> Floats:
        a, b = self.shapes
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(special.betainc(b, a, self._share_above(minutes))))


@dataclass(frozen=True)
class Uniform(Beta):
    """The beta with both shapes 1. Narrowing it draws in its ends, so that it stays uniform."""

    def narrowed(self, factor: float) -> Family:
        half = (self.most - self.mean) * factor
        return uniform(self.mean - half, self.mean + half)


def is_negligible(sd: float, mean: float) -> bool:
    """Return whether a spread is too small for the formulas above, and for anyone to notice."""
    return sd <= 1e-5 * mean


def lognormal(mean: float, sd: float, shift: float = 0.0) -> Family:
    """Return the lognormal with this mean and sd in minutes, or a fixed time if it could hardly vary.

    `shift` is the fewest minutes that it can take, and is included in the mean.
    """
    return Fixed(mean) if is_negligible(sd, mean) or mean <= shift else Lognormal(mean, sd, shift)


def lognormal_from_logs(mu: float, sigma: float, shift: float = 0.0) -> Family:
    """Return `shift + exp(Normal(mu, sigma))` minutes, or a fixed time if it could hardly vary."""
    mean = math.exp(mu + sigma**2 / 2)
    return lognormal(shift + mean, mean * math.sqrt(math.expm1(sigma**2)), shift)


def uniform(least: float, most: float) -> Family:
    """Return the uniform duration between these minutes, or a fixed time if they all but coincide."""
    mean = (least + most) / 2
    sd = (most - least) / math.sqrt(12)
    return Fixed(mean) if is_negligible(sd, mean) else Uniform(mean, sd, least, most)
