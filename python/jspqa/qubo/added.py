"""What a user has added to a model, as tables of numbers over the spots of one or two operations.

Tables know no bits, so they are the same in either encoding. Reads are judged by them, and files
store them.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from jspqa import _checks
from jspqa._arrays import Floats, Ints

# A rule is kept if it is missed by no more than this, so that 0.1 + 0.2 is at most 0.3.
TOLERANCE = 1e-9


class Table(NamedTuple):
    """`values` has an axis for each of the `operations`, which rise, and may be none."""

    operations: tuple[int, ...]
    values: Floats


class Condition(NamedTuple):
    """That the sum of some tables is at most 0 or, in an equation, just 0."""

    tables: list[Table]
    is_equation: bool

    def is_broken_by(self, total: Floats) -> Any:
        return (np.abs(total) if self.is_equation else total) > TOLERANCE


@dataclass(frozen=True)
class Added:
    """Rules and costs by name, and whether the user has narrowed any window."""

    rules: Mapping[str, list[Condition]] = field(default_factory=dict)
    costs: Mapping[str, list[Table]] = field(default_factory=dict)
    has_windows: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return *self.rules, *self.costs

    @property
    def cost_range(self) -> tuple[float, float]:
        """With each table at its least, and with each at its most."""
        tables = [table.values for own in self.costs.values() for table in own]
        return sum(float(own.min()) for own in tables), sum(float(own.max()) for own in tables)

    def violations(self, taken: Ints, offsets: Ints) -> dict[str, Ints]:
        """By rule and row: its broken conditions, of those whose operations all have a spot."""
        found = {name: np.zeros(len(taken), np.int64) for name in self.rules}
        for name, conditions in self.rules.items():
            for condition in conditions:
                found[name] += condition.is_broken_by(_total(condition.tables, taken, offsets))
        return found

    def charged(self, taken: Ints, offsets: Ints) -> dict[str, Floats]:
        """By cost and row; NaN where one of its operations has taken no spot."""
        return {name: _total(tables, taken, offsets) for name, tables in self.costs.items()}

    def to_json(self) -> dict[str, Any]:
        def stored(tables: Iterable[Table]) -> list[dict[str, Any]]:
            return [{"operations": ops, "values": values.tolist()} for ops, values in tables]

        rules = {
            name: [{"equation": own.is_equation, "tables": stored(own.tables)} for own in rule]
            for name, rule in self.rules.items()
        }
        costs = {name: stored(tables) for name, tables in self.costs.items()}
        return {"rules": rules, "costs": costs, "windows": self.has_windows}

    @classmethod
    def from_json(cls, content: dict[str, Any], offsets: Ints) -> Added:
        """Raises ValueError, or the like, unless the tables fit the spots."""
        counts = np.diff(offsets)

        def table(stored: dict[str, Any]) -> Table:
            ops = [_checks.integer("an operation", op) for op in stored["operations"]]
            values = np.array(stored["values"], float)
            is_fit = len(ops) <= 2 and ops == sorted({*ops}) and np.isfinite(values).all()
            if not is_fit or values.shape != tuple(counts[ops]):
                raise ValueError("the table of an added term does not fit its operations")
            return Table(tuple(ops), values)

        rules = {
            name: [Condition([*map(table, own["tables"])], bool(own["equation"])) for own in rule]
            for name, rule in dict(content["rules"]).items()
        }
        costs = {name: [*map(table, tables)] for name, tables in dict(content["costs"]).items()}
        return cls(rules, costs, bool(content["windows"]))


def _total(tables: Iterable[Table], taken: Ints, offsets: Ints) -> Floats:
    total = np.zeros(len(taken))
    for operations, values in tables:
        spots = [taken[:, op] - offsets[op] for op in operations]
        total += values[tuple(np.maximum(own, 0) for own in spots)]
        for own in spots:
            total[own < 0] = np.nan
    return total
