"""Replanning after a breakdown, with the default price of a disturbance and with none.

The shop is planned, and its busiest machine is then down for the whole of the second day. Each run
has 10 s on 2 threads. Times are minutes.
"""

import argparse
import dataclasses
from statistics import fmean

import numpy as np

import jspqa
from benches.common import data_folder, header, row
from jspqa.model.schedule import timetable

DAY = 1440
LIMITS = {"time_limit": 10, "threads": 2}


def broken_down(plan: jspqa.Schedule) -> jspqa.Instance:
    shop, times = plan.instance, timetable(plan)
    busiest = shop.machine_names[np.bincount(times.machines, times.durations).argmax()]
    machines = {name: shop.machine(name) for name in shop.machine_names}
    off = [*machines[busiest].off, (DAY, 2 * DAY)]
    machines[busiest] = dataclasses.replace(machines[busiest], off=off)
    return jspqa.Instance({name: shop.job(name) for name in shop.job_names}, machines=machines)


def main(book: str, seeds: int) -> None:
    old = jspqa.solve(jspqa.read(data_folder() / "general" / f"{book}.json"), **LIMITS).schedule
    today = broken_down(old)
    header(["move cost", "mean tardiness", "worst", "disturbed, mean", "worst"])
    for cost in (0, None):
        runs = [
            jspqa.replan(today, old, DAY, move_cost=cost, seed=s, **LIMITS) for s in range(seeds)
        ]
        costs, shares = (
            [r.cost for r in runs],
            [len(r.disturbed) / today.num_operations for r in runs],
        )
        figures = f"{fmean(costs):.0f}", max(costs), f"{fmean(shares):.1%}", f"{max(shares):.1%}"
        row("default" if cost is None else cost, *figures)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--book", default="works_200_1")
    parser.add_argument("--seeds", type=int, default=10)
    main(**vars(parser.parse_args()))
