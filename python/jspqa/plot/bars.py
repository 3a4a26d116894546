"""What charts with a row for each thing and time across have in common."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from jspqa.model import Instance
from jspqa.plot.figures import LITERAL, label, tidy

BAR_HEIGHT = 0.72
MAX_VECTOR_BARS = 20_000
ROW_NAMES_PER_INCH = 6


def draw_bars(
    axes: Axes, rows: ArrayLike, lefts: ArrayLike, rights: ArrayLike, height: float, **style: Any
) -> PolyCollection:
    """Horizontal bars as one artist, which stays quick where `barh` takes minutes."""
    tops, bottoms = np.subtract(rows, height / 2), np.add(rows, height / 2)
    corners = np.array([[lefts, tops], [rights, tops], [rights, bottoms], [lefts, bottoms]])
    outlines: Any = corners.transpose(2, 0, 1)
    bars = PolyCollection(outlines, rasterized=len(outlines) > MAX_VECTOR_BARS, **style)
    axes.add_collection(bars, autolim=False)
    return bars


def name_rows(
    axes: Axes, names: Sequence[str], inches: float, per_inch: int = ROW_NAMES_PER_INCH
) -> None:
    """List rows from the top, naming as many as fit in a height of `inches`."""
    most = max(int(inches * per_inch), 1)
    strides = (digit * 10**power for power in count() for digit in (1, 2, 5))
    shown = range(0, len(names), next(step for step in strides if step * most >= len(names)))
    axes.set_yticks(shown, [label(names[row]) for row in shown], **LITERAL)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def time_axis(axes: Axes, instance: Instance, end: int, name: str) -> None:
    """Let the horizontal axis run from 0 to `end` ticks, in the user's units."""
    tidy(axes)
    axes.grid(axis="y", visible=False)
    axes.set_xlim(0, max(end, 1) / instance.time_scale * 1.01)
    whole = instance.time_scale == 1
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=whole, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(axis="x", scilimits=(-6, 10), useOffset=False)
    axes.set_xlabel(name)
