"""What is left of a duration that has already run for some time."""

import math
from collections.abc import Sequence

import numpy as np

from surgsched.basics.arrays import Floats
from surgsched.model.durations import NO_TIME, Duration, Family, Fixed, total_mean
from surgsched.model.tabulated import Tabulated

_NEGLIGIBLE = math.log(1e-13)  # the table ends where the chance of lasting has fallen by this factor
_HALF = -0.7  # about log(1/2): the fall that marks the remainder's median
_POINTS = 4000  # in the table: neighbours are a fraction of a minute apart in the bulk
_BULK_WIDTHS = 40  # that the first grid for several steps covers
_WIDER = 30  # times as long is each further grid, for a tail that outlasts it


def remainder(parts: Sequence[Family], elapsed: float) -> Duration:
    """Return the minutes still to go: `Z - elapsed` given `Z > elapsed`, where Z is the sum of the parts.

    It is no time at all if Z could not have lasted this long.
    """
    elapsed -= total_mean(part for part in parts if not part.sd)
    varying = [part for part in parts if part.sd]
    if not varying:
        return Fixed(max(-elapsed, 0.0))
    if len(varying) == 1:
        to_go, log_survival = _tail_of_one(varying[0], elapsed)
    else:
        to_go, log_survival = _tail_of_sum(varying, elapsed)
    if not np.isfinite(log_survival[0]):
        return NO_TIME
    survival = np.minimum.accumulate(np.exp(log_survival - log_survival[0]))
    survival[-1] = 0.0
    rest = Tabulated(to_go, survival)
    return rest if rest.sd > 1e-4 else Fixed(rest.mean)


def _tail_of_one(part: Family, elapsed: float) -> tuple[Floats, Floats]:
    """Return rising minutes still to go, and the log of the chance that the duration outlasts each."""
    begin = max(elapsed, part.reach[0])
    trials = np.concatenate([[0.0], np.geomspace(1e-4, 1e11, 600)])
    logs = part.log_survival(begin + trials)
    if not np.isfinite(logs[0]):
        return trials, logs
    median = trials[1 + np.argmax(logs[1:] <= logs[0] + _HALF)]
    furthest = trials[1 + np.argmax(logs[1:] <= logs[0] + _NEGLIGIBLE)]
    # Even steps through the bulk, growing steadily into the tail.
    beyond = median * np.expm1(np.linspace(0, math.log1p(furthest / median), _POINTS))
    return begin - elapsed + beyond, part.log_survival(begin + beyond)


def _tail_of_sum(parts: Sequence[Family], elapsed: float) -> tuple[Floats, Floats]:
    """Return the same for a sum: on a fine grid for the bulk, and coarser ones as far as the tail is long."""
    origin = sum(part.reach[0] for part in parts)  # the least sum, from which the grids count
    begin = max(elapsed - origin, 0.0)
    bulk_width = sum(part.scale / max(part.roughness, 1) for part in parts)
    span = 3 * begin + _BULK_WIDTHS * bulk_width
    longest_span = 3 * begin + sum(part.reach[1] - part.reach[0] for part in parts)
    edges, survival = _survival_of_sum(parts, span)
    while span < longest_span and survival[-1] > 1e-9 * np.interp(begin, edges, survival):
        span *= _WIDER
        coarse_edges, coarse_survival = _survival_of_sum(parts, span)
        is_beyond = coarse_edges > edges[-1]
        edges = np.append(edges, coarse_edges[is_beyond])
        survival = np.append(survival, coarse_survival[is_beyond])
    minutes = np.concatenate([[begin], edges[edges > begin]])
    with np.errstate(divide="ignore"):
        return origin + minutes - elapsed, np.log(np.interp(minutes, edges, survival))


def _survival_of_sum(parts: Sequence[Family], span: float) -> tuple[Floats, Floats]:
    """Return minutes past the least sum, up to `span`, and the chance that the sum outlasts each.

    It convolves term by term: unlike a Fourier transform, that keeps the far tail's relative accuracy.
    """
    step = span / (3 * _POINTS)
    cells = np.arange(3 * _POINTS + 1)
    masses: Floats = np.ones(1)
    outside = 0.0  # the chance of a total beyond the last cell
    for part in parts:
        excess = part.excess(part.reach[0] + step * np.append(cells, len(cells)))
        survival = np.concatenate([[1.0], -np.diff(excess) / step])
        part_masses = np.trim_zeros(np.maximum(-np.diff(survival), 0), "b")
        full = np.convolve(masses, part_masses)
        outside += full[len(cells) :].sum() + survival[-1] * masses.sum()
        masses = full[: len(cells)]
    edges = (np.arange(len(masses) + 1) - 0.5) * step
    return edges, np.append(np.cumsum(masses[::-1])[::-1], 0.0) + outside
