"""The record of one search: its limits, its history and its result."""

import math
import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, TypeVar

from jspqa import _native
from jspqa._signals import deferred_interrupt
from jspqa.model import Event, Result, Status
from jspqa.model.costs import Cost, from_units
from jspqa.model.instance import native
from jspqa.model.schedule import from_timetable
from jspqa.search.options import Options

Found = TypeVar("Found", bound=Result)


class Run:
    """What every component reports to, and asks whether to go on.

    The best schedule and the bound are the native ledger's, which native methods work on directly.
    With a `goal`, any schedule within that timespan ends the search, as does a proof that there is
    none. As a context manager it turns Ctrl-C into an early end that keeps the best so far.
    """

    def __init__(self, options: Options) -> None:
        self.options = options
        self.instance = options.instance
        self.goal = options.timespan
        # Whether an empty query is believed, so that the search ends when its bracket closes.
        self.trusts_sampler = options.guidance.stopping == "paper"
        self.random = random.Random(options.limits.seed)
        self.ledger = _native.Ledger(native(self.instance), options.objective)
        self.work = 0
        self.stopped = False
        self.interrupted = False
        self._improvements_seen = 0
        self._last_bound = 0
        self._history: list[Event] = []
        self._notes: list[str] = []
        self._at_exit = ExitStack()

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        self.interrupted |= isinstance(error, KeyboardInterrupt)
        self._at_exit.close()
        return isinstance(error, KeyboardInterrupt)

    def on_exit(self, action: Callable[[], object]) -> None:
        """Have something done when the search ends, however it does."""
        self._at_exit.callback(action)

    @property
    def makespan(self) -> int | None:
        score = self.ledger.score()
        return None if score is None else score[1]

    @property
    def cost(self) -> int | None:
        """In the ledger's units."""
        score = self.ledger.score()
        return None if score is None else score[0]

    @property
    def finder(self) -> str:
        """The component that found the best schedule, of which there must be one."""
        return next(e.component for e in reversed(self._history) if e.kind == "schedule")

    @property
    def lower_bound(self) -> int:
        """In the ledger's units. Where there is no schedule at all, the last bound before that
        was proved, or else one past the goal."""
        bound = self.ledger.lower_bound()
        return (
            max(self._last_bound, 0 if self.goal is None else self.goal + 1)
            if bound is None
            else bound
        )

    @property
    def upper_bound(self) -> int:
        """A makespan that is known to be within reach."""
        makespan = self.makespan
        return self.instance.total_work if makespan is None else makespan

    @property
    def seconds(self) -> float:
        return self.ledger.seconds()

    def time_left(self, share: float = math.inf) -> float | None:
        """The seconds that remain, up to a share of the whole limit; None without a limit."""
        limit = self.options.limits.time_limit
        if limit is None:
            return None
        left = max(limit - self.seconds, 0.0)
        return min(left, share * limit) if left else 0.0

    def work_left(self) -> int | None:
        limit = self.options.limits.work_limit
        return None if limit is None else max(limit - self.work, 0)

    @property
    def is_settled(self) -> bool:
        """Whether the question has its answer."""
        bound, score = self.ledger.lower_bound(), self.ledger.score()
        if bound is None or (self.goal is not None and bound > self.goal):
            return True
        return score is not None and score[0] <= max(bound, self.goal or 0)

    @property
    def is_over(self) -> bool:
        """Whether the question has its answer, a limit is reached, or a stop was asked for."""
        out_of_budget = self.time_left() == 0 or self.work_left() == 0
        return self.is_settled or self.stopped or self.interrupted or out_of_budget

    def draw_seed(self) -> int:
        """A seed that every sampler accepts."""
        return self.random.getrandbits(31)

    def offer(self, component: str, times: _native.Timetable) -> None:
        """Keep a valid schedule if it is the best so far. The checker sees it in `result`."""
        self.ledger.offer(component, times)
        self.catch_up()

    def prove(self, component: str, bound: int) -> None:
        """Take note of a proof that no schedule is shorter than `bound`."""
        self.ledger.prove(component, bound)
        self.catch_up()

    def catch_up(self, *, last_only: bool = False) -> bool:
        """Tell of the ledger's new improvements. Returns whether a stop has been asked for."""
        for event in self._news(last_only):
            self._tell(event)
        return self.stopped

    def _news(self, last_only: bool = False) -> Iterator[Event]:
        news = self.ledger.history(self._improvements_seen)
        if last_only and news:
            self._improvements_seen += len(news) - 1
            news = news[-1:]
        for seconds, component, is_schedule, score, bound in news:
            self._improvements_seen += 1
            self._last_bound = self.lower_bound if bound is None else bound
            proof = "proved" if bound is not None else Status.INFEASIBLE.value
            yield Event(
                seconds=seconds,
                kind="schedule" if is_schedule else "bound",
                component=component,
                outcome="improved" if is_schedule else proof,
                makespan=None if score is None else score[1],
                cost=None if score is None else self._cost(score[0]),
                lower_bound=self._cost(self._last_bound),
            )

    def _cost(self, units: int) -> Cost:
        return from_units(self.instance, self.options.objective, units)

    def fail(self, component: str, message: str) -> None:
        """End the search because a component failed, keeping what has been found."""
        self.stopped = True
        self.note(f"the search ended early: {message}")
        self.record("failure", component, "failed", details={"message": message})

    def note(self, remark: str) -> None:
        if remark not in self._notes:
            self._notes.append(remark)

    def note_papers_rule(self, *, is_dry: bool) -> None:
        if not (self.is_over or is_dry or self.goal is not None):
            self.note("stopped by the paper's rule, which does not prove the schedule optimal")

    def record(
        self,
        kind: str,
        component: str,
        outcome: str,
        *,
        timespan: int | None = None,
        details: Mapping[str, Any] | None = None,
    ) -> None:
        """Add an event to the history, and show it to the progress callback."""
        event = Event(
            seconds=self.seconds,
            kind=kind,
            component=component,
            outcome=str(outcome),
            makespan=self.makespan,
            cost=None if self.cost is None else self._cost(self.cost),
            lower_bound=self._cost(self.lower_bound),
            timespan=timespan,
            details=details or {},
        )
        self._tell(event)

    def _tell(self, event: Event) -> None:
        self._history.append(event)
        if self.options.progress is not None and self.options.progress(event):
            self.stopped = True

    def result(self) -> Result:
        return despite_interrupt(self._result)

    def _result(self) -> Result:
        self._history += self._news()  # What Ctrl-C in the callback left untold.
        schedule, best = None, self.ledger.best()
        if best is not None and (self.goal is None or self.upper_bound <= self.goal):
            schedule = from_timetable(self.instance, best)
        if schedule is None:
            status = Status.INFEASIBLE if self.is_settled else Status.UNKNOWN
        else:
            status = Status.OPTIMAL if self.goal is None and self.is_settled else Status.FEASIBLE
        if self.work_left() and self.time_left() == 0 and not self.is_settled:
            self.note("the time limit came before the work limit, so a rerun may differ")
        return Result(
            instance=self.instance,
            status=status,
            schedule=schedule,
            objective=self.options.objective,
            lower_bound=self._cost(self.lower_bound),
            method=self.options.method,
            seconds=self.seconds,
            history=tuple(self._history),
            interrupted=self.interrupted,
            notes=tuple(self._notes),
        )


def despite_interrupt(conclude: Callable[[], Found]) -> Found:
    """Ctrl-C while a result is put together does not lose it."""
    found = None
    try:
        with deferred_interrupt():
            found = conclude()
    except KeyboardInterrupt:
        if found is None:
            raise
        return replace(found, interrupted=True)
    return found
