from collections.abc import Callable

from jspqa._arrays import Ints

from .ledger import Ledger

def anneal_jobs(
    ledger: Ledger,
    windows: tuple[Ints, Ints] | None,
    *,
    goal: int | None,
    time_limit: float | None,
    is_timed: bool,
    sweeps: int | None,
    seed: int,
    threads: int,
    without: list[str],
    poll: Callable[[], bool],
) -> tuple[int, bool]:
    """Anneal from the ledger's best schedule, and offer it any better one.

    `windows` of starts are for the makespan of a classic shop. A schedule within `goal` ends it.
    It cools over its sweeps or, if `is_timed`, its time limit. `without` switches ingredients off,
    for ablation. Returns the sweeps that were made, and whether Ctrl-C ended them.
    """
