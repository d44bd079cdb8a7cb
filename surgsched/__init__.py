"""Plan a day of surgery: the order of the cases, and each patient's time.

Names are loaded when first used, so that `surgsched --help` starts without NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from surgsched.version import __version__

if TYPE_CHECKING:
    from surgsched.api import backtest, compare, estimate, fill, fit, plan, replan, variability
    from surgsched.learning.fit_result import Fit
    from surgsched.model.backtests import Backtest
    from surgsched.model.bookings import Bookings
    from surgsched.model.case import Case
    from surgsched.model.errors import InputError, OptionError
    from surgsched.model.estimates import Estimates
    from surgsched.model.plans import Plan
    from surgsched.model.studies import Comparison, Variability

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
    "Variability",
    "__version__",
    "backtest",
    "compare",
    "estimate",
    "fill",
    "fit",
    "plan",
    "replan",
    "variability",
]

_HOMES = (
    *(
        f"model.{name}"
        for name in ("errors", "case", "plans", "studies", "estimates", "backtests", "bookings")
    ),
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
