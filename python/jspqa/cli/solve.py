"""`jspqa solve`."""

import functools
from dataclasses import replace
from decimal import Decimal
from typing import Any

import click

import jspqa
from jspqa import search
from jspqa._signals import deferred_interrupt
from jspqa.cli.group import EXIT_INTERRUPTED, EXIT_NEGATIVE
from jspqa.cli.inputs import (
    TIME,
    Source,
    given,
    model_options,
    objective_option,
    reads_instance_for_model,
    refuse,
    ticks,
)
from jspqa.cli.moves_table import deliveries_table, moves_table
from jspqa.cli.old_plans import read_to_improve, read_to_replan
from jspqa.cli.outputs import PATH, Outputs, gives_schedule, write
from jspqa.cli.progress import live_progress
from jspqa.cli.sampler_options import sampler_options, take_sampler
from jspqa.cli.sections import SectionedCommand
from jspqa.cli.terminal import remark
from jspqa.formats.objects import result_to_dict
from jspqa.formats.plans import objective_for
from jspqa.model import Result, Status
from jspqa.model.costs import MAKESPAN, checked_objective
from jspqa.model.moves import Replanned
from jspqa.search.options import (
    DEFAULT_SEED,
    DEFAULT_TIME_LIMIT,
    DEFAULT_UPPER_BOUND,
    STOPPING_RULES,
    UPPER_BOUNDS,
)

MOVES_UNASKED = 50
_OF_REPLANNING = (
    *("time_limit", "seed", "threads", "work_limit"),
    *("move_cost", "freeze", "buffer", "max_early"),
)


@click.command(
    cls=SectionedCommand,
    short_help="Find the best schedule.",
    sections={
        "--method": "Search",
        "--output": "Output",
        "--format": "Input",
        "--pruning": "Annealing",
        "--sampler": "Sampler and hardware",
    },
    advanced=(
        *("Annealing", "Sampler and hardware", "--method", "--seed", "--threads", "--work-limit"),
        *("--start", "--timespan", "--plot-search", "--format", "--name", "--code-page"),
        *("--drop-zero-durations", "--encoding"),
    ),
    epilog="""\b
    More examples:
      jspqa solve ta01.txt --time-limit 60 --json
      jspqa solve ft06.txt --method anneal --plot-search search.svg
      jspqa solve small.txt --sampler pegasus --j-f 1.2 --gauges 4
    """,
)
@click.option(
    "--method",
    type=click.Choice(search.METHODS),
    metavar="METHOD",
    help="auto: the best schedule and bound in the time (the default). anneal: annealing in a "
    "guided search over timespans. brucker, martin-shmoys: exact solvers.",
)
@objective_option
@click.option(
    "--time-limit",
    type=float,
    default=DEFAULT_TIME_LIMIT,
    show_default=True,
    metavar="SECONDS",
    help="When to settle for the best so far; inf for never.",
)
@click.option(
    "--seed", type=int, default=DEFAULT_SEED, show_default=True, metavar="N", help="Random seed."
)
@click.option("--threads", type=int, metavar="N", help="[default: every core]")
@click.option(
    "--work-limit",
    type=int,
    metavar="N",
    help="Stop after this much work. With one thread, a seed then repeats a run.",
)
@click.option("--start", type=PATH, help="A plan to improve on. Jobs that it lacks are fitted in.")
@click.option(
    "--replan",
    type=PATH,
    help="An old plan. Unfinished work is planned from --from on, and changes its machine or its "
    "order only where that pays.",
)
@click.option(
    "--move-cost",
    metavar="TIME",
    help="With --replan: what such a change must save, such as 2h. 0 seeks the least cost first.",
)
@click.option("--freeze", metavar="TIME", help="With --replan: keep the next 1d or so as it is.")
@click.option("--buffer", metavar="TIME", help="Aim this long before each due date, such as 1d.")
@click.option("--max-early", metavar="TIME", help="Complete no order more than 5d or so early.")
@click.option("--timespan", type=TIME, help="Only ask for a schedule that ends by this time.")
@gives_schedule()
@click.option("--plot-search", type=PATH, help="Draw the bounds over time, and the queries.")
@reads_instance_for_model
@model_options
@click.option(
    "--upper-bound",
    type=click.Choice(UPPER_BOUNDS),
    help=f"Where the first schedule comes from.  [default: {DEFAULT_UPPER_BOUND}]",
)
@click.option("--prior", type=PATH, help="A family's prior, as `jspqa study` writes it.")
@click.option("--max-timespan", type=TIME, help="Ask about no longer timespan.")
@click.option(
    "--max-variables",
    type=int,
    metavar="N",
    help="The largest QUBO for the sampler; a larger shop is improved in pieces.",
)
@click.option(
    "--stopping",
    type=click.Choice(STOPPING_RULES),
    help="proof: go on until a proof or a limit. paper: trust the sampler's empty answers, which "
    "is the default for qpu and hybrid.",
)
@sampler_options
def solve(
    source: Source,
    outputs: Outputs,
    plot_search: str | None,
    timespan: Decimal | None,
    max_timespan: Decimal | None,
    start: str | None,
    replan: str | None,
    **options: Any,
) -> None:
    """Schedule the job shop in FILE, at the least cost that can be found.

    FILE is a table with columns for job, machine and duration, or an order book with quantities,
    due dates and shifts, as `jspqa template` shows: CSV, a workbook, or a folder or zip of those.
    It may also be benchmark text or JSON; - is standard input. Ctrl-C stops the search, and prints
    and saves the best so far.

    \b
    Examples:
      jspqa solve orders.xlsx --output plan.csv --gantt plan.png
      jspqa solve orders.json --objective late-jobs --by job
      jspqa solve book.xlsx --from "2027-01-05 10:00" --replan plan.xlsx -o new.xlsx
    """
    # An old plan is no protected input: it may be replaced by the new one.
    outputs.check(source.path, options["prior"], picture=plot_search)
    if timespan is not None:
        idle = {"max_timespan": max_timespan, "upper_bound": options["upper_bound"]}
        idle |= {name: options[name] for name in ("buffer", "max_early")}
        if options["objective"] != MAKESPAN:
            idle["objective"] = options["objective"]
        refuse(idle, "cannot be combined with --timespan")
    named = options.pop("objective")
    if replan is None:
        refuse({name: options[name] for name in ("move_cost", "freeze")}, "needs --replan")
    if replan is not None:
        idle = {name: value for name, value in options.items() if name not in _OF_REPLANNING}
        idle |= {"start": start, "timespan": timespan, "max_timespan": max_timespan}
        idle["method"] = None if options["method"] == "auto" else options["method"]
        refuse(idle, "cannot be combined with --replan")
        shop, old, now = read_to_replan(source, replan)
        objective = objective_for(old, shop, named)
    elif start is not None:
        shop, options["start"], objective = read_to_improve(source, start, named)
    else:
        shop = source.read_to_plan()
        objective = checked_objective(shop, named)
    outputs.check_for(shop)
    if max_timespan is not None:
        options["max_timespan"] = ticks(shop, max_timespan)
    objective = objective if timespan is None else MAKESPAN
    sampling = take_sampler(options)

    with live_progress(shop, objective, options["time_limit"]) as progress:
        keywords = given(**options, **sampling, progress=progress)
        result: Result
        if replan is not None:
            keywords.pop("method", None)
            result = search.replan(shop, old, now, objective=objective, **keywords)
        elif timespan is None:
            result = search.solve(shop, objective=objective, **keywords)
        else:
            result = search.decide(shop, ticks(shop, timespan), **keywords)

    with deferred_interrupt():
        draw = functools.partial(_draw_search, result, plot_search)
        noted = replace(result, notes=(*source.notes, *result.notes))
        content = functools.partial(result_to_dict, noted, with_cost=named is not None)
        outputs.deliver(noted, _summary(result, outputs), content, draw)
    is_open = timespan is None and not (isinstance(result, Replanned) and not result.moved)
    if outputs.as_json:
        for note in result.notes:
            remark(f"Note: {note}")
    elif result.status is Status.FEASIBLE and is_open and result.method == "auto":
        remark("A longer --time-limit may improve this schedule, or prove that it is the best.")
    elif result.status is Status.UNKNOWN and not result.interrupted:
        remark("A longer --time-limit may find a schedule, or prove that there is none.")
    if result.interrupted:
        raise click.exceptions.Exit(EXIT_INTERRUPTED)
    if result.schedule is None:
        raise click.exceptions.Exit(EXIT_NEGATIVE)


def _summary(result: Result, outputs: Outputs) -> str:
    if not isinstance(result, Replanned) or outputs.as_json:
        return result.summary()
    most = None if outputs.table else MOVES_UNASKED
    tables = deliveries_table(result, most), moves_table(result, most)
    return "\n\n".join(filter(None, (*tables, result.summary())))


def _draw_search(result: Result, path: str | None) -> None:
    if path is not None:
        write(path, lambda path: jspqa.plot.search(result, path))
