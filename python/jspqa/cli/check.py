"""`jspqa check`."""

import click

import jspqa
from jspqa._text import counted, printable
from jspqa.cli.group import EXIT_NEGATIVE
from jspqa.cli.inputs import Source, objective_option, reads_instance
from jspqa.cli.old_plans import read_both
from jspqa.cli.outputs import PATH, Outputs, gives_schedule
from jspqa.cli.plan_table import LATE_JOBS_UNASKED, jobs_table, verdict
from jspqa.cli.terminal import remark
from jspqa.formats.objects import stored_cost
from jspqa.formats.plans import objective_for, place_whole
from jspqa.formats.report import report_members
from jspqa.model.breaches import describe_violations
from jspqa.model.costs import MAKESPAN
from jspqa.model.instance import is_plain, native
from jspqa.model.schedule import from_arrays, with_objective


@click.command(short_help="Check a schedule against its instance.")
@reads_instance
@click.argument("schedule_file", metavar="SCHEDULE", type=PATH)
@objective_option
@gives_schedule(table=False)
def check(source: Source, schedule_file: str, objective: str | None, outputs: Outputs) -> None:
    """Check SCHEDULE against the instance in FILE, and list each rule that it breaks.

    SCHEDULE is what `solve --output` wrote, edited or not, or your own CSV or xlsx with columns for
    job, start, and step or machine. Where there is a choice of machines, workers or tools, it must
    name them. The exit status is 0 for a valid schedule and 1 for an invalid one, whose clashes
    --gantt marks.
    Without --from, a book with dates begins when the plan does. It is read as it was for the plan.

    \b
    Examples:
      jspqa check orders.xlsx plan.xlsx
      jspqa check orders.xlsx plan.csv --gantt plan.pdf --by job
    """
    outputs.check(source.path, schedule_file)
    shop, plan = read_both(source, schedule_file)
    outputs.check_for(shop)
    chosen, placing = objective_for(plan, shop, objective), place_whole(plan, shop)
    shop, arrays = placing.shop, (placing.starts, placing.machines, placing.resources)
    if native(shop).under_way():
        remark("Note: work under way was taken to have begun when the plan says, or the book.")
    violations = describe_violations(shop, *arrays)
    schedule = None if violations else with_objective(from_arrays(shop, *arrays), chosen)
    makespan = None if schedule is None else shop.user_time(schedule.makespan)
    content: dict[str, object] = {
        "valid": not violations,
        "makespan": makespan,
        "violations": violations,
    }
    if objective is not None or chosen != MAKESPAN or not is_plain(shop):
        cost = None if schedule is None else schedule.cost(chosen)
        content |= {"objective": chosen, "cost": stored_cost(shop, chosen, cost)}
    if schedule is None:
        count = f"invalid: {counted(len(violations), 'violation')}"
        summary = "\n".join([*map(printable, violations), count])
    else:
        summary = verdict(schedule, chosen)
        if not (outputs.table or outputs.as_json):
            summary = "\n\n".join(filter(None, (summary, jobs_table(schedule, LATE_JOBS_UNASKED))))
    outputs.deliver(
        schedule,
        summary,
        lambda: content | report_members(shop, schedule),
        invalid=lambda: jspqa.plot.chart.of_invalid_plan(shop, *arrays[:2], violations, arrays[2]),
    )
    if violations:
        raise click.exceptions.Exit(EXIT_NEGATIVE)
