"""What charts with a row for each thing and time across have in common."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import ArrayLike

from jspqa.plot.figures import LITERAL
from jspqa.plot.names import labels
from jspqa.plot.raster import RasterBars

BAR_HEIGHT = 0.72
MAX_VECTOR_BARS = 20_000
# Marks cost more each than bars, and so does any layer over bars that are pixels already.
MAX_VECTOR_MARKS = 2_000
ROW_NAMES_PER_INCH = 6


def draw_bars(
    axes: Axes,
    rows: ArrayLike,
    lefts: ArrayLike,
    rights: ArrayLike,
    height: ArrayLike,
    *,
    solid: bool = False,
    **style: Any,
) -> None:
    """Horizontal bars as one artist, which stays quick where `barh` takes minutes.

    Very many become pixels: edges are dropped, and mere outlines filled in. `solid` bars then stay
    as strong however thin they are.
    """
    tops, bottoms = np.subtract(rows, np.divide(height, 2)), np.add(rows, np.divide(height, 2))
    has_pixels = any(isinstance(artist, RasterBars) for artist in axes.artists)
    if len(tops) > (MAX_VECTOR_MARKS if has_pixels else MAX_VECTOR_BARS):
        corners = np.column_stack([lefts, tops, rights, bottoms])
        is_outline = isinstance(style["facecolors"], str) and style["facecolors"] == "none"
        bars = RasterBars(corners, style["edgecolors" if is_outline else "facecolors"], solid=solid)
        bars.set(**{key: style[key] for key in ("alpha", "gid", "zorder") if key in style})
        axes.add_artist(bars)
        return
    outlines: Any = np.array([[lefts, tops], [rights, tops], [rights, bottoms], [lefts, bottoms]])
    collection = PolyCollection(outlines.transpose(2, 0, 1), **style)
    collection.set_in_layout(False)
    axes.add_collection(collection, autolim=False)


def name_rows(
    axes: Axes, names: Sequence[str], inches: float, per_inch: int = ROW_NAMES_PER_INCH
) -> None:
    """List rows from the top, naming as many as fit in a height of `inches`."""
    most = max(int(inches * per_inch), 1)
    strides = (digit * 10**power for power in count() for digit in (1, 2, 5))
    shown = range(0, len(names), next(step for step in strides if step * most >= len(names)))
    axes.set_yticks(shown, labels([names[row] for row in shown]), **LITERAL)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
