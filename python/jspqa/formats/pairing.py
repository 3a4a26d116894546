"""Pairing the rows of a plan, ours or a planner's, with the operations of a shop."""

from __future__ import annotations

import unicodedata
from collections import defaultdict, deque
from contextlib import suppress
from typing import NamedTuple

from jspqa.errors import FormatError
from jspqa.model import Instance
from jspqa.model.instance import (
    has_free_steps,
    labels,
    native,
    numbering,
    operation_names,
    step_labels,
)
from jspqa.model.plan import Plan, Row

# What agreeing in each of these counts for, when a job's route has changed. The user's own step
# numbers outweigh all else, and mere positions only break ties.
_OWN_NUMBER, _NAME, _MACHINE, _POSITION = 16, 8, 4, 1
# Beyond this many pairs of a row and a step, a changed route is paired by its numbers alone.
_MAX_ALIGNED = 250_000
# What the reader of tables drops from a cell.
_INVISIBLE = str.maketrans("", "", "\0\u200b\ufeff")


class Step(NamedTuple):
    number: str
    name: str | None
    machines: list[int]


class Pairing:
    """`rows` has the row of each operation, or None. `left` has the rest, by the job's name.

    With `is_whole`, raises FormatError unless the plan has a row for each operation and no other.
    Where jobs `may_be_renamed`, JSON with as many jobs of other names is paired in order.
    """

    def __init__(self, plan: Plan, shop: Instance, *, is_whole: bool, may_be_renamed: bool) -> None:
        self._plan, self._shop = plan, shop
        self._machines = _index(shop.machine_names)
        if not is_whole:
            self._machines = _with_first_copies(self._machines)
        self._in_any_case = {name.casefold(): at for name, at in self._machines.items()}
        self._no_machine = shop.num_machines if has_free_steps(shop) else None
        self._resources = _index(shop.resource_names)
        self._resources = {n.casefold(): at for n, at in self._resources.items()} | self._resources
        self.doubts: dict[str, str] = {}  # The first of each kind.
        self.rows: list[Row | None] = []
        self.left: dict[str, list[Row]] = {}
        numbers, names = step_labels(shop), operation_names(shop)
        for job, rows in enumerate(self._by_job(is_whole, may_be_renamed or is_whole)):
            name, rules = shop.job_names[job], native(shop)
            steps = [
                Step(
                    numbers[op],
                    names[op] if names else None,
                    [*dict(rules.operation(op)["machines"])],
                )
                for op in numbering(shop).of_job(job)
            ]
            self.rows += (self._whole if is_whole else self._loose)(name, rows, steps)

    def machine(self, row: Row) -> int | None:
        """The index of a row's machine; None if it is none of the shop's. A row that names none
        has the number for no machine, where the shop has such operations."""
        if row.machine is None:
            return self._no_machine
        if isinstance(row.machine, int):
            return row.machine if 0 <= row.machine < self._shop.num_machines else None
        name = row.machine
        if name in self._machines:
            return self._machines[name]
        return self._machines.get(name.removesuffix(".0"), self._in_any_case.get(name.casefold()))

    def resource(self, name: str) -> int | None:
        """The index of a worker or a tool; None if the shop has none of that name."""
        forms = (name, name.removesuffix(".0"), name.casefold())
        return next((self._resources[form] for form in forms if form in self._resources), None)

    def _by_job(self, is_whole: bool, may_be_renamed: bool) -> list[list[Row]]:
        plan, count, jobs = self._plan, self._shop.num_jobs, _index(self._shop.job_names)
        if not is_whole:
            jobs = self._renamed_lines(jobs) | jobs
        strangers = [name for name in plan.jobs if name not in jobs]
        is_other = bool(strangers) and (is_whole or len(strangers) == len(plan.jobs))
        is_renamed = is_other and may_be_renamed and not plan.is_table and len(plan.jobs) == count
        if is_renamed or not plan.is_named:
            if len(plan.jobs) > count or (is_whole and len(plan.jobs) < count):
                raise FormatError(f"it has {len(plan.jobs)} jobs, but the instance has {count}")
            if plan.is_named:
                self.doubts["names"] = (
                    "its jobs have other names than the instance's, and were paired in order"
                )
            return [*plan.jobs.values(), *[[]] * (count - len(plan.jobs))]
        if is_other:
            place = (
                next((f"{row.place}: " for row in plan.jobs[min(strangers)]), "") * plan.is_table
            )
            raise FormatError(f"{place}the instance has no job {min(strangers)!r:.60}")
        self.left = {name: plan.jobs[name] for name in strangers}
        found = {jobs[name]: rows for name, rows in plan.jobs.items() if name in jobs}
        return [found.get(job, []) for job in range(count)]

    def _renamed_lines(self, jobs: dict[str, int]) -> dict[str, int]:
        """Order `A` becomes `A/10` when it gets a second line, and `A` again when it loses that."""
        shop, old = self._shop, self._plan.jobs
        found: dict[str, int] = {}
        taken, lines = {jobs[name] for name in old if name in jobs}, defaultdict(list)
        for job, name in enumerate(shop.job_names):
            lines[name.rpartition("/")[0]].append(job)
        for name, rows in old.items():
            whole = jobs.get(name.rpartition("/")[0])
            for job in [] if name in jobs else lines.get(name, [] if whole is None else [whole]):
                choices = (
                    native(shop).operation(op)["machines"] for op in numbering(shop).of_job(job)
                )
                steps = [Step("", None, [*dict(pairs)]) for pairs in choices]
                if (
                    job not in taken
                    and 0 < len(steps) <= len(rows)
                    and self._fits(rows[-len(steps) :], steps)
                ):
                    taken.add(found.setdefault(name, job))
                    break
        return found

    def _whole(self, job: str, rows: list[Row], steps: list[Step]) -> list[Row]:
        if len(rows) != len(steps):
            what = "rows" if self._plan.is_table else "starts"
            raise FormatError(f"job {job!r} has {len(steps)} operations, but {len(rows)} {what}")
        is_numbered = all(row.step == step.number for row, step in zip(rows, steps, strict=True))
        if self._plan.is_table and not is_numbered:
            if all(len(step.machines) == 1 for step in steps):
                rows = self._along_route(job, rows, [step.machines[0] for step in steps])
            elif not self._fits(rows, steps) and self._fits(by_time := _by_time(rows), steps):
                rows = by_time
            self._doubt_order(job, rows)
        for row in rows:
            if row.machine is not None and self.machine(row) is None:
                raise FormatError(f"{row.place}: the instance has no machine {row.machine!r:.60}")
        return rows

    def _fits(self, rows: list[Row], steps: list[Step]) -> bool:
        pairs = zip(rows, steps, strict=True)
        return all(row.machine is None or self.machine(row) in step.machines for row, step in pairs)

    def _along_route(self, job: str, rows: list[Row], route: list[int]) -> list[Row]:
        """Rows out of the route's order are paired by machine, and return visits by time."""
        if all(r.machine is None or self.machine(r) == m for r, m in zip(rows, route, strict=True)):
            return rows
        visits: dict[int | None, deque[int]] = defaultdict(deque)
        for step, machine in enumerate(route):
            visits[machine].append(step)
        paired = {}
        for row in _by_time(rows):
            if not (steps := visits.get(self.machine(row))):
                which = "no step" if steps is None else "no further step"
                raise FormatError(
                    f"{row.place}: job {job!r} has {which} on machine {row.machine or ''!r:.60}"
                )
            paired[steps.popleft()] = row
        return [paired[step] for step in range(len(route))]

    def _doubt_order(self, job: str, rows: list[Row]) -> None:
        last: dict[object, Row] = {}
        for row in rows:
            if row.start < (before := last.get(row.machine, row)).start:
                self.doubts.setdefault(
                    "order",
                    f"{row.place} was taken as a later step of job {job!r} than {before.place}; "
                    "the step column decides, or without one the order of the rows",
                )
            last[row.machine] = row

    def _loose(self, job: str, rows: list[Row], steps: list[Step]) -> list[Row | None]:
        """The route may have gained steps or lost some, as it does when they are finished."""
        numbers, own = [row.step for row in rows], [step.number for step in steps]
        names = [{part.name for part in parts} - {None} for parts in (rows, steps)]
        is_renamed = all(names) and names[0] != names[1]
        if not is_renamed and (numbers == own or set(own).isdisjoint(numbers)):
            with suppress(FormatError):
                if self._fits(whole := self._whole(job, rows, steps), steps):
                    return [*whole]
        rows = _by_time(rows) if None in numbers and self._plan.is_table else rows
        if len(rows) * len(steps) <= _MAX_ALIGNED:
            chosen = self._aligned(rows, steps)
        else:
            by_number = {row.step: at for at, row in enumerate(rows)}
            chosen = [by_number.pop(number, None) for number in own]
        if left := sorted(set(range(len(rows))).difference(chosen)):
            self.left[job] = [rows[at] for at in left]
        return [None if at is None else rows[at] for at in chosen]

    def _aligned(self, rows: list[Row], steps: list[Step]) -> list[int | None]:
        """The row of each step, in the pairing that agrees most and keeps both in their order."""
        are_own = bool(labels(self._shop).steps)
        # Mere positions count from the end, since it is the first steps that get finished.
        gone = 0 if are_own else max(len(rows) - len(steps), 0)

        def agreement(at: int, step: Step) -> int:
            row = rows[at]
            is_named_alike = step.name is not None and row.name == step.name
            is_same_number = (
                str(at + 1 - gone) if gone else row.step or str(at + 1)
            ) == step.number
            if row.name and step.name and not is_named_alike and not (is_same_number and are_own):
                return 0
            number = _OWN_NUMBER if are_own else _POSITION
            is_able = self.machine(row) in step.machines
            return number * is_same_number + _NAME * is_named_alike + _MACHINE * is_able

        best = [[0] * (len(steps) + 1) for _ in range(len(rows) + 1)]
        for at in range(len(rows)):
            for index, step in enumerate(steps):
                paired = best[at][index] + agreement(at, step)
                best[at + 1][index + 1] = max(paired, best[at][index + 1], best[at + 1][index])
        chosen: list[int | None] = [None] * len(steps)
        at, index = len(rows), len(steps)
        while best[at][index]:
            if best[at][index] == best[at][index - 1]:
                index -= 1
            elif best[at][index] == best[at - 1][index]:
                at -= 1
            else:
                at, index = at - 1, index - 1
                chosen[index] = at
        return chosen


def _by_time(rows: list[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: row.start)


def _with_first_copies(index: dict[str, int]) -> dict[str, int]:
    """`Saw` becomes `Saw 1` when it gets a twin, and `Saw` again when it loses that."""
    twins = {name.removesuffix(" 1"): at for name, at in index.items() if name.endswith(" 1")}
    return {f"{name} 1": at for name, at in index.items()} | twins | index


def _index(names: tuple[str, ...]) -> dict[str, int]:
    """Each name as it is, and as the cell of a table gives it back."""
    visible = (name.translate(_INVISIBLE) for name in names)
    cells = [unicodedata.normalize("NFC", " ".join(name.split())) for name in visible]
    # In a workbook, a name's own apostrophe is taken for one that guards a formula.
    bare = (cell.removeprefix("'") for cell in cells)
    return {name: index for side in (bare, cells, names) for index, name in enumerate(side)}
