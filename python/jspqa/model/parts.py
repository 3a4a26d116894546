"""The parts of a general shop. `Instance` checks them, and names the place of any fault.

Times are in the user's own unit: whole numbers, decimals, or timedeltas, which count as seconds.
The fields are the keys of the stored JSON. Each names its `kind`, by which `document` checks it and
`stored_shop` gives it back, so neither lists any field.
"""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any, NamedTuple

Time = Any

_TIME, _TEXT, _AMOUNT = {"kind": "time"}, {"kind": "text"}, {"kind": "amount"}
_NEEDS, _FLOWS, _OFF = {"kind": "needs"}, {"kind": "flows"}, {"kind": "intervals"}


@dataclass(frozen=True)
class Need:
    """People or tools that an operation needs. A bare name does for one of a resource.

    Attributes:
        one_of: The resources that will do. One is chosen, and stays with the operation.
        amount: How much of it is taken. 0.5 is one person at two machines.
        during: "setup" or "run"; both unless given.
    """

    one_of: Iterable[Any] = field(metadata={"kind": "resources"})
    amount: Any = field(default=1, metadata=_AMOUNT)
    during: str | None = field(default=None, metadata=_TEXT)


@dataclass(frozen=True)
class Operation:
    """One step of a job.

    Attributes:
        machines: Machine -> its duration there. It runs on exactly one. A duration may be resource
            -> duration: it then needs one of those throughout, and lasts that long.
        duration: In place of `machines`. It holds no machine, only its needs.
        name: Carried to the table, the chart and the files.
        family: What changeovers go by.
        lag: Clock time that must pass after its end before the job goes on. No machine is held.
            After the last operation it counts towards the job's completion.
        start: It starts exactly then: work that is under way, or promised.
        under_way: It has begun, and its durations are for the "whole" of it or for the "rest".
            Replanning treats it as an order book's running step. Comparisons ignore it.
        needs: Its own, beside its machine's.
        setup: Working time before its run, with the job there. It comes on top of its duration.
        assigned: The resource for each need, in a schedule's order, where that is settled.
        size: Its room in an oven's load.
        release: It starts no earlier.
        max_lag: The job's next operation starts at most this much clock time after its end.
        send_ahead: The share of the lot with which the job's next operation may start.
        consumes: Material -> the amount that is taken at its start.
        produces: Material -> the amount that is added at its end plus its lag.
    """

    machines: Mapping[Any, Any] | None = field(default=None, metadata={"kind": "durations"})
    _: KW_ONLY
    duration: Time | None = field(default=None, metadata=_TIME)
    name: str | None = None
    family: str | None = field(default=None, metadata=_TEXT)
    lag: Time = field(default=0, metadata=_TIME)
    start: Time | None = field(default=None, metadata=_TIME)
    under_way: str | None = field(default=None, metadata=_TEXT, compare=False, repr=False)
    needs: Iterable[Need | str] = field(default=(), metadata=_NEEDS)
    setup: Time = field(default=0, metadata=_TIME | {"called": "set-up"})
    assigned: Iterable[Any] = field(default=(), metadata={"kind": "resources"})
    size: Any = field(default=1, metadata=_AMOUNT)
    release: Time = field(default=0, metadata=_TIME)
    max_lag: Time | None = field(default=None, metadata=_TIME)
    send_ahead: Any = field(default=None, metadata=_AMOUNT)
    consumes: Mapping[Any, Any] = field(default_factory=dict, metadata=_FLOWS)
    produces: Mapping[Any, Any] = field(default_factory=dict, metadata=_FLOWS)

    def __repr__(self) -> str:
        shown = (own.name for own in fields(self) if own.repr)
        given = (key for key in shown if getattr(self, key) != getattr(_BARE, key))
        return f"Operation({', '.join(f'{key}={getattr(self, key)!r}' for key in given)})"


_BARE = Operation()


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
        needs: Those of every operation on it.
        batch: It is an oven, with this much room. Operations of the same family, set-up and
            duration that start together form a load, for which its needs are taken once.
    """

    off: Iterable[tuple[Time, Time | None]] = field(default=(), metadata=_OFF)
    pauses: bool = field(default=True, metadata={"kind": "flag"})
    changeovers: Mapping[tuple[str | None, str], Time] = field(
        default_factory=dict, metadata={"kind": "changeovers"}
    )
    needs: Iterable[Need | str] = field(default=(), metadata=_NEEDS)
    batch: Any = field(default=None, metadata=_AMOUNT)


@dataclass(frozen=True)
class Resource:
    """One person, a crew, or the copies of a tool.

    Attributes:
        capacity: How much of it can be in use at once.
        changes: (time, capacity) from then on, such as a headcount by shift.
        off: (start, end) intervals in which its capacity is 0; an end of None is for good.
        held: A person is free while the work pauses. A fixture is held: it is taken from the first
            to the last moment of the work that needs it.
    """

    capacity: Any = field(default=1, metadata=_AMOUNT)
    _: KW_ONLY
    changes: Iterable[tuple[Time, Any]] = field(default=(), metadata={"kind": "dated"})
    off: Iterable[tuple[Time, Time | None]] = field(default=(), metadata=_OFF)
    held: bool = field(default=False, metadata={"kind": "flag"})


@dataclass(frozen=True)
class Material:
    """What operations take and make. Its level is never below 0.

    Attributes:
        stock: The amount at time 0.
        arrivals: The (time, amount) of each delivery.
    """

    stock: Any = field(default=0, metadata=_AMOUNT)
    _: KW_ONLY
    arrivals: Iterable[tuple[Time, Any]] = field(default=(), metadata={"kind": "dated"})


class Rule(NamedTuple):
    """A field of a part: its key, its kind, what messages call it, and what asks for nothing."""

    key: str
    kind: str
    called: str
    default: Any


def _rules(part: type) -> list[Rule]:
    ruled = (own for own in fields(part) if own.metadata)
    return [
        Rule(f.name, f.metadata["kind"], f.metadata.get("called", f.name), f.default) for f in ruled
    ]


RULES: dict[type, list[Rule]] = {
    part: _rules(part) for part in (Need, Operation, Job, Machine, Resource, Material)
}
