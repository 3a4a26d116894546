"""Lots that are under way.

Such a lot goes on first on its machine. If that is down, the lot is *stranded*: the search may put
it anywhere, and it needs a new set-up unless it is the first on its own machine. That is said in
the shop's own terms: the lot gets a family, to which the changeover is longer by the set-up.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import product
from typing import NamedTuple

from jspqa._native import NEVER
from jspqa._text import some
from jspqa.formats.outset.past import Past
from jspqa.model.floor import NO_FAMILY, VARIANT, Begun
from jspqa.model.instance import describe_operation, has_changeovers, native
from jspqa.model.variants import Amendments


class Lot(NamedTuple):
    """A job's first open step, with its times by machine as the book has them."""

    begun: Begun
    op: int
    times: dict[int, int]
    # Each is None where it is not known. A start counts only if it has passed.
    machine: int | None
    start: int | None
    # Whether the old plan left it without a machine of its own, and has not begun it since.
    was_displaced: bool


class Lots:
    """Adds the rules for them to some amendments.

    Attributes:
        places: Job -> the machine that its lot holds, if any, and its start if that has passed.
        holders: Machine -> the operation that it is set up for.
        running: The operations that go on first, at a fixed start.
        reduced: Those of them whose times are what remains.
    """

    def __init__(self, past: Past, amendments: Amendments) -> None:
        self._past, self._amendments, self._shop = past, amendments, native(past.shop)
        self._calendar = cache(native(past.shop).calendar)
        self.places: dict[int, tuple[int | None, int | None]] = {}
        self.holders: dict[int, int] = {}
        self.running: dict[int, str] = {}
        self._penalties: dict[int, tuple[int, int]] = {}
        self._cases: dict[str, list[int]] = {}
        for lot in sorted(filter(None, map(self._lot, past.progress.begun)), key=_claim):
            self._cases.setdefault(self._settle(lot), []).append(lot.op)
        self._note()

    def _lot(self, begun: Begun) -> Lot | None:
        """None unless it is running, or the old plan had it under way and less is left of it."""
        past, op = self._past, self._past.first_operation(begun.job)
        times = dict(self._shop.operation(op)["machines"])
        machine, start, is_cut, was_displaced = self._by_old_plan(begun.job, op, times)
        if not (begun.is_running or is_cut):
            return None
        # The book comes before the old plan.
        if begun.machine is not None or len(times) == 1:
            machine = next(iter(times)) if begun.machine is None else begun.machine
        if begun.start is not None:
            start = past.within(begun.start, past.now if start is None else start)
        elif start is not None:
            start = max(start, past.not_before(begun.job, machine))
        is_spent = begun.elapsed * past.factor >= min(times.values())
        counts = start is not None and start < past.now and not (begun.is_reduced or is_spent)
        machine = machine if machine in times else None
        return Lot(begun, op, times, machine, start if counts else None, was_displaced)

    def _by_old_plan(
        self, job: int, op: int, times: dict[int, int]
    ) -> tuple[int | None, int | None, bool, bool]:
        """Its machine and start, whether it is cut short, and whether it was displaced. Until its
        row has begun, it is where the plan remembers it."""
        past, old, name = self._past, self._past.old, self._past.shop.job_names[job]
        if old is None or (row := past.row(op)) is None:
            return None, None, False, False
        machine, start = int(old.machines[op]), int(old.starts[op])
        known = past.memory.under_way.get(name) if past.memory and name not in old.left else None
        if start < past.now or known is None:
            has_shrunk = times.get(machine, NEVER) < (old.timing.length(row.duration) or 0)
            return machine, start, known is not None or (start < past.now and has_shrunk), False
        held, since = known
        machine = old.machine_of(row._replace(machine=held))
        return machine, None if since is None else past.ticks(since), True, held is None

    def _settle(self, lot: Lot) -> str:
        """Returns what has become of it, for a note."""
        begun, now = lot.begun, self._past.now
        # Two lots cannot both be where the old plan had them, so one is on another machine.
        is_open = lot.machine is None or (self._is_taken(lot.machine) and begun.machine is None)
        free = [at for at in lot.times if not self._is_taken(at) and (is_open or at == lot.machine)]
        is_held = self._shop.job(begun.job)["after"] or begun.job in self._amendments.releases
        start, end, machine = min(((*self._run(lot, at), at) for at in free), default=(NEVER,) * 3)
        if is_held or start == NEVER:
            self._set_times(lot.op, self._anew(lot, 1))
            self.places[begun.job] = None, None
            cause = "it waits for other work" if is_held else "its machine is not to be had"
            return f"is planned like the rest, since {cause}"
        worked = self._calendar(machine).worked
        whole = worked(end) - worked(start)
        left, setup = whole - max(worked(now) - worked(start), 0), self._setup(lot, machine)
        run = lot.times[machine] - setup * begun.counts_setup
        anew = self._anew(lot, Fraction(min(left, run), run or 1))
        if machine < self._past.shop.num_machines:
            self.holders[machine] = lot.op
        # With no old plan to tell its machine, any will do, unless that matters to other work.
        may_be_anywhere = is_open and not (self._past.old or has_changeovers(self._past.shop))
        if not may_be_anywhere:
            self.places[begun.job] = machine, start if start < now else None
        is_down = not may_be_anywhere and self._is_down(machine, anew, left, end)
        if is_down or not begun.is_running:
            self._set_times(lot.op, anew | {machine: left})
            self._penalties[lot.op] = machine, anew[machine] - left
            return "may go on elsewhere or later, with a new set-up"
        spent = lot.times[machine] - whole
        machines = lot.times if may_be_anywhere else [machine]
        self._set_times(lot.op, {at: lot.times[at] - spent for at in machines})
        self._amendments.starts[lot.op] = start
        if own := self._shop.operation(lot.op).get("setup"):
            self._amendments.setups[lot.op] = max(own - spent, 0)
        self.running[lot.op] = "rest" if begun.is_reduced else "whole"
        if begun.is_reduced:
            return "goes on first, for the time that the book gives"
        return "" if start < now or spent else _IN_FULL

    def _is_taken(self, machine: int) -> bool:
        """An oven may have several lots in one load."""
        return machine in self.holders and self._shop.machine(machine)["batch"] is None

    def _setup(self, lot: Lot, machine: int) -> int:
        return dict(lot.begun.setups).get(machine, 0) * self._past.factor

    def _anew(self, lot: Lot, share: Fraction | int) -> dict[int, int]:
        """By machine: a new set-up, and a share of the run."""
        setups = {at: time * self._past.factor for at, time in lot.begun.setups}
        counted = setups if lot.begun.counts_setup else {}
        runs = {at: max(time - counted.get(at, 0), 0) for at, time in lot.times.items()}
        return {at: setups.get(at, 0) + math.ceil(run * share) for at, run in runs.items()}

    def _run(self, lot: Lot, machine: int) -> tuple[int, int]:
        """Work that should be over by now, and is not, has all its time to come."""
        run, now, time = self._calendar(machine).run, self._past.now, lot.times[machine]
        if lot.start is not None:
            since = run(max(lot.start, 0), time - lot.begun.elapsed * self._past.factor)
            if since[1] > now:
                return since
        return run(now, time)

    def _is_down(self, machine: int, anew: dict[int, int], left: int, end: int) -> bool:
        """Whether by their calendars another of its machines could begin or end it sooner."""
        now = self._past.now
        resumes = self._calendar(machine).run(now, left)[0]
        runs = (self._calendar(at).run(now, anew[machine]) for at in anew if at != machine)
        return any(run[0] < resumes or run[1] < end for run in runs)

    def _set_times(self, op: int, times: dict[int, int]) -> None:
        if times != dict(self._shop.operation(op)["machines"]):
            self._amendments.choices[op] = [*times.items()]

    def _note(self) -> None:
        for what, ops in self._cases.items():
            named = some([describe_operation(self._past.shop, op) for op in ops])
            self._past.notes += [f"work under way that {what}: {named}"] * bool(what)

    def charge_setups(self, present: list[set[str]]) -> None:
        """Give stranded lots their families, and the machines their changeovers to and from those.
        `present` are each machine's families, whose opening changeovers are settled."""
        penalties = {op: own for op, own in self._penalties.items() if own[1]}
        if not penalties:
            return
        shop, changeovers = self._shop, self._amendments.changeovers
        families, homes = shop.families(), {machine for machine, _ in penalties.values()}
        # By machine: each new family, and the one that it stands for.
        variants: dict[int, dict[str, str | None]] = {}
        for op, family in enumerate(families):
            if op in penalties or family is None:
                machines = dict(shop.operation(op)["machines"])
                if op in penalties or not homes.isdisjoint(machines):
                    which = f"lot {op + 1}" if op in penalties else "other"
                    self._amendments.families[op] = name = f"{family or NO_FAMILY}{VARIANT}{which}"
                    for machine in machines:
                        variants.setdefault(machine, {})[name] = family
        for machine, new in variants.items():
            meant = {family: family for family in present[machine]} | new
            for a, b in (*product(meant, new), *product(new, meant)):
                before, after = meant[a], meant[b]
                time = shop.changeover(machine, before, after) if before and after else 0
                changeovers[machine, a, b] = time
            for name, family in new.items():
                usual = shop.changeover(machine, None, family) if family else 0
                changeovers[machine, None, name] = changeovers.get(
                    (machine, None, family or name), usual
                )
        for op, (machine, setup) in penalties.items():
            lot = self._amendments.families[op]
            for family in present[machine] | variants[machine].keys() - {lot}:
                changeovers[machine, family, lot] += setup
            changeovers[machine, None, lot] = 0


def _claim(lot: Lot) -> tuple[bool, ...]:
    """The less, the better its claim to a machine."""
    is_unknown = lot.begun.machine is None, lot.was_displaced, lot.machine is None
    return not lot.begun.is_running, *is_unknown, lot.start is None


_IN_FULL = "goes on first, for its whole time, unless a column says what is done or remains"
