"""What each machine ran last, and so the changeover before its next operation."""

import math
from collections import defaultdict
from itertools import product

from jspqa._text import listed
from jspqa.formats.outset.lots import Lots
from jspqa.formats.outset.past import Done, Past
from jspqa.model.floor import ANY_FAMILY, NO_FAMILY, Changeover
from jspqa.model.instance import families, has_changeovers, labels, native
from jspqa.model.variants import Amendments

# Beyond this many families that a machine may have run last, it may have run any.
MAX_CANDIDATES = 8

# What a machine may have run last. None is nothing at all.
Candidates = list[str | None]


def set_machines_up(past: Past, lots: Lots, amendments: Amendments) -> dict[int, Candidates] | None:
    """Adds the opening changeovers, which begin no sooner than the machine is known to be free.
    Returns what each machine ran last, if anything; None for a book without changeovers."""
    shop, table = native(past.shop), _Table(past)
    last = _last_run(past) if table.times else {}
    present = shop.families_by_machine() if table.times or lots.holders else []
    own = families(past.shop) if lots.holders else []
    last |= {machine: ([own[op]], past.now) for machine, op in lots.holders.items() if table.times}
    running, doubtful = set(lots.running), []
    for machine, (candidates, since) in last.items():
        is_running = lots.holders.get(machine) in running
        needs = False
        for family in present[machine]:
            times = {0} if is_running else {table.time(machine, c, family) for c in candidates}
            if max(times) != shop.changeover(machine, None, family):
                amendments.changeovers[machine, None, family] = max(times)
            needs |= max(times) > 0
            if max(times) and (len(times) > 1 or candidates == [ANY_FAMILY]):
                doubtful.append(past.shop.machine_names[machine])
        if needs and since > 0:
            amendments.off_until[machine] = since
    if doubtful:
        past.notes.append(
            f"it is not known what ran last on {listed([*dict.fromkeys(doubtful)], most=5)}, so "
            "the longest changeover that may be needed comes first; columns 'Actual end' and "
            "'Actual machine' would tell"
        )
    lots.charge_setups(present)
    return {m: found for m, (found, _) in last.items() if found != [None]} if table.times else None


def _last_run(past: Past) -> dict[int, tuple[Candidates, int]]:
    """Machine -> the candidates, and when it is free. Where a silent book leaves work of the old
    plan standing on a machine, that work settles both."""
    latest: dict[tuple[object, ...], Done] = {}
    for done in past.news():
        key = done.machines, done.family, done.when is None
        latest[key] = max(latest.get(key, done), done, key=lambda done: done.when or ())
    by_machine = defaultdict(list)
    for done in latest.values():
        for machine in done.machines:
            by_machine[machine].append(done)

    old, reports, found = past.old, labels(past.shop).reports_progress, {}
    standing = set(old.machines[past.claims() & (old.starts < past.now)].tolist()) if old else ()
    for machine, name in enumerate(past.shop.machine_names):
        news = by_machine[machine]
        # Work that is known to have run here, and when, rules out all that ended before it.
        own = [done for done in news if done.machines == (machine,)]
        newest = max((done.when for done in own if done.when), default=(-math.inf, 0))
        candidates: set[str | None] = {d.family for d in news if not d.when or d.when >= newest}
        if not own:
            candidates.update(past.memory.families.get(name, [None]) if past.memory else [None])
        if len(candidates) > MAX_CANDIDATES:
            candidates = {ANY_FAMILY}
        if machine not in standing:
            since = past.now if reports else int(max(newest[0], 0))
            found[machine] = sorted(candidates, key=str), since
    return found


class _Table:
    """The changeovers, with those from families that have left the shop."""

    def __init__(self, past: Past) -> None:
        rules, factor, self._shop = past.floor.changeovers, past.factor, native(past.shop)
        if not rules and has_changeovers(past.shop):
            rules, factor = self._of_shop(), 1
        self.times: dict[tuple[int | None, object, object], tuple[int, int]] = {}
        self._longest: dict[tuple[int | None, object], int] = defaultdict(int)
        for rank, (machines, before, after, time) in enumerate(rules):
            for machine in [None] if machines is None else machines:
                self.times[machine, before, after] = rank, time * factor
                self._longest[machine, after] = max(self._longest[machine, after], time * factor)
        named = [before for _, before, _, _ in rules if isinstance(before, str)]
        self._spellings = {name.casefold(): name for name in named} | {name: name for name in named}

    def _of_shop(self) -> list[Changeover]:
        star: str | bool = ANY_FAMILY if ANY_FAMILY in self._shop.families() else True
        return [
            ([machine], star if a == ANY_FAMILY else a, star if b == ANY_FAMILY else b, time)
            for machine in range(self._shop.num_machines())
            for a, b, time in self._shop.machine(machine)["changeovers"]
        ]

    def time(self, machine: int, before: str | None, after: str) -> int:
        if before is None:
            return self._shop.changeover(machine, None, after)
        if before == NO_FAMILY:
            return 0
        if before == ANY_FAMILY:
            return max(self._longest[key] for key in product((machine, None), (after, True)))
        spelt = self._spellings.get(before, self._spellings.get(before.casefold(), before))
        sides = product((spelt, True), (after, True)) if spelt != after else [(after, after)]
        keys = ((at, *pair) for pair in sides for at in (machine, None))
        return max(self.times.get(key, (-1, 0)) for key in keys)[1]
