"""Local minimisation over hold times."""

from collections.abc import Callable

import numpy as np

from surgsched.basics.arrays import Floats

# The objective is scaled to about 1 for each hold. The descent stops once a step gains under a third of a
# millionth of it, or the slopes are under a thousandth: by then the times are settled to a few tenths of
# a minute. It remembers 20 steps, since neighbouring holds pull on each other.
_STOPPING = {"ftol": 3e-7, "gtol": 1e-3, "maxfun": 300, "maxcor": 20, "maxls": 12}


def descend(
    objective: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    bounds: tuple[Floats, Floats],
    scales: Floats,
) -> Floats:
    """L-BFGS-B from `start`. `scales` says how many minutes make a comparable move in each hold."""
    low, high = bounds
    start = np.clip(start, low, high)
    if not np.any(low < high):
        return start
    from scipy.optimize import Bounds, minimize  # slow to import, and a plain plan never needs it

    first = objective(start)
    unit = max(abs(first[0]) / len(start), 1e-9)

    def scaled(point: Floats) -> tuple[float, Floats]:
        value, gradient = first if np.array_equal(point, start / scales) else objective(point * scales)
        return value / unit, gradient * scales / unit

    limits = Bounds(low / scales, high / scales)
    found = minimize(scaled, start / scales, jac=True, method="L-BFGS-B", bounds=limits, options=_STOPPING)
    return np.asarray(np.clip(found.x * scales, low, high))
