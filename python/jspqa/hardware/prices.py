"""What a request to a QPU should cost."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

DEFAULT_ANNEALING_TIME = 20.0  # In microseconds, as in the paper.
# In microseconds, for devices without a timing model: those that Ocean gives for an Advantage.
_PROGRAMMING_TIME = 15_000.0
_DELAY = 20.5
_READOUT_QUBITS = (1, 6, 53, 515, 1460)
_READOUT_TIMES = (35, 75, 134, 215, 235)


def annealing_time_of(parameters: Mapping[str, Any], properties: Mapping[str, Any]) -> float:
    """The microseconds that one anneal takes with these solver parameters."""
    if (schedule := parameters.get("anneal_schedule")) is not None:
        with suppress(LookupError, TypeError, ValueError):  # The device will say what is wrong.
            return float(schedule[-1][0])
    default = properties.get("default_annealing_time", DEFAULT_ANNEALING_TIME)
    return float(parameters.get("annealing_time") or default)


def nominal_access_time(qubits: int, anneals: int, annealing_time: float) -> float:
    """The microseconds that a typical QPU would charge for a request."""
    return _PROGRAMMING_TIME + anneals * (annealing_time + _DELAY + _readout_time(qubits))


@cache
def _readout_time(qubits: int) -> float:
    points = np.log(_READOUT_QUBITS), np.log(_READOUT_TIMES)
    return float(np.exp(np.interp(np.log(max(qubits, 1)), *points)))


def estimate(qpu: Any, qubits: int, parameters: Mapping[str, Any]) -> float:
    """Seconds of access time: by the solver's own model, unless Ocean cannot read that."""
    anneals, properties = parameters.get("num_reads", 1), qpu.properties
    if hasattr(qpu, "solver") and "problem_timing_data" in properties:
        with suppress(LookupError, TypeError, ValueError):
            return float(qpu.solver.estimate_qpu_access_time(qubits, **parameters)) / 1e6
    return nominal_access_time(qubits, anneals, annealing_time_of(parameters, properties)) / 1e6
