"""Text for people: results on standard output, remarks on standard error."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress

import click
from rich.cells import cell_len

from jspqa._text import printable


def say(text: str = "", *, err: bool = False) -> None:
    """Print lines of text, with any other control character spelled out."""
    click.echo("\n".join(map(printable, text.split("\n"))), err=err)


def remark(text: str) -> None:
    """Print to standard error, which keeps standard output clean for a pipe."""
    with suppress(BrokenPipeError):  # Nobody listening is no reason to stop before saving.
        say(text, err=True)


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
