"""A plan as a workbook: its orders, its operations, a summary, and who has what work."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jspqa._native import Sheet
from jspqa.formats.floor_tables import caption, week_table, work_table
from jspqa.formats.list_sheets import LOAD_BAR, MAX_TABS, Lists, in_unit, rows_of, with_units
from jspqa.formats.memo import TITLE as MEMO
from jspqa.formats.memo import Memo
from jspqa.formats.next_days import end_of_days
from jspqa.formats.sheets import LEFT, WIDEST, Book, check_size, sheet_names
from jspqa.formats.supply_sheets import load_list, resource_load, stock_list, worker_lists
from jspqa.model import Result, Schedule, details
from jspqa.model.centres import WorkCentre, work_centres
from jspqa.model.clock import exact_ratio
from jspqa.model.columns import (
    SUPPLIED,
    Field,
    Kind,
    Table,
    aftermath_columns,
    due_columns,
    plan_columns,
    titled,
    with_user_columns,
)
from jspqa.model.costs import MAKESPAN, Cost, title
from jspqa.model.duties import held_resources
from jspqa.model.instance import clock, has_free_steps, native, numbering
from jspqa.model.lateness import reasons
from jspqa.model.moves import Replanned
from jspqa.model.result import WIDE_GAP_MEANS, has_wide_gap, planned_from, weekly_rows
from jspqa.model.schedule import objective_of, timetable
from jspqa.model.supplies import oven_loads, stints
from jspqa.model.weeks import WeekLoad, bottlenecks

SHEETS = ("Orders", "Operations", "Summary", "Moved", "Load", "Work lists")
ORDERS, OPERATIONS, SUMMARY, MOVED, LOAD, WORK_LISTS = SHEETS
# Only a shop that has such things has these.
PEOPLE, OVEN_LOADS, MATERIALS = "People and tools", "Oven loads", "Materials"
NO_MACHINE, WORKER_LISTS = "No machine", "Worker lists"
BY_WEEK = "Load by week"

Weeks = list[list[WeekLoad]]
# From when and until when the work lists go, unless they have the whole plan.
Period = tuple[int, int] | None

_OPERATIONS = ("job", "step", "operation", "machine", "start", "end", "duration", "changeover")
_TITLES = {key: key.capitalize() for key in (*_OPERATIONS, *SUPPLIED)}
_TITLES |= {"job": "Order", "setup": "Set-up"}


def plan_workbook(schedule: Schedule, result: Result | None, days: int | None = None) -> bytes:
    """The content of an .xlsx file. `result` adds what the search proved, and `days` limits the
    work lists."""
    shop, times = schedule.instance, timetable(schedule)
    check_size(max(shop.num_operations, shop.num_jobs, shop.num_machines))
    book, plan = Book(clock(shop)), plan_columns(shop, times)
    _add_orders(book, schedule)
    aftermath = {key.capitalize(): field for key, field in aftermath_columns(shop).items()}
    pins = aftermath.pop("Pin", Field(Kind.TEXT, [None] * shop.num_operations))
    operations = with_user_columns(with_units(shop, titled(plan, _TITLES) | aftermath), shop)
    if shop.begin and (times.starts % clock(shop).tick_seconds.denominator).any():
        operations["Offset"] = Field(Kind.LENGTH, plan["start"].cells)  # Dates are to the second.
    operations["Pin"] = pins
    late = [*map(bool, plan["late by"].cells)] if "late by" in plan else []
    book.add(OPERATIONS, operations, late)
    now, weekly = planned_from(result or schedule), weekly_rows(result or schedule)
    period = None if days is None else (now, end_of_days(shop, now, days, schedule.makespan))
    summary, rows = _add_summary(book, schedule, result, weekly, period)
    if isinstance(result, Replanned) and result.moved:
        book.add(MOVED, _moved(result, operations))

    memo = _add_lists(book, schedule, plan, late, weekly, period)
    for row, piece in enumerate(memo.to_cells(), rows + 1):
        for column, text in enumerate((MEMO, piece)):
            book.write_text(summary, row, column, text, LEFT)
        summary.set_height(row, 0)
    return book.content()


def _add_orders(book: Book, schedule: Schedule) -> None:
    """The latest first, and those that are on time as the user had them."""
    shop, why = schedule.instance, reasons(schedule)
    jobs, due = range(shop.num_jobs), due_columns(shop, timetable(schedule).completions)
    table = {
        "Order": Field(Kind.TEXT, shop.job_names),
        **({"Due": Field(Kind.DUE, due["due"].cells)} if due else {}),
        "Planned end": Field(Kind.INSTANT, schedule.completions),
        **titled(due, {"late by": "Late by"}),
    }
    weights = [
        exact_ratio(native(shop).job(job)["weight"], native(shop).unit_weight()) for job in jobs
    ]
    if due or set(weights) != {1}:
        table["Weight"] = Field(Kind.NUMBER, weights)
    if due:
        table["Why late"] = Field(Kind.TEXT, [*map(why.get, jobs)])
    table = with_user_columns(with_units(shop, table), shop, by_job=True)
    order = sorted(jobs, key=lambda job: -due["late by"].cells[job] if job in why else 0)
    book.add(ORDERS, rows_of(table, order), marked=[True] * len(why))


def _add_summary(
    book: Book, schedule: Schedule, result: Result | None, weekly: Weeks, period: Period
) -> tuple[Sheet, int]:
    """Returns the sheet, and its number of rows below the titles."""
    shop, objective = schedule.instance, objective_of(schedule)
    again = result if isinstance(result, Replanned) else None

    def cost(name: str, value: Cost) -> tuple[str, Kind, object]:
        number = float(details.cost_text(shop, objective, value))
        return name if objective == "late-jobs" else in_unit(shop, name), Kind.NUMBER, number

    is_dated = shop.begin is not None
    lines: list[tuple[str, Kind, object]] = [
        ("Shop", Kind.TEXT, shop.name),
        ("Plan begins", Kind.INSTANT, 0 if is_dated else None),
        ("Planned again from", Kind.INSTANT, again and again.now),
        ("Assumed", Kind.TEXT, again and again.assumption()),
        ("Plan ends", Kind.INSTANT, schedule.makespan if is_dated else None),
        ("Late orders", Kind.TEXT, details.late_count(schedule)),
        cost(title(objective).capitalize(), schedule.cost(objective)),
    ]
    if result is not None:
        lines += [
            cost("Lower bound", result.lower_bound),
            (
                "Gap",
                Kind.TEXT,
                f"{result.gap:.0%}, but {WIDE_GAP_MEANS}" if has_wide_gap(result) else None,
            ),
            ("Status", Kind.TEXT, str(result.status)),
        ]
    if objective != MAKESPAN:
        lines.append((in_unit(shop, "Makespan"), Kind.LENGTH, schedule.makespan))
    lines.append(("Bottleneck", Kind.TEXT, bottlenecks(weekly)))
    lines.append(("Work lists until", Kind.DUE, period and period[1]))
    lines += [("Note", Kind.TEXT, note) for note in (result.notes if result else ())]
    lines = [line for line in lines if line[2] is not None]
    items = Field(Kind.TEXT, [item for item, _, _ in lines])
    sheet = book.add(SUMMARY, {"Item": items, "Value": Field(Kind.TEXT, [])})
    for row, (_, kind, value) in enumerate(lines, 1):
        book.fill(sheet, row, 1, Field(kind, [value]))
    sheet.set_column(1, WIDEST, None)
    return sheet, len(lines)


def _moved(result: Replanned, operations: Table) -> Table:
    """Its titles are not those of a plan, so that no reader takes it for one."""
    moves, numbers = result.moved, numbering(result.instance)
    names = titled(operations, {title: title for title in ("Order", "Step", "Operation")})
    return rows_of(names, [numbers.of_job(move.job)[move.step] for move in moves]) | {
        "Now on": Field(Kind.TEXT, [move.machine for move in moves]),
        "Was on": Field(Kind.TEXT, [move.old_machine for move in moves]),
        "Now at": Field(Kind.INSTANT, [move.start for move in moves]),
        "Was at": Field(Kind.INSTANT, [move.old_start for move in moves]),
    }


def _load(
    schedule: Schedule, plan: Table, machines: list[int], runs: list[list[int]], tabs: list[str]
) -> Table:
    """Load is work and changeovers, as a share of the working time until the plan ends. The
    operations that are in an oven together count once."""
    shop, end = schedule.instance, schedule.makespan
    passengers = {op for load in timetable(schedule).loads() for op in load[1:]}
    once = [[op for op in ops if op not in passengers] for ops in runs]
    spent = {
        title: Field(Kind.LENGTH, [sum(field.cells[op] for op in ops) for ops in once])
        for title, field in titled(plan, {"duration": "Work", "changeover": "Changeovers"}).items()
    }
    available = [native(shop).calendar(machine).worked(end) for machine in machines]
    names = [shop.machine_names[machine] for machine in machines]
    taken = map(sum, zip(*(field.cells for field in spent.values()), strict=True))
    shares = [time / (whole or 1) for time, whole in zip(taken, available, strict=True)]
    starts, ends = plan["start"].cells, plan["end"].cells
    table = {
        "Machine": Field(Kind.TEXT, names),
        "Operations": Field(Kind.NUMBER, [*map(len, runs)]),
        **spent,
        "Available": Field(Kind.LENGTH, available),
        "Load": Field(Kind.SHARE, shares),
        "Busy from": Field(Kind.INSTANT, [starts[ops[0]] if ops else None for ops in runs]),
        "Busy until": Field(Kind.INSTANT, [ends[ops[-1]] if ops else None for ops in runs]),
    }
    if tabs and tabs != names:
        table["Sheet"] = Field(Kind.TEXT, tabs)
    return with_units(shop, table)


def _add_lists(
    book: Book, schedule: Schedule, plan: Table, late: list[bool], weekly: Weeks, period: Period
) -> Memo:
    """The load and the work of machines and of people, the loads of ovens, and the stocks."""
    shop, times = schedule.instance, timetable(schedule)
    places, runs = _places(schedule)
    inside = [place.machines[0] for place in places if not place.is_outside]
    loads, uses, held = oven_loads(shop, times), stints(shop, times), held_resources(shop)
    people = {at: own for at, own in enumerate(uses) if not held[at]}
    present = {
        BY_WEEK: weekly,
        PEOPLE: uses,
        OVEN_LOADS: loads,
        MATERIALS: shop.material_names,
        NO_MACHINE: has_free_steps(shop),
        WORKER_LISTS: people,
    }
    ours = [*SHEETS, *filter(present.get, present)]
    tabs = _tabs([place.name for place in places], "Machine", ours)
    own_tabs = _tabs([shop.resource_names[at] for at in people], "Worker", [*ours, *tabs])
    is_tabbed = len(tabs) == len(places)

    if count := len(inside):
        _add_shares(book, LOAD, _load(schedule, plan, inside, runs[:count], tabs[:count]))
    if weekly:
        sheet = book.add(BY_WEEK, table := week_table(weekly))
        for column in range(2, len(table)):
            sheet.show_shares(column, len(weekly), LOAD_BAR)
    if uses:
        sheets = dict(zip(people, own_tabs, strict=False))
        _add_shares(book, PEOPLE, resource_load(shop, uses, schedule.makespan, sheets))
    bare = work_table(shop, times, plan)
    work = with_user_columns(bare, shop)
    own = [title for title in work if title not in bare]
    lists = Lists(book, shop, own, period, caption(shop, period or (0, schedule.makespan)))
    if loads:
        table = load_list(shop, times, loads)
        lists.add(OVEN_LOADS, rows_of(table, lists.in_period(table, range(len(loads)))))
    if shop.material_names:
        book.add(MATERIALS, stock_list(shop, times, work))
    # The lists that have all of a machine's work, and so may be edited along with the plan.
    owners: dict[str, str | None] = {WORK_LISTS: None}
    if is_tabbed:
        owners = {tab: shop.machine_names[at] for tab, at in zip(tabs, inside, strict=False)}
        owners |= {NO_MACHINE: ""} if has_free_steps(shop) else {}
    owners = {} if period else owners
    tabs += [NO_MACHINE] * has_free_steps(shop)
    lists.add_each(tabs if is_tabbed else WORK_LISTS, "Machine", work, runs, late)
    if people:
        table, groups, members = worker_lists(shop, times, work, own, people)
        marked = [any(late[op] for op in ops) for ops in members] if late else []
        lists.add_each(own_tabs or WORKER_LISTS, "Who", table, groups, marked)
    return replace(
        Memo.of(schedule),
        tables=book.titles,
        lists={tab: (machine, lists.digests[tab]) for tab, machine in owners.items()},
        views={tab: digest for tab, digest in lists.digests.items() if tab not in owners},
        has_resources=bool(uses),
    )


def _places(schedule: Schedule) -> tuple[list[WorkCentre], list[list[int]]]:
    """What has a work list: each machine, and then each centre outside. And the operations of each
    in order of time, followed by any that hold no machine."""
    shop, times = schedule.instance, timetable(schedule)
    outside = [centre for centre in work_centres(shop) if centre.is_outside]
    away = {at for centre in outside for at in centre.machines}
    places = [
        WorkCentre(name, [at]) for at, name in enumerate(shop.machine_names) if at not in away
    ]
    places += outside
    place_of = {at: number for number, place in enumerate(places) for at in place.machines}
    runs: list[list[int]] = [[] for _ in range(len(places) + has_free_steps(shop))]
    order = np.lexsort((times.ends, times.starts))
    for op, machine in zip(order.tolist(), times.machines[order].tolist(), strict=True):
        runs[place_of.get(machine, -1)].append(op)
    return places, runs


def _tabs(names: Sequence[str], kind: str, taken: list[str]) -> list[str]:
    """No tabs for too many."""
    return sheet_names(names, kind, taken) if len(names) <= MAX_TABS else []


def _add_shares(book: Book, name: str, table: Table) -> None:
    rows = len(table["Load"].cells)
    book.add(name, table).show_shares([*table].index("Load"), rows, LOAD_BAR)
