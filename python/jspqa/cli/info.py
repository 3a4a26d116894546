"""`jspqa info`."""

import time
from decimal import Decimal
from typing import Any

import click

from jspqa import _checks, _native
from jspqa._text import listed, printable
from jspqa.cli.inputs import (
    TIME,
    Source,
    dispatch_makespan,
    given,
    objective_option,
    reads_instance_for_model,
    refuse,
    ticks,
)
from jspqa.cli.outputs import json_option, print_json
from jspqa.cli.terminal import say, table
from jspqa.errors import ModelTooLargeError
from jspqa.formats.objects import stored_cost
from jspqa.formats.report import time_members
from jspqa.model import Instance
from jspqa.model.clock import SHOWN_DECIMALS
from jspqa.model.costs import MAKESPAN, checked_objective
from jspqa.model.duties import held_resources
from jspqa.model.instance import (
    clock,
    constraints,
    has_due_dates,
    native,
    rules,
    shortest_durations,
)
from jspqa.model.supplies import has_supplies
from jspqa.model.windows import PRUNINGS, flat_windows
from jspqa.qubo.build import count
from jspqa.search import solve

MOST_NAMED = 8
_CLASSIC_BOUNDS = (
    "lower bound      {lower_bound} (by shaving)\nupper bound      {upper_bound} (by dispatching)"
)


@click.command(short_help="Show an instance's size, its bounds and the size of its QUBO.")
@reads_instance_for_model
@objective_option
@click.option("--timespan", type=TIME, help="The timespan of the QUBO.  [default: the upper bound]")
@click.option(
    "--time-limit",
    type=float,
    default=2,
    show_default=True,
    metavar="SECONDS",
    help="The most time for each step of shaving, and for each count.",
)
@json_option
def info(
    source: Source,
    objective: str | None,
    encoding: str | None,
    timespan: Decimal | None,
    time_limit: float,
    as_json: bool,
) -> None:
    """Show the size and the rules of the instance in FILE, and quick bounds on its cost. For the
    makespan of a classic shop, or with --timespan, also the size of its QUBO by level of pruning.

    \b
    Examples:
      jspqa info orders.xlsx
      jspqa info orders.json --objective makespan
      jspqa info ft06.txt --timespan 55
    """
    _checks.number("--time-limit", time_limit, positive=True)
    shop = source.read()
    objective = checked_objective(shop, objective)
    durations = shortest_durations(shop)
    times = {
        "shortest_duration": int(durations.min()),
        "longest_duration": int(durations.max()),
        "total_work": shop.total_work,
        "job_bound": shop.job_bound,
        "machine_bound": shop.machine_bound,
    }
    facts: dict[str, Any] = {
        "name": shop.name,
        "jobs": shop.num_jobs,
        "machines": shop.num_machines,
        "operations": shop.num_operations,
        **_supplies(shop),
        **time_members(shop),
        **{name: shop.user_time(value) for name, value in times.items()},
    }
    model = given(encoding=encoding)
    horizon: int | None
    if objective == MAKESPAN and not constraints(shop) and not has_due_dates(shop):
        upper = dispatch_makespan(shop)
        facts |= _classic_bounds(shop, upper, time_limit)
        horizon = upper if timespan is None else ticks(shop, timespan)
    else:
        facts |= _general_bounds(shop, objective, time_limit)
        model["objective"] = objective
        if timespan is None:
            refuse({"encoding": encoding}, "needs --timespan for a general shop")
        horizon = None if timespan is None else ticks(shop, timespan)
    facts["timespan"] = None if horizon is None else shop.user_time(horizon)
    facts["qubo"] = None if horizon is None else _qubo_sizes(shop, horizon, time_limit, model)
    if as_json:
        print_json(facts)
    else:
        say(_describe(shop, facts))


def _supplies(shop: Instance) -> dict[str, list[str]]:
    """The names of its people, tools, ovens and materials, where it has any."""
    held, machines = (
        held_resources(shop),
        enumerate(shop.machine_names if has_supplies(shop) else ()),
    )
    found = {
        "people": [name for at, name in enumerate(shop.resource_names) if not held[at]],
        "tools": [name for at, name in enumerate(shop.resource_names) if held[at]],
        "ovens": [name for at, name in machines if native(shop).machine(at)["batch"] is not None],
        "materials": [*shop.material_names],
    }
    return {kind: names for kind, names in found.items() if names}


def _classic_bounds(shop: Instance, upper: int, time_limit: float) -> dict[str, Any]:
    simple = max(shop.job_bound, shop.machine_bound)
    shaved = max(simple, _native.shaving_bound(native(shop), "icp", upper, time_limit))
    return {"lower_bound": shop.user_time(shaved), "upper_bound": shop.user_time(upper)}


def _general_bounds(shop: Instance, objective: str, time_limit: float) -> dict[str, Any]:
    """With no work allowed, `solve` gives just its opening bounds and dispatching."""
    result = solve(shop, objective=objective, work_limit=0, time_limit=time_limit)
    return {
        "rules": rules(shop),
        "objective": objective,
        "lower_bound": stored_cost(shop, objective, result.lower_bound),
        "upper_bound": stored_cost(shop, objective, result.cost),
        "notes": list(result.notes),
    }


def _qubo_sizes(
    shop: Instance, timespan: int, time_limit: float, model: dict[str, Any]
) -> dict[str, dict[str, Any]]:
    """The size at each level of pruning, up to the first that takes too long."""
    sizes = {}
    for pruning in PRUNINGS:
        deadline = time.monotonic() + time_limit
        flat_windows(shop, timespan, pruning, time_limit)  # A trial, since counting has no limit.
        if time.monotonic() >= deadline:
            break
        try:
            size = count(shop, timespan, pruning, seconds=time_limit, **model)
        except ModelTooLargeError:
            continue
        variables, couplers = size or (0, 0)
        sizes[pruning] = {"refuted": size is None, "variables": variables, "couplers": couplers}
    return sizes


def _describe(shop: Instance, facts: dict[str, Any]) -> str:
    if shop.time_scale % 3 == 0:  # Its fractions may never end.
        facts = {name: _rounded(value) for name, value in facts.items()}
    size = (
        "jobs             {jobs}\n"
        "machines         {machines}\n"
        "operations       {operations}\n"
        "durations        {shortest_duration} to {longest_duration}, {total_work} in all\n"
        "longest job      {job_bound}\n"
        "busiest machine  {machine_bound}\n"
    ).format_map(facts)
    for kind, names in _supplies(shop).items():
        size += f"{kind:17}{printable(listed(names, most=MOST_NAMED))}\n"
    if shop.unit is not None:
        size += f"times in         {shop.unit}\n"
    if shop.begin is not None:
        size += f"begins           {clock(shop).instant(0)}\n"
    bounds = _describe_general(facts) if "rules" in facts else _CLASSIC_BOUNDS.format_map(facts)
    return size + bounds + ("" if facts["qubo"] is None else _describe_qubo(facts))


def _rounded(value: object) -> object:
    if not isinstance(value, Decimal | float):
        return value
    return f"{value:.{SHOWN_DECIMALS}f}".rstrip("0").rstrip(".")


def _describe_general(facts: dict[str, Any]) -> str:
    upper = facts["upper_bound"]
    lines = [
        ("rules", ", ".join(facts["rules"]) or "those of a classic shop"),
        ("objective", facts["objective"]),
        ("lower bound", facts["lower_bound"]),
        (
            "upper bound",
            "dispatching finds no schedule" if upper is None else f"{upper} (by dispatching)",
        ),
        *(("note", note) for note in facts["notes"]),
    ]
    return "\n".join(f"{name:17}{text}" for name, text in lines)


def _describe_qubo(facts: dict[str, Any]) -> str:
    limits = "--time-limit or 20 million variables" if "rules" in facts else "--time-limit"
    rows = []
    for pruning in PRUNINGS:
        size = facts["qubo"].get(pruning)
        if size is None:
            rows.append([pruning, "", "", f"not counted within {limits}"])
        elif size["refuted"]:
            rows.append([pruning, "", "", "proves that no schedule is this short"])
        else:
            rows.append([pruning, f"{size['variables']:,}", f"{size['couplers']:,}", ""])
    sizes = table(["pruning", "variables", "couplers", ""], rows, left=(0, 3))
    return f"\n\nQUBO at timespan {facts['timespan']}:\n{sizes}"
