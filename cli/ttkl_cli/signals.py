"""Ctrl-C and the signals that ask a process to end."""

import signal
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NoReturn

_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Terminated(KeyboardInterrupt):
    """A signal that unwinds the stack as Ctrl-C does, so that the same clean-up runs."""

    def __init__(self, number: int) -> None:
        self.number = number


@contextmanager
def interruptible() -> Iterator[None]:
    """In this block, every request to end raises `Terminated`."""
    received = []

    def terminate(number: int, frame: object) -> NoReturn:
        received.append(number)
        raise Terminated(number)

    try:
        with handled(terminate, *_STOPS):
            yield
    except Exception:
        if received:  # compiled libraries turn an interruption into errors of their own
            raise Terminated(received[0]) from None
        raise


def uninterrupted() -> AbstractContextManager[None]:
    """For a short last step that must not be left half done."""
    return handled(signal.SIG_IGN, *_STOPS)


@contextmanager
def handled(handler: Any, *numbers: int) -> Iterator[None]:
    """Set a handler for a block. A signal that is ignored already, as under nohup, stays so."""
    possible = threading.current_thread() is threading.main_thread()
    taken = [number for number in numbers if possible and signal.getsignal(number) not in (signal.SIG_IGN, None)]
    before = {number: signal.signal(number, handler) for number in taken}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)
