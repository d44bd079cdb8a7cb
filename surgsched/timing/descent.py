"""Local minimisation over hold times."""

from collections.abc import Callable

import numpy as np

from surgsched.model.arrays import Floats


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

    options = {"ftol": 3e-7, "gtol": 1e-3, "maxfun": 300, "maxcor": 20, "maxls": 12}
    limits = Bounds(low / scales, high / scales)
    found = minimize(scaled, start / scales, jac=True, method="L-BFGS-B", bounds=limits, options=options)
    return np.asarray(np.clip(found.x * scales, low, high))
