"""A native shop's rules in the user's names and units: as its JSON holds them, or as its parts."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from jspqa import _native
from jspqa.model.clock import exact_ratio
from jspqa.model.document import Document
from jspqa.model.parts import RULES, Job, Machine, Material, Need, Operation, Resource
from jspqa.model.values import number


class StoredShop:
    """Its parts, by number. What is left at its default is left out.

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

        def need(ticks: dict[str, Any]) -> Any:
            return Need(**self._rules(ticks, Need)) if as_parts else self._rules(ticks, Need)

        def duration(ticks: int | dict[int, int]) -> Any:
            if isinstance(ticks, int):
                return time(ticks)
            return {resources[by]: time(own) for by, own in ticks.items()}

        resources, materials = shop.resource_names(), shop.material_names()
        self._shop, self._names, self._no_machine = shop, operation_names, len(machines)
        self._kinds: dict[str, Callable[[Any], Any]] = {
            "time": time,
            "weight": partial(ratio, scale=shop.unit_weight()),
            "text": str,
            "flag": bool,
            "jobs": lambda others: row(jobs[other] for other in others),
            "durations": lambda choices: {machines[at]: duration(own) for at, own in choices},
            "amount": lambda amount: amount,
            "resources": lambda others: row(resources[other] for other in others),
            "needs": lambda needs: row(map(need, needs)),
            "flows": lambda flows: {materials[at]: amount for at, amount in flows},
            "dated": lambda entries: row(row((time(t), amount)) for t, amount in entries),
            "intervals": lambda intervals: row(row(map(time, ends)) for ends in intervals),
            "changeovers": (lambda entries: {(old, new): time(t) for old, new, t in entries})
            if as_parts
            else (lambda entries: [[old, new, time(t)] for old, new, t in entries]),
        }

    def job(self, job: int) -> Document:
        return self._rules(self._shop.job(job), Job)

    def operation(self, operation: int) -> Document:
        name = self._names[operation] if self._names else None
        ticks = self._shop.operation(operation)
        if "setup" in ticks:
            ticks["machines"] = _runs(ticks["machines"], ticks["timed"], ticks["setup"])
        if ticks["machines"][0][0] == self._no_machine:
            ticks["duration"] = ticks.pop("machines")[0][1]
        rules = self._rules(ticks, Operation)
        return rules if name is None else {"name": name} | rules

    def machine(self, machine: int) -> Document:
        return self._rules(self._shop.machine(machine), Machine)

    def resource(self, resource: int) -> Document:
        return self._rules(self._shop.resource(resource), Resource)

    def material(self, material: int) -> Document:
        return self._rules(self._shop.material(material), Material)

    def _rules(self, ticks: dict[str, Any], part: type) -> Document:
        entry = {}
        for key, kind, _, default in RULES[part]:
            value = ticks.get(key)
            if value is not None and value != [] and (own := self._kinds[kind](value)) != default:
                entry[key] = own
        return entry


def _runs(
    choices: list[tuple[int, int]], timed: list[tuple[int, int, int]], setup: int
) -> list[tuple[int, int | dict[int, int]]]:
    """The extension's durations have the set-up in them, and those by resource stand apart."""
    by_resource: dict[int, dict[int, int]] = {}
    for machine, resource, ticks in timed:
        by_resource.setdefault(machine, {})[resource] = ticks - setup
    return [(machine, by_resource.get(machine, ticks - setup)) for machine, ticks in choices]
