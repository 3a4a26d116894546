"""Checking the annealer's arguments, and putting them in the form that the extension takes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import dimod
import numpy as np
from numpy.typing import NDArray

from jspqa import _checks
from jspqa._arrays import Floats
from jspqa.errors import InputError

SCHEDULE_TYPES = ("linear", "geometric", "custom")
GENERATORS = ("none", "tile", "random")
CRITERIA = ("metropolis", "gibbs")

DEFAULT_SWEEPS = 1000
# Stands for an infinite β: no uphill flip is taken, and a product with 0 stays a number.
_FROZEN = 1e300
MAX_SAMPLE_BYTES = 2**31
_BYTES_PER_READ = 64  # Besides one for each variable.


@dataclass(frozen=True)
class Options:
    """What `_native.anneal_spins` reads."""

    num_reads: int
    initial_bits: NDArray[np.bool_]
    num_betas: int
    num_sweeps_per_beta: int
    beta_range: tuple[float, float] | None
    beta_schedule: Floats | None
    geometric: bool
    gibbs: bool
    randomize_order: bool
    seed: int
    threads: int


def check_schedule(
    kind: str, beta_range: Any, beta_schedule: Any, num_sweeps: int | None, sweeps_per_beta: int
) -> tuple[int, tuple[float, float] | None, Floats | None]:
    """Return how many values of β there are, their range if given, and the values if given."""
    _checks.choice("beta_schedule_type", kind, SCHEDULE_TYPES)
    if num_sweeps is not None:
        num_sweeps = _checks.integer("num_sweeps", num_sweeps)
    ends = check_range("beta_range", beta_range)
    if (kind == "custom") != (beta_schedule is not None):
        raise InputError("beta_schedule and beta_schedule_type='custom' must be given together")

    if kind == "custom":
        values = _betas("beta_schedule", beta_schedule)
        if num_sweeps not in (None, len(values) * sweeps_per_beta):
            raise InputError(
                f"num_sweeps is {num_sweeps}, but beta_schedule and num_sweeps_per_beta make "
                f"{len(values) * sweeps_per_beta}"
            )
        if ends not in (None, (*values[:1], *values[-1:])):
            raise InputError("beta_range differs from the first and last value of beta_schedule")
        return len(values), None, values

    sweeps = DEFAULT_SWEEPS if num_sweeps is None else num_sweeps
    count, rest = divmod(sweeps, sweeps_per_beta)
    if rest:
        raise InputError(
            f"num_sweeps ({sweeps}) must be a multiple of num_sweeps_per_beta ({sweeps_per_beta})"
        )
    if ends is not None and kind == "geometric" and count > 1 and min(ends) == 0:
        raise InputError("a geometric schedule needs a beta_range above 0; a linear one does not")
    return count, ends, None


def check_range(name: str, given: Any) -> tuple[float, float] | None:
    """A first and a last value, neither of which is negative."""
    if given is None:
        return None
    if len(ends := _betas(name, given).tolist()) != 2:
        raise InputError(f"{name} must be a pair (first, last), not {given!r}")
    return ends[0], ends[1]


def affordable_reads(reads: int, num_variables: int, *, timed: bool) -> int:
    """A `timed` call that asks for more reads than memory should hold gets as many as it does."""
    most = max(1, MAX_SAMPLE_BYTES // (num_variables + _BYTES_PER_READ))
    if reads > most and not timed:
        raise InputError(f"num_reads must be at most {most} for a model of this size, not {reads}")
    return min(reads, most)


def _betas(name: str, values: Any) -> Floats:
    try:
        array = np.array(values)
    except ValueError:
        array = np.array(None)
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be a sequence of numbers, not {values!r:.60}")
    if not (array >= 0).all():
        raise InputError(f"{name} must hold numbers of at least 0")
    return np.asarray(np.where(np.isinf(array), _FROZEN, array), np.float64)


def check_flag(name: str, value: object) -> bool:
    """dwave-samplers takes NumPy's booleans, and 0 and 1."""
    if isinstance(value, int | np.integer | np.bool_) and value in (0, 1):
        return bool(value)
    raise InputError(f"{name} must be True or False, not {value!r:.60}")


def check_reads(
    bqm: dimod.BinaryQuadraticModel,
    num_reads: int | None,
    initial_states: Any,
    generator: str,
    *,
    timed: bool,
) -> tuple[int, NDArray[np.bool_]]:
    """Return the number of reads, and the bits that the first of them start from, flattened."""
    _checks.choice("initial_states_generator", generator, GENERATORS)
    given = _initial_bits(bqm, initial_states)
    reads = len(given) or 1 if num_reads is None else _checks.integer("num_reads", num_reads, 1)
    reads = affordable_reads(reads, bqm.num_variables, timed=timed)
    if len(given) < {"none": reads, "tile": 1, "random": 0}[generator]:
        raise InputError(
            f"{len(given)} initial states are too few for {reads} reads with "
            f"initial_states_generator={generator!r}"
        )
    if generator == "tile":
        given = np.tile(given, (-(-reads // len(given)), 1))
    return reads, given[:reads].ravel()


def _initial_bits(bqm: dimod.BinaryQuadraticModel, initial_states: Any) -> NDArray[np.bool_]:
    """[state, variable] in the model's order, from bits or spins."""
    if initial_states is None:
        return np.zeros((0, bqm.num_variables), bool)
    try:
        states, labels = dimod.as_samples(initial_states)
    except (TypeError, ValueError) as error:
        raise InputError(f"initial_states cannot be read as samples: {error}") from error
    column = {label: index for index, label in enumerate(labels)}
    if odd := column.keys() ^ set(bqm.variables):
        raise InputError(f"initial_states and the model differ in variable {odd.pop()!r}")
    if not np.isin(states, (-1, 0, 1)).all():
        raise InputError("the values of initial_states must be 0 and 1, or -1 and +1")
    return np.asarray(states[:, [column[label] for label in bqm.variables]] > 0)
