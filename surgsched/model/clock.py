"""Minutes, as people read them."""

import math

DAY = 24 * 60


def clock(minutes: float) -> str:
    """Minutes since midnight as `HH:MM`, to the nearest minute, with `+1d` on the next day."""
    days, rest = divmod(math.floor(minutes + 0.5), DAY)
    return f"{rest // 60:02}:{rest % 60:02}" + (f"{days:+}d" if days else "")
