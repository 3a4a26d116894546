"""A job shop, with the names and the time unit that its user gave it.

The shop itself is one native handle. The functions below the class are the package's ways to it.
"""

from __future__ import annotations

import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from jspqa import _native
from jspqa._arrays import Ints
from jspqa._text import listed, ordinal
from jspqa.errors import FormatWarning, InputError
from jspqa.model.clock import Clock, exact_ratio
from jspqa.model.document import Document, Jobs, document, pair_matrices, versioned
from jspqa.model.floor import NO_FAMILY, VARIANT
from jspqa.model.labels import Labels, stored_names, stored_under_way
from jspqa.model.numbering import Lists, Numbering
from jspqa.model.parts import Job, Machine, Material, Operation, Resource
from jspqa.model.stored_shop import StoredShop

# Text that is not Unicode, as from a file name, crosses the extension as private-use characters.
_HIDE_SURROGATES = {code: code + 0x10F000 - 0xD800 for code in range(0xD800, 0xE000)}
_SHOW_SURROGATES = {hidden: code for code, hidden in _HIDE_SURROGATES.items()}
# What an operation of no length still does.
_LASTING = {
    "lag": "lag",
    "start": "fixed start",
    "release": "release",
    "max_lag": "longest wait",
    "consumes": "materials",
    "produces": "materials",
}


class Instance:
    """Jobs, each a sequence of operations to be run in that order.

    `jobs` is a list of jobs or a mapping from names to jobs. A job is a `Job`, or just a list of
    operations. An operation is an `Operation`, or just a (machine, duration) pair. `machines` maps
    machines to a `Machine` with their time off and changeovers. Machines are all indices from 0, or
    names. Jobs may differ in length and revisit machines; durations may be zero.
    `resources` and `materials` map names to each `Resource` and `Material` that is needed.

    Every time that the API returns is a whole number of ticks. Decimals are scaled exactly by
    `time_scale`, and `user_time` converts back. The scale is a power of ten, unless there are
    thirds, such as 20 minutes in hours. Timedeltas count as seconds.
    """

    name: str | None
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    resource_names: tuple[str, ...]
    material_names: tuple[str, ...]
    time_scale: int

    def __init__(
        self,
        jobs: Jobs,
        *,
        machines: Mapping[Any, Machine] | None = None,
        resources: Mapping[Any, Resource] | None = None,
        materials: Mapping[Any, Material] | None = None,
        name: str | None = None,
    ) -> None:
        for doubt in self._read(document(jobs, machines, resources, materials), name):
            warnings.warn(doubt, FormatWarning, stacklevel=2)

    @classmethod
    def from_matrices(cls, machines: Any, durations: Any, *, name: str | None = None) -> Instance:
        """An instance from two matrices, with a row for each job and a column for each step."""
        return cls(pair_matrices(machines, durations), name=name)

    def _read(self, content: Document, name: str | None) -> list[str]:
        """Returns the doubts about it."""
        text = json.dumps(content, ensure_ascii=False, check_circular=False)
        hidden = text if text.isascii() else text.translate(_HIDE_SURROGATES)
        shop, found, _, doubts, *_ = _native.read_document(hidden)
        _, jobs, machines, scale, operations, labels = found
        if hidden != text:
            jobs = [job.translate(_SHOW_SURROGATES) for job in jobs or ()]
            machines = [machine.translate(_SHOW_SURROGATES) for machine in machines or ()]
        self._adopt(shop, name, jobs, machines, scale, operations, labels)
        return doubts

    def _adopt(
        self,
        shop: _native.Shop,
        name: str | None = None,
        job_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
        time_scale: int = 1,
        operation_names: Sequence[str | None] = (),
        labels: str | None = None,
    ) -> None:
        """`labels` is JSON. In version 1 it holds the names of the operations, too."""
        offsets, machines, durations = arrays = shop.routes()
        for array in arrays:
            array.flags.writeable = False
        self._shop = shop
        self._numbering = Numbering(offsets)
        self._routes = Routes(machines, durations)
        self._labels = Labels()
        if labels is not None:
            stored = json.loads(labels)
            self._labels = Labels.from_json(stored, len(offsets) - 1, len(durations))
            operation_names = operation_names or stored_names(stored, len(durations))
            if under_way := stored_under_way(stored, len(durations)):
                self._shop = shop.with_under_way(under_way)
        if self._shop.under_way():
            self._labels = replace(self._labels, reports_progress=True)
        unnamed = len(durations) - len(operation_names) if operation_names else 0
        self._operation_names = (*operation_names, *[None] * unnamed)
        self.name = None if name is None else str(name)
        self.job_names = tuple(job_names or map(str, range(len(offsets) - 1)))
        self.machine_names = tuple(machine_names or map(str, range(shop.num_machines())))
        self.resource_names = tuple(shop.resource_names())
        self.material_names = tuple(shop.material_names())
        self.time_scale = time_scale

    @property
    def unit(self) -> str | None:
        """What the file said its times are in: "seconds", "minutes", "hours" or "days"."""
        return self._labels.unit

    @property
    def begin(self) -> datetime | None:
        """The date and time of time 0, for a shop that was read with dates."""
        return self._labels.origin

    @property
    def jobs(self) -> list[list[tuple[Any, int]]]:
        """`[job][step]` -> (machine index or None, duration with its set-up), on the quickest
        machine where there is a choice. `job` gives every rule."""
        return self._jobs.get()

    @cached_property
    def _jobs(self) -> Lists[tuple[Any, int]]:
        machines, durations = self._routes
        pairs = zip(machine_indices(self, machines), durations.tolist(), strict=True)
        return Lists(self._numbering, list(pairs))

    def job(self, name: str) -> Job:
        """A job with its rules, in the user's names and units, as `Instance` would take it."""
        return self._job(_index_of("job", self._numbers[0], name))

    def machine(self, name: str) -> Machine:
        """A machine's rules, in the user's units, as `Instance` would take them."""
        return self._machine(_index_of("machine", self._numbers[1], name))

    def resource(self, name: str) -> Resource:
        """A resource's rules, in the user's units, as `Instance` would take them."""
        index = _index_of("resource", self._numbers[2], name)
        return Resource(**self._parts.resource(index))

    def material(self, name: str) -> Material:
        """A material's stock and deliveries, in the user's units, as `Instance` would take them."""
        index = _index_of("material", self._numbers[3], name)
        return Material(**self._parts.material(index))

    @cached_property
    def _parts(self) -> StoredShop:
        return self._stored(as_parts=True)

    @cached_property
    def _numbers(self) -> list[dict[str, int]]:
        sides = self.job_names, self.machine_names, self.resource_names, self.material_names
        return [{name: index for index, name in enumerate(names)} for names in sides]

    def _stored(self, *, as_parts: bool) -> StoredShop:
        names = self.job_names, self.machine_names, self._operation_names
        return StoredShop(self._shop, *names, self.time_scale, as_parts=as_parts)

    def _job(self, job: int) -> Job:
        parts = self._parts
        steps = (Operation(**parts.operation(op)) for op in self._numbering.of_job(job))
        return Job(tuple(steps), **parts.job(job))

    def _machine(self, machine: int) -> Machine:
        return Machine(**self._parts.machine(machine))

    @property
    def num_jobs(self) -> int:
        """The number of jobs (N)."""
        return len(self.job_names)

    @property
    def num_machines(self) -> int:
        """The number of machines (M)."""
        return len(self.machine_names)

    @property
    def num_operations(self) -> int:
        """The number of operations in all jobs."""
        return len(self._routes.durations)

    @property
    def total_work(self) -> int:
        """The sum of the shortest durations. A classic shop's best makespan is no longer."""
        return self._shop.total_work()

    @property
    def job_bound(self) -> int:
        """The work of the longest job: a lower bound on the makespan."""
        return self._shop.job_bound()

    @property
    def machine_bound(self) -> int:
        """The most work that only one machine can do: a lower bound on the makespan."""
        return self._shop.machine_bound()

    def user_time(self, ticks: int | Decimal) -> int | Decimal:
        """A time, or a cost that is measured in time, in the units that the shop was given in."""
        return exact_ratio(ticks, self.time_scale)

    def without_zero_durations(self) -> Instance:
        """A copy with no zero-length operations, for data where 0 means "skips the machine".

        In a choice of machines, only the machines with a duration of 0 are dropped.
        """
        if is_plain(self):
            machines, durations = self._routes
            kept = durations > 0
            offsets = np.concatenate([[0], np.cumsum(kept)])[self._numbering.offsets].tolist()
            shop = _native.Shop(offsets, machines[kept], durations[kept], self.num_machines)
            left = np.flatnonzero(kept).tolist()
            names = [self._operation_names[op] for op in left] if self._operation_names else ()
            return with_labels(
                from_native(shop, *self._names(), names), self._labels.of_operations(left)
            )
        jobs = {name: _without_zeros(name, self._job(n)) for n, name in enumerate(self.job_names)}
        times = (self._shop.operation(op)["machines"] for op in range(self.num_operations))
        left = [op for op, choices in enumerate(times) if any(time for _, time in choices)]
        described = {name: self._machine(index) for index, name in enumerate(self.machine_names)}
        resources = {name: self.resource(name) for name in self.resource_names}
        materials = {name: self.material(name) for name in self.material_names}
        content = document(
            jobs, described, resources, materials, name=self.name, time_scale=self.time_scale
        )
        return with_labels(from_document(content, self.name), self._labels.of_operations(left))

    def _document(self) -> Document:
        shop, stored = self._stored(as_parts=False), self._labels.to_json()
        jobs = [
            {
                "name": name,
                **shop.job(job),
                "operations": [*map(shop.operation, self._numbering.of_job(job))],
            }
            for job, name in enumerate(self.job_names)
        ]
        machines = [{"name": name} | shop.machine(at) for at, name in enumerate(self.machine_names)]
        resources = [
            {"name": name} | shop.resource(n) for n, name in enumerate(self.resource_names)
        ]
        materials = [
            {"name": name} | shop.material(n) for n, name in enumerate(self.material_names)
        ]
        content = versioned(
            jobs, machines, resources, materials, name=self.name, time_scale=self.time_scale
        )
        return content | ({"labels": stored} if stored else {})

    def _names(self) -> tuple[str | None, tuple[str, ...], tuple[str, ...], int]:
        return self.name, self.job_names, self.machine_names, self.time_scale

    def __eq__(self, other: object) -> bool:
        """Equal in operations, rules, job and machine names and time unit. The names of the shop
        and of its operations do not count, nor does what is under way."""
        return (
            isinstance(other, Instance)
            and self._names()[1:] == other._names()[1:]
            and self._shop == other._shop
        )

    def __hash__(self) -> int:
        return hash((*(array.tobytes() for array in self._routes), *self._names()[1:]))

    def __reduce__(self) -> tuple[Any, ...]:
        if not is_plain(self):
            return from_document, (self._document(), self.name)
        routes = self._numbering.offsets.tolist(), *self._routes, self.num_machines
        names = *self._names(), self._operation_names, json.dumps(self._labels.to_json())
        return _from_routes, (routes, *names)

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        having = f"; {listed(kinds)}" if (kinds := rules(self)) else ""
        return (
            f"<Instance{name}: {self.num_jobs} jobs, {self.num_machines} machines, "
            f"{self.num_operations} operations{having}>"
        )


class Routes(NamedTuple):
    """The machine and the duration of each operation of a classic shop, as read-only arrays."""

    machines: Ints
    durations: Ints


def from_native(shop: _native.Shop, *names: Any) -> Instance:
    """`names` are its name, job names, machine names, time scale, operation names and labels."""
    instance = Instance.__new__(Instance)
    instance._adopt(shop, *names)
    return instance


def _from_routes(routes: tuple[list[int], Ints, Ints, int], *names: Any) -> Instance:
    return from_native(_native.Shop(*routes), *names)


def from_document(content: Document, name: str | None) -> Instance:
    """The instance in our own JSON, of either version."""
    instance = Instance.__new__(Instance)
    instance._read(content, name)
    return instance


def to_document(instance: Instance) -> Document:
    """Any shop in the JSON of a general one."""
    return instance._document()


def labels(instance: Instance) -> Labels:
    return instance._labels


def classic_labels(instance: Instance) -> dict[str, Any]:
    """The labels as version 1 stores them, where operations are pairs and have no names."""
    names = instance._operation_names
    return instance._labels.to_json() | ({"operations": [*names]} if names else {})


def with_labels(instance: Instance, labels: Labels) -> Instance:
    labelled = Instance.__new__(Instance)
    labelled.__dict__.update(instance.__dict__, _labels=labels)
    return labelled


def pins(instance: Instance) -> dict[int, str]:
    """Operation -> what the planner has pinned of it."""
    found = instance._labels.outset.pins if instance._labels.outset else {}
    return {op: pin for op, pin in found.items() if 0 <= op < instance.num_operations}


def clock(instance: Instance) -> Clock:
    return Clock(instance.time_scale, instance.unit, instance.begin)


def step_labels(instance: Instance) -> Sequence[str]:
    """For each operation: the user's own number for it, or else its position from 1."""
    counts = instance._numbering.steps.tolist()
    return instance._labels.steps or [str(step + 1) for count in counts for step in range(count)]


def native(instance: Instance) -> _native.Shop:
    return instance._shop


def numbering(instance: Instance) -> Numbering:
    return instance._numbering


def routes(instance: Instance) -> Routes:
    """Raises InputError unless these are all that makes a schedule valid."""
    require_classic(instance, "this")
    return instance._routes


def quickest_machines(instance: Instance) -> Ints:
    """For each operation: its only machine, or the quickest of its choice."""
    return instance._routes.machines


def machine_indices(instance: Instance, machines: Ints) -> list[Any]:
    """As users see them. In arrays, the number after the last machine stands for none."""
    none = instance.num_machines
    return [None if machine == none else machine for machine in machines.tolist()]


def machine_labels(instance: Instance) -> tuple[str | None, ...]:
    """By a machine's number in an array: its name, or None for no machine."""
    return (*instance.machine_names, None)


def shortest_durations(instance: Instance) -> Ints:
    """For each operation: its duration on that machine."""
    return instance._routes.durations


def operation_names(instance: Instance) -> tuple[str | None, ...]:
    """One for each operation, or none at all."""
    return instance._operation_names


def families(instance: Instance) -> list[str]:
    """For each operation: its family as the user knows it, or `NO_FAMILY`."""
    return [(family or NO_FAMILY).partition(VARIANT)[0] for family in instance._shop.families()]


def rules(instance: Instance) -> list[str]:
    """The kinds of rule that the shop has beyond a classic one's, by name."""
    return [name for name, _ in instance._shop.rules()]


def constraints(instance: Instance) -> list[str]:
    """Those of `rules` that bear on which schedules are valid."""
    return [name for name, constrains in instance._shop.rules() if constrains]


def has_choices(instance: Instance) -> bool:
    return "a choice of machines" in rules(instance)


def has_due_dates(instance: Instance) -> bool:
    return "due dates" in rules(instance)


def has_changeovers(instance: Instance) -> bool:
    return "changeovers" in rules(instance)


def has_free_steps(instance: Instance) -> bool:
    """Whether any operation holds no machine."""
    return "operations with no machine" in rules(instance)


def is_plain(instance: Instance) -> bool:
    """Whether it is a classic shop with no further rule, as the first formats hold."""
    return not rules(instance)


def require_classic(instance: Instance, who: str) -> None:
    """Raise InputError if the shop has rules that `who` cannot take, and name them."""
    if lacking := constraints(instance):
        raise InputError(f"{who} cannot take {listed(lacking)}; solve with method 'auto' can")


def describe_operation(instance: Instance, operation: int) -> str:
    """By the user's own number, or else by its position, which cannot be taken for such a one."""
    job, step = instance._numbering.locate(operation)
    name = instance._operation_names[operation] if instance._operation_names else None
    called = "" if name is None else f" ({name})"
    own = instance._labels.steps
    which = f"step {own[operation]}" if own else f"the {ordinal(step + 1)} step"
    return f"{which}{called} of job {instance.job_names[job]}"


def _index_of(kind: str, numbers: Mapping[str, int], name: object) -> int:
    if str(name) not in numbers:
        raise InputError(f"there is no {kind} named {name!r:.60}")
    return numbers[str(name)]


def _says(operation: Operation, key: str) -> bool:
    return bool(getattr(operation, key) != getattr(Operation(), key))


def _without_zeros(name: str, job: Job) -> Job:
    kept: list[Operation] = []
    for step, operation in enumerate(job.operations):
        times = (operation.machines or {}).items()
        if machines := {machine: time for machine, time in times if time or operation.setup}:
            kept.append(replace(operation, machines=machines))
        elif operation.machines is None and (operation.duration or operation.setup):
            kept.append(operation)
        elif lost := [called for key, called in _LASTING.items() if _says(operation, key)]:
            raise InputError(
                f"job {name}, step {step}: dropping this operation of no length would lose its "
                + lost[0]
            )
        elif kept and (kept[-1].max_lag is not None or kept[-1].send_ahead):
            raise InputError(
                f"job {name}, step {step}: this operation of no length cannot be dropped, since "
                "the one before has a longest wait or sends ahead"
            )
    return replace(job, operations=kept)
