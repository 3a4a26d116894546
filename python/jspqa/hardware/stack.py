"""What stands behind a stack of composites: whether it is paid for, and what it can take."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from threading import Thread
from typing import Any

import dimod

from jspqa.hardware.remote import token_of

_CLOSING_SECONDS = 5.0


@dataclass(frozen=True)
class Stack:
    """A sampler and all that it wraps, from the outside in. Each is told apart by its attributes,
    since importing Ocean's classes takes seconds."""

    layers: tuple[Any, ...]

    @property
    def innermost(self) -> Any:
        return self.layers[-1]

    @property
    def is_paid(self) -> bool:
        return any(_is_remote(layer) or _has_least_time(layer) for layer in self.layers)

    @property
    def is_on_leap(self) -> bool:
        """Whether its problems go through Ocean's cloud client."""
        return _is_remote(self.innermost) and hasattr(self.innermost.client, "retrieve_answer")

    @property
    def keywords(self) -> set[str]:
        """Its `parameters`, and `num_reads` if a layer that gets it takes it without saying so."""
        return _listed(self.layers[0]) | ({"num_reads"} if self.takes("num_reads") else set())

    def takes(self, keyword: str) -> bool:
        """Whether a keyword reaches a layer whose signature names it."""
        listed = _listed(self.layers[0])
        for layer in self.layers:
            signature = _signature(layer)
            if not _listed(layer) <= listed:  # A composite that hides them may not pass them on.
                break
            if keyword in signature:
                return True
            if all(each.kind is not each.VAR_KEYWORD for each in signature.values()):
                break
        return False

    @property
    def has_bill(self) -> bool:
        """Whether its calls have a price, be it only that of a simulated device."""
        return self.is_paid or self.hardware is not None

    @property
    def names(self) -> list[str]:
        """What a study would call each layer: by its chip, or else by its class."""
        properties = [getattr(layer, "properties", None) or {} for layer in self.layers]
        return [
            str(own.get("chip_id", type(layer).__name__))
            for layer, own in zip(self.layers, properties, strict=True)
        ]

    @property
    def token(self) -> str | None:
        return next(filter(None, map(token_of, self.layers)), None)

    @property
    def hardware(self) -> Any | None:
        """The HardwareSampler among the layers."""
        marks = ("simulated", "capacity", "qpu_seconds")
        return next((s for s in self.layers if all(hasattr(type(s), m) for m in marks)), None)

    @property
    def hybrid(self) -> Any | None:
        """The layer that knows the least time for which a model can be run."""
        return next(filter(_has_least_time, self.layers), None)

    @property
    def reporter(self) -> Any | None:
        """The layer of ours that keeps a budget and writes a report."""
        hybrids = (s for s in self.layers if _has_least_time(s) and hasattr(s, "simulated"))
        return self.hardware or next(hybrids, None)

    @property
    def structured(self) -> Any | None:
        """The outermost layer that takes only models on its own graph."""
        return next(filter(_has_graph, self.layers), None)

    @property
    def embedder(self) -> Any | None:
        """The layer that takes any model to a structured one below it."""
        for layer in self.layers:
            if _has_graph(layer):
                return None
            if hasattr(layer, "find_embedding") or hasattr(type(layer), "largest_clique_size"):
                return layer
        return None

    def close(self) -> None:
        """Close the cloud client, if there is one, and wait a little for its threads."""
        if _is_remote(self.innermost):
            # Ocean waits for every problem, which a lost connection would make endless.
            closing = Thread(target=self.innermost.close, daemon=True)
            closing.start()
            closing.join(_CLOSING_SECONDS)


def behind(sampler: Any) -> Stack:
    """Of a composite's several children, one that is paid for is followed."""
    layers = [sampler]
    while children := _children(layers[-1]):
        paid = (child for child in children if len(children) > 1 and behind(child).is_paid)
        if any((child := next(paid, children[0])) is layer for layer in layers):
            break
        layers.append(child)
    return Stack(tuple(layers))


def _children(sampler: Any) -> list[Any]:
    if isinstance(sampler, dimod.Composite):
        return list(sampler.children)
    # DWaveCliqueSampler has a child, though it is no composite.
    child = getattr(sampler, "child", None)
    return [child] if isinstance(child, dimod.Sampler) else []


def _listed(sampler: Any) -> set[str]:
    return set(getattr(sampler, "parameters", None) or ())


def _signature(sampler: Any) -> Mapping[str, inspect.Parameter]:
    """That of the sampler's own method, of the three that dimod makes from any one."""
    methods = (getattr(sampler, name, None) for name in ("sample", "sample_ising", "sample_qubo"))
    try:
        own = next(m for m in methods if m and not getattr(m, "__issamplemixin__", False))
        return inspect.signature(own).parameters
    except (StopIteration, TypeError, ValueError):
        return {}


def _is_remote(sampler: Any) -> bool:
    return hasattr(sampler, "client") and hasattr(sampler, "solver")


def _has_least_time(sampler: Any) -> bool:
    return hasattr(sampler, "min_time_limit")


def _has_graph(sampler: Any) -> bool:
    return getattr(sampler, "edgelist", None) is not None
