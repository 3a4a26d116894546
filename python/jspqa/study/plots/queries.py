"""The mean number of queries against size, a panel for each prior."""

from itertools import cycle

from jspqa.plot.figures import INK, Figure
from jspqa.study.plots.panels import (
    LINE_STYLES,
    Tables,
    colour,
    column,
    curves,
    legend,
    panels,
    whole_ticks,
)
from jspqa.study.report import grouped

PRIORS = {
    "fitted": "guided by the family's fit",
    "default": "guided by the default prior",
    "uniform": "uniform",
}


def draw(tables: Tables) -> Figure:
    """A colour for each K, and a line style for each θ and range of durations."""
    title = "Queries to find the optimum between the trivial bounds, with a perfect sampler"
    figure, grid = panels(title, 1, len(PRIORS), (3.7, 3.6), sharey=True)
    for axes, (prior, heading) in zip(grid, PRIORS.items(), strict=True):
        for (name, curve), style in zip(curves(tables["summary"]).items(), cycle(LINE_STYLES)):
            for number, rows in enumerate(grouped(curve, "discrimination")):
                axes.errorbar(
                    column(rows, "jobs"),
                    column(rows, prior),
                    column(rows, f"{prior}_standard_error"),
                    color=colour(number),
                    linestyle=style,
                    marker=".",
                    label=f"K={rows[0]['discrimination']}, {name}",
                )
        axes.set_title(heading, fontsize=10, color=INK)
        axes.set_xlabel("jobs (N)")
        whole_ticks(axes)
    grid[0].set_ylabel("mean queries ± standard error")
    grid[0].set_ylim(bottom=0)
    legend(figure, grid[0])
    return figure
