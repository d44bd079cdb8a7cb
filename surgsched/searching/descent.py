"""Local minimisation of a cost whose gradient in the holds is known."""

from collections.abc import Callable

import numpy as np

from surgsched.basics.arrays import Floats

# The cost is scaled to about 1 for each hold. The descent stops once the slopes are under a thousandth of
# that, when the times are settled to a few tenths of a minute. It remembers 20 steps, since neighbouring
# holds pull on each other.
_STOPPING = {"gtol": 1e-3, "maxfun": 300, "maxcor": 20, "maxls": 12}


def descend(
    cost_and_gradient: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    bounds: tuple[Floats, Floats],
    scales: Floats,
    least_gain: float,
) -> Floats:
    """Return the holds at which L-BFGS-B stops, from the first guess `start`.

    `scales` says how many minutes make a comparable move in each hold. It also stops once a step saves less
    than the share `least_gain` of the cost.
    """
    low, high = bounds
    start = np.clip(start, low, high)
    if not np.any(low < high):
        return start
    from scipy.optimize import Bounds, minimize  # slow to import, and a plain plan never needs it

    first = cost_and_gradient(start)
    unit = max(abs(first[0]) / len(start), 1e-9)

    def scaled(point: Floats) -> tuple[float, Floats]:
        is_start = np.array_equal(point, start / scales)
        cost, gradient = first if is_start else cost_and_gradient(point * scales)
        return cost / unit, gradient * scales / unit

    found = minimize(
        scaled,
        start / scales,
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(low / scales, high / scales),
        options={**_STOPPING, "ftol": least_gain},
    )
    return np.asarray(np.clip(found.x * scales, low, high))
