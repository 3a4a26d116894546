"""`jspqa compare`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click

from jspqa import search
from jspqa._signals import deferred_interrupt
from jspqa._text import printable
from jspqa.cli.group import EXIT_INTERRUPTED, EXIT_NEGATIVE
from jspqa.cli.inputs import Source, objective_option, reads_instance
from jspqa.cli.old_plans import read_both
from jspqa.cli.outputs import PATH, json_option, print_json
from jspqa.cli.sections import SectionedCommand
from jspqa.cli.terminal import remark, say, table
from jspqa.cli.what_if import changes_table, json_changes, json_time, limit_options, moment_of
from jspqa.errors import InputError
from jspqa.formats.objects import stored_cost
from jspqa.formats.report import time_members
from jspqa.model import Instance
from jspqa.model.comparison import Comparison, Outcome, Variant
from jspqa.model.costs import MAKESPAN, title
from jspqa.model.details import cost_text
from jspqa.model.instance import clock, has_due_dates
from jspqa.search.options import DEFAULT_TIME_LIMIT

# The most orders that gain, and that lose, which are printed for a variant.
MOST_LISTED = 5


@click.command(
    cls=SectionedCommand,
    short_help="Compare a plan with what more machines, people or hours would give.",
    sections={"--add-machine": "Variants", "--objective": "Search", "--json": "Output"}
    | {"--format": "Input"},
)
@click.option(
    "--add-machine",
    "machines",
    multiple=True,
    metavar="NAME",
    help="One more like this machine, or in this work centre.",
)
@click.option(
    "--add-worker",
    "workers",
    multiple=True,
    metavar="NAME",
    help="One more like this person, in this crew, or of this tool.",
)
@click.option(
    "--add-shift",
    "shifts",
    multiple=True,
    metavar="SHIFT",
    help='More hours: "Sat 06:00-14:00", "Mon-Thu 14-22 on Mill" or "2027-01-09 6-14".',
)
@click.option("--book", "books", multiple=True, type=PATH, help="Another book, in place of FILE.")
@click.option("--together", is_flag=True, help="One more variant, with all those changes at once.")
@objective_option
@limit_options(DEFAULT_TIME_LIMIT)
@json_option
@reads_instance
@click.argument("plan_file", metavar="[PLAN]", type=PATH, required=False)
def compare(
    source: Source,
    plan_file: str | None,
    machines: tuple[str, ...],
    workers: tuple[str, ...],
    shifts: tuple[str, ...],
    books: tuple[str, ...],
    together: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Set variants of the shop in FILE side by side. Each option below is one, and may be repeated.

    All start from PLAN and get the same effort, so a difference is the change's. Work that has
    begun by --from stands. Without PLAN, one is made first. No file is changed.

    \b
    Examples:
      jspqa compare book.xlsx plan.xlsx --add-shift "Sat 06:00-14:00" --add-machine Mill
      jspqa compare book.xlsx plan.xlsx --add-machine Welding --add-worker Ann --together
      jspqa compare book.xlsx plan.xlsx --book with_tender.xlsx
    """
    if not (machines or workers or shifts or books):
        raise InputError("give a variant: --add-machine, --add-worker, --add-shift or --book")
    if together and len(books) > 1:
        raise InputError("--together takes at most one --book")
    plan, now = None, None
    if plan_file is None:
        shop = source.read_to_plan()
    else:
        text, source = source.hints.begin, replace(source, hints=replace(source.hints, begin=None))
        shop, plan = read_both(source, plan_file)
        now = moment_of(shop, "--from", text, source.hints.date_order or plan.read_with.date_order)
    hints = replace(source.hints, begin=shop.begin, unit=shop.unit)
    others = [
        Variant(book=replace(source, path=own, hints=hints).read(plan, sets_out=False), name=own)
        for own in books
    ]
    variants = [
        *(Variant(machine=own) for own in machines),
        *(Variant(worker=own) for own in workers),
        *(Variant(shift=own) for own in shifts),
        *others,
    ]
    if together and len(variants) > 1:
        book = others[0].book if others else None
        variants.append(
            Variant(machine=machines, worker=workers, shift=shifts, book=book, name="together")
        )
    found = search.compare(shop, plan, variants, now=now, **options)

    with deferred_interrupt():
        for note in found.notes:
            remark(f"Note: {printable(note)}")
        if as_json:
            print_json(_content(found))
        else:
            parts = _figures(found), *(_orders(found.instance, own) for own in found.variants)
            say("\n\n".join(filter(None, (*parts, _trust(found)))))
    if found.interrupted:
        raise click.exceptions.Exit(EXIT_INTERRUPTED)
    if not any(own.schedule for own in found):
        raise click.exceptions.Exit(EXIT_NEGATIVE)


def _figures(found: Comparison) -> str:
    shop, time, objective = found.instance, clock(found.instance), found.objective
    unit = f" ({shop.unit})" if shop.unit else ""
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {}
    if any(has_due_dates(own.schedule.instance) for own in found if own.schedule):
        columns |= {"late": ("late", str), f"tardiness{unit}": ("tardiness", time.length)}
    if objective not in (MAKESPAN, "tardiness"):
        columns[title(objective)] = "cost", lambda cost: cost_text(shop, objective, cost)
    columns[f"changeovers{unit}"] = "changeover_time", time.length

    def row(own: Outcome) -> list[str]:
        if own.makespan is None:
            cause = "no plan" if own.is_optimal else "none found"
            return [own.name, *[""] * 2 * len(columns), cause, "", ""]
        cells = [own.name]
        for key, text in columns.values():
            value, base = getattr(own, key), getattr(found.base, key)
            more = 0 if base is None else value - base
            cells += text(value), f"{'+' if more > 0 else '-'}{text(abs(more))}" if more else ""
        counts = ("" if own is found.base else str(len(side)) for side in (own.gains, own.losses))
        return [*cells, time.instant(own.makespan), *counts]

    titles = ["variant", *(own for key in columns for own in (key, "")), "ends", "gain", "lose"]
    return table(titles, map(row, found), left=(0,))


def _orders(shop: Instance, own: Outcome) -> str | None:
    shown = [*own.gains[:MOST_LISTED], *own.losses[:MOST_LISTED]]
    orders = changes_table(shop, shown, len(own.changes) - len(shown))
    return f"{printable(own.name)}:\n{orders}" if shown else None


def _trust(found: Comparison) -> str:
    shop, objective, lines = found.instance, found.objective, []
    planned, cost = found.planned_cost, found.base.cost
    if planned is not None and cost is not None and cost < planned:
        was = cost_text(shop, objective, planned)
        lines.append(
            f"The plan had a {title(objective)} of {was}; the base is that plan, improved."
        )
    if cost == 0 and objective in ("tardiness", "late-jobs") and not found.base.late:
        lines.append(
            "No order is late in the base; --objective flow-time shows who is done sooner."
        )
    if all(own.is_optimal for own in found):
        lines.append("Each plan is proved to be the best.")
    elif found.luck:
        luck = cost_text(shop, objective, found.luck)
        lines.append(
            f"A difference in {title(objective)} of {luck} or less may be the search's luck. "
            "A longer --time-limit tells more."
        )
    else:
        lines.append(
            "Not every plan is proved to be the best; a longer --time-limit may tell more."
        )
    return "\n".join(lines)


def _content(found: Comparison) -> dict[str, Any]:
    shop, objective = found.instance, found.objective

    def entry(own: Outcome) -> dict[str, Any]:
        return {
            "name": own.name,
            "cost": stored_cost(shop, objective, own.cost),
            "is_optimal": own.is_optimal,
            "late": own.late,
            "tardiness": stored_cost(shop, "tardiness", own.tardiness),
            "changeover_time": json_time(shop, own.changeover_time),
            "makespan": json_time(shop, own.makespan),
            "gains": json_changes(shop, own.gains),
            "losses": json_changes(shop, own.losses),
        }

    return time_members(shop) | {
        "objective": objective,
        "now": json_time(shop, found.now),
        "base": entry(found.base),
        "variants": [*map(entry, found.variants)],
        "planned_cost": stored_cost(shop, objective, found.planned_cost),
        "luck": stored_cost(shop, objective, found.luck),
        "notes": found.notes,
        "seconds": found.seconds,
        "interrupted": found.interrupted,
    }
