"""Metering the problems that reach the innermost sampler of a stack.

A composite may send several problems for one call, drop their bills, or wait for them with no
limit. So while a call goes down the stack, a `Meter` stands in for the innermost `sample`. It
charges each problem to the budget before it is sent, and hands up an answer that keeps to the
deadline. Whatever is given up, by the deadline, a failure or Ctrl-C, is cancelled.
"""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import dimod
from dimod.exceptions import BinaryQuadraticModelStructureError

from jspqa import _signals
from jspqa.errors import SamplerError
from jspqa.hardware import prices, remote
from jspqa.hardware.clock import Budget, Deadline
from jspqa.hardware.errand import Errand, Fate
from jspqa.hardware.stack import Stack

_LOG = logging.getLogger("jspqa")
_CANCELLED = "there was no answer in time, so the problem was cancelled"
_GIVEN_UP = ("CanceledFutureError", "GivenUpError")


class UnansweredError(SamplerError):
    """A problem was given up before its answer came."""


class NotSentError(SamplerError):
    """A dry run has learnt what it wanted to."""


@dataclass
class Problem:
    """One problem for the innermost sampler. `seconds` is its estimate, and then its bill."""

    qubits: int
    anneals: int
    seconds: float
    reserved: float = 0.0
    sampleset: Any = None
    is_settled: bool = False
    is_billed: bool = False
    # What the solver says of it: its `problem_id` and its `timing`.
    facts: dict[str, Any] = field(default_factory=dict)
    errand: Errand | None = None


class Meter:
    """The problems of one call of ours, which may go down the stack several times.

    Ctrl-C while it waits sets `interrupted`, and ends all waiting; the owner raises it again, once
    it has gathered what was paid for.
    """

    def __init__(
        self, stack: Stack, budget: Budget, deadline: Deadline, *, is_dry: bool = False
    ) -> None:
        self.problems: list[Problem] = []
        self.interrupted = False
        self._stack, self._budget, self._deadline, self._is_dry = stack, budget, deadline, is_dry
        self._has_given_up = False
        self._release_interrupts: _signals.Undo | None = None

    def __enter__(self) -> "Meter":
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.give_up()
        finally:
            if self._release_interrupts:
                self._release_interrupts()
            # Not a warning, which a filter could make an error that drops the other reads.
            for errand in self._lost:
                _LOG.warning("Leap may bill %s, whose answer did not come", errand)

    @property
    def _lost(self) -> list[Errand]:
        return [p.errand for p in self.problems if p.errand and p.errand.fate is Fate.OPEN]

    def account(self) -> dict[str, Any]:
        """For a report: the problems that are or may be billed, and every id that Leap gave."""
        lost = [{"problem_id": e.id, "label": e.label, "lost": True} for e in self._lost]
        return {
            "problems": [*(problem.facts for problem in self.problems if problem.facts), *lost],
            "problem_ids": [p.errand.id for p in self.problems if p.errand and p.errand.id],
        }

    @property
    def seconds(self) -> float:
        """What has been billed, or in a dry run what would be."""
        return sum(p.seconds for p in self.problems if p.is_billed or self._is_dry)

    def sample(self, bqm: Any, **keywords: Any) -> Any:
        """The outermost sampler's sample set, which may still be unresolved."""
        innermost = self._stack.innermost
        if len(self._stack.layers) == 1:
            return self.send(innermost.sample, bqm, **keywords)
        with diverted(innermost, self.send):
            return self._stack.layers[0].sample(bqm, **keywords)

    def _hold_interrupts(self) -> None:
        """Once something is paid for, a first Ctrl-C cannot strike between two steps of ours."""

        def take_note() -> None:
            self.interrupted = True

        if self._stack.is_paid and not (self._release_interrupts or self.interrupted):
            self._release_interrupts = _signals.hold_interrupt(take_note)

    def give_up(self) -> None:
        """Cancel what has not been answered. What is answered all the same can still be had."""
        if not self._has_given_up:
            self._has_given_up = True
            waiting = [p for p in self.problems if p.sampleset is not None and not p.is_settled]
            remote.cancel([problem.sampleset for problem in waiting])
            for problem in (problem for problem in waiting if problem.sampleset.done()):
                self._settle(problem)

    def send(self, sample: Callable[..., Any], bqm: Any, *values: Any, **keywords: Any) -> Any:
        """One problem, by way of the innermost sampler's own `sample`."""
        if self._has_given_up or self.interrupted:
            raise UnansweredError("the problem was not sent, since the time is up")
        innermost = self._stack.innermost
        if hasattr(innermost, "min_time_limit"):
            seconds = float(keywords.get("time_limit") or innermost.min_time_limit(bqm))
        else:
            seconds = prices.estimate(innermost, bqm.num_variables, keywords)
        problem = Problem(bqm.num_variables, int(keywords.get("num_reads", 1)), seconds)
        if self._is_dry:
            # AutoEmbeddingComposite tries a model as it is, and embeds it after this error.
            if isinstance(innermost, dimod.Structured) and not innermost.valid_bqm_graph(bqm):
                raise BinaryQuadraticModelStructureError("the model is not on the device's graph")
            self.problems.append(problem)
            raise NotSentError("this is a dry run")
        problem.reserved = self._budget.reserve(seconds)
        self.problems.append(problem)
        self._hold_interrupts()
        try:
            if self._stack.is_on_leap:
                # A composite may change its model before this one has to be sent again.
                self._dispatch(problem, partial(sample, bqm.copy(), *values), keywords)
            else:
                problem.sampleset = sample(bqm, *values, **keywords)
        except Exception:
            self.problems.pop()
            self._budget.settle(seconds, problem.reserved, 0)
            raise
        return dimod.SampleSet.from_future(problem.sampleset, lambda _: self._answer(problem))

    def _dispatch(
        self, problem: Problem, submit: Callable[..., Any], keywords: Mapping[str, Any]
    ) -> None:
        """What Ocean refuses at once is raised at once, as composites expect."""
        problem.errand = errand = Errand(self._stack.innermost, submit, keywords)
        problem.sampleset = dimod.SampleSet.from_future(errand)
        self._wait_until(errand.has_left.is_set)
        if errand.refusal and not self._has_given_up:
            raise errand.refusal

    def _wait_until(self, has_come: Callable[[], bool]) -> None:
        try:
            while not (has_come() or self._has_given_up):
                if self.interrupted or self._deadline.overdue > remote.GRACE_SECONDS:
                    self.give_up()
                else:
                    time.sleep(remote.POLL_SECONDS)
        except KeyboardInterrupt:
            self.interrupted = True
            self.give_up()

    def _answer(self, problem: Problem) -> Any:
        self._wait_until(problem.sampleset.done)
        if not problem.sampleset.done():
            raise UnansweredError(_CANCELLED)
        if error := self._settle(problem):
            if self._has_given_up and remote.is_of_kind(error, *_GIVEN_UP):
                raise UnansweredError(_CANCELLED)
            raise error
        return problem.sampleset

    def _settle(self, problem: Problem) -> Exception | None:
        """Replace a finished problem's charge with its bill. Returns its failure, if it failed.

        One that was refused costs nothing. One whose fate is not known stays charged.
        """
        was_settled, problem.is_settled = problem.is_settled, True
        try:
            info = problem.sampleset.info
        except Exception as error:
            if not was_settled and problem.errand and problem.errand.fate is Fate.FREE:
                self._budget.settle(problem.seconds, problem.reserved, 0)
            return error
        if not was_settled:
            microseconds = info.get("charge_time") or info.get("timing", {}).get("qpu_access_time")
            billed = float(microseconds) / 1e6 if microseconds else problem.seconds
            self._budget.settle(problem.seconds, problem.reserved, billed)
            problem.seconds, problem.is_billed = billed, True
            problem.facts = {key: info[key] for key in ("problem_id", "timing") if key in info}
        return None


_SENDERS: ContextVar[dict[int, Callable[..., Any]]] = ContextVar("senders")
_DIVERTING = threading.Lock()
_USERS: Counter[int] = Counter()
_OWN_METHODS: dict[int, Any] = {}


@contextmanager
def diverted(sampler: Any, send: Callable[..., Any]) -> Iterator[None]:
    """Have this thread's calls of `sampler.sample` go through `send`, and leave no trace after."""
    key = id(sampler)

    def dispatch(sample: Callable[..., Any], *values: Any, **keywords: Any) -> Any:
        sender = _SENDERS.get({}).get(key)
        return sender(sample, *values, **keywords) if sender else sample(*values, **keywords)

    with _DIVERTING:
        if not _USERS[key]:
            _OWN_METHODS[key] = vars(sampler).get("sample")
            sampler.sample = partial(dispatch, sampler.sample)
        _USERS[key] += 1
    earlier = _SENDERS.set({**_SENDERS.get({}), key: send})
    try:
        yield
    finally:
        _SENDERS.reset(earlier)
        with _DIVERTING:
            _USERS[key] -= 1
            if not _USERS[key]:
                del _USERS[key], sampler.sample
                if own := _OWN_METHODS.pop(key):
                    sampler.sample = own
