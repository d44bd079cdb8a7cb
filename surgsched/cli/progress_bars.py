"""Progress on a terminal, for whatever work turns out to be long."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from surgsched.basics.progress import Tick

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_PATIENCE = 0.5  # seconds before a piece of work gets a bar


@dataclass
class _Work:
    label: str
    total: int | None
    began: float
    done: int = 0
    bar: "TaskID | None" = None


class ProgressBars:
    """Watches work, and draws on standard error only once some has taken long enough to notice."""

    def __init__(self) -> None:
        self._display: Progress | None = None

    @contextmanager
    def __call__(self, label: str, total: int | None) -> Iterator[Tick]:
        """Return a context for one piece of work, which gives what to call after each of `total` steps."""
        work = _Work(label, total, time.monotonic())
        try:
            yield lambda: self._tick(work)
        finally:
            if self._display and work.bar is not None:
                self._display.remove_task(work.bar)

    def close(self) -> None:
        """Take any bars off the screen, before the result is printed."""
        if self._display:
            self._display.stop()

    def _tick(self, work: _Work) -> None:
        work.done += 1
        if work.bar is None and time.monotonic() - work.began < _PATIENCE:
            return
        if self._display is None:
            from rich.console import Console
            from rich.progress import Progress

            self._display = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._display.start()
        if work.bar is None:
            work.bar = self._display.add_task(work.label, total=work.total)
        self._display.update(work.bar, completed=work.done)
