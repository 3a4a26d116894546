"""Domain walls beside one-hot on the simulated Zephyr Z12.

Each QUBO is that of a square shop with durations 1..5, shaved by ICP at its optimum.
"largest" goes on to shops for which no embedding is found in the time given.
"""

import argparse
from statistics import median

import jspqa
from benches.common import header, row
from jspqa.qubo.weights import ENCODINGS
from jspqa.study import Family

SEED, READS = 20270106, 200


def models(size: int, count: int, encoding: str, seed: int = 0) -> list[jspqa.Qubo]:
    shops = Family(size, size, min_duration=1, max_duration=5).instances(count, seed=seed)
    return [jspqa.build_qubo(s, jspqa.solve(s).makespan, encoding=encoding) for s in shops]


def embedded(qubo: jspqa.Qubo, device: jspqa.SimulatedDevice, seconds: float) -> dict | None:
    try:
        return jspqa.hardware.embed(qubo.to_bqm(), device, seed=0, time_limit=seconds)
    except jspqa.EmbeddingError:
        return None


def qubits(chains: dict) -> int:
    return sum(map(len, chains.values()))


def valid_reads(qubo: jspqa.Qubo, device: jspqa.SimulatedDevice, chains: dict) -> int:
    """Straight from the vote, on one copy."""
    options = {"embedding": chains, "num_reads": READS, "copies": 1, "descent": False, "seed": 0}
    options["threads"] = 1
    return qubo.best_schedule(jspqa.HardwareSampler(device).sample(qubo.to_bqm(), **options))[1]


def compare(device: jspqa.SimulatedDevice, count: int, seconds: float) -> None:
    """Sums over the shops that embed in both encodings. A shop is solved by one valid read."""
    titles = ["variables", "couplers", "qubits", "ratio", "longest chain", "valid reads"]
    header(["shops", "encoding", "embedded", *titles, "solved of all"])
    for size in (4, 5):
        runs = {
            name: [
                (qubo, embedded(qubo, device, seconds)) for qubo in models(size, count, name, SEED)
            ]
            for name in ENCODINGS
        }
        both = [n for n in range(count) if all(own[n][1] for own in runs.values())]
        usual = sum(qubits(runs[ENCODINGS[0]][n][1]) for n in both)
        for name, own in runs.items():
            pairs = [own[n] for n in both]
            used = sum(qubits(chains) for _, chains in pairs)
            every = [valid_reads(qubo, device, chains) if chains else 0 for qubo, chains in own]
            valid = [every[n] for n in both]
            row(
                *(f"{size}×{size}", name, f"{sum(c is not None for _, c in own)} of {count}"),
                sum(qubo.num_variables for qubo, _ in pairs),
                sum(qubo.num_couplers for qubo, _ in pairs),
                *(used, f"{used / usual:.2f}"),
                max(len(chain) for _, chains in pairs for chain in chains.values()),
                *(
                    f"{sum(valid)} of {READS * len(pairs)}",
                    f"{sum(map(bool, every))} of {count}",
                ),
            )


def largest(device: jspqa.SimulatedDevice, count: int, seconds: float) -> None:
    header(["encoding", "shops", "median variables", "embedded", "most variables", "its qubits"])
    for name in ENCODINGS:
        for size in (5, 6, 7):
            qubos = models(size, count, name)
            tried = [(qubo.num_variables, embedded(qubo, device, seconds)) for qubo in qubos]
            fits = [(variables, qubits(chains)) for variables, chains in tried if chains]
            typical = median(variables for variables, _ in tried)
            row(
                name, f"{size}×{size}", typical, f"{len(fits)} of {count}", *max(fits, default="––")
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["compare", "largest"])
    parser.add_argument("--count", type=int, default=10)
    parser.add_argument("--seconds", type=float, default=30, help="for each embedding")
    arguments = parser.parse_args()
    measure = {"compare": compare, "largest": largest}[arguments.table]
    measure(jspqa.SimulatedDevice("zephyr", seed=0), arguments.count, arguments.seconds)
