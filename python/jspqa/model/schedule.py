"""Start times that have passed the checker."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from jspqa import _checks
from jspqa._arrays import Ints
from jspqa._text import ordinal
from jspqa.errors import InputError
from jspqa.model.instance import Instance


class Schedule:
    """A valid schedule of an instance. `starts` is [job][step] -> start time.

    Raises InputError if the starts break a rule, so a Schedule is always a valid one.
    """

    instance: Instance
    makespan: int
    _flat: Ints  # One start for each operation, for use inside the package.

    def __init__(self, instance: Instance, starts: Iterable[Iterable[int]]) -> None:
        self._adopt(instance, flatten_starts(instance, starts))

    @classmethod
    def _from_flat(cls, instance: Instance, starts: Ints) -> Schedule:
        schedule = cls.__new__(cls)
        schedule._adopt(instance, starts)
        return schedule

    def _adopt(self, instance: Instance, starts: Ints) -> None:
        if broken := describe_violations(instance, starts):
            more = f" (and {len(broken) - 1} more)" if len(broken) > 1 else ""
            raise InputError(f"not a valid schedule: {broken[0]}{more}")
        self.instance = instance
        self._flat = starts
        self.makespan = int((starts + instance._durations).max())

    @cached_property
    def starts(self) -> list[list[int]]:
        """[job][step] -> start time."""
        return self.instance._by_job(self._flat.tolist())

    def critical_path(self) -> list[tuple[int, int]]:
        """The (job, step) of a gapless chain of operations that ends at the makespan."""
        path = self.instance._shop.critical_path(self._flat)
        return [self.instance._locate(operation) for operation in path.tolist()]

    def left_shifted(self) -> Schedule:
        """The same machine orders, with every operation as early as they allow."""
        return self._from_flat(self.instance, self.instance._shop.left_shift(self._flat))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and np.array_equal(self._flat, other._flat)
            and self.instance == other.instance
        )

    def __hash__(self) -> int:
        return hash(self._flat.tobytes())

    def __repr__(self) -> str:
        makespan = self.instance.user_time(self.makespan)
        return f"<Schedule: {self.instance.num_operations} operations, makespan {makespan}>"


def flatten_starts(instance: Instance, starts: Iterable[Iterable[int]]) -> Ints:
    """One start for each operation, from [job][step]; checks the shape and the types only."""
    _checks.of_type("instance", instance, Instance)
    try:
        rows = [list(row) for row in starts]
    except TypeError:
        raise InputError("starts must be a list of start times for each job") from None
    if len(rows) != instance.num_jobs:
        raise InputError(f"starts has {len(rows)} jobs, but the instance has {instance.num_jobs}")
    flat = []
    for name, row, steps in zip(instance.job_names, rows, np.diff(instance._offsets), strict=True):
        if len(row) != steps:
            raise InputError(f"job {name} has {steps} operations, but {len(row)} starts")
        what = f"a start of job {name}"
        flat += [_checks.integer(what, time, -_checks.MAX_TIME, _checks.MAX_TIME) for time in row]
    return np.array(flat, dtype=np.int64)


def describe_violations(instance: Instance, starts: Ints) -> list[str]:
    """A sentence for each rule that the starts break, with times in the user's units."""

    def span(operation: int) -> str:
        start = int(starts[operation])
        end = start + int(instance._durations[operation])
        times = f"{instance.user_time(start)} to {instance.user_time(end)}"
        job, step = instance._locate(operation)
        # An ordinal cannot be taken for a number in the user's own step column.
        return f"the {ordinal(step + 1)} step of job {instance.job_names[job]} ({times})"

    sentences = []
    for rule, first, second in instance._shop.violations(starts):
        if rule == "negative":
            sentences.append(f"{span(first)} starts before time 0")
        elif rule == "precedence":
            sentences.append(f"{span(second)} starts before {span(first)} has ended")
        else:
            machine = instance.machine_names[instance._machines[first]]
            sentences.append(f"{span(first)} and {span(second)} overlap on machine {machine}")
    return sentences
