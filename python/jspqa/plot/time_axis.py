"""A figure's axis of time: in dates where the shop has them, and otherwise in the user's unit."""

from datetime import UTC
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from jspqa.model import Instance
from jspqa.model.instance import clock
from jspqa.model.labels import SECONDS_IN
from jspqa.plot.figures import tidy

MARKS_PER_INCH = 1.3
# On a shorter axis of dates, the marks would be parts of seconds.
LEAST_SECONDS = 10
# For marks that are years, months, days, hours, minutes or seconds apart: how a mark is written,
# and how one that begins the next larger of those.
DATE_FORMATS = ["%Y", "%b", "%a %d\n%b", "%H:%M", "%H:%M", "%H:%M:%S"]
OPENING_FORMATS = ["", "%b\n%Y", "%a %d\n%b", "%a %d\n%b", "%H:%M", "%H:%M:%S"]
# What stands at the end of the axis, since the marks leave it out.
CONTEXT_FORMATS = ["", "%Y", "%Y", "%b %Y", "%a %d %b %Y", "%a %d %b %Y"]


def position(instance: Instance, ticks: ArrayLike) -> Any:
    """Where times lie on the axis. Dates are matplotlib's own numbers for them."""
    if instance.begin is None:
        return np.divide(ticks, instance.time_scale)
    days = float(clock(instance).tick_seconds / SECONDS_IN["days"])
    return date2num(instance.begin) + np.multiply(ticks, days)


def time_axis(axes: Axes, instance: Instance, span: tuple[int, int], name: str) -> None:
    """Let the horizontal axis run over a span of ticks. One of dates needs no name."""
    tidy(axes)
    axes.grid(axis="y", visible=False)
    begin, end = span
    if instance.begin is None:
        whole = instance.time_scale == 1
        axes.xaxis.set_major_locator(MaxNLocator(10, integer=whole, steps=[1, 2, 5, 10]))
        axes.ticklabel_format(axis="x", scilimits=(-6, 10), useOffset=False)
        axes.set_xlabel(f"{name} ({instance.unit})" if instance.unit else name)
    else:
        clock(instance).date(end)  # Raises InputError outside the calendar.
        end = max(end, begin + int(LEAST_SECONDS / clock(instance).tick_seconds))
        # The dates are a wall clock's, so no zone may shift them.
        axes.xaxis_date(UTC)
        most = int(MARKS_PER_INCH * axes.figure.bbox.width / axes.figure.dpi)
        locator = AutoDateLocator(UTC, minticks=most // 3, maxticks=most)
        formats = DATE_FORMATS, CONTEXT_FORMATS, OPENING_FORMATS
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, UTC, *formats))
    axes.set_xlim(*position(instance, [begin, begin + max(end - begin, 1) * 1.01]))
