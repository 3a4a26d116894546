"""How often the whole solver reaches the optimum through the simulated Pegasus device.

Method: random instances of the paper's 16 families (N=M from 3 to 6, θ 0.5 and 1, durations 1..1
and 0..2) are solved with `sampler="pegasus"` from the total-work upper bound, so that no classical
heuristic supplies a schedule. CP-SAT gives the optimum. The table also says whether the best
schedule came from the device or from shaving, which can fix every start time.

With --sweep, each instance's QUBO at its optimum is instead sampled at several chain couplings.
The simulated device's default J_F for each kind of fields comes from that table.

With --copies, the QUBOs of the 3×3 to 5×5 families at their optima get 1,000 reads with the default
copies, and with one. Each has a fresh sampler, so its embedding is found anew.

The device is a classical simulation: nothing here says how a QPU would do.
"""

import argparse
import statistics
from itertools import product
from typing import Any

import jspqa
from benches.common import header, row
from jspqa.hardware import sweep_j_f
from jspqa.study import Family
from tests.truth import cp_sat_optimum

FAMILIES = [
    Family(size, size, theta=theta, min_duration=low, max_duration=high)
    for size, theta, (low, high) in product(range(3, 7), (0.5, 1), ((1, 1), (0, 2)))
]
J_F_VALUES = (0.6, 0.8, 1.0, 1.2, 1.4, 1.8, 2.0, 2.4, 3.0)


def solve_families(count: int, time_limit: float) -> None:
    header(["family", "optimum reached", "by the device", "most qubits", "mean seconds"])
    reached = 0
    for family in FAMILIES:
        shops = family.instances(count)
        results = [
            jspqa.solve(
                shop, sampler="pegasus", upper_bound="total-work", time_limit=time_limit, threads=1
            )
            for shop in shops
        ]
        hits = [result for result in results if result.makespan == cp_sat_optimum(result.instance)]
        reached += len(hits)
        row(
            family.name,
            f"{len(hits)} of {count}",
            sum("simulated" in (result.found_by or "") for result in hits),
            max(event.details.get("qubits", 0) for result in results for event in result.history),
            f"{statistics.mean(result.seconds for result in results):.2f}",
        )
    total = count * len(FAMILIES)
    row("all", f"{reached} of {total} ({reached / total:.1%})", "", "", "")


def sweep_families(count: int) -> None:
    device = jspqa.SimulatedDevice("pegasus")
    shops = [shop for family in FAMILIES for shop in family.instances(count)]
    cases, most = [(s, cp_sat_optimum(s)) for s in shops], jspqa.HardwareSampler(device).capacity
    cases = [case for case in cases if 20 <= jspqa.qubo.qubo_size(*case)[0] <= most]
    print(f"The median success rate of {len(cases)} models, and those with a valid read in 200")
    header(["encoding", "fields", *map(str, J_F_VALUES)])
    for encoding, fields in product(("one-hot", "domain-wall"), ("couplers", "even")):
        sampler = jspqa.HardwareSampler(device, fields=fields)
        qubos = (jspqa.build_qubo(*case, encoding=encoding) for case in cases)
        sweeps = [sweep_j_f(sampler, qubo, J_F_VALUES, num_reads=200, seed=0) for qubo in qubos]
        rates = ([each.success_rate for each in rows] for rows in zip(*sweeps, strict=True))
        row(encoding, fields, *(f"{statistics.median(r):.0%} ({sum(map(bool, r))})" for r in rates))


def compare_copies(count: int) -> None:
    device = jspqa.SimulatedDevice("pegasus")
    titles = ["family", "models", "qubits a copy", "copies", "valid reads a billed second"]
    header([*titles, "with one copy", "ratio", "embedding, s", "with one copy"])
    everything = []
    for family in (family for family in FAMILIES if family.jobs <= 5):
        qubos = (jspqa.build_qubo(s, cp_sat_optimum(s)) for s in family.instances(count))
        pairs = [[_report(device, q, n) for n in (None, 1)] for q in qubos if q.num_variables]
        everything += pairs
        _compare(family.name, pairs)
    _compare("all", everything)


def _report(device: jspqa.SimulatedDevice, qubo: jspqa.Qubo, copies: int | None) -> Any:
    sampler = jspqa.HardwareSampler(device, copies=copies, fields="even")
    options: dict[str, Any] = {"valid_below": qubo.valid_below, "stop_early": False, "seed": 0}
    return sampler.sample(qubo.to_bqm(), num_reads=1000, **options).info["hardware"]


def _compare(name: str, pairs: list[list[Any]]) -> None:
    """Valid reads and billed seconds are summed over the models; the rest are medians."""
    if pairs:
        many, one = sides = list(zip(*pairs, strict=True))
        rates = [sum(r["successes"] for r in s) / sum(r["qpu_seconds"] for r in s) for s in sides]
        sizes = (statistics.median_high(r[key] for r in many) for key in ("qubits", "copies"))
        seconds = (
            f"{statistics.median(r['embedding_seconds'] for r in s):.2f}" for s in (many, one)
        )
        ratio = f"{rates[0] / rates[1]:.1f}"
        row(name, len(pairs), *sizes, *(f"{rate:,.0f}" for rate in rates), ratio, *seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10, help="instances of each family")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each solve")
    parser.add_argument("--sweep", action="store_true", help="compare chain couplings")
    parser.add_argument("--copies", action="store_true", help="compare many copies with one")
    arguments = parser.parse_args()
    if arguments.copies:
        compare_copies(arguments.count)
    elif arguments.sweep:
        sweep_families(arguments.count)
    else:
        solve_families(arguments.count, arguments.time_limit)


if __name__ == "__main__":
    main()
