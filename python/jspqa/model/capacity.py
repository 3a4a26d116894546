"""A shop with one more machine, worker or shift. Nothing is taken away, and nothing changes before
`now`, so the work that has begun stands."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise
from typing import Any

from jspqa._text import listed
from jspqa.errors import InputError
from jspqa.model.additions import rebuilt, stored_time
from jspqa.model.document import Document
from jspqa.model.instance import Instance, labels, native, to_document, with_labels
from jspqa.model.week import NEVER, Shift, Spans, Weeks, common, joined, outside, within

# From, until, and the capacity meanwhile.
_Levels = list[tuple[int, int, float]]
_NUMBER = re.compile(r"(?<=\D)[ _#-]?\d+$")


def with_machine(shop: Instance, name: str, now: int) -> Instance:
    """One more like a machine, or one that can do all that any of a work centre's can, in the
    longest of their times. It is not down when its model is."""
    members = _named(name, shop.machine_names, "machine or work centre")
    content, names = to_document(shop), [shop.machine_names[at] for at in members]
    twin, models = _next_name(names[0], shop.machine_names), content["machines"]
    for step in (step for job in content["jobs"] for step in job["operations"]):
        times = [step["machines"][own] for own in names if own in step.get("machines", ())]
        if times and not {"start", "assigned", "under_way"} & {*step}:
            step["machines"][twin] = max(times, key=_slowest)
    hours = _usually(shop, joined(span for at in members for span in _working(shop, at)))
    pairs = (own for at in reversed(members) for own in models[at].get("changeovers", ()))
    changeovers = [[*pair, time] for pair, time in {(a, b): t for a, b, t in pairs}.items()]
    entry = {"name": twin, "off": _off(shop, within(hours, now, NEVER)), "changeovers": changeovers}
    models.append(models[members[0]] | entry)
    return _finished(shop, content)


def with_worker(shop: Instance, name: str, now: int) -> Instance:
    """One more with a person's skills and usual hours, or one more in a crew or of a tool."""
    if not shop.resource_names:
        raise InputError(f"there is no worker {name!r:.60}: this shop has no people or tools")
    at = _named(name, shop.resource_names, "worker, crew or tool")[0]
    content, levels, model = to_document(shop), _levels(shop, at), shop.resource_names[at]
    entry = content["resources"][at]
    if entry.get("held") or any(level > 1 for *_, level in levels):
        more = [(max(start, now), end, level + 1) for start, end, level in levels]
        content["resources"][at] = _resource(shop, entry, [*levels, *more])
        return _finished(shop, content)
    twin = next(own for n in count(2) if (own := f"{model} ({n})") not in shop.resource_names)
    steps = [step for job in content["jobs"] for step in job["operations"]]
    for need in (need for part in (*steps, *content["machines"]) for need in part.get("needs", ())):
        need["one_of"] += [twin] * (model in need["one_of"])
    for time in (time for step in steps for time in step.get("machines", {}).values()):
        if isinstance(time, dict) and model in time:
            time[twin] = time[model]
    for time in (step["duration"] for step in steps if isinstance(step.get("duration"), dict)):
        time |= {twin: time[model]} if model in time else {}
    hours = within(_usually(shop, joined(own[:2] for own in levels)), now, NEVER)
    level = max((level for *_, level in levels), default=1)
    content["resources"].append(_resource(shop, {"name": twin}, [(*own, level) for own in hours]))
    return _finished(shop, content)


def with_shift(shop: Instance, shift: Shift, now: int) -> Instance:
    """For all machines, or for those and the people that it names. Unless it names people, those
    come whose usual hours these are, or else everyone."""
    machines, people = _chosen(shop, shift.names)
    content, laying = to_document(shop), _Laying(shop, shift, now)
    for at in machines:
        hours = _working(shop, at)
        added = [window for window, _ in laying.windows(hours)]
        content["machines"][at]["off"] = _off(shop, joined([*hours, *added]))
    levels = [_levels(shop, at) for at in range(len(shop.resource_names))]
    tools = {at for at, entry in enumerate(content.get("resources", ())) if entry.get("held")}
    staff = people or [at for at in range(len(levels)) if at not in tools]
    more = {at: [*laying.usual_part(levels[at])] for at in staff}
    if people or not any(more.values()):
        more = {at: [*laying.whole(levels[at])] for at in staff}
    for at, own in (more | {at: [*laying.whole(levels[at])] for at in tools}).items():
        content["resources"][at] = _resource(shop, content["resources"][at], [*levels[at], *own])
    return _finished(shop, content)


class _Laying:
    """Where a shift falls, for one machine or person after another."""

    def __init__(self, shop: Instance, shift: Shift, now: int) -> None:
        self._shift, self._now, self._scale = shift, now, shop.time_scale
        self._weeks = Weeks(shop, _horizon(shop)) if shift.is_of_days else None

    def windows(self, hours: Spans) -> Iterator[tuple[tuple[int, int], int | None]]:
        """Each with how far from it the day lies that shows the usual hours, if there is one."""
        shift, weeks = self._shift, self._weeks
        gone = hours[-1][1] if hours else 0
        if weeks is None:
            spans = [(round(shift.start * self._scale), round(shift.end * self._scale), None)]
        else:
            spans = [*self._of_days(weeks, hours)]  # type: ignore[list-item]
        for start, end, distance in spans:
            if max(start, self._now) < end and start < gone:
                yield (max(start, self._now), end), distance

    def _of_days(self, weeks: Weeks, hours: Spans) -> Iterator[tuple[int, int, int | None]]:
        shift, usual = self._shift, weeks.usual(hours)
        for day in weeks.days_of(shift):
            model = weeks.model_day(hours, usual, day)
            if model is None and shift.day is not None:
                near = (own for step in range(1, 8) for own in (day - step, day + step))
                model = next((own for own in near if weeks.on(hours, own)), None)
            if model is not None:
                distance = weeks.time(model) - weeks.time(day)
                yield weeks.time(day, shift.start), weeks.time(day, shift.end), distance

    def usual_part(self, levels: _Levels) -> Iterator[tuple[int, int, float]]:
        for level in {own[2] for own in levels}:
            hours = joined(own[:2] for own in levels if own[2] >= level)
            for (start, end), far in self.windows(hours):
                if far is not None:
                    pieces = within(hours, start + far, end + far)
                    yield from ((a - far, b - far, level) for a, b in pieces)

    def whole(self, levels: _Levels) -> Iterator[tuple[int, int, float]]:
        """A crew comes with the fewest heads that it has at any time."""
        level = min((own[2] for own in levels), default=0)
        return ((*window, level) for window, _ in self.windows(joined(own[:2] for own in levels)))


def _named(name: str, names: Sequence[str], kind: str) -> list[int]:
    """The one of that name, or else those that are it with a number."""
    wanted = " ".join(name.split()).casefold()
    spellings = (names, [own.casefold() for own in names], [_stem(own).casefold() for own in names])
    for own, key in zip(spellings, (name, wanted, wanted), strict=True):
        if found := [at for at, other in enumerate(own) if other == key]:
            return found
    raise InputError(f"there is no {kind} {name!r:.60}; there are {listed(names, most=50)}")


def _chosen(shop: Instance, text: str | None) -> tuple[list[int], list[int]]:
    """The machines and the resources of a shift."""
    names, machines = (*shop.machine_names, *shop.resource_names), shop.num_machines
    parts = [] if text is None else [text] if text in names else text.split(",")
    chosen = sorted({at for part in parts for at in _named(part, names, "machine or worker")})
    people = [at - machines for at in chosen if at >= machines]
    return [at for at in chosen if at < machines] or [*range(machines)], people


def _stem(name: str) -> str:
    return _NUMBER.sub("", name).strip()


def _next_name(model: str, taken: Sequence[str]) -> str:
    return next(own for n in count(2) if (own := f"{_stem(model)} {n}") not in taken)


def _slowest(time: Any) -> float:
    return max(map(float, time.values())) if isinstance(time, dict) else float(time)


def _working(shop: Instance, machine: int) -> Spans:
    off = native(shop).machine(machine)["off"]
    return outside((start, NEVER if end is None else end) for start, end in off)


def _levels(shop: Instance, resource: int) -> _Levels:
    steps = pairwise([*native(shop).capacities(resource), (NEVER, 0.0)])
    return [(start, end, level) for (start, level), (end, _) in steps if level > 0]


def _horizon(shop: Instance) -> int:
    """The end of the last time off."""
    machines = (_working(shop, at) for at in range(shop.num_machines))
    people = (_levels(shop, at) for at in range(len(shop.resource_names)))
    lasts = [own[-1][0] for own in machines if own] + [own[-1][0] for own in people if own]
    return max(lasts, default=0)


def _usually(shop: Instance, hours: Spans) -> Spans:
    """Those hours, and what is usual in them wherever some machine works: without breakdowns and
    absences, but with the holidays."""
    if shop.unit is None:
        return hours
    weeks = Weeks(shop, _horizon(shop))
    plant = joined(span for at in range(shop.num_machines) for span in _working(shop, at))
    return joined([*hours, *common(weeks.laid_out(weeks.usual(hours)), plant)])


def _off(shop: Instance, hours: Spans) -> list[list[Any]]:
    def time(ticks: int) -> Any:
        return None if ticks == NEVER else stored_time(ticks, shop.time_scale)

    return [[*map(time, span)] for span in outside(hours)]


def _resource(shop: Instance, entry: Document, levels: _Levels) -> Document:
    """Where levels overlap, the highest counts."""
    changes: dict[int, float] = {0: 0}
    above: Spans = []
    for level in sorted({own[2] for own in levels}, reverse=True):
        hours = joined(own[:2] for own in levels if own[2] >= level)
        changes |= {start: level for start, _ in common(hours, outside(above))}
        above = hours
    changes |= {end: 0 for _, end in above if end < NEVER}
    (_, first), *later = sorted(changes.items())
    dated = [[stored_time(time, shop.time_scale), level] for time, level in later]
    return entry | {"capacity": first, "changes": dated, "off": []}


def _finished(shop: Instance, content: Document) -> Instance:
    """The book's own shop, which the floor remembers, is no longer this one's."""
    new = rebuilt(shop, content)
    return with_labels(new, replace(labels(new), floor=None))
