"""A built QUBO: its coefficients, and the way from samples back to schedules."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from jspqa import _checks
from jspqa._arrays import Ints
from jspqa._files import PathLike
from jspqa.errors import InputError
from jspqa.model import Instance, Schedule
from jspqa.model.breaches import describe_violations
from jspqa.model.details import amount
from jspqa.model.instance import numbering, routes
from jspqa.model.schedule import from_arrays, timetable
from jspqa.qubo import files
from jspqa.qubo.assembly import MAX_COUPLERS, Coo, Parts
from jspqa.qubo.variables import Bits, Label, Variables, job_and_step
from jspqa.qubo.weights import Weights

if TYPE_CHECKING:
    import dimod

TERMS = ("start_once", "precedence", "overlap")


class Qubo:
    """H_T, the model of an instance at one timespan. Made by `build_qubo` or `Qubo.load`.

    A sample is a mapping from labels (or from variable indices) to 0 and 1, or a sequence of those
    in the order of `labels`. Spins are read too, with +1 as 1.
    """

    instance: Instance
    timespan: int

    def __init__(self, variables: Variables, timespan: int, weights: Weights, coo: Coo) -> None:
        self.instance = variables.instance
        self.timespan = timespan
        self._variables = variables
        self._weights = weights
        self._coo = coo

    @property
    def _parts(self) -> Parts:
        return Parts(self._variables, self.timespan, self._weights, self._coo)

    @property
    def refuted(self) -> bool:
        """Whether pruning left some operation no start. Such a model has no variables."""
        return self._variables.refuted

    @property
    def num_variables(self) -> int:
        """The number of bits."""
        return len(self._variables)

    @property
    def num_couplers(self) -> int:
        """The number of pairs of bits that interact."""
        return len(self._coo[1][2])

    @property
    def labels(self) -> tuple[Label, ...]:
        """The (job, step, start) of each variable, in order."""
        return self._variables.labels

    @property
    def valid_below(self) -> float:
        """An energy above that of every valid schedule, and below that of every other state."""
        return self._parts.valid_below

    def to_coo(self) -> Coo:
        """(linear, (rows, columns, values), offset), as read-only arrays that are not copied.

        Each coupler appears once, with row < column, sorted by row and then by column.
        """
        for array in (self._coo[0], *self._coo[1]):
            array.flags.writeable = False
        return self._coo

    def to_bqm(self) -> dimod.BinaryQuadraticModel:
        """A new dimod model, with variables labelled (job, step, start)."""
        return self._parts.to_bqm()

    def term_of_couplers(self) -> NDArray[np.int8]:
        """For each coupler of `to_coo`, the index in `TERMS` of the rule that it stands for.

        A coupler that charges both for order and for overlap counts as "precedence".
        """
        rows, columns, values = self._coo[1]
        operations = self._variables.operations.astype(np.int32)
        distance = operations[columns] - operations[rows]
        has_next = ~np.isin(operations, numbering(self.instance).last_operations)
        ordering = (distance == 1) & has_next[rows]
        if self._weights.reward:
            ordering &= values < 0
        terms = np.full(len(values), TERMS.index("overlap"), np.int8)
        terms[ordering] = TERMS.index("precedence")
        terms[distance == 0] = TERMS.index("start_once")
        return terms

    def decode(self, sample: Any) -> Schedule | None:
        """The schedule that a sample stands for, or None if it breaks a rule."""
        return self._shortest(self._variables.bits_of_sample(sample))[0]

    def best_schedule(self, sampleset: dimod.SampleSet) -> tuple[Schedule | None, int]:
        """The shortest valid schedule of a SampleSet, if any, and how many reads were valid.

        Reads are judged by the checker, not by the energies that the sampler reported.
        """
        schedule, valid_rows = self._shortest(self._variables.bits_of_sampleset(sampleset))
        return schedule, int(sampleset.record.num_occurrences[valid_rows].sum())

    def _shortest(self, bits: Bits) -> tuple[Schedule | None, Ints]:
        rows, starts = self._variables.valid_starts(bits)
        if not len(rows):
            return None, rows
        best = routes(self.instance).makespans(starts).argmin()
        return from_arrays(self.instance, starts[best].copy()), rows

    def violations(self, sample: Any) -> list[str]:
        """Why a sample is not a schedule; empty if it is one.

        Lists the operations that do not start exactly once or, if there are none, the conflicts.
        """
        variables, instance = self._variables, self.instance
        bits = variables.bits_of_sample(sample)
        if self.refuted:
            return [f"no schedule ends by {instance.user_time(self.timespan)}"]
        counts = variables.counts(bits)[0]
        wrong = counts != 1
        miscounts = [
            f"{job_and_step(instance, int(operation))} "
            + (f"starts {count} times" if count else "never starts")
            for operation, count in zip(
                variables.free_operations[wrong], counts[wrong], strict=True
            )
        ]
        return miscounts or describe_violations(instance, variables.starts(bits)[0])

    def encode(self, schedule: Schedule) -> dict[Label, int]:
        """The sample that stands for a schedule. Raises InputError if the model has none."""
        if _checks.of_type("schedule", schedule, Schedule).instance != self.instance:
            raise InputError("the schedule belongs to another instance")
        variables, starts = self._variables, timetable(schedule).starts
        bits = variables.times == starts[variables.operations]
        offered = np.zeros(len(starts), bool)
        offered[variables.operations[bits]] = True
        fixed = variables.fixed_operations
        offered[fixed] = variables.fixed_times == starts[fixed]
        if not offered.all():
            operation = int(offered.argmin())
            raise InputError(
                f"the model of timespan {self.timespan} does not let "
                f"{job_and_step(self.instance, operation)} start at {starts[operation]}"
            )
        return dict(zip(self.labels, bits.astype(int).tolist(), strict=True))

    def save(self, path: PathLike) -> None:
        """Write the model with its variable map: .bqm (dimod), .coo (text) or .npz (NumPy)."""
        files.save(self._parts, path)

    @staticmethod
    def load(path: PathLike, *, max_couplers: int = MAX_COUPLERS) -> Qubo:
        """Read a file that `save` wrote. The model is assembled again from the map in it."""
        return Qubo(*files.load(path, max_couplers))

    def __repr__(self) -> str:
        size = f"{self.num_variables:,} variables, {self.num_couplers:,} couplers"
        timespan = amount(self.instance, self.timespan)
        return f"<Qubo at timespan {timespan}: {'refuted' if self.refuted else size}>"
