"""The makespan after 10 s on 2 threads, on instances too hard to close, beside CP-SAT.

"auto" is the median of three seeds, and CP-SAT one run.
"""

from statistics import mean

import jspqa
from benches import cp_sat
from benches.common import gap, header, known_bounds, load, row

INSTANCES = [
    *("abz7", "yn1", "swv06", "swv11", "ta11", "ta21"),
    *("ta31", "ta41", "ta51", "ta71", "dmu41", "dmu71"),
]
SECONDS = 10


def main() -> None:
    header(["instance", "best known", "auto", "gap", "lower bound", "CP-SAT", "gap"])
    own_gaps, peer_gaps = [], []
    for name in INSTANCES:
        runs = [jspqa.solve(load(name), time_limit=SECONDS, seed=s, threads=2) for s in range(3)]
        result = sorted(runs, key=lambda run: run.makespan or 0)[1]
        peer = cp_sat.best_makespan(load(name), SECONDS)
        assert result.makespan is not None
        own_gaps.append(gap(name, result.makespan))
        if peer is not None:
            peer_gaps.append(gap(name, peer))
        own = result.makespan, f"{own_gaps[-1]:.2f}%", result.lower_bound
        row(name, known_bounds()[name][1], *own, peer, f"{peer_gaps[-1]:.2f}%" if peer else "")
    row("mean", "", "", f"{mean(own_gaps):.2f}%", "", "", f"{mean(peer_gaps):.2f}%")


if __name__ == "__main__":
    main()
