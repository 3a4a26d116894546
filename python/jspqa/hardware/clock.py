"""Time limits on the wall clock, and budgets of a device's time."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from jspqa import _checks
from jspqa.errors import BudgetError

# An estimate is charged times this. More wastes the end of a budget, and less may overrun it.
_MARGIN = 1.1
_SPENDING = threading.Lock()  # One for all budgets, which can then be pickled.


class Deadline:
    """A moment `seconds` from now; never, for None."""

    def __init__(self, seconds: float | None) -> None:
        never = seconds is None or seconds == math.inf
        self.seconds = math.inf if never else _checks.number("time_limit", seconds)
        self._start = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        return max(self.seconds - self.elapsed, 0.0)

    @property
    def overdue(self) -> float:
        """The seconds by which it has passed; negative before."""
        return self.elapsed - self.seconds

    def share(self, fraction: float) -> "Deadline":
        """The moment at which `fraction` of the time now left has passed."""
        return Deadline(self.left * fraction)


_OUTER: ContextVar[Deadline] = ContextVar("deadline")


@contextmanager
def ending_by(deadline: Deadline) -> Iterator[None]:
    """Bind the samplers that are called within, though composites pass no time limit on."""
    earlier = _OUTER.set(deadline)
    try:
        yield
    finally:
        _OUTER.reset(earlier)


def deadline_within(seconds: float | None) -> Deadline:
    """The moment `seconds` from now, unless a caller is `ending_by` an earlier one."""
    own, outer = Deadline(seconds), _OUTER.get(None)
    return own if outer is None or own.seconds <= outer.left else Deadline(outer.left)


class Budget:
    """Seconds of a device's time, reserved before each request and settled after it.

    An estimate is not a promise, so each is held with a margin, which grows if a bill passes it.
    A request that never reports its cost stays charged at what was reserved.
    """

    def __init__(self, seconds: float | None) -> None:
        self.seconds = math.inf if seconds is None else _checks.number("qpu_budget", seconds)
        self.spent = 0.0
        self._margin = _MARGIN

    @property
    def affordable(self) -> float:
        """The largest estimate that can be reserved."""
        return (self.seconds - self.spent) / self._margin

    def reserve(self, estimate: float) -> float:
        """Charge an estimate with its margin, and return that charge."""
        with _SPENDING:
            reserved = estimate * self._margin
            if estimate > self.affordable:
                raise BudgetError(
                    f"the QPU budget of {self.seconds:g} s has "
                    f"{max(self.seconds - self.spent, 0):.3g} s left, "
                    f"and the smallest request needs {reserved:.3g} s"
                )
            self.spent += reserved
            return reserved

    def settle(self, estimate: float, reserved: float, billed: float) -> None:
        """Replace what was reserved for an estimate with the bill."""
        with _SPENDING:
            self.spent += billed - reserved
            if billed > estimate * self._margin:
                self._margin = _MARGIN * billed / estimate
