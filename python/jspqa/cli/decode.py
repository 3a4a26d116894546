"""`jspqa decode`."""

from typing import Any

import click

from jspqa._text import counted, printable
from jspqa.cli.group import EXIT_NEGATIVE
from jspqa.cli.inputs import given
from jspqa.cli.outputs import PATH, Outputs, gives_schedule
from jspqa.cli.samples import Sparse, read_samples
from jspqa.cli.terminal import remark
from jspqa.errors import FormatError, InputError
from jspqa.formats.objects import schedule_to_dict, stored_cost
from jspqa.model import Schedule
from jspqa.model.costs import MAKESPAN, title
from jspqa.model.details import cost_text
from jspqa.qubo import Qubo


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
    read too, and - is standard input. If none is valid, the faults of the nearest are listed and
    the exit status is 1.

    \b
    Examples:
      jspqa decode ft06.coo answer.txt --gantt ft06.png
      my-solver ft06.coo | jspqa decode ft06.coo - --output plan.csv
    """
    outputs.check(model_file, samples_file)
    model = Qubo.load(model_file, **given(max_couplers=max_couplers))
    samples = read_samples(samples_file, lambda note: remark(f"Note: {note}"))
    if not samples:
        raise FormatError(f"{samples_file} holds no samples")
    valid = _valid_schedules(model, samples, samples_file)
    objective = model.objective or MAKESPAN
    best = min(valid, key=lambda plan: (plan.cost(objective), plan.makespan), default=None)

    tally = f"{len(valid):,} of {counted(len(samples), 'sample')} valid"
    content: dict[str, Any] = {"samples": len(samples), "valid_samples": len(valid)}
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
    else:
        nearest = min(map(model.violations, samples), key=len)
        content |= {"violations": nearest, "makespan": None, "starts": None}
        summary = "\n".join(
            [*map(printable, nearest), f"{tally}; the nearest has the faults above"]
        )
    outputs.deliver(best, summary, lambda: content)
    if best is None:
        raise click.exceptions.Exit(EXIT_NEGATIVE)


def _valid_schedules(model: Qubo, samples: list[Any], path: str) -> list[Schedule]:
    schedules = []
    for number, sample in enumerate(samples, 1):
        if isinstance(sample, Sparse):
            zeros = dict.fromkeys(model._variables.names, 0.0)
            if unknown := sample.keys() - zeros.keys():
                raise FormatError(f"{path}: the model has no variable {min(unknown)}")
            samples[number - 1] = sample = zeros | sample
        try:
            schedules.append(model.decode(sample))
        except InputError as error:
            raise FormatError(f"{path}, sample {number}: {error}") from error
    return [schedule for schedule in schedules if schedule is not None]
