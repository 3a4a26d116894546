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
from jspqa.formats.placing import place, shop_as_begun
from jspqa.formats.report import report_members
from jspqa.model.breaches import describe_violations
from jspqa.model.costs import checked_objective
from jspqa.model.instance import is_plain
from jspqa.model.schedule import from_arrays


@click.command(short_help="Check a schedule against its instance.")
@reads_instance
@click.argument("schedule_file", metavar="SCHEDULE", type=PATH)
@objective_option
@gives_schedule(table=False)
def check(source: Source, schedule_file: str, objective: str | None, outputs: Outputs) -> None:
    """Check SCHEDULE against the instance in FILE, and list each rule that it breaks.

    SCHEDULE is what `solve --output` wrote, edited or not, or your own CSV or xlsx with columns for
    job, start, and step or machine. Where there is a choice of machines, it must name them. The
    exit status is 0 for a valid schedule and 1 for an invalid one, whose clashes --gantt marks.
    Without --from, a book with dates begins when the plan does.

    \b
    Examples:
      jspqa check orders.xlsx plan.xlsx
      jspqa check orders.xlsx plan.csv --gantt plan.pdf --by job
    """
    outputs.check(source.path, schedule_file)
    shop, plan = read_both(source, schedule_file)
    placing = place(plan, shop, is_whole=True)
    shop, arrays = shop_as_begun(placing), (placing.starts, placing.machines)
    if shop != placing.shop:
        remark("Note: work that is under way was taken to have begun when the plan says.")
    violations = describe_violations(shop, *arrays)
    schedule = None if violations else from_arrays(shop, *arrays)
    makespan = None if schedule is None else shop.user_time(schedule.makespan)
    content: dict[str, object] = {
        "valid": not violations,
        "makespan": makespan,
        "violations": violations,
    }
    chosen = checked_objective(shop, objective)
    if objective is not None or not is_plain(shop):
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
        invalid=lambda: jspqa.plot.chart.of_invalid_plan(shop, *arrays, violations),
    )
    if violations:
        raise click.exceptions.Exit(EXIT_NEGATIVE)
