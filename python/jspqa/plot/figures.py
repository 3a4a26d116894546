"""Making and saving figures, without pyplot's global state and without a display."""

from __future__ import annotations

import io
from typing import Any

from matplotlib import figure as mpl_figure
from matplotlib.axes import Axes
from matplotlib.text import Text

from jspqa._files import PathLike, atomic_write, check_writable
from jspqa._text import printable
from jspqa.errors import InputError

FORMATS = ("png", "svg", "pdf")
DPI = 150

INK = "#1f2933"
MUTED = "#c5ccd3"
BLUE = "#3b75af"
ORANGE = "#e8862e"
GREEN = "#3f9b5b"
RED = "#cf4446"
PURPLE = "#8d69b8"

# Keywords for any text that holds a user's names: `$` and `\` mean nothing in it.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


class Figure(mpl_figure.Figure):
    """A figure that a notebook shows even when pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """An empty figure of a size in inches, which lays itself out."""
    return Figure(figsize=(width, height), layout="constrained", facecolor="white")


def check_path(path: PathLike) -> str:
    """The format that a picture at `path` gets; raises InputError if none can be written there."""
    extension = check_writable(path).suffix.lower().removeprefix(".")
    if extension not in FORMATS:
        raise InputError(f"cannot write {path}: a picture's name must end in .png, .svg or .pdf")
    return extension


def save(figure: Figure, path: PathLike | None) -> Figure:
    """Write `figure` atomically in the format of the extension, if there is a path; return it."""
    if path is not None:
        extension = check_path(path)
        with atomic_write(path) as file:
            figure.savefig(file, format=extension, dpi=DPI)
    return figure


def label(name: str, limit: int = 28) -> str:
    """A name on one line, with its middle left out if it is longer than `limit`."""
    text = printable(name)
    if len(text) <= limit:
        return text
    tail = (limit - 1) // 2
    return f"{text[: limit - 1 - tail]}…{text[-tail:]}"


def set_title(axes: Axes, name: str | None, text: str) -> Text:
    """A title on the left, led by the instance's name if it has one."""
    title = f"{label(name, 40)}: {text}" if name else text[:1].upper() + text[1:]
    return axes.set_title(title, loc="left", fontsize=11, color=INK, **LITERAL)


def tidy(axes: Axes) -> None:
    """Leave only the lines that help reading."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    axes.grid(color="#e8ebee", linewidth=0.7)
    axes.tick_params(labelsize=9)
