"""Turning jobs written in Python into the flat arrays of a native instance."""

import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from typing import Any

import numpy as np

from jspqa import _native
from jspqa.errors import InputError

Job = Iterable[Any]
Jobs = Iterable[Job] | Mapping[Any, Job]

MAX_MACHINES = 1_000_000
MAX_DECIMALS = 9
MAX_DURATION = 2**50


def flatten_jobs(jobs: Jobs) -> tuple[_native.Shop, list[str] | None, list[str] | None, int]:
    """Return the native instance, its job names, its machine names and its time scale."""
    if isinstance(jobs, str) or hasattr(jobs, "columns") or hasattr(jobs, "__fspath__"):
        raise InputError("Instance takes a list or dict of jobs; jspqa.read takes files and tables")
    job_names = None
    if isinstance(jobs, Mapping):
        job_names = _distinct("jobs", jobs)
        jobs = list(jobs.values())
    offsets, machines, durations = [0], [], []
    for index, job in enumerate(_listed(jobs, "jobs must be a list or dict of jobs")):
        label = job_names[index] if job_names else index
        for step, operation in enumerate(_listed(job, f"job {label} must be a list of operations")):
            place = f"job {label}, step {step}"
            pair = _listed(operation, f"{place} must be a (machine, duration) pair")
            if len(pair) != 2:
                raise InputError(f"{place} must be a (machine, duration) pair, not {operation!r}")
            machines.append(_machine(pair[0], place))
            durations.append(_duration(pair[1], place))
        offsets.append(len(machines))

    machine_names = None
    if any(isinstance(machine, str) for machine in machines):
        index_of = {machine: index for index, machine in enumerate(dict.fromkeys(machines))}
        machine_names = _distinct("machines", index_of)
        machines = [index_of[machine] for machine in machines]
    machine_array = np.array(machines, dtype=np.int64)

    scale = 10 ** max((_decimals(duration) for duration in durations), default=0)
    # One past the limit is enough for the native check to name the place, and fits 64 bits.
    ticks = [min(int(duration * scale), MAX_DURATION + 1) for duration in durations]
    num_machines = int(machine_array.max(initial=0)) + 1
    shop = _native.Shop(offsets, machine_array, np.array(ticks, dtype=np.int64), num_machines)
    return shop, job_names, machine_names, scale


def flatten_matrices(machines: Any, durations: Any) -> list[Job]:
    """Pair up a matrix of machines and one of durations, row by row."""
    machine_rows, duration_rows = _rows("machines", machines), _rows("durations", durations)
    if len(machine_rows) != len(duration_rows):
        raise InputError(
            f"machines has {len(machine_rows)} rows, but durations has {len(duration_rows)}"
        )
    jobs: list[Job] = []
    for job, (route, lengths) in enumerate(zip(machine_rows, duration_rows, strict=True)):
        if len(route) != len(lengths):
            raise InputError(f"job {job} has {len(route)} machines, but {len(lengths)} durations")
        jobs.append(list(zip(route, lengths, strict=True)))
    return jobs


def _rows(name: str, matrix: Any) -> list[list[Any]]:
    matrix = matrix.to_numpy() if hasattr(matrix, "to_numpy") else matrix
    complaint = f"{name} must be a matrix with a row for each job"
    return [_listed(row, complaint) for row in _listed(matrix, complaint)]


def _listed(value: Any, complaint: str) -> list[Any]:
    if isinstance(value, str | bytes | Mapping | Set) or not isinstance(value, Iterable):
        raise InputError(f"{complaint}, not {value!r:.60}")
    return list(value)


def _distinct(what: str, keys: Iterable[object]) -> list[str]:
    names = [str(key) for key in keys]
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"two {what} are both written {name!r}")
    return names


def _machine(value: Any, place: str) -> int | str:
    if isinstance(value, str):
        return str(value)
    is_number = isinstance(value, int | float | np.integer | np.floating)
    if is_number and not isinstance(value, bool) and 0 <= value < MAX_MACHINES and value % 1 == 0:
        return int(value)
    raise InputError(
        f"{place}: a machine is a name or an index from 0 to {MAX_MACHINES - 1}, not {value!r}"
    )


def _duration(value: Any, place: str) -> int | Decimal:
    exact: int | Decimal
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        exact = int(value)
    elif isinstance(value, float | np.floating | Decimal) and Decimal(str(value)).is_finite():
        exact = Decimal(str(value))
    else:
        raise InputError(f"{place}: the duration must be a number, not {value!r}")
    if exact < 0:
        raise InputError(f"{place}: the duration {value} is negative")
    if _decimals(exact) > MAX_DECIMALS:
        raise InputError(
            f"{place}: the duration {value} has more than {MAX_DECIMALS} decimals; round it"
        )
    return exact


def _decimals(duration: int | Decimal) -> int:
    if isinstance(duration, int):
        return 0
    return max(0, -int(duration.normalize().as_tuple().exponent))
