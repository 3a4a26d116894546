"""Jobs and machines as the JSON of a general shop.

It is what a file holds, and also the way into the extension for a shop that is built in Python. So
there is one schema, and one place where rules are checked and decimals are scaled.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Set
from itertools import chain
from typing import Any

import numpy as np

from jspqa.errors import InputError
from jspqa.model.floor import ANY_FAMILY
from jspqa.model.parts import RULES, Job, Machine, Material, Need, Operation, Resource
from jspqa.model.values import Times, number

Jobs = Iterable[Job | Iterable[Any]] | Mapping[Any, Job | Iterable[Any]]
Document = dict[str, Any]

FORMAT = "jspqa-instance"
# A shop is stored in the earliest version that holds it. The third has changeovers for any family,
# work under way, and people, tools, ovens and materials.
CLASSIC_VERSION = 1
GENERAL_VERSION = 2
LATEST_VERSION = 3
MAX_MACHINES = 1_000_000
_GENERAL_KEYS = frozenset(
    ("name", "machines", "family", "lag", "start", "off", "pauses", "changeovers")
)


def document(
    jobs: Jobs,
    machines: Mapping[Any, Machine] | None,
    resources: Mapping[Any, Resource] | None = None,
    materials: Mapping[Any, Material] | None = None,
    **heading: Any,
) -> Document:
    """Checks shapes and types only. What is left at its default is left out."""
    if isinstance(jobs, str) or hasattr(jobs, "columns") or hasattr(jobs, "__fspath__"):
        raise InputError("Instance takes a list or dict of jobs; jspqa.read takes files and tables")
    for given, part in ((machines, Machine), (resources, Resource), (materials, Material)):
        if given is not None and not isinstance(given, Mapping):
            kind = f"{part.__name__}s"
            raise InputError(
                f"{kind.lower()} must be a dict from names to {kind}, not {given!r:.60}"
            )
    writer = _Writer()
    if isinstance(jobs, Mapping):
        entries = [{"name": str(name)} | writer.job(job, name) for name, job in jobs.items()]
    else:
        listed = _listed(jobs, "jobs must be a list or dict of jobs")
        entries = [writer.job(job, index) for index, job in enumerate(listed)]
    described = [writer.machine(name, machine) for name, machine in (machines or {}).items()]
    for name, count in Counter(map(str, writer.machines)).items():
        if count > 1:
            raise InputError(f"two machines are both written {name!r}")
    people = [writer.store(name, own, Resource) for name, own in (resources or {}).items()]
    stocks = [writer.store(name, own, Material) for name, own in (materials or {}).items()]
    return versioned(entries, described, people, stocks, **heading)


def versioned(
    jobs: list[Document],
    machines: list[Document],
    resources: list[Document],
    materials: list[Document],
    **heading: Any,
) -> Document:
    """The whole object, around entries that are already in its form."""
    has_any = any(ANY_FAMILY in pair for own in machines for pair in own.get("changeovers", ()))
    parts = chain((step for job in jobs for step in job["operations"]), machines)
    stores = {key: own for key, own in (("resources", resources), ("materials", materials)) if own}
    is_later = any(type(part) is dict and not _GENERAL_KEYS.issuperset(part) for part in parts)
    version = LATEST_VERSION if has_any or is_later or stores else GENERAL_VERSION
    content = {"jobs": jobs, "machines": machines}
    return {"format": FORMAT, "version": version} | heading | content | stores


class _Writer:
    """Each kind of rule has a method, which takes its value, what it is called, and its place."""

    def __init__(self) -> None:
        self._time = Times()
        self.machines: set[int | str] = set()

    def job(self, job: Any, label: object) -> Document:
        place, entry = f"job {label}", {}
        if isinstance(job, Job):
            entry, job = self._rules(job, Job, place), job.operations
        steps = enumerate(_listed(job, f"{place} must be a list of operations"))
        return entry | {"operations": [self._step(op, f"{place}, step {n}") for n, op in steps]}

    def _step(self, operation: Any, place: str) -> Document | list[Any]:
        if not isinstance(operation, Operation):
            complaint = f"{place} must be an Operation or a (machine, duration) pair"
            if len(pair := _listed(operation, complaint)) != 2:
                raise InputError(f"{complaint}, not {operation!r:.60}")
            return self._choice(*pair, place=place)
        entry: Document = {} if operation.name is None else {"name": str(operation.name)}
        return entry | self._rules(operation, Operation, place)

    def machine(self, name: Any, machine: Any) -> Document:
        place, entry = f"machine {name}", {"name": self._machine_key(name, "machines")}
        if not isinstance(machine, Machine):
            raise InputError(f"{place} must be a Machine, not {machine!r:.60}")
        return entry | self._rules(machine, Machine, place)

    def store(self, name: Any, store: Any, of_type: type) -> Document:
        place = f"{of_type.__name__.lower()} {name}"
        if not isinstance(store, of_type):
            raise InputError(f"{place} must be a {of_type.__name__}, not {store!r:.60}")
        return {"name": str(name)} | self._rules(store, of_type, place)

    def _rules(self, part: object, of_type: type, place: str) -> Document:
        entry = {}
        for key, kind, called, default in RULES[of_type]:
            value = getattr(part, key)
            if value is not default and (value is not None or kind == "flag"):
                written = getattr(self, f"_{kind}")(value, called, place)
                if written not in (None, default, [], {}):
                    entry[key] = written
        return entry

    def _durations(self, machines: Any, _: str, place: str) -> Document | list[list[Any]]:
        if not isinstance(machines, Mapping):
            raise InputError(
                f"{place}: an Operation takes a dict from machines to durations, "
                f"not {machines!r:.60}"
            )
        if not machines:
            raise InputError(f"{place}: no machine is given for it")
        choices = [self._choice(*choice, place=place) for choice in machines.items()]
        return dict(choices) if all(isinstance(machine, str) for machine, _ in choices) else choices

    def _choice(self, machine: Any, duration: Any, *, place: str) -> list[Any]:
        if type(duration) is not int and isinstance(duration, Mapping):
            timed = {str(by): self._time(own, "duration", place) for by, own in duration.items()}
            return [self._machine_key(machine, place), timed]
        return [self._machine_key(machine, place), self._time(duration, "duration", place)]

    _weight = _amount = staticmethod(number)

    def _needs(self, needs: Any, called: str, place: str) -> list[Document]:
        is_one = isinstance(needs, str | Need) or not isinstance(needs, Iterable)
        written = []
        for need in [needs] if is_one else _listed(needs, f"{place}: {called} must be a list"):
            if isinstance(need, Iterable) and not isinstance(need, str):
                raise InputError(f"{place}: a need is a name or a Need, not {need!r:.60}")
            written.append(self._rules(need if isinstance(need, Need) else Need(need), Need, place))
        return written

    def _flows(self, flows: Any, called: str, place: str) -> Document:
        if not isinstance(flows, Mapping):
            raise InputError(
                f"{place}: {called} must be a dict from materials to amounts, not {flows!r:.60}"
            )
        return {str(name): number(amount, "amount", place) for name, amount in flows.items()}

    def _dated(self, given: Any, called: str, place: str) -> list[list[Any]]:
        complaint, entries = f"{place}: {called} must be a list of (time, amount)", []
        for entry in given.items() if isinstance(given, Mapping) else _listed(given, complaint):
            if len(pair := _listed(entry, complaint)) != 2:
                raise InputError(f"{complaint}, not {entry!r:.60}")
            entries.append([self._time(pair[0], "time", place), number(pair[1], "amount", place)])
        return entries

    def _text(self, value: Any, *_: str) -> str | None:
        """pandas turns a column of numbers with blanks into floats, and the blanks into NaN."""
        if isinstance(value, float | np.floating):
            return None if np.isnan(value) else str(value).removesuffix(".0")
        return None if value is None else str(value)

    def _jobs(self, names: Any, *_: str) -> list[str]:
        is_one = isinstance(names, str) or not isinstance(names, Iterable)
        return list(map(str, [names] if is_one else names))

    _resources = _jobs

    def _flag(self, value: Any, called: str, place: str) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{place}: {called} must be True or False, not {value!r:.60}")
        return bool(value)

    def _intervals(self, given: Any, called: str, place: str) -> list[list[Any]]:
        complaint, intervals = f"{place}: {called} must be a list of (start, end)", []
        for interval in given if isinstance(given, Set) else _listed(given, complaint):
            if len(ends := _listed(interval, complaint)) != 2:
                raise InputError(f"{complaint}, not {interval!r:.60}")
            what = f"time {called}"
            intervals.append(
                [self._time(ends[0], what, place), self._time.end(ends[1], what, place)]
            )
        return intervals

    def _changeovers(self, changeovers: Any, called: str, place: str) -> list[list[Any]]:
        complaint = f"{place}: {called} must be a dict from (family, family) to times"
        if not isinstance(changeovers, Mapping):
            raise InputError(f"{complaint}, not {changeovers!r:.60}")
        entries = []
        for pair, time in changeovers.items():
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise InputError(f"{complaint}, but it has the key {pair!r:.60}")
            entries.append([*map(self._text, pair), self._time(time, "changeover time", place)])
        return entries

    def _machine_key(self, value: Any, place: str) -> int | str:
        if type(value) is str and value in self.machines:
            return value
        is_number = isinstance(value, int | float | np.integer | np.floating)
        is_number = is_number and not isinstance(value, bool | np.timedelta64)
        if not isinstance(value, str) and not (
            is_number and 0 <= value < MAX_MACHINES and value % 1 == 0
        ):
            raise InputError(
                f"{place}: a machine is a name or an index from 0 to {MAX_MACHINES - 1}, "
                f"not {value!r:.60}"
            )
        self.machines.add(key := int(value) if is_number else str(value))
        return key


def pair_matrices(machines: Any, durations: Any) -> list[list[tuple[Any, Any]]]:
    """Pair up a matrix of machines and one of durations, row by row."""
    machine_rows, duration_rows = _rows("machines", machines), _rows("durations", durations)
    if len(machine_rows) != len(duration_rows):
        raise InputError(
            f"machines has {len(machine_rows)} rows, but durations has {len(duration_rows)}"
        )
    jobs = []
    for job, (route, lengths) in enumerate(zip(machine_rows, duration_rows, strict=True)):
        if len(route) != len(lengths):
            raise InputError(f"job {job} has {len(route)} machines, but {len(lengths)} durations")
        jobs.append(list(zip(route, lengths, strict=True)))
    return jobs


def _rows(name: str, matrix: Any) -> list[list[Any]]:
    matrix = matrix.to_numpy() if hasattr(matrix, "to_numpy") else matrix
    complaint = f"{name} must be a matrix with a row for each job"
    return [_listed(row, complaint) for row in _listed(matrix, complaint)]


def _listed(value: Any, complaint: str) -> list[Any]:
    is_plain = type(value) is tuple or type(value) is list
    if not is_plain and (
        isinstance(value, str | bytes | Mapping | Set) or not isinstance(value, Iterable)
    ):
        raise InputError(f"{complaint}, not {value!r:.60}")
    return list(value)
