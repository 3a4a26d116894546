"""The parts of a general shop. `Instance` checks them, and names the place of any fault.

Times are in the user's own unit: whole numbers, decimals, or timedeltas, which count as seconds.
The fields are the keys of the stored JSON. Each names its `kind`, by which `document` checks it and
`stored_shop` gives it back, so neither lists any field.
"""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any, NamedTuple

Time = Any

_TIME, _TEXT = {"kind": "time"}, {"kind": "text"}


@dataclass(frozen=True)
class Operation:
    """One step of a job.

    Attributes:
        machines: Machine -> its duration there. It runs on exactly one.
        name: Carried to the table, the chart and the files.
        family: What changeovers go by.
        lag: Clock time that must pass after its end before the job goes on. No machine is held.
            After the last operation it counts towards the job's completion.
        start: It starts exactly then: work that is under way, or promised.
        under_way: It has begun, and its durations are for the "whole" of it or for the "rest".
            Replanning treats it as an order book's running step. Comparisons ignore it.
    """

    machines: Mapping[Any, Time] = field(metadata={"kind": "durations"})
    _: KW_ONLY
    name: str | None = None
    family: str | None = field(default=None, metadata=_TEXT)
    lag: Time = field(default=0, metadata=_TIME)
    start: Time | None = field(default=None, metadata=_TIME)
    under_way: str | None = field(default=None, metadata=_TEXT, compare=False, repr=False)


@dataclass(frozen=True)
class Job:
    """Operations that run in order, each an `Operation` or a (machine, duration) pair.

    Attributes:
        release: Its first operation starts no earlier.
        due: A later completion is tardy, and costs. It may be negative, for a job that is overdue.
        deadline: Its completion is no later. A schedule that misses it is not valid.
        weight: What its tardiness, its lateness or its flow time is multiplied by.
        after: The names of the jobs whose completion its first operation waits for.
    """

    operations: Iterable[Any]
    _: KW_ONLY
    release: Time = field(default=0, metadata=_TIME)
    due: Time | None = field(default=None, metadata=_TIME | {"called": "due date"})
    deadline: Time | None = field(default=None, metadata=_TIME)
    weight: Any = field(default=1, metadata={"kind": "weight"})
    after: Iterable[Any] = field(default=(), metadata={"kind": "jobs"})


@dataclass(frozen=True, kw_only=True)
class Machine:
    """When a machine works, and what it needs between operations.

    Attributes:
        off: (start, end) intervals in which it does not work; an end of None is for good.
        pauses: If true, an operation holds the machine over a break and goes on after it. If false,
            an operation lies within one stretch of working time.
        changeovers: (from family, to family) -> the working time needed between the end of one
            operation and the start of the next. From None means before the first operation. "*"
            is any other family, unless an operation has a family of that name.
    """

    off: Iterable[tuple[Time, Time | None]] = field(default=(), metadata={"kind": "intervals"})
    pauses: bool = field(default=True, metadata={"kind": "flag"})
    changeovers: Mapping[tuple[str | None, str], Time] = field(
        default_factory=dict, metadata={"kind": "changeovers"}
    )


class Rule(NamedTuple):
    """A field of a part: its key, its kind, what messages call it, and what asks for nothing."""

    key: str
    kind: str
    called: str
    default: Any


def _rules(part: type[Operation | Job | Machine]) -> list[Rule]:
    ruled = (own for own in fields(part) if own.metadata)
    return [
        Rule(f.name, f.metadata["kind"], f.metadata.get("called", f.name), f.default) for f in ruled
    ]


RULES: dict[type, list[Rule]] = {part: _rules(part) for part in (Operation, Job, Machine)}
