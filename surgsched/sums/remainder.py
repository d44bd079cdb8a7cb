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
    """`Z - elapsed` given `Z > elapsed`, where Z is the sum of the parts.

    It is no time at all if Z could not have lasted this long.
    """
    elapsed -= total_mean(part for part in parts if not part.sd)
    varying = [part for part in parts if part.sd]
    if not varying:
        return Fixed(max(-elapsed, 0.0))
    left, logs = _single(varying[0], elapsed) if len(varying) == 1 else _several(varying, elapsed)
    if not np.isfinite(logs[0]):
        return NO_TIME
    survival = np.minimum.accumulate(np.exp(logs - logs[0]))
    survival[-1] = 0.0
    rest = Tabulated(left, survival)
    return rest if rest.sd > 1e-4 else Fixed(rest.mean)


def _single(part: Family, elapsed: float) -> tuple[Floats, Floats]:
    """Minutes still to go, and the log of the chance of outlasting each."""
    begin = max(elapsed, part.reach[0])
    trials = np.concatenate([[0.0], np.geomspace(1e-4, 1e11, 600)])
    logs = part.log_survival(begin + trials)
    if not np.isfinite(logs[0]):
        return trials, logs
    middle, far = (trials[1 + np.argmax(logs[1:] <= logs[0] + drop)] for drop in (_HALF, _NEGLIGIBLE))
    # Even steps through the bulk, growing steadily into the tail.
    beyond = middle * np.expm1(np.linspace(0, math.log1p(far / middle), _POINTS))
    return begin - elapsed + beyond, part.log_survival(begin + beyond)


def _several(parts: Sequence[Family], elapsed: float) -> tuple[Floats, Floats]:
    """A fine grid for the bulk, continued on coarser ones as far as the tail is long."""
    origin = sum(part.reach[0] for part in parts)
    begin = max(elapsed - origin, 0.0)
    bulk = sum(part.scale / max(part.roughness, 1) for part in parts)
    span, far = (
        3 * begin + _BULK_WIDTHS * bulk,
        3 * begin + sum(part.reach[1] - part.reach[0] for part in parts),
    )
    edges, lasting = _survival(parts, span)
    while span < far and lasting[-1] > 1e-9 * np.interp(begin, edges, lasting):
        coarse, later = _survival(parts, span := _WIDER * span)
        beyond = coarse > edges[-1]
        edges, lasting = np.append(edges, coarse[beyond]), np.append(lasting, later[beyond])
    minutes = np.concatenate([[begin], edges[edges > begin]])
    with np.errstate(divide="ignore"):
        return origin + minutes - elapsed, np.log(np.interp(minutes, edges, lasting))


def _survival(parts: Sequence[Family], span: float) -> tuple[Floats, Floats]:
    """Convolve term by term: unlike a Fourier transform, that keeps the far tail's relative accuracy."""
    step = span / (3 * _POINTS)
    cells = np.arange(3 * _POINTS + 1)
    masses: Floats = np.ones(1)
    outside = 0.0  # the chance of a total beyond the last cell
    for part in parts:
        excess = part.excess(part.reach[0] + step * np.append(cells, len(cells)))
        survival = np.concatenate([[1.0], -np.diff(excess) / step])
        own = np.trim_zeros(np.maximum(-np.diff(survival), 0), "b")
        full = np.convolve(masses, own)
        outside += full[len(cells) :].sum() + survival[-1] * masses.sum()
        masses = full[: len(cells)]
    edges = (np.arange(len(masses) + 1) - 0.5) * step
    return edges, np.append(np.cumsum(masses[::-1])[::-1], 0.0) + outside
