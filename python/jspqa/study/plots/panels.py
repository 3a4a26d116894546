"""What the studies' figures share."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from jspqa.plot.figures import INK, LITERAL, Figure, new_figure, tidy
from jspqa.study.journal import Row

Tables = Mapping[str, list[Row]]

LINE_STYLES = ("-", "--", ":", "-.")
MARKERS = "osD^v<>P"


def panels(
    title: str, rows: int, columns: int, size: tuple[float, float], **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """A titled grid of axes, row by row, each of `size` inches."""
    figure = new_figure(max(6.5, size[0] * columns + 1), size[1] * rows + 0.8)
    figure.suptitle(title, x=0.01, ha="left", fontsize=12, color=INK, **LITERAL)
    grid = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for axes in grid:
        tidy(axes)
    return figure, grid


def colour(number: int) -> Any:
    """Twenty distinct colours, the strong ones first."""
    return colormaps["tab20"]((2 * number + number // 10) % 20)


def column(rows: Sequence[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]


def whole_ticks(axes: Axes, count: int = 8) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(count, integer=True, min_n_ticks=1))


def legend(figure: Figure, *grid: Axes) -> None:
    """One legend on the right, with each label once."""
    entries: dict[str, Any] = {}
    for axes in grid:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend(
            entries.values(), list(entries), loc="outside right center", fontsize=8, frameon=False
        )


def curves(summary: Sequence[Row]) -> dict[str, list[Row]]:
    """Families that differ only in size, in order of size, by a label for what they share."""
    found: dict[str, list[Row]] = {}
    scaled = len({row["max_duration"] for row in summary}) > 1 and all(
        (row["min_duration"], row["max_duration"]) == (0, row["jobs"] // 2) for row in summary
    )
    for row in sorted(summary, key=lambda row: row["jobs"]):
        durations = "0..N/2" if scaled else f"{row['min_duration']}..{row['max_duration']}"
        shape = "" if row["jobs"] == row["machines"] else f", M={row['machines']}"
        found.setdefault(f"θ={row['theta']:g}, p={durations}{shape}", []).append(row)
    return found


def sampler_label(row: Row) -> str:
    """The sampler's name, which says so if it is a simulation."""
    return f"{row['sampler']} (simulated device, not a QPU)" if row["simulated"] else row["sampler"]
