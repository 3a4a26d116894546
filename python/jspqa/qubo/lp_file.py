"""Writing a constrained model in the part of the LP format on which its readers agree.

dimod's own writer leaves out an empty objective, without which CBC, GLPK and CPLEX refuse the file.
It also writes the objective's constant as a bare number, which GLPK refuses and CBC does not add.

Few readers take a quadratic objective, so each product of two bits is one more variable, which
constraints hold to that product wherever the objective would gain by another value.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, BinaryIO

if TYPE_CHECKING:
    import dimod

# The variable that is held at 1 to carry the objective's constant.
CONSTANT = "constant"
# Some readers take no line of over 255 characters.
_TERMS_A_LINE = 3
_SENSES = {"<=": "<=", "==": "=", ">=": ">="}


def write(model: dimod.ConstrainedQuadraticModel, file: BinaryIO) -> None:
    file.writelines(f"{line}\n".encode() for line in _lines(model))


def _lines(model: dimod.ConstrainedQuadraticModel) -> Iterator[str]:
    # Readers number the variables as they meet them, so even those that cost nothing are listed.
    costs = dict.fromkeys(model.variables, 0.0) | dict(model.objective.iter_linear())
    products = {f"product_{at}": own for at, own in enumerate(model.objective.iter_quadratic())}
    costs |= {name: cost for name, (_, _, cost) in products.items()}
    # Nor does every reader take a model without constraints.
    has_constant = model.objective.offset or not model.constraints
    if has_constant:
        costs[CONSTANT] = model.objective.offset
    yield "Minimize"
    yield f" cost: {_sum(costs.items())}"
    yield "Subject To"
    for name, row in model.constraints.items():
        yield f" {name}: {_sum(row.lhs.iter_linear())} {_SENSES[row.sense.value]} {row.rhs:.17g}"
    for name, (first, second, cost) in products.items():
        if cost > 0:
            yield f" {name}_both: {first} + {second} - {name} <= 1"
        else:
            yield f" {name}_first: {name} - {first} <= 0"
            yield f" {name}_second: {name} - {second} <= 0"
    if has_constant:
        yield f" {CONSTANT}_is_1: {CONSTANT} = 1"
    yield "Binary"
    yield from (f" {name}" for name in costs)
    yield "End"


def _sum(terms: Iterable[tuple[str, float]]) -> str:
    words = [f"{'-' if factor < 0 else '+'} {abs(factor):.17g} {name}" for name, factor in terms]
    starts = range(0, len(words), _TERMS_A_LINE)
    return "\n  ".join(" ".join(words[first : first + _TERMS_A_LINE]) for first in starts)
