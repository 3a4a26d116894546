"""Other solvers' answers as rows of bits, in the order of a model's variables."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jspqa import _checks
from jspqa._arrays import Ints
from jspqa.errors import InputError
from jspqa.qubo.variables import Bits, Variables

# Solvers of linear programmes leave whole numbers about this far off.
_TOLERANCE = 1e-5


def bits_of_sample(variables: Variables, sample: Any) -> Bits:
    """One row, from a mapping by label, name or index, from a sequence, or from Qiskit's string."""
    if hasattr(sample, "record"):
        raise InputError("expected one sample, not a SampleSet: use best_schedule for those")
    if isinstance(sample, str):
        return _bits_of_string(variables, sample)[np.newaxis]
    if isinstance(sample, Mapping):
        values = list(sample.values())
        sample = [values[column] for column in _columns(variables, list(sample))]
    try:
        array = np.asarray(sample)
    except ValueError:
        array = np.asarray(None)
    if array.shape != (len(variables),):
        found = f"{array.size} values" if array.ndim == 1 else f"this {type(sample).__name__}"
        raise InputError(
            f"a sample must be a mapping or a sequence with one value for each of the "
            f"{len(variables)} variables, not {found}"
        )
    return _as_bits(array[np.newaxis])


def bits_of_reads(variables: Variables, reads: Any) -> tuple[Bits, Ints]:
    """A row for each of a dimod SampleSet, or of Qiskit's counts, and how often it came."""
    if isinstance(reads, Mapping) and all(isinstance(key, str) for key in reads):
        rows = [_bits_of_string(variables, key) for key in reads]
        counts = [_checks.integer(f"the count of {key:.40}", count) for key, count in reads.items()]
        return np.array(rows, bool).reshape(len(rows), len(variables)), np.array(counts, np.int64)
    if not hasattr(reads, "record"):
        raise InputError(
            f"expected a dimod SampleSet or counts by bit string, not {type(reads).__name__}"
        )
    samples, counts = reads.record.sample, reads.record.num_occurrences
    if len(samples) == 0:
        return np.zeros((0, len(variables)), bool), counts
    return _as_bits(samples[:, _columns(variables, list(reads.variables))]), counts


def _bits_of_string(variables: Variables, text: str) -> Bits:
    """Qiskit writes qubit 0 last, and a space between registers."""
    digits = text.replace(" ", "")
    if not re.fullmatch("[01]*", digits) or len(digits) != len(variables):
        raise InputError(
            f"a bit string must have a 0 or a 1 for each of the {len(variables)} variables, "
            f"which {text!r:.40} has not"
        )
    return np.array([digit == "1" for digit in reversed(digits)], bool)


def _columns(variables: Variables, keys: list[Any]) -> list[int]:
    """Where each variable is among `keys`, which are indices, names or labels."""
    position = {key: column for column, key in enumerate(keys)}
    wanted: Any = range(len(variables)) if 0 in position else variables.labels
    if keys and isinstance(keys[0], str):
        wanted = variables.names
    try:
        return [position[key] for key in wanted]
    except KeyError as error:
        raise InputError(f"the sample has no value for variable {error.args[0]}") from None


def _as_bits(values: NDArray[Any]) -> Bits:
    if values.dtype.kind == "f" and np.isfinite(values).all():
        values = np.where(np.abs(values - values.round()) <= _TOLERANCE, values.round(), values)
    if values.dtype.kind not in "biuf" or not ((values == 0) | (np.abs(values) == 1)).all():
        raise InputError("the values of a sample must be 0 and 1, or -1 and +1")
    return values > 0
