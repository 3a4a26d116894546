"""The part of a machine's or a person's time off that is a breakdown, a holiday or an absence."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from jspqa.model.centres import work_centres
from jspqa.model.instance import Instance, labels, native
from jspqa.model.labels import Downtime
from jspqa.model.supplies import capacities

# What is said of a machine, of a person, and of the whole plant.
DOWN, ABSENT, CLOSED = "down", "absent", "closed"


class Stop(NamedTuple):
    """Times are ticks, and `reason` may be empty."""

    start: int
    end: int
    state: str
    reason: str


class Stops:
    """Those of a shop up to a time. Each owner's are in order, and do not overlap."""

    def __init__(self, shop: Instance, until: int) -> None:
        self._shop, self._until = shop, until
        self._general: list[Downtime] = []
        self._of_machines: defaultdict[str, list[Downtime]] = defaultdict(list)
        self._of_resources: defaultdict[str, list[Downtime]] = defaultdict(list)
        for own in labels(shop).stops:
            if own.start * shop.time_scale >= until:
                continue
            for name in own.machines:
                self._of_machines[name].append(own)
            for name in own.resources:
                self._of_resources[name].append(own)
            if not (own.machines or own.resources):
                self._general.append(own)
        outside = (centre for centre in work_centres(shop) if centre.is_outside)
        self._names = {at: centre.name for centre in outside for at in centre.machines}
        self._known: dict[tuple[bool, int], list[Stop]] = {}

    def of_machine(self, machine: int) -> list[Stop]:
        shop = self._shop
        if not labels(shop).stops or machine >= shop.num_machines:
            return []
        if (key := (True, machine)) not in self._known:
            own = self._of_machines[self._names.get(machine, shop.machine_names[machine])]
            off = [(t, end or self._until) for t, end in native(shop).machine(machine)["off"]]
            self._known[key] = self._within(off, own, DOWN)
        return self._known[key]

    def of_resource(self, resource: int) -> list[Stop]:
        shop = self._shop
        if not labels(shop).stops:
            return []
        if (key := (False, resource)) not in self._known:
            own = self._of_resources[shop.resource_names[resource]]
            off = [(t, end) for t, end, n in capacities(shop, resource, self._until) if not n]
            state = DOWN if native(shop).resource(resource)["held"] else ABSENT
            self._known[key] = self._within(off, own, state)
        return self._known[key]

    def _within(self, off: list[tuple[int, int]], own: list[Downtime], state: str) -> list[Stop]:
        """The shop says when it is off, so a holiday that is worked is no stop. Where two stops
        meet, the one that began first counts."""
        found: list[Stop] = []
        reached = 0
        for stop in sorted([*self._stops(own, state), *self._stops(self._general, CLOSED)]):
            start = max(stop.start, reached)
            if start >= stop.end:
                continue
            reached = stop.end
            first = bisect_right(off, start, key=lambda span: span[1])
            for since, until in off[first : bisect_left(off, (stop.end,))]:
                found.append(stop._replace(start=max(since, start), end=min(until, stop.end)))
        return found

    def _stops(self, given: Iterable[Downtime], state: str) -> Iterable[Stop]:
        scale, until = self._shop.time_scale, self._until
        for own in given:
            end = until if own.end is None else round(min(own.end * scale, until))
            yield Stop(round(max(own.start * scale, 0)), end, state, own.reason)


def time_lost(stops: Sequence[Stop], start: int, end: int) -> Counter[tuple[str, str]]:
    """How much of a stretch of time each state and reason takes."""
    lost: Counter[tuple[str, str]] = Counter()
    first = bisect_right(stops, start, key=lambda stop: stop.end)
    for stop in stops[first : bisect_left(stops, end, key=lambda stop: stop.start)]:
        lost[stop.state, stop.reason] += min(stop.end, end) - max(stop.start, start)
    return +lost
