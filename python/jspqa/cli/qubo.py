"""`jspqa qubo`."""

import functools
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import click

import jspqa
from jspqa.cli.group import EXIT_NEGATIVE
from jspqa.cli.inputs import (
    TIME,
    Source,
    dispatch_makespan,
    given,
    model_options,
    objective_option,
    reads_instance_for_model,
    refuse,
    ticks,
)
from jspqa.cli.outputs import PATH, attempt_all, check_paths, json_option, print_json, write
from jspqa.cli.sampler_options import device_size_option
from jspqa.cli.sections import SectionedCommand
from jspqa.cli.terminal import remark, say
from jspqa.hardware.names import TOPOLOGIES
from jspqa.qubo import Qubo, build_qubo
from jspqa.qubo.files import check_path
from jspqa.qubo.weights import DEFAULT_FORMULATION, FORMULATIONS


@click.command(
    cls=SectionedCommand,
    short_help="Build the QUBO of one timespan, and save or draw it.",
    sections={
        "--timespan": "Model",
        "--output": "Output",
        "--embed": "Embedding",
        "--format": "Input",
    },
)
@click.option(
    "--timespan", type=TIME, help="When all must end.  [default: the makespan of dispatching]"
)
@objective_option
@model_options
@click.option(
    "--formulation",
    type=click.Choice(FORMULATIONS),
    help=f"Charge steps out of order, or pay for those in order.  [default: {DEFAULT_FORMULATION}]",
)
@click.option("--start-once", type=float, help="The weight of starting exactly once (beta, kappa).")
@click.option("--overlap", type=float, help="The weight of a machine conflict (alpha).")
@click.option("--precedence", type=float, help="The weight of the order in a job (eta).")
@click.option("--resolution", type=float, help="The least energy between makespans (epsilon).")
@click.option("--max-couplers", type=int, metavar="N", help="Refuse a larger model.")
@click.option(
    "-o",
    "--output",
    "files",
    type=PATH,
    multiple=True,
    help="Save the model and its variable map as .bqm (dimod), .coo (text) or .npz (NumPy), or "
    "the constrained model as .lp. May be repeated.",
)
@click.option("--plot", type=PATH, help="Draw the couplers by term.")
@click.option("--plot-windows", type=PATH, help="Draw the start times before and after pruning.")
@json_option
@click.option("--embed", type=click.Choice(TOPOLOGIES), help="Embed it on a simulated device.")
@device_size_option
@click.option("--plot-embedding", type=PATH, help="Draw the chains of qubits.")
@reads_instance_for_model
def qubo(
    source: Source,
    timespan: Decimal | None,
    files: tuple[str, ...],
    plot: str | None,
    plot_windows: str | None,
    as_json: bool,
    embed: str | None,
    device_size: int | None,
    plot_embedding: str | None,
    **options: Any,
) -> None:
    """Build the QUBO whose lowest states are the cheapest schedules of FILE within a timespan.

    For a classic shop without --objective, all schedules within it are lowest.

    Give the saved model to any solver, and its answer to `jspqa decode`. The exit status is 1 if
    pruning proves that no schedule is that short.

    \b
    Examples:
      jspqa qubo ft06.txt --timespan 55 --output ft06.coo
      jspqa qubo ft06.txt --timespan 55 --plot terms.png --plot-windows windows.png
      jspqa qubo orders.json --encoding domain-wall --output orders.lp
      jspqa qubo small.txt --embed pegasus --plot-embedding chains.png
    """
    for path in files:
        check_path(path)
    check_paths([source.path, source.mapping], files, (plot, plot_windows, plot_embedding))
    if embed is None:
        refuse({"plot_embedding": plot_embedding, "device_size": device_size}, "needs --embed")
    shop = source.read()
    objective = options["objective"]
    horizon = dispatch_makespan(shop, objective) if timespan is None else ticks(shop, timespan)
    model = build_qubo(shop, horizon, **given(**options))

    pruning = given(pruning=options["pruning"])
    writers: dict[str | None, Callable[[str], object]] = {
        **dict.fromkeys(files, model.save),
        plot: lambda path: jspqa.plot.qubo(model, path),
        plot_windows: lambda path: jspqa.plot.windows(shop, horizon, path, **pruning),
    }
    if model.refuted:
        for path in files:
            del writers[path]
            remark(f"Did not write {path}: the model is empty")
    attempt_all(functools.partial(write, path, how) for path, how in writers.items() if path)

    facts = _facts(model)
    if embed is not None and not model.refuted:
        facts |= _embed(model, embed, device_size, plot_embedding)
    if as_json:
        print_json(facts)
    elif model.refuted:
        say(f"Pruning proves that no schedule ends by {facts['timespan']}.")
    else:
        del facts["refuted"]
        say("\n".join(f"{name.replace('_', ' '):15}{value}" for name, value in facts.items()))
    if model.refuted:
        raise click.exceptions.Exit(EXIT_NEGATIVE)


def _facts(model: Qubo) -> dict[str, Any]:
    return {
        "timespan": model.instance.user_time(model.timespan),
        **given(objective=model.objective),
        "refuted": model.refuted,
        "variables": model.num_variables,
        "couplers": model.num_couplers,
        "offset": model.to_coo()[2],
        "valid_below": model.valid_below,
    }


def _embed(model: Qubo, topology: str, size: int | None, picture: str | None) -> dict[str, Any]:
    device = jspqa.SimulatedDevice(topology, size)
    chains = jspqa.hardware.embed(model.to_bqm(), device, seed=0)
    if picture is not None:
        write(picture, lambda path: jspqa.plot.embedding(chains, device, path))
    lengths = [len(chain) for chain in chains.values()]
    return {
        "device": device.properties["chip_id"],
        "qubits": sum(lengths),
        "longest_chain": max(lengths, default=0),
    }
