"""Variables and qubits by pruning level and topology, beside the paper's example.

Method: the paper embeds a 5×5 instance at T=7 with 72 variables in 257 qubits of a Chimera C8. Its
instance is not published, so this takes the first random unit-duration 5×5 instances whose optimum
is 7, and embeds their QUBOs at T=7 with the default settings on the working graphs of the simulated
devices. Each cell is the median over the instances, with the longest chain in brackets.
"""

import argparse
from itertools import count, islice
from statistics import median_low

import jspqa
from benches.common import header, row
from jspqa.hardware import embed
from jspqa.study import Family
from tests.truth import cp_sat_optimum

TIMESPAN = 7


def qubits(qubos: list[jspqa.Qubo], device: jspqa.SimulatedDevice, time_limit: float) -> str:
    lengths = []
    for qubo in qubos:
        try:
            chains = embed(qubo.to_bqm(), device, time_limit=time_limit, seed=0)
        except jspqa.EmbeddingError:
            continue
        lengths.append([len(chain) for chain in chains.values()] or [0])
    if not lengths:
        return "none found"
    failures = f", {len(lengths)} of {len(qubos)} found" if len(lengths) < len(qubos) else ""
    return f"{median_low(map(sum, lengths))} ({median_low(map(max, lengths))}){failures}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=3, help="instances")
    parser.add_argument("--time-limit", type=float, default=20, help="seconds for each embedding")
    arguments = parser.parse_args()
    candidates = map(Family(5, 5).instance, count())
    shops = list(islice((s for s in candidates if cp_sat_optimum(s) == TIMESPAN), arguments.count))
    devices = [jspqa.SimulatedDevice(name) for name in ("chimera", "pegasus", "zephyr")]
    header(["pruning", "variables", "couplers", "Chimera C8", "Pegasus P16", "Zephyr Z12"])
    row("the paper", 72, "", 257, "", "")
    for pruning in ("none", "simple", "icp", "probe"):
        qubos = [jspqa.build_qubo(shop, TIMESPAN, pruning) for shop in shops]
        row(
            pruning,
            median_low(qubo.num_variables for qubo in qubos),
            median_low(qubo.num_couplers for qubo in qubos),
            *(qubits(qubos, device, arguments.time_limit) for device in devices),
        )


if __name__ == "__main__":
    main()
