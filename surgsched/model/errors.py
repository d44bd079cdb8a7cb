"""The two ways in which a request is refused, and the one in which we may fail it."""


class InputError(ValueError):
    """A list, history or model that cannot be used. The message names the place and the remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__("\n".join(faults))
        self.faults = faults


class OptionError(ValueError):
    """An option with an impossible value, or options that do not work together."""


class InternalError(RuntimeError):
    """A result that contradicts itself. The fault is ours, and the result is not shown."""
