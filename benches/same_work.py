"""Costs and times on this build beside another, for telling whether a change has lost anything.

The other build is given by the Python that it is installed for. `work` gives each case a fixed
work limit on one thread, so its costs repeat on any machine. `idle` gives classic shops a rule
that never binds, for 10 s on 2 threads. Each solve has a fresh process.
"""

import argparse
import json
import subprocess
import sys
from statistics import fmean
from typing import Any

from benches.common import data_folder, header, row

SOLVE = """
import json, sys, time, dataclasses, jspqa
path, options = sys.argv[1], json.loads(sys.argv[2])
shop, idle = jspqa.read(path), options.pop("idle", None)
if idle:
    far, jobs = 10 * shop.total_work, [shop.job(name) for name in shop.job_names]
    machine = {
        "a break after the end": jspqa.Machine(off=[(far, far + 1)]),
        "a changeover of 0": jspqa.Machine(changeovers={("a", "b"): 0, ("a", "c"): 1}),
    }.get(idle, jspqa.Machine())
    if idle == "a far deadline":
        jobs[0] = dataclasses.replace(jobs[0], deadline=far)
    shop = jspqa.Instance(jobs, machines=dict.fromkeys(shop.machine_names, machine))
if options.pop("breakdown", False):
    old = jspqa.solve(shop, time_limit=0).schedule
    machines = {name: shop.machine(name) for name in shop.machine_names}
    name, own = next(iter(machines.items()))
    machines[name] = dataclasses.replace(own, off=[*own.off, (1440, 2880)])
    shop = jspqa.Instance({job: shop.job(job) for job in shop.job_names}, machines=machines)
    result = jspqa.replan(shop, old, 1440, **options)
else:
    result = jspqa.solve(shop, **options)
print(json.dumps([float(result.cost), result.seconds]))
"""
ANNEAL = {"method": "anneal"}
# A file of the data folder, its work limit, and further options.
CASES: list[tuple[str, int, dict[str, Any]]] = [
    ("instances/ft10.txt", 10**7, {}),
    ("instances/ta21.txt", 400_000, {}),
    ("instances/ta41.txt", 300_000, {}),
    ("instances/ta21.txt", 20_000, ANNEAL),
    ("flexible/mk10.fjs", 200_000, {}),
    ("flexible/abz7_rdata.fjs", 200_000, {}),
    ("assembly/DAFJS13.txt", 200_000, {}),
    ("general/works_15_1.json", 500_000, {}),
    ("general/works_50_1.json", 1_000_000, {}),
    ("general/works_50_1.json", 2_000, ANNEAL),
    ("general/works_200_1.json", 400_000, {}),
    ("general/works_200_1.json", 400_000, {"objective": "late-jobs"}),
    ("general/works_200_1.json", 400_000, {"objective": "flow-time"}),
    ("general/works_200_1.json", 400_000, {"objective": "makespan"}),
    ("general/works_200_1.json", 400_000, {"breakdown": True}),
    ("general/works_1000_1.json", 400_000, {}),
    ("general/works_1000_1.json", 400_000, {"objective": "makespan"}),
]
IDLE_RULES = (None, "a far deadline", "a break after the end", "a changeover of 0")


def means(python: str, name: str, seeds: int, **options: Any) -> list[float]:
    """The cost and the seconds."""
    command = [python, "-c", SOLVE, str(data_folder() / name)]
    texts = (json.dumps({"seed": seed, **options}) for seed in range(seeds))
    runs = [json.loads(subprocess.check_output([*command, text])) for text in texts]
    return [fmean(column) for column in zip(*runs, strict=True)]


def work(other: str, seeds: int) -> None:
    header(["shop", "work limit", "cost", "the other's", "seconds", "the other's"])
    for name, limit, options in CASES:
        fixed = {"work_limit": limit, "time_limit": None, "threads": 1, **options}
        own, theirs = (means(python, name, seeds, **fixed) for python in (sys.executable, other))
        words = [key if value is True else value for key, value in options.items()]
        title = ", ".join([name.split("/")[1].split(".")[0], *words])
        row(
            title,
            f"{limit:,}",
            *(f"{n:.0f}" for n in (own[0], theirs[0])),
            *(f"{n:.2f}" for n in (own[1], theirs[1])),
        )


def idle(other: str, seeds: int) -> None:
    header(["shop", "rule", "makespan", "above the plain shop", "the other's makespan"])
    for name in ("ta21", "ta41"):
        plain = None
        for rule in IDLE_RULES:
            options = {"time_limit": 10, "threads": 2, "idle": rule}
            own = means(sys.executable, f"instances/{name}.txt", seeds, **options)[0]
            theirs = means(other, f"instances/{name}.txt", 1, **options)[0]
            plain = plain or own
            row(name, rule or "none", f"{own:.0f}", f"{own / plain - 1:+.1%}", f"{theirs:.0f}")


if __name__ == "__main__":
    parts = {"work": work, "idle": idle}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("python", help="the Python of the other build")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    parts[arguments.part](arguments.python, arguments.seeds)
