"""Validation of arguments. Each function returns the plain value, or raises InputError."""

import math
import numbers
import os
from collections.abc import Collection
from typing import TypeVar

from jspqa.errors import InputError

T = TypeVar("T")

MAX_TIME = 2**51
MAX_THREADS = 1024


def integer(name: str, value: object, low: int = 0, high: int = 2**63 - 1) -> int:
    """A whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    whole = int(value)
    if whole < low:
        raise InputError(f"{name} must be at least {low}, not {whole}")
    if whole > high:
        raise InputError(f"{name} must be at most {high}, not {whole}")
    return whole


def number(name: str, value: object, *, positive: bool = False) -> float:
    """A finite number that is not negative, nor zero if `positive`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    real = float(value)
    if not math.isfinite(real) or real < 0 or (positive and real == 0):
        least = "above 0" if positive else "of at least 0"
        raise InputError(f"{name} must be a finite number {least}, not {value!r}")
    return real


def choice(name: str, value: object, options: Collection[str]) -> str:
    """One of some words."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(repr(option) for option in options)
        raise InputError(f"{name} must be one of {listed}, not {value!r}")
    return value


def of_type(name: str, value: object, kind: type[T]) -> T:
    """An object of a class."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be of type {kind.__name__}, not {type(value).__name__}")
    return value


def timespan(value: object) -> int:
    """A timespan, in the instance's whole time units."""
    return integer("timespan", value, 0, MAX_TIME)


def seed(value: object) -> int:
    """A seed; None draws a fresh one."""
    return int.from_bytes(os.urandom(7)) if value is None else integer("seed", value, 0, 2**64 - 1)


def threads(value: object) -> int:
    """A number of threads; None means every core that this process may use."""
    if value is not None:
        return integer("threads", value, 1, MAX_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
