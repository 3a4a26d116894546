"""Job-shop scheduling: plans from order books, exact solvers, and QUBOs for annealers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from jspqa._native import __version__
from jspqa.errors import (
    BudgetError,
    EmbeddingError,
    FormatError,
    InputError,
    JspqaError,
    ModelTooLargeError,
    SamplerError,
)
from jspqa.model import Event, Instance, Job, Machine, Operation, Result, Schedule, Status, shave

if TYPE_CHECKING:
    from jspqa import formats as formats
    from jspqa import hardware as hardware
    from jspqa import plot as plot
    from jspqa import qubo as qubo
    from jspqa import samplers as samplers
    from jspqa import search as search
    from jspqa import study as study
    from jspqa.formats import load_result, read, read_all, read_plan, write
    from jspqa.hardware import HardwareSampler, SimulatedDevice
    from jspqa.qubo import Qubo, build_qubo
    from jspqa.samplers import SimulatedAnnealingSampler
    from jspqa.search import Prior, decide, replan, solve

# Loaded on first use, since dimod, Ocean and matplotlib take seconds to import.
_PACKAGES = ("formats", "hardware", "plot", "qubo", "samplers", "search", "study")
_LAZY = {
    "HardwareSampler": "hardware",
    "Prior": "search",
    "Qubo": "qubo",
    "SimulatedAnnealingSampler": "samplers",
    "SimulatedDevice": "hardware",
    "build_qubo": "qubo",
    "decide": "search",
    "load_result": "formats",
    "read": "formats",
    "read_all": "formats",
    "read_plan": "formats",
    "replan": "search",
    "solve": "search",
    "write": "formats",
}

__all__ = [
    "BudgetError",
    "EmbeddingError",
    "Event",
    "FormatError",
    "HardwareSampler",
    "InputError",
    "Instance",
    "Job",
    "JspqaError",
    "Machine",
    "ModelTooLargeError",
    "Operation",
    "Prior",
    "Qubo",
    "Result",
    "SamplerError",
    "Schedule",
    "SimulatedAnnealingSampler",
    "SimulatedDevice",
    "Status",
    "__version__",
    "build_qubo",
    "decide",
    "load_result",
    "read",
    "read_all",
    "read_plan",
    "replan",
    "shave",
    "solve",
    "write",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _PACKAGES:
            return import_module(f"jspqa.{name}")
        if name in _LAZY:
            return getattr(import_module(f"jspqa.{_LAZY[name]}"), name)
        raise AttributeError(f"module 'jspqa' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, *_PACKAGES]
