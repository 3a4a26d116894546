"""Lots that are under way.

Such a lot goes on first on its machine. If that is down, the lot is *stranded*: the search may put
it anywhere, and it needs a new set-up unless it is the first on its own machine. That is said in
the shop's own terms: the lot gets a family, to which the changeover is longer by the set-up.
"""

from functools import cache, partial
from itertools import product
from typing import NamedTuple

from jspqa._text import some
from jspqa.formats.outset.past import Past
from jspqa.model.floor import NO_FAMILY, VARIANT, Begun
from jspqa.model.instance import describe_operation, has_changeovers, native
from jspqa.model.variants import Amendments
from jspqa.model.working_time import NEVER, WorkingTime


class Lot(NamedTuple):
    """`times` are as the book has them, by machine, and `fresh` with a new set-up."""

    job: int
    op: int
    times: dict[int, int]
    fresh: dict[int, int]
    machine: int | None
    start: int | None


class Lots:
    """Adds the rules for them to some amendments.

    Attributes:
        places: Job -> its lot's machine, and its start if that has passed and still counts.
        holders: Machine -> the operation that it is set up for.
        running: The operations that go on first, at a fixed start.
        reduced: Those of them whose times are what remains.
    """

    def __init__(self, past: Past, amendments: Amendments) -> None:
        self._past, self._amendments, self._shop = past, amendments, native(past.shop)
        self._calendar = cache(partial(WorkingTime, past.shop, until=NEVER))
        self.places: dict[int, tuple[int, int | None]] = {}
        self.holders: dict[int, int] = {}
        self.running: list[int] = []
        self.reduced: list[int] = []
        self._penalties: dict[int, tuple[int, int]] = {}
        self._cases: dict[str, list[int]] = {}
        lots = [(begun, lot) for begun in past.progress.begun if (lot := self._lot(begun))]
        lots.sort(key=lambda pair: (not pair[0].is_running, pair[1].machine is None))
        for begun, lot in lots:
            self._cases.setdefault(self._settle(begun, lot), []).append(lot.op)
        self._note()

    def _lot(self, begun: Begun) -> Lot | None:
        """None unless it is running, or the old plan began it and less of it is left now."""
        past, job, old = self._past, begun.job, self._past.old
        op, name = past.first_operation(job), past.shop.job_names[job]
        times, setups = dict(self._shop.operation(op)[0]), dict(begun.setups)
        fresh = {at: time + setups.get(at, 0) * past.factor for at, time in times.items()}
        machine, start, has_shrunk = None, None, False
        if old and (row := past.row(op)):
            machine, start = int(old.machines[op]), int(old.starts[op])
            length = old.timing.length(row.duration) or 0
            has_shrunk = start < past.now and times.get(machine, NEVER) < length
            known = past.memory and name not in old.left and past.memory.under_way.get(name)
            has_shrunk |= bool(known)
            if known and start >= past.now:
                machine = old.machine_of(row._replace(machine=known[0]))
                start = None if known[1] is None else past.ticks(known[1])
        if not (begun.is_running or has_shrunk):
            return None
        if begun.machine is not None or len(times) == 1:
            machine = next(iter(times)) if begun.machine is None else begun.machine
        if begun.start is not None:
            start = past.within(begun.start, past.now if start is None else start)
        elif start is not None:
            start = max(start, past.not_before(job, machine))
        has_passed = start is not None and start < past.now and not begun.is_reduced
        if has_passed and begun.elapsed * past.factor < min(times.values()):
            times = {at: time - begun.elapsed * past.factor for at, time in times.items()}
        else:
            start = None
        return Lot(job, op, times, fresh, machine if machine in times else None, start)

    def _settle(self, begun: Begun, lot: Lot) -> str:
        """Returns what has become of it, for a note."""
        free = [at for at in lot.times if at not in self.holders and lot.machine in (None, at)]
        runs = sorted((self._run(lot, at), at) for at in free)
        is_held = self._shop.job(lot.job)[4] or lot.job in self._amendments.releases
        if is_held or not runs or runs[0][0][0] == NEVER:
            self._set_times(lot.op, lot.fresh)
            cause = "it waits for other work" if is_held else "its machine is not to be had"
            return f"is planned like the rest, since {cause}"
        (start, end), machine = runs[0]
        now, calendar = self._past.now, self._calendar(machine)
        self.holders[machine] = lot.op
        if lot.machine is not None:
            self.places[lot.job] = machine, start if start < now else None
        left = lot.times[machine] - max(calendar.worked(now) - calendar.worked(start), 0)
        if not begun.is_running or (lot.machine is not None and self._is_down(lot, left, end)):
            self._set_times(lot.op, lot.fresh | {machine: left})
            self._penalties[lot.op] = machine, lot.fresh[machine] - left
            return "may go on elsewhere or later, with a new set-up"
        # Where it is not known which machine has it, any will do, unless that matters to others.
        is_open = lot.machine is None and not has_changeovers(self._past.shop)
        self._set_times(lot.op, lot.times if is_open else {machine: lot.times[machine]})
        self._amendments.starts[lot.op] = start
        self.running.append(lot.op)
        self.reduced += [lot.op] * begun.is_reduced
        if begun.is_reduced:
            return "goes on first, for the time that the book gives"
        return "" if start < now or begun.elapsed else _IN_FULL

    def _run(self, lot: Lot, machine: int) -> tuple[int, int]:
        """Work that should be over by now, and is not, has all its time to come."""
        run, now = partial(self._calendar(machine).run, duration=lot.times[machine]), self._past.now
        since = run(now if lot.start is None else max(lot.start, 0))
        return since if since[1] > now else run(now)

    def _is_down(self, lot: Lot, left: int, end: int) -> bool:
        """Whether by their calendars another of its machines could begin or end it sooner."""
        assert lot.machine is not None
        now, anew = self._past.now, lot.fresh[lot.machine]
        resumes = self._calendar(lot.machine).run(now, left)[0]
        runs = (self._calendar(at).run(now, anew) for at in lot.times if at != lot.machine)
        return any(run[0] < resumes or run[1] < end for run in runs)

    def _set_times(self, op: int, times: dict[int, int]) -> None:
        if times != dict(self._shop.operation(op)[0]):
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
                machines = dict(shop.operation(op)[0])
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


_IN_FULL = "goes on first, for its whole time, unless a column says what is done or remains"
