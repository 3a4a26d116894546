"""A native shop's rules in the user's names and units: as its JSON holds them, or as its parts."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from jspqa import _native
from jspqa.model.clock import exact_ratio
from jspqa.model.document import Document
from jspqa.model.parts import RULES, Job, Machine, Operation
from jspqa.model.values import number


class StoredShop:
    """Its jobs, operations and machines, by number. What is left at its default is left out.

    It gives what `document` gives for the same parts, or with `as_parts` their keywords.
    """

    def __init__(
        self,
        shop: _native.Shop,
        jobs: Sequence[str],
        machines: Sequence[str],
        operation_names: Sequence[str | None],
        time_scale: int,
        *,
        as_parts: bool = False,
    ) -> None:
        def ratio(value: int | None, scale: int) -> Any:
            exact = None if value is None else exact_ratio(value, scale)
            return exact if as_parts or exact is None else number(exact, "value", "the shop")

        time, row = cache(partial(ratio, scale=time_scale)), tuple if as_parts else list
        self._shop, self._names = shop, operation_names
        self._kinds: dict[str, Callable[[Any], Any]] = {
            "time": time,
            "weight": partial(ratio, scale=shop.unit_weight()),
            "text": str,
            "flag": bool,
            "jobs": lambda others: row(jobs[other] for other in others),
            "durations": lambda choices: {machines[at]: time(ticks) for at, ticks in choices},
            "intervals": lambda intervals: row(row(map(time, ends)) for ends in intervals),
            "changeovers": (lambda entries: {(old, new): time(t) for old, new, t in entries})
            if as_parts
            else (lambda entries: [[old, new, time(t)] for old, new, t in entries]),
        }

    def job(self, job: int) -> Document:
        return self._rules(self._shop.job(job), Job)

    def operation(self, operation: int) -> Document:
        name = self._names[operation] if self._names else None
        rules = self._rules(self._shop.operation(operation), Operation)
        return rules if name is None else {"name": name} | rules

    def machine(self, machine: int) -> Document:
        return self._rules(self._shop.machine(machine), Machine)

    def _rules(self, ticks: dict[str, Any], part: type) -> Document:
        entry = {}
        for key, kind, _, default in RULES[part]:
            value = ticks[key]
            if value is not None and value != [] and (own := self._kinds[kind](value)) != default:
                entry[key] = own
        return entry
