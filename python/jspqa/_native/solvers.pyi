from collections.abc import Callable

from jspqa._arrays import Ints

from .ledger import Ledger
from .shop import Shop

def tighten(
    shop: Shop, earliest: Ints, latest: Ints, pruning: str, time_limit: float | None = None
) -> tuple[Ints, Ints] | None:
    """Narrow windows of start times; None where they hold no schedule.

    At the time limit, returns what has been narrowed so far. Ctrl-C raises.
    """

def shaving_bound(shop: Shop, pruning: str, upper: int, time_limit: float | None = None) -> int:
    """A lower bound: one more than the largest timespan below `upper` seen to be refuted."""

def dispatch(shop: Shop) -> Ints:
    """The starts of the best schedule of a few priority rules. Deterministic, and quick."""

def optimise(
    ledger: Ledger,
    method: str,
    *,
    timespan: int | None,
    time_limit: float | None,
    work_limit: int | None,
    seed: int,
    threads: int,
    poll: Callable[[], bool],
) -> tuple[int, bool, list[int]]:
    """Let "auto", "brucker", "martin-shmoys" or "applegate-cook" work on a ledger.

    With a timespan, stops at the first schedule within it or once the lower bound passes it;
    "martin-shmoys" needs one. `poll` is called now and then, and returns True to stop. Returns the
    work that was done, whether Ctrl-C ended it, and the jobs in conflict if there is no schedule.
    """

def open_general(
    ledger: Ledger, timespan: int | None, dispatches: bool, time_limit: float | None
) -> bool:
    """Give the ledger a general shop's opening bounds and, if asked, the priority rules' schedules.
    Returns whether Ctrl-C ended it."""

def instruction_sets(allowed: int) -> list[str]:
    """This processor's vector instructions, from the portable ones to the widest. All later work
    keeps to the first `allowed`."""
