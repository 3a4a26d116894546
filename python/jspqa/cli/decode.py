"""`jspqa decode`."""

from typing import Any

import click

from jspqa._text import counted, printable
from jspqa.cli.group import EXIT_NEGATIVE
from jspqa.cli.inputs import given
from jspqa.cli.outputs import PATH, Outputs, gives_schedule
from jspqa.cli.samples import read_samples
from jspqa.cli.terminal import remark
from jspqa.errors import FormatError, InputError
from jspqa.formats.objects import schedule_to_dict, stored_cost
from jspqa.model.costs import MAKESPAN, title
from jspqa.model.details import cost_text
from jspqa.model.schedule import with_objective
from jspqa.qubo import Qubo
from jspqa.qubo.charges import added_costs
from jspqa.qubo.evaluation import judge


@click.command(short_help="Turn another solver's samples into a schedule.")
@click.argument("model_file", metavar="MODEL", type=PATH)
@click.argument("samples_file", metavar="SAMPLES", type=PATH)
@gives_schedule()
@click.option("--max-couplers", type=int, metavar="N", help="Refuse a larger model.")
def decode(model_file: str, samples_file: str, outputs: Outputs, max_couplers: int | None) -> None:
    """Give the cheapest valid schedule among SAMPLES of a MODEL that `jspqa qubo` saved.

    SAMPLES holds 0 and 1 (or -1 and +1) in the order of the model's variables: text with a sample
    a line, a table with the variables as titles, printed arrays, a NumPy .npy, or JSON (lists,
    objects by variable, a dimod SampleSet, or Qiskit's counts). An LP solver's solution file is
    read too, and - is standard input. A sample counts as often as it came. If none is valid, the
    faults of the nearest are listed and the exit status is 1.

    \b
    Examples:
      jspqa decode ft06.coo answer.txt --gantt ft06.png
      my-solver ft06.coo | jspqa decode ft06.coo - --output plan.csv
    """
    outputs.check(model_file, samples_file)
    model = Qubo.load(model_file, **given(max_couplers=max_couplers))
    names, products = model._variables.names, len(added_costs(model._parts)[1][2])
    samples = read_samples(samples_file, names, lambda note: remark(f"Note: {note}"), products)
    try:
        best, valid, shots, bits = judge(model._parts, samples)
    except InputError as error:
        raise FormatError(f"{samples_file}, {error}") from error
    if not shots:
        raise FormatError(f"{samples_file} holds no samples")
    objective = model.objective or MAKESPAN

    best = best and with_objective(best, objective)

    tally = f"{valid:,} of {counted(shots, 'sample')} valid"
    content: dict[str, Any] = {"samples": shots, "valid_samples": valid}
    if best is not None:
        content |= {"violations": [], **schedule_to_dict(best)}
        summary = f"{tally}, makespan {model.instance.user_time(best.makespan)}"
        if objective != MAKESPAN:
            cost = best.cost(objective)
            content |= {
                "objective": objective,
                "cost": stored_cost(model.instance, objective, cost),
            }
            summary += f", {title(objective)} {cost_text(model.instance, objective, cost)}"
        if model._parts.added.costs:
            costs = model.evaluate(model.encode(best)).costs
            content["added_costs"] = added = {name: own.item() for name, own in costs.items()}
            summary += "".join(f", {printable(name)} {cost:.15g}" for name, cost in added.items())
    else:
        nearest = model.violations(bits)
        content |= {"violations": nearest, "makespan": None, "starts": None}
        summary = "\n".join(
            [*map(printable, nearest), f"{tally}; the nearest has the faults above"]
        )
    outputs.deliver(best, summary, lambda: content)
    if best is None:
        raise click.exceptions.Exit(EXIT_NEGATIVE)
