"""`jspqa check`."""

import click

from jspqa._text import counted, printable
from jspqa.cli.group import EXIT_NEGATIVE
from jspqa.cli.inputs import Source, reads_instance
from jspqa.cli.outputs import PATH, Outputs, gives_schedule
from jspqa.formats.starts import read_starts
from jspqa.model import Schedule
from jspqa.model.schedule import describe_violations, flatten_starts


@click.command(short_help="Check a schedule against its instance.")
@reads_instance
@click.argument("schedule_file", metavar="SCHEDULE", type=PATH)
@gives_schedule(table=False)
def check(source: Source, schedule_file: str, outputs: Outputs) -> None:
    """Check SCHEDULE against the instance in FILE, and list each rule that it breaks.

    SCHEDULE is what `solve --output` wrote, edited or not, or your own CSV or xlsx with columns for
    job, start, and step or machine. The exit status is 0 for a valid schedule and 1 for an
    invalid one.

    \b
    Examples:
      jspqa check orders.xlsx plan.csv
      jspqa check orders.xlsx plan.csv --gantt plan.pdf --by job
    """
    outputs.check(source.path, schedule_file)
    shop = source.read()
    starts = flatten_starts(shop, read_starts(schedule_file, shop, encoding=source.encoding))
    violations = describe_violations(shop, starts)
    schedule = None if violations else Schedule._from_flat(shop, starts)
    makespan = None if schedule is None else shop.user_time(schedule.makespan)
    if violations:
        verdict = f"invalid: {counted(len(violations), 'violation')}"
        summary = "\n".join([*map(printable, violations), verdict])
    else:
        summary = f"valid, makespan {makespan}"
    content = {"valid": not violations, "makespan": makespan, "violations": violations}
    outputs.deliver(schedule, summary, lambda: content)
    if violations:
        raise click.exceptions.Exit(EXIT_NEGATIVE)
