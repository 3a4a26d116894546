"""`jspqa info`."""

import time
from decimal import Decimal
from typing import Any

import click

from jspqa import _checks, _native
from jspqa.cli.inputs import TIME, Source, dispatch_makespan, reads_instance, ticks
from jspqa.cli.outputs import json_option, print_json
from jspqa.cli.terminal import say, table
from jspqa.model import Instance
from jspqa.model.windows import PRUNINGS, flat_windows
from jspqa.qubo import qubo_size


@click.command(short_help="Show an instance's size, its bounds and the size of its QUBO.")
@reads_instance
@click.option("--timespan", type=TIME, help="The timespan of the QUBO.  [default: the upper bound]")
@click.option(
    "--time-limit",
    type=float,
    default=2,
    show_default=True,
    metavar="SECONDS",
    help="The most time for each step of shaving.",
)
@json_option
def info(source: Source, timespan: Decimal | None, time_limit: float, as_json: bool) -> None:
    """Show the size of the instance in FILE, quick bounds on its makespan, and the size of its
    QUBO at each level of pruning.

    \b
    Examples:
      jspqa info orders.xlsx
      jspqa info ft06.txt --timespan 55
    """
    _checks.number("--time-limit", time_limit, positive=True)
    shop = source.read()
    upper = dispatch_makespan(shop)
    simple = max(shop.job_bound, shop.machine_bound)
    shaved = max(simple, _native.shaving_bound(shop._shop, "icp", upper, time_limit))
    horizon = upper if timespan is None else ticks(shop, timespan)
    times = {
        "shortest_duration": int(shop._durations.min()),
        "longest_duration": int(shop._durations.max()),
        "total_work": shop.total_work,
        "job_bound": shop.job_bound,
        "machine_bound": shop.machine_bound,
        "lower_bound": shaved,
        "upper_bound": upper,
        "timespan": horizon,
    }
    facts = {
        "name": shop.name,
        "jobs": shop.num_jobs,
        "machines": shop.num_machines,
        "operations": shop.num_operations,
        **{name: shop.user_time(value) for name, value in times.items()},
        "qubo": _qubo_sizes(shop, horizon, time_limit),
    }
    if as_json:
        print_json(facts)
    else:
        say(_describe(facts))


def _qubo_sizes(shop: Instance, timespan: int, time_limit: float) -> dict[str, dict[str, Any]]:
    """The size at each level of pruning, up to the first that takes too long."""
    sizes = {}
    for pruning in PRUNINGS:
        deadline = time.monotonic() + time_limit
        flat_windows(shop, timespan, pruning, time_limit)  # A trial, since counting has no limit.
        if time.monotonic() >= deadline:
            break
        size = qubo_size(shop, timespan, pruning)
        variables, couplers = size or (0, 0)
        sizes[pruning] = {"refuted": size is None, "variables": variables, "couplers": couplers}
    return sizes


def _describe(facts: dict[str, Any]) -> str:
    rows = []
    for pruning in PRUNINGS:
        size = facts["qubo"].get(pruning)
        if size is None:
            rows.append([pruning, "", "", "not counted within --time-limit"])
        elif size["refuted"]:
            rows.append([pruning, "", "", "proves that no schedule is this short"])
        else:
            rows.append([pruning, f"{size['variables']:,}", f"{size['couplers']:,}", ""])
    return (
        "jobs             {jobs}\n"
        "machines         {machines}\n"
        "operations       {operations}\n"
        "durations        {shortest_duration} to {longest_duration}, {total_work} in all\n"
        "longest job      {job_bound}\n"
        "busiest machine  {machine_bound}\n"
        "lower bound      {lower_bound} (by shaving)\n"
        "upper bound      {upper_bound} (by dispatching)\n\n"
        "QUBO at timespan {timespan}:\n"
    ).format_map(facts) + table(["pruning", "variables", "couplers", ""], rows, left=(0, 3))
