"""How a search went: its bounds over time, and its queries on the prior."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from jspqa import _checks
from jspqa._files import PathLike
from jspqa.model import Event, Result
from jspqa.model.costs import cost_scale, title, user_cost
from jspqa.plot import figures
from jspqa.plot.figures import BLUE, GREEN, INK, ORANGE, PURPLE, RED, Figure
from jspqa.plot.names import label

MAX_NUMBERED_QUERIES = 12
_STYLES = {
    "found": ("o", GREEN),
    "discriminated": ("D", GREEN),
    "empty": ("s", PURPLE),
    "refuted": ("X", RED),
}
_OTHER_STYLE = ("^", INK)


def search(result: Result, path: PathLike | None = None) -> Figure:
    """Draw the best cost and the lower bound over time, with each query and its outcome.

    Where the search was guided, a second panel shows the queries, numbered, on the prior.
    """
    _checks.of_type("result", result, Result)
    scale = result.instance.time_scale
    queries = [e for e in result.history if e.kind == "query" and e.timespan is not None]
    prior = next((e.details["prior"] for e in queries if e.details.get("prior")), None)

    figure = figures.new_figure(10, 5)
    grid = figure.add_gridspec(1, 2, width_ratios=[3.5, 1])
    axes = figure.add_subplot(grid[0] if prior else grid[:])
    _draw_bounds(axes, result)
    for outcome in dict.fromkeys(query.outcome for query in queries):
        marker, colour = _STYLES.get(outcome, _OTHER_STYLE)
        chosen = [query for query in queries if query.outcome == outcome]
        axes.scatter(
            [query.seconds for query in chosen],
            _timespans(chosen) / scale,
            marker=marker,
            color=colour,
            zorder=3,
            label=f"query: {label(outcome, 40)}",
        )
    if prior:
        _draw_prior(figure.add_subplot(grid[1], sharey=axes), prior, queries, scale)

    axes.yaxis.set_major_locator(MaxNLocator(integer=scale == 1, min_n_ticks=1))
    axes.ticklabel_format(axis="y", useOffset=False)
    cost = result.cost
    best = "" if cost is None else f", {user_cost(result.instance, result.objective, cost)}"
    simulated = any(event.details.get("simulated") for event in result.history)
    method = f"{result.method} on a simulated device" if simulated else result.method
    figures.set_title(axes, result.instance.name, f"{method} ended {result.status}{best}")
    figures.legend_below(figure, list(zip(*axes.get_legend_handles_labels(), strict=True)))
    return figures.save(figure, path)


def _timespans(queries: Sequence[Event]) -> np.ndarray:
    return np.array([query.timespan for query in queries], dtype=float)


def _draw_bounds(axes: Axes, result: Result) -> None:
    states: list[Event | Result] = [*result.history, result]
    seconds = np.maximum.accumulate([state.seconds for state in states])
    scale, noun = cost_scale(result.instance, result.objective), title(result.objective)
    upper = np.array([state.cost for state in states], dtype=float) / scale
    lower = np.array([state.lower_bound for state in states], dtype=float) / scale
    axes.fill_between(seconds, lower, upper, step="post", color=BLUE, alpha=0.08, linewidth=0)
    for values, colour, name in ((upper, BLUE, f"best {noun}"), (lower, ORANGE, "lower bound")):
        if not np.isnan(values).all():
            axes.step(seconds, values, ".-", where="post", color=colour, markevery=[-1], label=name)
    # Most improvements come in the first moments of a long run.
    if len(seconds) > 2 and 0 < 20 * np.median(seconds) < seconds[-1] and seconds[0] > 0:
        axes.set_xscale("log")
    unit = result.objective != "late-jobs" and result.instance.unit
    axes.set(xlabel="seconds", ylabel=f"{noun} ({unit})" if unit else noun)
    figures.tidy(axes)


def _draw_prior(
    axes: Axes, prior: Mapping[str, float], queries: Sequence[Event], scale: int
) -> None:
    mean, sigma = prior["mean"] / scale, max(prior["sigma"], 1e-9) / scale
    spread = np.linspace(-3, 3, 200)
    makespans, density = mean + sigma * spread, np.exp(-0.5 * spread**2)
    axes.fill_betweenx(makespans, density, color=figures.MUTED, alpha=0.7, linewidth=0)
    places = np.linspace(0, 1, len(queries) + 2)[1:-1]
    timespans = _timespans(queries) / scale
    axes.plot(places, timespans, color=INK, linewidth=0.6)
    for number, (query, *point) in enumerate(zip(queries, places, timespans, strict=True), 1):
        marker, colour = _STYLES.get(query.outcome, _OTHER_STYLE)
        axes.plot(*point, marker=marker, color=colour, markersize=5)
        if len(queries) <= MAX_NUMBERED_QUERIES:
            where = (point[0], point[1])
            axes.annotate(str(number), where, (3, 4), textcoords="offset points", size=8)
    figures.tidy(axes)
    axes.set(xlim=(0, 1.05), xticks=[], xlabel="queries in order")
    axes.tick_params(labelleft=False)
    axes.set_title(f"prior: mean {mean:,.1f}, σ {sigma:.3g}", loc="left", fontsize=9)
