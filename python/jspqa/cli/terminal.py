"""Text for people: results on standard output, remarks on standard error."""

import sys
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TextIO, cast

import click
from rich.cells import cell_len

from jspqa._text import printable

if TYPE_CHECKING:
    from rich.console import Console


def say(text: str = "", *, err: bool = False) -> None:
    """Print lines of text, with any other control character spelled out."""
    click.echo("\n".join(map(printable, text.split("\n"))), err=err)


def remark(text: str) -> None:
    """Print to standard error, which keeps standard output clean for a pipe."""
    with suppress(OSError):  # Nobody listening is no reason to stop before saving.
        say(text, err=True)


class _Screen:
    """Standard error, for a terminal that may be closed at any time."""

    def __init__(self) -> None:
        self._stream = sys.stderr

    def write(self, text: str) -> None:
        with suppress(OSError):
            self._stream.write(text)

    def flush(self) -> None:
        with suppress(OSError):
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def progress_console() -> "Console":
    """Where progress is shown. Like a remark, it never stops the work."""
    from rich.console import Console

    return Console(file=cast(TextIO, _Screen()), stderr=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], *, left: Collection[int]) -> str:
    """Aligned columns: to the left for the column numbers in `left`, otherwise to the right."""
    lines = [[printable(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(
        1, ["-" * width * bool(title) for title, width in zip(header, widths, strict=True)]
    )

    def pad(column: int, cell: str) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return cell + space if column in left else space + cell

    return "\n".join("  ".join(pad(*cell) for cell in enumerate(line)).rstrip() for line in lines)
