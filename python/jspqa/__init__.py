"""Job-shop scheduling: plans from order books, exact solvers, and QUBOs for annealers."""

# Nothing is imported here, not even `typing`: the command cannot catch Ctrl-C until this has run.
TYPE_CHECKING = False

if TYPE_CHECKING:
    from jspqa import formats as formats
    from jspqa import hardware as hardware
    from jspqa import physics as physics
    from jspqa import plot as plot
    from jspqa import qubo as qubo
    from jspqa import samplers as samplers
    from jspqa import search as search
    from jspqa import study as study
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
    from jspqa.formats import load_result, read, read_all, read_plan, write
    from jspqa.hardware import HardwareSampler, SimulatedDevice
    from jspqa.model import (
        Comparison,
        Event,
        Instance,
        Job,
        Machine,
        Material,
        Need,
        Operation,
        Promise,
        Resource,
        Result,
        Schedule,
        Status,
        Variant,
        shave,
    )
    from jspqa.qubo import Qubo, build_qubo
    from jspqa.samplers import GibbsSampler, SimulatedAnnealingSampler
    from jspqa.search import Prior, compare, decide, promise, replan, solve

# Each module is loaded on first use, since dimod, Ocean and matplotlib take seconds to import.
_MODULES = {
    "_native": "__version__",
    "errors": "BudgetError EmbeddingError FormatError InputError JspqaError ModelTooLargeError "
    "SamplerError",
    "formats": "load_result read read_all read_plan write",
    "hardware": "HardwareSampler SimulatedDevice",
    "model": "Comparison Event Instance Job Machine Material Need Operation Promise Resource "
    "Result Schedule Status Variant shave",
    "physics": "",
    "plot": "",
    "qubo": "Qubo build_qubo",
    "samplers": "GibbsSampler SimulatedAnnealingSampler",
    "search": "Prior compare decide promise replan solve",
    "study": "",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}

__all__ = [
    "BudgetError",
    "Comparison",
    "EmbeddingError",
    "Event",
    "FormatError",
    "GibbsSampler",
    "HardwareSampler",
    "InputError",
    "Instance",
    "Job",
    "JspqaError",
    "Machine",
    "Material",
    "ModelTooLargeError",
    "Need",
    "Operation",
    "Prior",
    "Promise",
    "Qubo",
    "Resource",
    "Result",
    "SamplerError",
    "Schedule",
    "SimulatedAnnealingSampler",
    "SimulatedDevice",
    "Status",
    "Variant",
    "__version__",
    "build_qubo",
    "compare",
    "decide",
    "load_result",
    "promise",
    "read",
    "read_all",
    "read_plan",
    "replan",
    "shave",
    "solve",
    "write",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name in _MODULES:
            return import_module(f"jspqa.{name}")
        if name in _HOMES:
            return getattr(import_module(f"jspqa.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'jspqa' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, *_MODULES]
