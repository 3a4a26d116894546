"""The user's own terms, as they are written: in jobs, steps and times, and not in bits."""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, NoReturn

import numpy as np

from jspqa.errors import InputError

# A job's name or number, and the number of a step.
Step = tuple[str | int, int]


class Spot(NamedTuple):
    """One way to place an operation, as a term's function sees it. Times are in ticks."""

    start: int
    end: int
    machine: str | None
    resources: tuple[str, ...]


class Factor(NamedTuple):
    function: Callable[..., Any]
    operations: tuple[Step, ...]


class Term:
    """A number that depends on where and when one operation runs, or two.

    `Term(function, (job, step))` calls the function with each spot that the operation may take,
    and `Term(function, first, second)` with each pair of spots. A spot has `start` and `end` in
    ticks, the name of its `machine`, and the names of its `resources`. True counts as 1.

    Terms and numbers can be added, subtracted and multiplied, as long as no product depends on
    more than two operations. A term is a cost for `build_qubo`. Compared by `==`, `<=` or `>=`, it
    is a rule.
    """

    # NumPy's numbers then leave their operators to ours.
    __array_ufunc__ = None

    def __init__(self, function: Callable[..., Any], *operations: Step) -> None:
        if not callable(function):
            raise InputError(f"a term begins with a function, not {type(function).__name__}")
        if len(operations) not in (1, 2):
            raise InputError(
                f"a term takes one or two operations, each as (job, step), not {len(operations)}"
            )
        # It is the sum of these, each a number times some factors.
        self._products: list[tuple[float, tuple[Factor, ...]]] = [
            (1.0, (Factor(function, operations),))
        ]

    def __add__(self, other: Term | float) -> Term:
        return _sum_of([*self._products, *as_term(other)._products])

    def __mul__(self, other: Term | float) -> Term:
        others = as_term(other)._products
        return _sum_of([(a * b, own + theirs) for a, own in self._products for b, theirs in others])

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Term:
        return self * -1

    def __sub__(self, other: Term | float) -> Term:
        return self + -as_term(other)

    def __rsub__(self, other: float) -> Term:
        return -self + other

    def __pow__(self, power: int) -> Term:
        if power != 2:
            raise InputError(f"a term can only be squared, not raised to {power!r:.40}")
        return self * self

    def __eq__(self, other: Term | float) -> Comparison:  # type: ignore[override]
        return Comparison(self - other, is_equation=True)

    def __le__(self, other: Term | float) -> Comparison:
        return Comparison(self - other, is_equation=False)

    def __ge__(self, other: Term | float) -> Comparison:
        return Comparison(other - self, is_equation=False)

    def __lt__(self, other: object) -> NoReturn:
        raise InputError("compare terms by ==, <= or >=; in ticks, a < b is a + 1 <= b")

    __gt__ = __ne__ = __lt__


class Comparison:
    """That a term is at most 0 or, in an equation, just 0."""

    def __init__(self, term: Term, *, is_equation: bool) -> None:
        self.term, self.is_equation = term, is_equation

    def __bool__(self) -> NoReturn:
        raise InputError(
            "a rule is neither true nor false before it has a schedule; in place of a <= b <= c, "
            "or of `and`, give a list of rules"
        )


def real(value: object) -> float:
    """NaN for what is no finite number."""
    try:
        number = float(value) if isinstance(value, Real | Decimal | np.bool_) else math.nan
    except (OverflowError, ValueError):
        return math.nan
    return number if math.isfinite(number) else math.nan


def as_term(value: Term | float) -> Term:
    if isinstance(value, Term):
        return value
    if math.isnan(number := real(value)):
        raise InputError(f"expected a term or a finite number, not {value!r:.60}")
    return _sum_of([(number, ())])


def _sum_of(products: list[tuple[float, tuple[Factor, ...]]]) -> Term:
    term = Term.__new__(Term)
    term._products = products
    return term
