"""A built QUBO: its coefficients, and the way from samples back to schedules."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from jspqa import _checks
from jspqa._arrays import Floats
from jspqa._files import PathLike
from jspqa.errors import InputError
from jspqa.model import Instance, Schedule
from jspqa.model.breaches import describe_violations
from jspqa.model.details import amount
from jspqa.model.instance import has_choices, machine_labels
from jspqa.model.schedule import timetable
from jspqa.qubo import exports, files
from jspqa.qubo.added import Added
from jspqa.qubo.evaluation import Evaluation, Verdict, evaluate, judge
from jspqa.qubo.parts import MAX_COUPLERS, TERMS, Coo, Parts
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
        terms: NDArray[np.signedinteger] | None = None,
        added: Added | None = None,
    ) -> None:
        self.instance = variables.instance
        self.timespan = timespan
        self._variables = variables
        self._weights = weights
        self._coo = coo
        self._parts = Parts(variables, timespan, weights, coo, costs, terms, added or Added())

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
        (job, step, machine, start); with one of people or tools, its (job, step, machine, crew,
        start). A job past the last holds the bits of the makespan."""
        return self._variables.labels

    @property
    def groups(self) -> tuple[tuple[int, ...], ...]:
        """The indices of the variables of each operation that has any. Of one-hot bits, a schedule
        sets exactly one in each group. The bits of the makespan are in none."""
        operations = self._variables.operations
        bounds = np.flatnonzero(np.diff(operations, prepend=-1, append=-1)).tolist()
        return tuple(tuple(range(first, end)) for first, end in pairwise(bounds))

    @property
    def fixed(self) -> tuple[Label, ...]:
        """The labels of the starts that have no variable, since pruning left no other."""
        return tuple(self._variables.label(self._variables.fixed))

    @property
    def terms(self) -> tuple[str, ...]:
        """`TERMS`, and then the names of the added rules and costs."""
        return *TERMS, *self._parts.added.names

    @property
    def valid_below(self) -> float:
        """Every state below this energy is a valid schedule. Without an objective or added costs
        every valid one lies below it, and with such the cheapest do."""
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

    def term_of_couplers(self) -> NDArray[np.signedinteger]:
        """For each coupler of `to_coo`, the index in `terms` of the rule that it stands for.

        A coupler that charges for several counts as the first of those.
        """
        return self._parts.term_of_couplers()

    def evaluate(self, reads: Any) -> Evaluation:
        """Each read's validity, its cost, and its violations by term."""
        return evaluate(self._parts, reads)

    def decode(self, sample: Any) -> Schedule | None:
        """The schedule that a sample stands for, or None if it breaks a rule. Of many samples, the
        cheapest valid schedule."""
        return self._judge_some(sample).best

    def best_schedule(self, sampleset: Any) -> tuple[Schedule | None, int]:
        """The cheapest valid schedule of some samples, if any, and how many reads were valid.

        A sample counts as often as it came. It is judged by the checker and the added rules,
        not by the energy that the sampler reported.
        """
        return judge(self._parts, sampleset)[:2]

    def violations(self, sample: Any) -> list[str]:
        """Why a sample is not a schedule; empty if it is one. Of many, the one with the fewest.

        Lists the operations that do not start exactly once or, if there are none, the conflicts
        and the added rules that are broken.
        """
        best, _, _, bits = self._judge_some(sample)
        return [] if best else min((self._faults(row[np.newaxis]) for row in bits), key=len)

    def _judge_some(self, samples: Any) -> Verdict:
        verdict = judge(self._parts, samples)
        if not verdict.shots:
            lack = "".join(f", and so no value for variable {label}" for label in self.labels[:1])
            raise InputError(f"there is no sample{lack}")
        return verdict

    def _faults(self, bits: Bits) -> list[str]:
        variables, instance = self._variables, self.instance
        if self.refuted:
            return [self._parts.none_by(instance.user_time(self.timespan))]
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
        if miscounts:
            return miscounts
        taken = variables.taken(bits)
        broken = self._parts.added.violations(taken, variables.spots.offsets)
        return describe_violations(instance, *variables.places(taken[0])) + [
            f"the rule {name!r} is broken" + f" {count} times" * (count > 1)
            for name, counts in broken.items()
            if (count := int(counts[0]))
        ]

    def encode(self, schedule: Schedule) -> dict[Label, int]:
        """The sample that stands for a schedule. Raises InputError if the model has none."""
        if _checks.of_type("schedule", schedule, Schedule).instance != self.instance:
            raise InputError("the schedule belongs to another instance")
        variables, times = self._variables, timetable(schedule)
        starts, machines = times.starts, times.machines
        operation = 0
        if not self.refuted:
            spots, is_same = variables.nearest_spots(times)
            if is_same.all():
                return variables.sample(spots, schedule.makespan)
            operation = int(is_same.argmin())
        machine = machine_labels(self.instance)[machines[operation]]
        raise InputError(
            f"the model of timespan {self.timespan} does not let "
            f"{job_and_step(self.instance, operation)} start at {starts[operation]}"
            + f" on machine {machine}"
            * (has_choices(self.instance) and machine is not None)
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
