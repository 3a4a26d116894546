from jspqa._arrays import Ints

from .shop import Shop

class Annealed:
    starts: Ints | None
    sweeps: int
    interrupted: bool

def anneal_jobs(
    shop: Shop,
    earliest: Ints,
    latest: Ints,
    *,
    start: Ints | None = None,
    time_limit: float | None = None,
    sweeps: int | None = None,
    seed: int = 0,
    threads: int = 1,
    without: list[str] = ...,
) -> Annealed:
    """Anneal start times inside the windows until they form a valid schedule.

    `start` is a state to begin from, such as the schedule of the last timespan. `starts` is the
    shortest valid schedule met, which lies outside the windows where the query failed.
    `without` switches ingredients off, for ablation.
    """
