"""The map between the bits of a QUBO and start times."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jspqa._arrays import Ints
from jspqa.errors import InputError
from jspqa.model import Instance
from jspqa.model.instance import native, numbering

Label = tuple[int, int, int]
Bits = NDArray[np.bool_]


class Variables:
    """The (operation, start) of each variable, and of each bit that was eliminated as a 1."""

    def __init__(self, instance: Instance, offsets: Ints, times: Ints, *, eliminate: bool) -> None:
        counts = np.diff(offsets)
        operations = np.repeat(np.arange(instance.num_operations), counts)
        free = (counts[operations] > 1) | (not eliminate)
        self.instance = instance
        self.refuted = not counts.all()
        self.operations: Ints = operations[free]
        self.times: Ints = times[free]
        self.fixed_operations: Ints = operations[~free]
        self.fixed_times: Ints = times[~free]
        # The operations that have variables, and the first variable of each.
        self.free_operations, self._first = np.unique(self.operations, return_index=True)

    def __len__(self) -> int:
        return len(self.times)

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        return self._label(self.operations, self.times)

    @property
    def fixed_labels(self) -> tuple[Label, ...]:
        return self._label(self.fixed_operations, self.fixed_times)

    def _label(self, operations: Ints, times: Ints) -> tuple[Label, ...]:
        offsets = numbering(self.instance).offsets
        jobs = np.searchsorted(offsets, operations, side="right") - 1
        steps = operations - offsets[jobs]
        return tuple(zip(jobs.tolist(), steps.tolist(), times.tolist(), strict=True))

    def bits_of_sample(self, sample: Any) -> Bits:
        """One row of bits, from a mapping by label or by index, or from a sequence."""
        if hasattr(sample, "record"):
            raise InputError("expected one sample, not a SampleSet: use best_schedule for those")
        if isinstance(sample, Mapping):
            values = list(sample.values())
            sample = [values[column] for column in self._columns(list(sample))]
        try:
            array = np.asarray(sample)
        except ValueError:
            array = np.asarray(None)
        if array.shape != (len(self),):
            found = f"{array.size} values" if array.ndim == 1 else f"this {type(sample).__name__}"
            raise InputError(
                f"a sample must be a mapping or a sequence with one value for each of the "
                f"{len(self)} variables, not {found}"
            )
        return _as_bits(array[np.newaxis])

    def bits_of_sampleset(self, sampleset: Any) -> Bits:
        """A row of bits for each row of a dimod SampleSet."""
        if not hasattr(sampleset, "record"):
            raise InputError(f"expected a dimod SampleSet, not {type(sampleset).__name__}")
        samples = sampleset.record.sample
        if len(samples) == 0:
            return np.zeros((0, len(self)), bool)
        return _as_bits(samples[:, self._columns(list(sampleset.variables))])

    def _columns(self, keys: list[Any]) -> list[int]:
        """Where each variable is among `keys`, which are labels or else indices."""
        position = {key: column for column, key in enumerate(keys)}
        wanted = range(len(self)) if 0 in position else self.labels
        try:
            return [position[key] for key in wanted]
        except KeyError as error:
            raise InputError(f"the sample has no value for variable {error.args[0]}") from None

    def counts(self, bits: Bits) -> Ints:
        """[row, free operation] -> how many times it starts."""
        return np.add.reduceat(bits, self._first, axis=1, dtype=np.int64)

    def starts(self, bits: Bits) -> Ints:
        """[row, operation] -> start, for rows in which each operation starts once."""
        starts = np.empty((len(bits), self.instance.num_operations), np.int64)
        starts[:, self.fixed_operations] = self.fixed_times
        rows, chosen = np.nonzero(bits)
        starts[rows, self.operations[chosen]] = self.times[chosen]
        return starts

    def valid_starts(self, bits: Bits) -> tuple[Ints, Ints]:
        """The rows that are valid schedules, and [each of those, operation] -> start."""
        if self.refuted:
            return np.empty(0, np.int64), np.empty((0, self.instance.num_operations), np.int64)
        rows = np.flatnonzero((self.counts(bits) == 1).all(axis=1))
        starts = self.starts(bits[rows])
        valid = np.array([native(self.instance).is_valid(row) for row in starts], bool)
        return rows[valid], starts[valid]

    def nearest(self, starts: Ints) -> dict[Label, int]:
        """The sample in which each operation starts once, as near to `starts` as it can."""
        distances = np.abs(self.times - starts[self.operations])
        bits = np.zeros(len(self), np.int64)
        bits[np.lexsort((distances, self.operations))[self._first]] = 1
        return dict(zip(self.labels, bits.tolist(), strict=True))


def job_and_step(instance: Instance, operation: int) -> str:
    """An operation in a message, with its step counted from 0 as in a label."""
    job, step = numbering(instance).locate(operation)
    return f"job {instance.job_names[job]} step {step}"


def _as_bits(values: NDArray[Any]) -> Bits:
    if values.dtype.kind not in "biuf" or not ((values == 0) | (np.abs(values) == 1)).all():
        raise InputError("the values of a sample must be 0 and 1, or -1 and +1")
    return values > 0
