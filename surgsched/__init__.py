"""Plan a day of surgery: the order of the cases, and each patient's time.

Names are loaded when first used, so that `surgsched --help` starts without NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from surgsched.version import __version__

if TYPE_CHECKING:
    from surgsched.api import (
        backtest,
        compare,
        estimate,
        fill,
        fit,
        plan,
        record,
        relist,
        replan,
        review,
        variability,
    )
    from surgsched.basics.errors import InputError, OptionError
    from surgsched.learning.fit_result import Fit
    from surgsched.model.case import Case
    from surgsched.results.backtests import Backtest
    from surgsched.results.bookings import Bookings
    from surgsched.results.estimates import Estimates
    from surgsched.results.plans import Plan
    from surgsched.results.recorded import Recording
    from surgsched.results.reviews import Review
    from surgsched.results.studies import Comparison, Variability

__all__ = [
    "Backtest",
    "Bookings",
    "Case",
    "Comparison",
    "Estimates",
    "Fit",
    "InputError",
    "OptionError",
    "Plan",
    "Recording",
    "Review",
    "Variability",
    "__version__",
    "backtest",
    "compare",
    "estimate",
    "fill",
    "fit",
    "plan",
    "record",
    "relist",
    "replan",
    "review",
    "variability",
]

_RESULTS = ("plans", "studies", "estimates", "backtests", "bookings", "recorded", "reviews")
_HOMES = (
    "basics.errors",
    "model.case",
    *(f"results.{name}" for name in _RESULTS),
    "api",
    "learning.fit_result",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home in _HOMES if name in __all__ else ():
            if hasattr(module := import_module(f"{__name__}.{home}"), name):
                return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
