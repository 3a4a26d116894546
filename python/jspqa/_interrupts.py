"""Ctrl-C while the command imports.

An import may swallow a KeyboardInterrupt, or turn it into another error, as NumPy's does.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from jspqa._signals import hold_interrupt


@contextmanager
def deferred_interrupt() -> Iterator[None]:
    """A first interrupt is raised only once the block has ended."""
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
