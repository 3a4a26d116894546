"""The work that has not begun, as a shop of its own, and the way back to the whole."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jspqa import _native
from jspqa._arrays import Ints
from jspqa.model import Event, Instance
from jspqa.model.costs import MAKESPAN, Cost, from_units
from jspqa.model.crews import Crews
from jspqa.model.instance import from_native, native, numbering


class Places(NamedTuple):
    """By operation. `resources` is empty in a shop without any."""

    starts: Ints
    machines: Ints
    resources: Crews

    @classmethod
    def of(cls, times: _native.Timetable) -> "Places":
        return cls(times.starts, times.machines, times.resources)


class Remainder:
    """A schedule of `shop`, after the begun work, is one of the whole.

    Its makespan is then at least `floor`, the last completion of the jobs that have wholly begun.
    Any other cost differs by a constant. Where there are resources, the begun work stays in `shop`,
    with its places fixed, so both have the same operations.
    """

    def __init__(
        self,
        whole: Instance,
        objective: str,
        begun: Places,
        ends: Ints,
        rest: tuple[_native.Shop, list[int], list[int]],
    ) -> None:
        rules, jobs, self.operations = rest
        names = [whole.job_names[job] for job in jobs]
        self.shop = from_native(rules, whole.name, names, whole.machine_names, whole.time_scale)
        self._objective, self._begun = objective, begun
        completions = np.zeros(whole.num_jobs, np.int64)
        for op in numbering(whole).last_operations.tolist():
            if ends[op] >= 0:
                completions[numbering(whole).jobs[op]] = (
                    ends[op] + native(whole).operation(op)["lag"]
                )
        self.floor = int(completions.max())
        # Any completions from the releases on show the constant.
        completions[jobs] = [rules.job(job)["release"] for job in range(len(jobs))]
        own = rules.cost(objective, completions[jobs])
        self._offset = from_units(
            whole, objective, native(whole).cost(objective, completions) - own
        )

    def has_begun(self, op: int) -> bool:
        """By its number in the whole."""
        return bool(self._begun.starts[op] >= 0)

    def part(self, places: Places) -> Places:
        ops = self.operations
        return Places(places.starts[ops], places.machines[ops], places.resources)

    def whole(self, places: Places) -> Places:
        starts, machines = self._begun.starts.copy(), self._begun.machines.copy()
        starts[self.operations], machines[self.operations] = places[:2]
        return Places(starts, machines, places.resources)

    def whole_cost(self, cost: Cost) -> Cost:
        total = max(cost, self.floor) if self._objective == MAKESPAN else cost + self._offset
        return int(total) if total == int(total) else total

    def whole_event(self, event: Event) -> Event:
        return replace(
            event,
            cost=None if event.cost is None else self.whole_cost(event.cost),
            makespan=None if event.makespan is None else max(event.makespan, self.floor),
            lower_bound=self.whole_cost(event.lower_bound),
        )
