"""Reading the solution files that solvers write for our LP files."""

import re
from collections.abc import Iterable, Sequence

from jspqa.qubo.lp_file import CONSTANT

_NAME, _NUMBER = rf"x(?:_\d+){{3,5}}|{CONSTANT}", r"-?\d[\d.eE+-]*"
# A name and its value. CBC and GLPK number the lines, and CBC stars those that break a bound. GLPK
# stars whole variables, and goes on in the next line after a long name.
_LISTED = re.compile(
    rf"^[ \t*]*(?:\d+[ \t]+)?({_NAME})(?:\s+\*)?[ \t]+({_NUMBER})(?![^\s(])", re.MULTILINE
)
_CBC_HEADING = re.compile(r"\w.* - objective value ")
_CPLEX_SOLUTION = re.compile(r"<CPLEXSolution\b(?!s)")
_CPLEX_VALUE = re.compile(rf'<variable name="({_NAME})"[^>]* value="([^"]*)"')
# `glpsol --write` has no names. Its columns are the model's variables in order, counted from 1.
_GLPK_HEADING = re.compile(r"^s mip \d+ \d+ ", re.MULTILINE)
_GLPK_VALUE = re.compile(rf"^j (\d+) ({_NUMBER})", re.MULTILINE)


def solutions(text: str, names: Sequence[str], products: int) -> list[dict[str, float]]:
    """Each solution in the text, as a value for each of the names. Empty for any other text."""
    if pool := _CPLEX_SOLUTION.split(text)[1:]:
        return [_filled(_CPLEX_VALUE.findall(solution), names) for solution in pool]
    if _GLPK_HEADING.search(text):
        columns = _GLPK_VALUE.findall(text)
        # One more may carry the objective's constant.
        if len(columns) - len(names) - products not in (0, 1):
            raise ValueError(f"it has {len(columns)} columns, and the model {len(names)} variables")
        return [{name: float(value) for name, (_, value) in zip(names, columns, strict=False)}]
    listed = _LISTED.findall(text)
    # Duals and a basis may follow, under the same names.
    return [_filled(reversed(listed), names)] if listed or _CBC_HEADING.match(text) else []


def _filled(values: Iterable[tuple[str, str]], names: Sequence[str]) -> dict[str, float]:
    """Some solvers leave out the variables that are 0."""
    given = {name: float(value) for name, value in values if name != CONSTANT}
    if unknown := given.keys() - names:
        raise ValueError(f"the model has no variable {min(unknown)}")
    return dict.fromkeys(names, 0.0) | given
