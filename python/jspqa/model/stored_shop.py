"""A native shop in the JSON of a general one.

It gives what `document` gives for the same jobs and machines, several times sooner: a shop that
has been built needs no checks.
"""

from collections.abc import Sequence
from functools import cache

from jspqa import _native
from jspqa.model.clock import exact_ratio
from jspqa.model.document import Document
from jspqa.model.values import Number, number


class StoredShop:
    """Its jobs and machines, by number. What is left at its default is left out."""

    def __init__(
        self,
        shop: _native.Shop,
        job_names: Sequence[str],
        machine_names: Sequence[str],
        operation_names: Sequence[str | None],
        time_scale: int,
    ) -> None:
        self._shop = shop
        self._jobs, self._machines, self._operations = job_names, machine_names, operation_names
        self._time = cache(lambda ticks: _ratio(ticks, time_scale))

    def job(self, job: int, operations: range) -> Document:
        release, due, deadline, weight, after = self._shop.job(job)
        entry: Document = {"name": self._jobs[job]}
        for key, time in (("release", release or None), ("due", due), ("deadline", deadline)):
            if time is not None:
                entry[key] = self._time(time)
        if weight != (unit := self._shop.unit_weight()):
            entry["weight"] = _ratio(weight, unit)
        if after:
            entry["after"] = [self._jobs[other] for other in after]
        entry["operations"] = list(map(self._operation, operations))
        return entry

    def _operation(self, operation: int) -> Document:
        choices, lag, family, start = self._shop.operation(operation)
        name = self._operations[operation] if self._operations else None
        entry: Document = {} if name is None else {"name": name}
        entry["machines"] = {self._machines[machine]: self._time(time) for machine, time in choices}
        if family is not None:
            entry["family"] = family
        if lag:
            entry["lag"] = self._time(lag)
        if start is not None:
            entry["start"] = self._time(start)
        return entry

    def machine(self, machine: int) -> Document:
        off, pauses, changeovers = self._shop.machine(machine)
        entry: Document = {"name": self._machines[machine]}
        if off:
            entry["off"] = [[self._time(start), end and self._time(end)] for start, end in off]
        if not pauses:
            entry["pauses"] = False
        if changeovers:
            entry["changeovers"] = [[old, new, self._time(time)] for old, new, time in changeovers]
        return entry


def _ratio(value: int, scale: int) -> Number:
    return number(exact_ratio(value, scale), "value", "the shop")
