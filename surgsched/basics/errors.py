"""The two ways in which a request is refused, and the one in which we may fail it."""

from surgsched.basics.wording import one_line


class InputError(ValueError):
    """A list, history or model that cannot be used.

    Each of `faults` is one line that names the place and the remedy, even if it quotes a cell of several.
    """

    def __init__(self, *faults: str) -> None:
        self.faults = tuple(map(one_line, faults))
        super().__init__("\n".join(self.faults))

    def __reduce__(self) -> tuple[type["InputError"], tuple[str, ...]]:
        """Keep the faults apart in a copy, such as the one that a worker process sends back."""
        return type(self), self.faults


class OptionError(ValueError):
    """An option with an impossible value, or options that do not work together."""

    def __init__(self, message: str) -> None:
        super().__init__(one_line(message))


class InternalError(RuntimeError):
    """A result that contradicts itself. The fault is ours, and the result is not shown."""
