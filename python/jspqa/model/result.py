"""What a solver returns."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from jspqa.errors import InputError
from jspqa.model.clock import Clock
from jspqa.model.costs import MAKESPAN, Cost, cost_scale, title
from jspqa.model.details import cost_text, late_count, supply_lines
from jspqa.model.instance import Instance, clock, is_plain
from jspqa.model.lateness import reasons
from jspqa.model.schedule import Schedule, timetable, with_objective
from jspqa.model.weeks import WeekLoad, bottlenecks, present, weekly_load

if TYPE_CHECKING:
    import pandas

# From this gap on, a summary says what it does not mean.
WIDE_GAP = 0.2
WIDE_GAP_MEANS = (
    "a wide gap does not mean a poor plan: the bound is only what could be proved, "
    "and is weak on large books"
)


class Status(StrEnum):
    """What is known. OPTIMAL and INFEASIBLE are said only with a proof."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True, kw_only=True, repr=False)
class Event:
    """One step of a search.

    Times are ticks, but the `repr` of an event in a result's history shows the user's unit.

    Attributes:
        seconds: The time since the search began.
        kind: "schedule" or "bound" for an improvement, "query" for a question about a timespan,
            "piece" for one part of a decomposition, or "failure".
        component: Who did it.
        outcome: What came back.
        makespan: That of the best schedule afterwards.
        lower_bound: The best bound on the cost afterwards.
        timespan: The one that was asked about.
        details: Plain JSON values, such as a device's report.
        cost: That of the best schedule afterwards.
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

    def __repr__(self) -> str:
        shown = {member.name: repr(getattr(self, member.name)) for member in fields(self)}
        if clocks := self.__dict__.get("_clocks"):
            time, cost = clocks
            by_name = {"makespan": time, "timespan": time, "cost": cost, "lower_bound": cost}
            for name, measure in by_name.items():
                if (ticks := getattr(self, name)) is not None:
                    shown[name] = measure.length(ticks)
            shown |= {"unit": repr(time.unit)} if time.unit else {}
        return f"Event({', '.join(f'{name}={value}' for name, value in shown.items())})"


def in_users_units(event: Event, instance: Instance, objective: str) -> Event:
    """An equal event, whose `repr` knows what its ticks stand for."""
    if instance.time_scale == 1 and instance.unit is None:
        return event
    known = copy(event)
    known.__dict__["_clocks"] = clock(instance), Clock(cost_scale(instance, objective))
    return known


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The best schedule found, what is proved about it, and how the search went.

    Attributes:
        instance: The shop that was solved.
        status: What is known about the cost.
        schedule: The best one found, or None.
        lower_bound: It is proved that no schedule costs less.
        method: The method that ran.
        seconds: How long it took.
        history: Each improvement and query, in order.
        interrupted: Whether Ctrl-C ended the search.
        notes: Remarks for the user, such as the jobs whose deadlines are in conflict, a sampler's
            failure or that a device was simulated.
        objective: What the cost is.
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

    def __post_init__(self) -> None:
        history = (in_users_units(event, self.instance, self.objective) for event in self.history)
        object.__setattr__(self, "history", tuple(history))
        if self.schedule is not None:
            object.__setattr__(self, "schedule", with_objective(self.schedule, self.objective))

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

    def to_frame(self) -> pandas.DataFrame:
        """The schedule's `to_frame()`. Raises InputError without a schedule."""
        if self.schedule is None:
            raise InputError(f"the result has no schedule: its status is {self.status}")
        return self.schedule.to_frame()

    def why_late(self) -> dict[str, str]:
        """Each late job's name -> a sentence: it could not be on time even alone, or what it
        waited longest for. Empty without a schedule."""
        why = {} if self.schedule is None else reasons(self.schedule)
        return {self.instance.job_names[job]: sentence for job, sentence in why.items()}

    def load_by_week(self) -> list[WeekLoad]:
        """The `name`, `kind`, `week`, `work`, `available` time and `load` of each work centre,
        crew, worker and tool in each week. Empty without a schedule, or without dates."""
        return [week for row in weekly_rows(self) for week in row]

    def summary(self) -> str:
        """A few lines for a person, with times in the user's units."""
        instance, objective, time = self.instance, self.objective, clock(self.instance)
        lines = [("status", f"{self.status}{' (interrupted)' if self.interrupted else ''}")]
        if (cost := self.cost) is not None:
            credit = f" (found by {self.found_by})" if self.found_by else ""
            lines.append((title(objective), f"{cost_text(instance, objective, cost)}{credit}"))
        if not any(event.outcome == Status.INFEASIBLE for event in self.history):
            gap = f" (gap {self.gap:.2%})" if self.gap else ""
            lines.append(
                ("lower bound", f"{cost_text(instance, objective, self.lower_bound)}{gap}")
            )
        if has_wide_gap(self):
            lines.append(("", WIDE_GAP_MEANS))
        if self.schedule is not None:
            if late := late_count(self.schedule):
                lines.append(("late jobs", late))
            if objective != MAKESPAN:
                lines.append((MAKESPAN, time.length(self.schedule.makespan)))
            if fullest := bottlenecks(weekly_rows(self)):
                lines.append(("bottleneck", fullest))
            lines += supply_lines(self.schedule)
        if instance.unit is not None:
            lines.append(("times in", instance.unit))
        if self.schedule is not None and instance.begin is not None:
            lines.append(("plan", f"{time.instant(0)} to {time.instant(self.schedule.makespan)}"))
        lines.append(("method", f"{self.method}, {self.seconds:.2f} s"))
        lines += [("note", note) for note in self.notes]
        return "\n".join(f"{name:13}{text}" for name, text in lines)

    def __repr__(self) -> str:
        shop, objective = self.instance, self.objective
        cost = None if self.cost is None else cost_text(shop, objective, self.cost)
        costed = "" if objective == MAKESPAN else f"objective={objective!r}, cost={cost}, "
        makespan = None if self.makespan is None else clock(shop).length(self.makespan)
        unit = "" if shop.unit is None else f"unit={shop.unit!r}, "
        return (
            f"Result(status={self.status.value!r}, {costed}makespan={makespan}, "
            f"lower_bound={cost_text(shop, objective, self.lower_bound)}, {unit}"
            f"method={self.method!r}, seconds={self.seconds:.3f})"
        )


def has_wide_gap(result: Result) -> bool:
    """Only in a planner's shop: the bounds of a classic one are close."""
    return (result.gap or 0) >= WIDE_GAP and not is_plain(result.instance)


def planned_from(source: Result | Schedule) -> int:
    """The present of a plan: the time that it was planned again from, or else its book's."""
    now: int | None = getattr(source, "now", None)
    return present(source.instance) if now is None else now


def weekly_rows(source: Result | Schedule) -> list[list[WeekLoad]]:
    """The weeks of each work centre, crew, worker and tool, from the plan's present on."""
    if (schedule := source.schedule if isinstance(source, Result) else source) is None:
        return []
    return weekly_load(schedule.instance, timetable(schedule), planned_from(source))
