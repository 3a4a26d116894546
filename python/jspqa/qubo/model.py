"""A built QUBO: its coefficients, and the way from samples back to schedules."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jspqa import _checks
from jspqa._arrays import Floats
from jspqa._files import PathLike
from jspqa.errors import InputError
from jspqa.model import Instance, Schedule
from jspqa.model.breaches import describe_violations
from jspqa.model.costs import MAKESPAN
from jspqa.model.details import amount
from jspqa.model.instance import has_choices, numbering
from jspqa.model.schedule import from_timetable, timetable
from jspqa.qubo import exports, files
from jspqa.qubo.parts import MAX_COUPLERS, TERMS, Coo, Parts
from jspqa.qubo.samples import bits_of_reads
from jspqa.qubo.variables import Bits, Label, Variables, job_and_step
from jspqa.qubo.weights import Weights

if TYPE_CHECKING:
    import dimod


class Qubo:
    """The model of an instance at one timespan. Made by `build_qubo` or `Qubo.load`.

    A sample is a mapping from labels (or from variable indices, or an LP file's names) to 0 and 1,
    or a sequence of those in the order of `labels`. Spins are read too, with +1 as 1. A string of
    bits is read in Qiskit's order, with the first variable last.

    Wherever one sample is taken, so are many: a list, an array with a row for each, a DataFrame, a
    dimod SampleSet, or Qiskit's counts, BitArray or results.
    """

    instance: Instance
    timespan: int

    def __init__(
        self,
        variables: Variables,
        timespan: int,
        weights: Weights,
        coo: Coo,
        costs: Floats | None = None,
        terms: NDArray[np.int8] | None = None,
    ) -> None:
        self.instance = variables.instance
        self.timespan = timespan
        self._variables = variables
        self._weights = weights
        self._coo = coo
        self._costs = costs
        self._terms = terms

    @property
    def _parts(self) -> Parts:
        return Parts(
            self._variables, self.timespan, self._weights, self._coo, self._costs, self._terms
        )

    @property
    def objective(self) -> str | None:
        """What the energy of a valid schedule is; None where the model only asks for one."""
        return self._weights.objective

    @property
    def encoding(self) -> str:
        """How bits stand for starts: "one-hot" or "domain-wall"."""
        return self._weights.encoding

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
        """The (job, step, start) of each variable, in order; with a choice of machines, its
        (job, step, machine, start). A job past the last holds the bits of the makespan."""
        return self._variables.labels

    @property
    def valid_below(self) -> float:
        """Every state below this energy is a valid schedule. Without an objective every valid one
        lies below it, and with one the cheapest do."""
        return self._parts.valid_below

    def to_coo(self) -> Coo:
        """(linear, (rows, columns, values), offset), as read-only arrays that are not copied.

        Each coupler appears once, with row < column, sorted by row and then by column.
        """
        for array in (self._coo[0], *self._coo[1]):
            array.flags.writeable = False
        return self._coo

    def to_bqm(self) -> dimod.BinaryQuadraticModel:
        """A new dimod model, on the variables of `labels`."""
        return self._parts.to_bqm()

    def to_ising(self) -> exports.Ising:
        """(fields, couplings, offset) by label, with the same energies. Spin +1 is bit 1."""
        return exports.ising(self._parts)

    def to_pauli(self) -> exports.PauliTerms:
        """Terms for Qiskit's `SparsePauliOp.from_sparse_list(terms, num_variables)`.

        Variable i is qubit i, and the identity carries the offset.
        """
        return exports.pauli(self._parts)

    def to_cqm(self) -> dimod.ConstrainedQuadraticModel:
        """A dimod model of the same variables, with linear constraints in place of penalties."""
        return exports.constrained(self._parts, self.labels)

    def term_of_couplers(self) -> NDArray[np.int8]:
        """For each coupler of `to_coo`, the index in `TERMS` of the rule that it stands for.

        A coupler that charges both for order and for overlap counts as "precedence".
        """
        if self._terms is not None:
            return self._terms.copy()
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
        """The schedule that a sample stands for, or None if it breaks a rule. Of many samples, the
        cheapest valid schedule."""
        return self._judge_some(sample).best

    def best_schedule(self, sampleset: Any) -> tuple[Schedule | None, int]:
        """The cheapest valid schedule of some samples, if any, and how many reads were valid.

        A sample counts as often as it came. It is judged by the checker, not by the energy that
        the sampler reported.
        """
        return judge(self, sampleset)[:2]

    def violations(self, sample: Any) -> list[str]:
        """Why a sample is not a schedule; empty if it is one. Of many, the one with the fewest.

        Lists the operations that do not start exactly once or, if there are none, the conflicts.
        """
        best, _, _, bits = self._judge_some(sample)
        return [] if best else min((self._faults(row[np.newaxis]) for row in bits), key=len)

    def _judge_some(self, samples: Any) -> Verdict:
        verdict = judge(self, samples)
        if not verdict.shots:
            lack = "".join(f", and so no value for variable {label}" for label in self.labels[:1])
            raise InputError(f"there is no sample{lack}")
        return verdict

    def _faults(self, bits: Bits) -> list[str]:
        variables, instance = self._variables, self.instance
        if self.refuted:
            return [f"no schedule ends by {instance.user_time(self.timespan)}"]
        counts = variables.counts(bits)[0]
        wrong = counts != 1
        miscounts = [
            f"{job_and_step(instance, int(operation))} "
            + (f"starts {count} times" if count else "never starts")
            + ", since its wall has a break" * variables.walls
            for operation, count in zip(
                variables.free_operations[wrong], counts[wrong], strict=True
            )
        ]
        return miscounts or describe_violations(instance, *(at[0] for at in variables.places(bits)))

    def encode(self, schedule: Schedule) -> dict[Label, int]:
        """The sample that stands for a schedule. Raises InputError if the model has none."""
        if _checks.of_type("schedule", schedule, Schedule).instance != self.instance:
            raise InputError("the schedule belongs to another instance")
        variables, times = self._variables, timetable(schedule)
        starts, machines = times.starts, times.machines
        operation = 0
        if not self.refuted:
            spots, offered = variables.nearest_spots(starts, machines), variables.spots
            is_same = (offered.starts[spots] == starts) & (offered.machines[spots] == machines)
            if is_same.all():
                return variables.sample(spots, schedule.makespan)
            operation = int(is_same.argmin())
        machine = f" on machine {self.instance.machine_names[machines[operation]]}"
        raise InputError(
            f"the model of timespan {self.timespan} does not let "
            f"{job_and_step(self.instance, operation)} start at {starts[operation]}"
            + machine
            * has_choices(self.instance)
        )

    def save(self, path: PathLike) -> None:
        """Write the model with its variable map: .bqm (dimod), .coo (text) or .npz (NumPy); or the
        constrained model as .lp. The map holds none of an order book's other columns."""
        files.save(self._parts, path)

    @staticmethod
    def load(path: PathLike, *, max_couplers: int = MAX_COUPLERS) -> Qubo:
        """Read a file that `save` wrote. The model is assembled again from the map in it."""
        return Qubo(*files.load(path, max_couplers))

    def __repr__(self) -> str:
        size = f"{self.num_variables:,} variables, {self.num_couplers:,} couplers"
        timespan = amount(self.instance, self.timespan)
        return f"<Qubo at timespan {timespan}: {'refuted' if self.refuted else size}>"


class Verdict(NamedTuple):
    """The cheapest valid schedule of some samples, their valid shots, all their shots and bits."""

    best: Schedule | None
    valid: int
    shots: int
    bits: Bits


def judge(qubo: Qubo, samples: Any) -> Verdict:
    bits, counts = bits_of_reads(qubo._variables, samples)
    bits, counts = bits[counts > 0], counts[counts > 0]
    rows, found = qubo._variables.valid(bits)
    objective = qubo.objective or MAKESPAN
    cheapest = min(found, key=lambda own: (own.cost(objective), own.makespan), default=None)
    best = cheapest and from_timetable(qubo.instance, cheapest)
    return Verdict(best, int(counts[rows].sum()), int(counts.sum()), bits)
