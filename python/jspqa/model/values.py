"""Python's many kinds of number as JSON values. The native reader checks and scales them."""

import math
import numbers
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from jspqa.errors import InputError

Number = int | float | str

# Far past any limit, and short enough to be quoted in the refusal.
_HUGE = 10**30
_SECONDS_IN: dict[str, int | Fraction] = {
    **{"W": 604_800, "D": 86_400, "h": 3_600, "m": 60, "s": 1},
    **{
        unit: Fraction(1, 1000**n) for n, unit in enumerate(("ms", "us", "ns", "ps", "fs", "as"), 1)
    },
}


def number(value: Any, what: str, place: str) -> Number:
    """A real number with no digit lost: as text where a float would not hold it."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool | np.timedelta64):
        return max(-_HUGE, min(int(value), _HUGE))
    if isinstance(value, Fraction):
        value = Decimal(value.numerator) / value.denominator
    if isinstance(value, float | np.floating | Decimal) and Decimal(text := str(value)).is_finite():
        return float(text) if Decimal(repr(float(text))) == Decimal(text) else text
    raise InputError(f"{place}: the {what} must be a number, not {value!r:.60}")


class Times:
    """The times of one shop, which are all plain numbers or all timedeltas. 0 goes with both."""

    def __init__(self) -> None:
        # By whether it is a timedelta: the first such time, and its place.
        self._first: dict[bool, str] = {}

    def __call__(self, value: Any, what: str, place: str) -> Number:
        if type(value) is int and False in self._first and -_HUGE <= value <= _HUGE:
            return value  # A large book has a million of these.
        if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] == "generic":
            value = value.item()  # Without a unit, it is a plain number.
        seconds = _seconds(value, what, place)
        time = number(value if seconds is None else seconds, what, place)
        if time != 0 and (seconds is not None) not in self._first:
            self._first[seconds is not None] = f"the {what} of {place}"
            if len(self._first) == 2:
                raise InputError(
                    f"{self._first[True]} is a timedelta, but {self._first[False]} is a plain "
                    "number, whose unit is unknown; give all times in one way"
                )
        return time

    def end(self, value: Any, what: str, place: str) -> Number | None:
        """The end of an interval, which is None where it has none."""
        is_endless = value is None or (isinstance(value, float) and value == math.inf)
        return None if is_endless else self(value, what, place)


def _seconds(value: Any, what: str, place: str) -> Fraction | None:
    """The length of a timedelta of Python, NumPy or pandas; None for any other value."""
    if hasattr(value, "to_timedelta64"):
        value = value.to_timedelta64()
    if isinstance(value, timedelta):
        return Fraction(value // timedelta(microseconds=1), 10**6)
    if not isinstance(value, np.timedelta64):
        return None
    unit, count = np.datetime_data(value.dtype)
    if np.isnat(value) or unit not in _SECONDS_IN:
        raise InputError(f"{place}: the {what} {value!r} is no fixed length of time")
    return Fraction(int(value.astype(np.int64)) * count) * _SECONDS_IN[unit]
