"""Running QUBOs on D-Wave hardware, or on a simulation of it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from jspqa.hardware.factory import named_sampler
from jspqa.hardware.names import SAMPLER_NAMES

if TYPE_CHECKING:
    from jspqa.hardware.embedding import embed
    from jspqa.hardware.sampler import HardwareSampler
    from jspqa.hardware.simulated import SimulatedDevice
    from jspqa.hardware.tuning import sweep_j_f

__all__ = [
    "SAMPLER_NAMES",
    "HardwareSampler",
    "SimulatedDevice",
    "embed",
    "named_sampler",
    "sweep_j_f",
]

# Loaded on first use, so that listing the samplers' names does not import dimod.
_MODULES = {
    "HardwareSampler": "sampler",
    "SimulatedDevice": "simulated",
    "embed": "embedding",
    "sweep_j_f": "tuning",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
