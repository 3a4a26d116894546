"""An embedding on its device."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from jspqa._files import PathLike
from jspqa._text import counted
from jspqa.errors import InputError
from jspqa.plot import figures
from jspqa.plot.figures import Figure

Point = tuple[float, float]


def embedding(
    embedding: Mapping[Any, Collection[Hashable]], device: Any, path: PathLike | None = None
) -> Figure:
    """Draw each variable's chain of qubits in a colour, on the part of the device that is used.

    `device` is a structured sampler, such as `DWaveSampler` or `SimulatedDevice`, or its graph.
    """
    graph = _graph(device)
    chains = _chains(embedding, graph)
    places = _layout(graph)
    owner = {qubit: number for number, chain in enumerate(chains) for qubit in chain}
    used = np.array([places[qubit] for qubit in owner] or list(places.values()))
    everything = np.array(list(places.values()))
    centre = (used.min(axis=0) + used.max(axis=0)) / 2
    reach = np.ptp(used, axis=0).max() / 2 + 0.03 * (np.ptp(everything) or 1)
    in_view = (np.abs(everything - centre) <= reach).all(axis=1).sum()
    dot = float(np.clip(190 / np.sqrt(in_view), 2, 11))

    figure = figures.new_figure(8, 8.3)
    axes = figure.add_subplot()
    _draw_couplers(axes, places, list(graph.edges), colors="#e6e9ed", linewidths=0.4, zorder=0)
    axes.plot(*everything.T, "o", ms=dot / 2.5, color=figures.MUTED, mew=0, zorder=1)
    if owner:
        colours = figures.palette(len(chains)) ** 2
        links = [(u, v) for u, v in graph.subgraph(owner).edges if owner[u] == owner[v]]
        of_links = colours[[owner[u] for u, _ in links]]
        _draw_couplers(axes, places, links, colors=of_links, linewidths=dot / 3.5, gid="chains")
        of_qubits = colours[list(owner.values())]
        x, y = used.T
        axes.scatter(x, y, dot**2, of_qubits, edgecolors=figures.INK, linewidths=0.3, zorder=3)
    low, high = centre - reach, centre + reach
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()

    name = str(graph.graph.get("family", "device")).capitalize()
    if getattr(device, "properties", {}).get("simulated"):
        name += " (simulated)"
    sizes = f"{counted(len(chains), 'variable')} in {len(owner):,} of {len(graph):,} qubits"
    figures.set_title(axes, name, f"{sizes}, longest chain {max(map(len, chains), default=0)}")
    return figures.save(figure, path)


def _graph(device: Any) -> Any:
    import networkx

    if isinstance(device, networkx.Graph):
        return device
    if hasattr(device, "to_networkx_graph"):
        return device.to_networkx_graph()
    raise InputError(f"device must be a structured sampler or a graph, not {type(device).__name__}")


def _chains(embedding: Any, graph: Any) -> list[list[Hashable]]:
    try:
        chains = {variable: list(chain) for variable, chain in embedding.items()}
    except (AttributeError, TypeError):
        raise InputError("embedding must map each variable to a collection of qubits") from None
    for variable, chain in chains.items():
        for qubit in chain:
            if qubit not in graph:
                raise InputError(
                    f"the chain of {variable!r} has qubit {qubit!r}, not on the device"
                )
    return list(chains.values())


def _layout(graph: Any) -> Mapping[Hashable, Point]:
    import dwave.graphs
    import networkx

    layouts = {
        "chimera": dwave.graphs.chimera_layout,
        "pegasus": lambda graph: dwave.graphs.pegasus_layout(graph, crosses=True),
        "zephyr": dwave.graphs.zephyr_layout,
    }
    layout = layouts.get(graph.graph.get("family"), lambda g: networkx.spring_layout(g, seed=0))
    return dict(layout(graph))


def _draw_couplers(
    axes: Axes, places: Mapping[Hashable, Point], pairs: list[tuple[Any, Any]], **style: Any
) -> None:
    lines = [(places[u], places[v]) for u, v in pairs]
    axes.add_collection(LineCollection(lines, rasterized=len(lines) > 10_000, **style))
