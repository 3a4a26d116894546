"""What a solver returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from jspqa.model.costs import MAKESPAN, Cost, title, user_cost
from jspqa.model.details import late_count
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
    `outcome` what came back. `cost` and `makespan` are those of the best schedule afterwards, and
    `lower_bound` is the best bound on the cost.
    `details` holds plain JSON values, such as a device's report.
    """

    seconds: float
    kind: str
    component: str
    outcome: str
    makespan: int | None
    lower_bound: Cost
    timespan: int | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    cost: Cost | None = None

    def __post_init__(self) -> None:
        if self.cost is None:
            object.__setattr__(self, "cost", self.makespan)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The first release pickled events without a cost."""
        self.__dict__.update(state)
        self.__post_init__()


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The best schedule found, what is proved about it, and how the search went.

    `status`, `lower_bound` and `gap` speak of the cost under `objective`. `interrupted` says that
    Ctrl-C ended the search. `notes` are remarks for the user, such as the jobs whose deadlines are
    in conflict, a sampler's failure or that a device was simulated.
    """

    instance: Instance
    status: Status
    schedule: Schedule | None
    lower_bound: Cost
    method: str
    seconds: float
    history: tuple[Event, ...] = ()
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    objective: str = MAKESPAN

    @property
    def cost(self) -> Cost | None:
        """The schedule's cost, in ticks times weights, or None without a schedule."""
        return None if self.schedule is None else self.schedule.cost(self.objective)

    @property
    def makespan(self) -> int | None:
        """The schedule's makespan, or None without a schedule."""
        return None if self.schedule is None else self.schedule.makespan

    @property
    def gap(self) -> float | None:
        """(cost - lower bound) / cost, or None without a schedule."""
        if (cost := self.cost) is None:
            return None
        return float((cost - self.lower_bound) / (cost or 1))

    @property
    def found_by(self) -> str | None:
        """The component that found the schedule."""
        if self.schedule is None:
            return None
        score = self.cost, self.makespan
        return next((e.component for e in self.history if (e.cost, e.makespan) == score), None)

    def summary(self) -> str:
        """A few lines for a person, with times in the user's units."""
        instance, objective = self.instance, self.objective
        lines = [("status", f"{self.status}{' (interrupted)' if self.interrupted else ''}")]
        if (cost := self.cost) is not None:
            credit = f" (found by {self.found_by})" if self.found_by else ""
            lines.append((title(objective), f"{user_cost(instance, objective, cost)}{credit}"))
        if not any(event.outcome == Status.INFEASIBLE for event in self.history):
            gap = f" (gap {self.gap:.2%})" if self.gap else ""
            lines.append(
                ("lower bound", f"{user_cost(instance, objective, self.lower_bound)}{gap}")
            )
        if self.schedule is not None:
            if late := late_count(self.schedule):
                lines.append(("late jobs", late))
            if objective != MAKESPAN:
                lines.append((MAKESPAN, str(instance.user_time(self.schedule.makespan))))
        lines.append(("method", f"{self.method}, {self.seconds:.2f} s"))
        lines += [("note", note) for note in self.notes]
        return "\n".join(f"{name:13}{text}" for name, text in lines)

    def __repr__(self) -> str:
        cost = (
            ""
            if self.objective == MAKESPAN
            else f"objective={self.objective!r}, cost={self.cost}, "
        )
        return (
            f"Result(status={self.status.value!r}, {cost}makespan={self.makespan}, "
            f"lower_bound={self.lower_bound}, method={self.method!r}, seconds={self.seconds:.3f})"
        )
