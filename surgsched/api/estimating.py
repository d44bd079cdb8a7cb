"""A list's rows, each with its duration written out."""

import numpy as np

from surgsched.model.durations import Family, total_mean, total_variance
from surgsched.model.families import Lognormal
from surgsched.reading.lists.carried import Carrier
from surgsched.reading.lists.list_durations import Timed, check_rows
from surgsched.reading.lists.plausibility import check_plausible
from surgsched.results.estimates import EstimatedCase, Estimates
from surgsched.sums.convolution import Convolver
from surgsched.sums.masses import tail_reach
from surgsched.tables.table import Table


def estimates(
    table: Table, timed: list[Timed], percentiles: tuple[float, ...], notes: list[str]
) -> Estimates:
    """Return each row with its mean, spread and these percentiles, so that a user can check them."""
    check_rows(table, timed)
    check_plausible(table, [[item] for item in timed if not item.row.text("step")], notes)
    names = [f"p{level:g}" for level in percentiles]
    levels = np.array(percentiles) / 100
    carrier = Carrier(table, ["basis", "past_cases", *names])
    cases = []
    for item in timed:
        mean = total_mean(item.parts)
        sd = total_variance(item.parts) ** 0.5
        minutes = dict(zip(names, (round(value, 4) for value in _quantiles(item.parts, levels)), strict=True))
        cells = carrier.cells(item)
        if not item.row.text("steps").startswith("[{"):  # those keep their durations in that cell
            forms: dict[str, object] = {"mean": round(mean, 6), "sd": round(sd, 6), "mu": None, "sigma": None}
            if isinstance(part := item.parts[0], Lognormal):
                forms.update(mu=round(part.mu, 10), sigma=round(part.sigma, 10))
            cells = {**cells, **{name: value for name, value in forms.items() if cells.get(name) is None}}
        cells.update(minutes, past_cases=item.past_cases, basis=item.basis)
        cases.append(EstimatedCase(item.basis, item.past_cases, mean, sd, minutes, cells))
    return Estimates(tuple(cases), tuple(notes))


def _quantiles(parts: tuple[Family, ...], levels: np.ndarray) -> list[float]:
    if len(parts) == 1:
        return list(parts[0].outlast(1 - levels).tolist())
    sums = Convolver(parts, tail_reach(max(levels.max(), 0.95)), 50).histograms(
        np.ones((1, len(parts)), dtype=int)
    )
    return [float(sums.quantile(level)[0]) for level in levels]
