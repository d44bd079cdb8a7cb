"""Lets long work say how far it has got, without knowing who is watching."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Tick = Callable[[], None]
Watcher = Callable[[str, int | None], AbstractContextManager[Tick]]


@contextmanager
def _unwatched(_label: str, _total: int | None) -> Iterator[Tick]:
    yield lambda: None


watcher: ContextVar[Watcher] = ContextVar("watcher", default=_unwatched)


def working(label: str, total: int | None = None) -> AbstractContextManager[Tick]:
    """Return a context for a piece of work of `total` steps. Call what it gives after each step."""
    return watcher.get()(label, total)


def track(items: Sequence[T], label: str) -> Iterator[T]:
    """Yield each item, and count it as a step of the work called `label`."""
    with working(label, len(items)) as tick:
        for item in items:
            yield item
            tick()
