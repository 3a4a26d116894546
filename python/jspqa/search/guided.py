"""The paper's binary search over timespans, which halves probability instead of length.

Each query asks an oracle for a schedule within one timespan. A prior says where the optimum is
likely to be, and the timespan is chosen so that "too short" and "too long" are equally likely.

Invariant: every query shrinks the bracket, but only a refutation raises the run's lower bound.

Source: Venturelli, Marchand and Rojo (2015).
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from jspqa import _checks
from jspqa.search.prior import Prior
from jspqa.search.run import Run

# With less of the prior than this left between the bounds, the prior was wrong.
NEGLIGIBLE = 1e-3


class Outcome(StrEnum):
    """What came of a question about a timespan T."""

    FOUND = "found"  # A valid schedule within T.
    DISCRIMINATED = "discriminated"  # The best read ends in the top K values: a bet on optimality.
    EMPTY = "empty"  # No valid schedule, which proves nothing.
    REFUTED = "refuted"  # A proof that there is none.
    TOO_LARGE = "too large"  # The model does not fit the sampler.
    FAILED = "failed"  # The sampler failed.
    UNANSWERED = "unanswered"  # The time limit or Ctrl-C came first.
    PLANNED = "planned"  # A dry run priced it, and goes on as if it were empty.


@dataclass(frozen=True)
class Answer:
    """An outcome, the component that settled it, and plain values for the history."""

    outcome: Outcome
    component: str
    details: dict[str, Any] = field(default_factory=dict)


class Oracle(ABC):
    """Something that looks for a schedule within a timespan."""

    def __init__(self, run: Run) -> None:
        self.run = run
        # Whether the first pass is over, and only the last step is being asked again.
        self.is_repeating = False

    @abstractmethod
    def ask(self, timespan: int, retries: int) -> Answer:
        """Look, and offer the run any schedule met. `retries` counts the fruitless passes."""


@dataclass
class Bracket:
    """The optimum is believed to lie in (low, high], and a schedule of `high` is in hand.

    These are the paper's T_min and T_max. No timespan above `cap` may be asked.
    """

    low: int
    high: int
    cap: int = _checks.MAX_TIME

    @property
    def top(self) -> int:
        """The longest timespan that is worth asking, and allowed."""
        return min(self.high - 1, self.cap)

    @property
    def is_open(self) -> bool:
        return self.low < self.top

    def next_timespan(self, prior: Prior | None, discrimination: int) -> int:
        """The timespan that makes "too short" and "too long" equally likely (the erf rule)."""
        width = max(1, discrimination)
        timespan = (self.low + self.top + 1 + width) // 2
        if prior is not None:

            def below(time: float) -> float:
                return math.erf((time + 0.5 - prior.mean) / (prior.sigma * math.sqrt(2))) / 2

            if below(self.top + 1) - below(self.low) > NEGLIGIBLE:
                balance = below(self.top + 1) + below(self.low)
                timespan, last = self.low + 1, self.top
                while timespan < last:  # Finds the whole number nearest to the root.
                    middle = (timespan + last) // 2
                    if below(middle + 0.5) + below(middle + 0.5 - width) < balance:
                        timespan = middle + 1
                    else:
                        last = middle
        return min(timespan, self.top)

    def narrow(self, timespan: int, outcome: Outcome, makespan: int) -> None:
        """Take in an outcome, and the best makespan after it. Every outcome shrinks the bracket."""
        self.high = min(self.high, makespan)
        if outcome == Outcome.TOO_LARGE:
            self.cap = timespan - 1
        elif outcome == Outcome.DISCRIMINATED:
            self.low = self.high - 1
        elif outcome != Outcome.FOUND:
            self.low = timespan


class GuidedSearch:
    """Passes of the binary search, each of which ends when its bracket closes.

    A sampler's empty query only steers the pass that it belongs to. Later passes ask again just
    below the best makespan, and harder after each one that brought nothing.
    """

    def __init__(self, run: Run, oracle: Oracle) -> None:
        self.run = run
        self.oracle = oracle
        self.prior = run.options.guidance.prior or Prior.default(run.instance)
        limit = run.options.guidance.max_timespan
        self.allowed = _checks.MAX_TIME if limit is None else limit
        self.cap = self.allowed
        self.retries = 0
        self._preface = {"prior": {"mean": self.prior.mean, "sigma": self.prior.sigma}}

    @property
    def has_outgrown_sampler(self) -> bool:
        """Whether the model that would improve on the best schedule is too large to ask."""
        return self.cap < min(self.run.upper_bound - 1, self.allowed)

    def make_pass(self) -> None:
        run = self.run
        before = run.upper_bound
        bracket = Bracket(run.lower_bound - 1, before, self.cap)
        if self.oracle.is_repeating:
            bracket.low = max(bracket.low, bracket.top - 1)
        while bracket.is_open and not run.is_over:
            timespan = bracket.next_timespan(self.prior, run.options.model.discrimination)
            outcome = query(run, self.oracle, timespan, self.retries, self._preface)
            bracket.narrow(timespan, outcome, run.upper_bound)
            bracket.low = max(bracket.low, run.lower_bound - 1)
            self._preface = {}
        self.cap, self.oracle.is_repeating = bracket.cap, True
        self.retries += run.upper_bound == before


def query(
    run: Run, oracle: Oracle, timespan: int, retries: int, preface: dict[str, Any] | None = None
) -> Outcome:
    """Ask about one timespan, and record the answer."""
    answer = oracle.ask(timespan, retries)
    if answer.outcome == Outcome.REFUTED:
        run.prove(answer.component, timespan + 1)
    details = {**(preface or {}), **answer.details}
    run.record("query", answer.component, answer.outcome.value, timespan=timespan, details=details)
    return answer.outcome


def count_queries(
    optimum: int, lower_bound: int, upper_bound: int, prior: Prior | None, discrimination: int = 0
) -> int:
    """The queries that a perfect sampler needs; without a prior, by plain bisection.

    As in the paper, a valid schedule is taken to be the longest that its energy allows.
    """
    optimum = _checks.integer("optimum", optimum, _checks.integer("lower_bound", lower_bound))
    bracket = Bracket(lower_bound - 1, _checks.integer("upper_bound", upper_bound, optimum))
    discrimination = _checks.integer("discrimination", discrimination)
    queries = 0
    while bracket.is_open:
        timespan = bracket.next_timespan(prior, discrimination)
        if timespan < optimum:
            bracket.narrow(timespan, Outcome.EMPTY, bracket.high)
        elif timespan - discrimination < optimum:
            bracket.narrow(timespan, Outcome.DISCRIMINATED, optimum)
        else:
            bracket.narrow(timespan, Outcome.FOUND, timespan - discrimination)
        queries += 1
    return queries
