"""Which encoding `solve` should give each kind of sampler. The devices are simulated.

"whole" puts one query to a sampler at each shop's optimum, and counts the valid reads.
"pieces" solves shops that are past the sampler's capacity, with an equal number of queries and
pieces in each encoding, or with equal --seconds. It gives the mean cost, beside that of "auto".
"""

import argparse
from collections.abc import Callable
from statistics import mean
from typing import Any

from dwave import samplers

import jspqa
from benches.common import data_folder, header, row
from benches.shops import order_book
from jspqa.qubo.weights import ENCODINGS
from jspqa.study import Family

SEED = 20270102
SAMPLERS: dict[str, Callable[[], dict[str, Any]]] = {
    "generic": lambda: {"sampler": "generic"},
    "dwave-samplers": lambda: {"sampler": samplers.SimulatedAnnealingSampler()},
    "openjij": lambda: {"sampler": _openjij()},
    "descent": lambda: {"sampler": samplers.SteepestDescentSolver()},
    "tabu": lambda: {"sampler": samplers.TabuSampler(), "sampler_options": _ONE_TABU_SEARCH},
    "pegasus": lambda: {"sampler": "pegasus", "sampler_options": {"stop_early": False}},
    "ocean-embedding": lambda: {"sampler": _embedding_composite()},
}
_ONE_TABU_SEARCH = {"timeout": None, "num_restarts": 0, "num_reads": 4, "lower_bound_z": 50_000}


def _openjij() -> Any:
    import openjij

    return openjij.SASampler()


def _embedding_composite() -> Any:
    from dwave.system import EmbeddingComposite

    device = jspqa.SimulatedDevice("pegasus", 8, seed=0)
    return EmbeddingComposite(device, embedding_parameters={"random_seed": 0, "tries": 1})


def whole(names: list[str], count: int) -> None:
    header(["sampler", "shops", *(f"{e}: {t}" for e in ENCODINGS for t in ("valid", "solved"))])
    for name in names:
        is_device = name in ("pegasus", "ocean-embedding")
        for size, longest in ((4, 2), (4, 3), (5, 2)) if is_device else ((5, 3), (6, 5)):
            shops = Family(size, size, min_duration=1, max_duration=longest).instances(
                count, seed=SEED
            )
            cases = [(shop, jspqa.solve(shop, threads=1).makespan) for shop in shops]
            cells = []
            for encoding in ENCODINGS:
                queries = [_query(*case, name, encoding) for case in cases]
                valid = [details.get("valid_reads", 0) for details in queries]
                reads = sum(details.get("reads", 0) for details in queries)
                cells += [f"{sum(valid)} of {reads}", f"{sum(map(bool, valid))} of {count}"]
            row(name, f"{size}×{size}, 1..{longest}", *cells)


def _query(shop: jspqa.Instance, timespan: int, name: str, encoding: str) -> Any:
    limits = {"work_limit": 1, "time_limit": None, "threads": 1}
    result = jspqa.decide(shop, timespan, encoding=encoding, **limits, **SAMPLERS[name]())
    return next(event.details for event in result.history if event.kind == "query")


def pieces(names: list[str], count: int, seconds: float | None) -> None:
    flexible = data_folder() / "flexible"
    kinds = {
        "8×8, 1..99": Family(8, 8, min_duration=1, max_duration=99).instances(count, seed=SEED),
        "mk01 to mk05": [jspqa.read(path) for path in sorted(flexible.glob("mk0[1-5].fjs"))],
        "20 orders": [order_book(20, 1, SEED + index) for index in range(count)],
    }
    limits = {"time_limit": seconds, "work_limit": None if seconds else 100, "threads": 1}
    header(["sampler", "shops", '"auto"', "dispatching", *ENCODINGS])
    for kind, shops in kinds.items():
        best = [jspqa.solve(shop, time_limit=None, work_limit=20_000, threads=1) for shop in shops]
        first = (min(e.cost for e in r.history if e.component == "dispatch") for r in best)
        known = [f"{mean(costs):.0f}" for costs in ([r.cost for r in best], first)]
        for name in names:
            costs = (
                mean(jspqa.solve(s, encoding=e, **limits, **SAMPLERS[name]()).cost for s in shops)
                for e in ENCODINGS
            )
            row(name, kind, *known, *(f"{cost:.0f}" for cost in costs))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["whole", "pieces"])
    parser.add_argument("samplers", nargs="*", default=list(SAMPLERS))
    parser.add_argument("--count", type=int, default=10, help="shops of each kind")
    parser.add_argument("--seconds", type=float, help="for each solve in pieces")
    arguments = parser.parse_args()
    if arguments.table == "whole":
        whole(arguments.samplers, arguments.count)
    else:
        pieces(arguments.samplers, arguments.count, arguments.seconds)
