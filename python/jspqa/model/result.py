"""What a solver returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from jspqa.model.instance import Instance
from jspqa.model.schedule import Schedule


class Status(StrEnum):
    """What is known. OPTIMAL and INFEASIBLE are said only with a proof."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True, kw_only=True)
class Event:
    """One step of a search.

    `kind` is "schedule" or "bound" for an improvement, "query" for a question about `timespan`,
    "piece" for one part of a decomposition, or "failure". `component` names who did it, and
    `outcome` what came back. `makespan` and `lower_bound` are the best known afterwards.
    `details` holds plain JSON values, such as a device's report.
    """

    seconds: float
    kind: str
    component: str
    outcome: str
    makespan: int | None
    lower_bound: int
    timespan: int | None = None
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The best schedule found, what is proved about it, and how the search went.

    `interrupted` says that Ctrl-C ended the search. `notes` are remarks for the user, such as a
    sampler's failure or that a device was simulated.
    """

    instance: Instance
    status: Status
    schedule: Schedule | None
    lower_bound: int
    method: str
    seconds: float
    history: tuple[Event, ...] = ()
    interrupted: bool = False
    notes: tuple[str, ...] = ()

    @property
    def makespan(self) -> int | None:
        """The schedule's makespan, or None without a schedule."""
        return None if self.schedule is None else self.schedule.makespan

    @property
    def gap(self) -> float | None:
        """(makespan - lower bound) / makespan, or None without a schedule."""
        if self.makespan is None:
            return None
        return (self.makespan - self.lower_bound) / max(self.makespan, 1)

    @property
    def found_by(self) -> str | None:
        """The component that found the schedule."""
        if self.schedule is None:
            return None
        return next((e.component for e in self.history if e.makespan == self.makespan), None)

    def summary(self) -> str:
        """A few lines for a person, with times in the user's units."""
        time = self.instance.user_time
        lines = [f"status       {self.status}" + (" (interrupted)" if self.interrupted else "")]
        if self.makespan is not None:
            credit = f" (found by {self.found_by})" if self.found_by else ""
            lines.append(f"makespan     {time(self.makespan)}{credit}")
        gap = f" (gap {self.gap:.2%})" if self.gap else ""
        lines.append(f"lower bound  {time(self.lower_bound)}{gap}")
        lines.append(f"method       {self.method}, {self.seconds:.2f} s")
        lines += [f"note         {note}" for note in self.notes]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return (
            f"Result(status={self.status.value!r}, makespan={self.makespan}, "
            f"lower_bound={self.lower_bound}, method={self.method!r}, seconds={self.seconds:.3f})"
        )
