"""The signals that end a search early: Ctrl-C, and for the command also SIGTERM and SIGHUP."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# Batch systems send the first, and closed terminals the second, which Windows lacks.
TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
ALL = [signal.SIGINT, *TERMINATIONS]

Undo = Callable[[], None]


def _replace(numbers: list[signal.Signals], usual: tuple[object, ...], handler: Any) -> Undo:
    """Give `handler` to those signals that have a `usual` one. Only the main thread may."""
    is_main = threading.current_thread() is threading.main_thread()
    chosen = [number for number in numbers if is_main and signal.getsignal(number) in usual]
    before = {number: signal.signal(number, handler) for number in chosen}

    def undo() -> None:
        while before:
            signal.signal(*before.popitem())

    return undo


def _ignore_terminations() -> None:
    """They often come in pairs, from a shell and from its terminal. The second must not cut short
    the saving that the first has begun."""
    _replace(TERMINATIONS, (_interrupt,), lambda *_: None)


def _interrupt(*_: object) -> None:
    _ignore_terminations()
    raise KeyboardInterrupt


@contextmanager
def terminations_as_interrupts() -> Iterator[None]:
    """Meanwhile they raise KeyboardInterrupt, unless they are ignored, as under `nohup`."""
    undo = _replace(TERMINATIONS, (signal.SIG_DFL,), _interrupt)
    try:
        yield
    finally:
        undo()


def hold_interrupt(take_note: Callable[[], None]) -> Undo:
    """Until it is undone, the first signal that would raise KeyboardInterrupt calls `take_note`."""

    def hold(*_: object) -> None:
        take_note()
        undo()
        _ignore_terminations()

    undo = _replace(ALL, (signal.default_int_handler, _interrupt), hold)
    return undo


@contextmanager
def deferred_interrupt() -> Iterator[None]:
    """A first such signal lets the block finish, and raises KeyboardInterrupt after it.

    That is for writing, and for imports, which may swallow one or turn it into another error.
    """
    held: list[None] = []
    undo = hold_interrupt(lambda: held.append(None))
    try:
        yield
    finally:
        undo()
    if held:
        raise KeyboardInterrupt


def is_interrupt(error: BaseException | None) -> bool:
    """Whether it is one, or an error that the import of some library has made of one."""
    while isinstance(error, ImportError | SystemError) or type(error) is RuntimeError:
        error = error.__cause__ or error.__context__
    return isinstance(error, KeyboardInterrupt)
