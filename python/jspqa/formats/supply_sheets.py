"""The tables of a plan's workbook for its people, tools, ovens and materials."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from jspqa._native import Timetable
from jspqa.formats.list_sheets import NEXT, QUANTITY, rows_of, texts, with_units
from jspqa.model import Instance
from jspqa.model.columns import Field, Kind, Table
from jspqa.model.instance import families, numbering
from jspqa.model.supplies import Load, Stint, movements, resource_kind, workload

_FIRST = ("Step", "Operation", "Machine", QUANTITY, "Family")
_AFTER = (NEXT, "Due")
_LAST = ("Load", "Filled", "Setter", "Workers", "Tools")


def worker_lists(
    shop: Instance,
    times: Timetable,
    work: Table,
    own: Sequence[str],
    people: dict[int, list[Stint]],
) -> tuple[Table, list[range], list[list[int]]]:
    """A row for each time in which one of the `people` is needed; the rows of each; and the
    operations of each row. `work` has a row for each operation, with the user's `own` columns."""
    rows = [(resource, stint) for resource, stints in people.items() for stint in stints]
    members, (setup_ends, _) = [stint.operations for _, stint in rows], times.phases()
    about = rows_of(work, [ops[0] for ops in members])

    def task(stint: Stint) -> str:
        turn = setup_ends[stint.operations[0]]
        return "set-up" if stint.end <= turn else "set-up, run" if stint.start < turn else "run"

    def common(title: str) -> Field:
        """A load's row has only what holds for all its operations."""
        kind, cells = work[title]
        values = ({cells[op] for op in ops} for ops in members)
        return Field(kind, [value.pop() if len(value) == 1 else None for value in values])

    tasks = [task(stint) for _, stint in rows]
    table = {
        "Who": texts([shop.resource_names[resource] for resource, _ in rows]),
        "Start": Field(Kind.INSTANT, [stint.start for _, stint in rows]),
        "End": Field(Kind.INSTANT, [stint.end for _, stint in rows]),
        "Order": _orders(shop, members),
        **{title: common(title) for title in _FIRST if title in work and title not in own},
        **({"Task": texts(tasks)} if {*tasks} != {"run"} else {}),
        "Duration": Field(Kind.LENGTH, [stint.end - stint.start for _, stint in rows]),
        **{title: about[title] for title in _LAST if title in work and title not in own},
        **{title: common(title) for title in _AFTER if title in work and title not in own},
    }
    edges = accumulate(map(len, people.values()), initial=0)
    table = with_units(shop, table) | {title: common(title) for title in own}
    return table, [range(*ends) for ends in pairwise(edges)], members


def _orders(shop: Instance, members: Sequence[Sequence[int]]) -> Field:
    jobs = numbering(shop).jobs.tolist()
    return texts([", ".join(shop.job_names[jobs[op]] for op in ops) for ops in members])


def resource_load(
    shop: Instance, stints: list[list[Stint]], end: int, tabs: dict[int, str]
) -> Table:
    """A row for each worker, crew and tool. `tabs` are the sheets of those that have one."""
    loads = [workload(shop, resource, own, end) for resource, own in enumerate(stints)]
    work, available, most = zip(*loads, strict=True)
    counts = [len({op for stint in own for op in stint.operations}) for own in stints]
    table = {
        "Name": texts(shop.resource_names),
        "Kind": texts([resource_kind(shop, at, count) for at, count in enumerate(most)]),
        "At most": Field(Kind.NUMBER, most),
        "Operations": Field(Kind.NUMBER, counts),
        "Work": Field(Kind.LENGTH, work),
        "Available": Field(Kind.LENGTH, available),
        "Load": Field(Kind.SHARE, [load.share for load in loads]),
        "Busy from": Field(Kind.INSTANT, [own[0].start if own else None for own in stints]),
        "Busy until": Field(Kind.INSTANT, [max((s.end for s in o), default=None) for o in stints]),
    }
    if any(tab != shop.resource_names[resource] for resource, tab in tabs.items()):
        table["Sheet"] = texts([*map(tabs.get, range(len(stints)))])
    return with_units(shop, table)


def load_list(shop: Instance, times: Timetable, loads: list[Load]) -> Table:
    """A row for each load of each oven."""
    firsts, family = [load.operations[0] for load in loads], families(shop)
    table = {
        "Machine": texts([shop.machine_names[load.oven] for load in loads]),
        "Load": Field(Kind.NUMBER, [load.number for load in loads]),
        "Start": Field(Kind.INSTANT, times.starts[firsts].tolist()),
        "End": Field(Kind.INSTANT, times.ends[firsts].tolist()),
        "Duration": Field(Kind.LENGTH, times.durations[firsts].tolist()),
        "Family": texts([family[op] or None for op in firsts]),
        "Order": _orders(shop, [load.operations for load in loads]),
        "Filled": texts([load.filled for load in loads]),
        "Full": Field(Kind.SHARE, [load.share for load in loads]),
    }
    if not any(table["Family"].cells):
        del table["Family"]
    return with_units(shop, table)


def stock_list(shop: Instance, times: Timetable, work: Table) -> Table:
    """A row for each change in each material's stock."""
    own = zip(shop.material_names, movements(shop, times), strict=True)
    rows = [(name, at, move) for name, moves in own for at, move in enumerate(moves)]
    ops = [move.operation for _, _, move in rows]

    def cause(at: int, op: int | None, change: float) -> str:
        return ("delivery" if at else "stock") if op is None else "taken" if change < 0 else "made"

    def of_operations(title: str) -> Field:
        kind, cells = work[title]
        return Field(kind, [None if op is None else cells[op] for op in ops])

    return {
        "Material": texts([name for name, _, _ in rows]),
        "When": Field(Kind.INSTANT, [move.time for _, _, move in rows]),
        "What": texts([cause(at, move.operation, move.change) for _, at, move in rows]),
        "Amount": Field(Kind.NUMBER, [round(move.change, 6) for _, _, move in rows]),
        "Left": Field(Kind.NUMBER, [round(move.level, 6) for _, _, move in rows]),
        **{
            title: of_operations(title) for title in ("Order", "Step", "Operation") if title in work
        },
    }
