"""Samplers: of any binary quadratic model, and of a job shop's QUBO."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

_HOMES = {"GibbsSampler": "gibbs", "SimulatedAnnealingSampler": "annealing"}

if TYPE_CHECKING:
    from jspqa.samplers.annealing import SimulatedAnnealingSampler
    from jspqa.samplers.gibbs import GibbsSampler
else:
    # Loaded on first use, so that `samplers.statistics` does not import dimod.
    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'jspqa.samplers' has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


__all__ = ["GibbsSampler", "SimulatedAnnealingSampler"]
