"""The parts of a general shop. `Instance` checks them, and names the place of any fault.

Times are in the user's own unit: whole numbers, decimals, or timedeltas, which count as seconds.
"""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

Time = Any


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
    """

    machines: Mapping[Any, Time]
    _: KW_ONLY
    name: str | None = None
    family: str | None = None
    lag: Time = 0
    start: Time | None = None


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
    release: Time = 0
    due: Time | None = None
    deadline: Time | None = None
    weight: Any = 1
    after: Iterable[Any] = ()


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

    off: Iterable[tuple[Time, Time | None]] = ()
    pauses: bool = True
    changeovers: Mapping[tuple[str | None, str], Time] = field(default_factory=dict)
