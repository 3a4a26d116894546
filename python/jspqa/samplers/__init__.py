"""Samplers for any binary quadratic model."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jspqa.samplers.annealing import SimulatedAnnealingSampler
else:
    # Loaded on first use, so that `samplers.statistics` does not import dimod.
    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'jspqa.samplers' has no attribute {name!r}")
        from jspqa.samplers import annealing

        return getattr(annealing, name)


__all__ = ["SimulatedAnnealingSampler"]
