from jspqa._arrays import Ints

from .ledger import Ledger

def anneal_jobs(
    ledger: Ledger,
    earliest: Ints,
    latest: Ints,
    *,
    time_limit: float | None,
    sweeps: int | None,
    seed: int,
    threads: int,
    without: list[str],
) -> tuple[int, bool]:
    """Anneal start times inside the windows until they form a valid schedule.

    It begins from the ledger's best schedule, and offers it any shorter one, even outside the
    windows. `without` switches ingredients off, for ablation. Returns the sweeps that were made,
    and whether Ctrl-C ended them.
    """
