"""Fields that follow the couplers, beside the paper's even ones, on the simulated Pegasus P16.

The shops are fresh ones of the paper's families, at their optima, whose one-hot model has from 20
variables to the device's capacity. Each model is embedded once, and sampled under each setting.
"""

import argparse
from statistics import median
from typing import Any

import jspqa
from benches.common import header, row
from benches.hardware_families import FAMILIES

SEED, READS = 20270105, 200
MODELS: dict[str, dict[str, Any]] = {
    "one-hot": {},
    "one-hot, graded": {"penalty": "graded"},
    "one-hot, reward": {"formulation": "reward"},
    "one-hot, flow time": {"objective": "flow-time"},
    "domain-wall": {"encoding": "domain-wall"},
    "domain-wall, flow time": {"encoding": "domain-wall", "objective": "flow-time"},
}


def main(count: int, dynamics: str, names: list[str]) -> None:
    sampler = jspqa.HardwareSampler(jspqa.SimulatedDevice("pegasus", dynamics=dynamics))
    shops = [shop for family in FAMILIES for shop in family.instances(count, seed=SEED)]
    cases = [(shop, jspqa.solve(shop, threads=1).makespan) for shop in shops]
    cases = [case for case in cases if 20 <= jspqa.qubo.qubo_size(*case)[0] <= sampler.capacity]
    print(f"{len(cases)} shops, and {READS * len(cases):,} reads for each figure")
    titles = ["even", "couplers", "default", "default ÷ even", "median of that"]
    header(["model", "qubits", *titles, "solved: even", "solved: default"])
    for name in names:
        qubos = [jspqa.build_qubo(*case, **MODELS[name]) for case in cases]
        qubits, even, couplers, usual = zip(*(measure(sampler, q) for q in qubos), strict=True)
        ratio = median((new + 0.5) / (old + 0.5) for new, old in zip(usual, even, strict=True))
        row(
            *(name, *(f"{sum(column):,}" for column in (qubits, even, couplers, usual))),
            *(f"{sum(usual) / sum(even):.2f}", f"{ratio:.2f}"),
            *(sum(map(bool, column)) for column in (even, usual)),
        )


def measure(sampler: jspqa.HardwareSampler, qubo: jspqa.Qubo) -> tuple[int, ...]:
    """The qubits, and the valid reads with even fields, with the couplers' and by default."""
    bqm = qubo.to_bqm()
    chains = jspqa.hardware.embed(bqm, sampler.child, seed=0, tries=1)
    options = {"embedding": chains, "num_reads": READS, "seed": 0, "threads": 1}
    valid = {
        fields: qubo.best_schedule(sampler.sample(bqm, fields=fields, **options))[1]
        for fields in ("even", "couplers")
    }
    usual = sampler.sample(bqm, dry_run=True, **options).info["hardware"]["fields"]
    return sum(map(len, chains.values())), *valid.values(), valid[usual]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(MODELS))
    parser.add_argument("--count", type=int, default=5, help="shops of each family")
    parser.add_argument("--dynamics", default="thermal")
    arguments = parser.parse_args()
    main(arguments.count, arguments.dynamics, arguments.models)
