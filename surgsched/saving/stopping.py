"""Signals that ask the process to end, handled so that it can tidy up first."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

_REQUESTS_TO_END = ("SIGTERM", "SIGHUP", "SIGBREAK")  # no system has all three


@contextmanager
def on_request_to_end(handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    """Return a context in which `handler` takes those signals. One that is ignored, as by nohup, stays so."""
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for name in _REQUESTS_TO_END:
                number = getattr(signal, name, None)
                if number and signal.getsignal(number) != signal.SIG_IGN:
                    restore.callback(signal.signal, number, signal.signal(number, handler))
        yield


@contextmanager
def tidying_before_the_end() -> Iterator[None]:
    """Return a context that such a signal unwinds, before it has its usual effect."""
    received: list[int] = []

    def unwind(number: int, _: FrameType | None) -> None:
        received.append(number)
        if len(received) == 1:  # a second must not cut the tidying short
            raise KeyboardInterrupt

    try:
        with on_request_to_end(unwind):
            yield
    finally:
        if received:
            signal.raise_signal(received[0])
