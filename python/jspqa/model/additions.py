"""A shop with one more job, or with other dates for its jobs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from jspqa import _native
from jspqa._text import listed
from jspqa.errors import InputError
from jspqa.model.clock import exact_ratio
from jspqa.model.document import Document, document, versioned
from jspqa.model.floor import Floor
from jspqa.model.instance import (
    Instance,
    from_document,
    from_native,
    labels,
    native,
    operation_names,
    to_document,
    with_labels,
)
from jspqa.model.labels import Column
from jspqa.model.parts import Job, Operation
from jspqa.model.values import Number, number


class Terms(NamedTuple):
    """What a job is held to. Times are ticks, and the weight is scaled as in the extension."""

    due: int | None
    deadline: int | None
    weight: int


def terms(shop: Instance) -> list[Terms]:
    jobs = map(native(shop).job, range(shop.num_jobs))
    return [Terms(job["due"], job["deadline"], job["weight"]) for job in jobs]


def with_terms(shop: Instance, new: Sequence[Terms]) -> Instance:
    names = shop.name, shop.job_names, shop.machine_names, shop.time_scale, operation_names(shop)
    rules = _native.with_terms(native(shop), [*new])
    return with_labels(from_native(rules, *names), labels(shop))


def stored_time(ticks: int, scale: int) -> Number:
    """A time as a shop's JSON holds it."""
    return number(exact_ratio(ticks, scale), "time", "the shop")


def rebuilt(shop: Instance, content: Document) -> Instance:
    """The shop of an edited `to_document(shop)`, with the labels that it had."""
    parts = (content.get(key, []) for key in ("jobs", "machines", "resources", "materials"))
    jobs, machines, resources, materials = parts
    whole = versioned(jobs, machines, resources, materials, time_scale=shop.time_scale)
    new, marks = from_document(whole, shop.name), labels(shop)
    until = marks.shifts_until and marks.shifts_until * new.time_scale // shop.time_scale
    return with_labels(new, replace(marks, shifts_until=until))


def with_job(shop: Instance, name: str, job: Job | Iterable[Any]) -> Instance:
    """With the job as its last. `shop` has not yet taken in the state of the floor."""
    content, marks = to_document(shop), labels(shop)
    [entry] = document({name: job}, None)["jobs"]
    steps = entry["operations"] = [_by_name(shop, name, step) for step in entry["operations"]]
    if not steps:
        raise InputError(f"job {name} has no operations")
    content["jobs"].append(entry)
    if marks.floor is not None:
        _add_changeovers(shop, marks.floor, content["machines"], steps)
    new = rebuilt(shop, content)

    def longer(columns: Sequence[Column], count: int) -> tuple[Column, ...]:
        return tuple(Column(title, (*cells, *[""] * count)) for title, cells in columns)

    marks = replace(
        labels(new),
        steps=marks.steps and (*marks.steps, *map(str, range(1, len(steps) + 1))),
        job_columns=longer(marks.job_columns, 1),
        operation_columns=longer(marks.operation_columns, len(steps)),
    )
    return with_labels(new, marks)


def repeated(job: Job) -> Job:
    """The same work for a new order: with no dates, and none of it settled or begun."""
    fresh: dict[str, Any] = {"start": None, "under_way": None, "assigned": (), "release": 0}
    steps: Iterable[Operation] = job.operations
    return Job([replace(step, **fresh) for step in steps])


def _by_name(shop: Instance, job: str, step: Document | list[Any]) -> Document:
    """With the shop's names for its machines. One that the shop lacks would always be free."""
    entry: Document = {"machines": [step]} if isinstance(step, list) else step
    if "machines" not in entry:
        return entry
    names, choices = shop.machine_names, {}
    for machine, time in dict(entry["machines"]).items():
        is_index = isinstance(machine, int) and str(machine) not in names and machine < len(names)
        if (name := names[machine] if is_index else str(machine)) not in names:
            raise InputError(
                f"job {job}: there is no machine named {machine!r:.60}; there are {listed(names)}"
            )
        choices[name] = time
    return entry | {"machines": choices}


def _add_changeovers(
    shop: Instance, floor: Floor, machines: list[Document], steps: list[Document]
) -> None:
    """A book's shop has only those between the families that its machines had to run."""
    for at, known in enumerate(native(shop).families_by_machine()[: len(machines)]):
        own = (step for step in steps if machines[at]["name"] in step.get("machines", ()))
        new = {step["family"] for step in own if "family" in step} - known
        if pairs := [*_changeovers(floor, at, known | new, new)]:
            machines[at]["changeovers"] = [*machines[at].get("changeovers", ()), *pairs]


def _changeovers(
    floor: Floor, machine: int, families: set[str], new: set[str]
) -> Iterator[list[Any]]:
    times: dict[tuple[str | None, str], int] = {}
    for machines, *sides, time in floor.changeovers:
        if machines is None or machine in machines:
            befores, afters = (sorted(families) if own is True else [own] for own in sides)
            is_any = True in sides
            pairs = ((a, b) for a in befores for b in afters if a != b or not is_any)
            times |= {(a, str(b)): time for a, b in pairs if not isinstance(a, bool)}
    for (before, after), time in times.items():
        if after in families and before in {None, *families} and {before, after} & new:
            yield [before, after, stored_time(time, floor.scale)]
