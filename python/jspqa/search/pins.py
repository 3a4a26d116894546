"""What stays put in a new plan: the planner's pins, and the near future if that is frozen."""

from collections.abc import Callable
from dataclasses import replace

from jspqa import _checks, _native
from jspqa._text import listed
from jspqa.formats.placing import Placing
from jspqa.model import Instance
from jspqa.model.breaches import Explainer
from jspqa.model.instance import (
    clock,
    describe_operation,
    labels,
    native,
    numbering,
    pins,
    with_labels,
)
from jspqa.model.variants import Amendments, with_rules
from jspqa.search.remainder import Places, Remainder

# By pin: the breaches that are its own, whatever other work does.
_OF_START = ("negative", "release", "step release", "start")
_BREACHES = {
    "start": _OF_START,
    "machine": ("machine",),
    "both": (*_OF_START, "machine", "off", "broken"),
}
# The work for each question whether pins can hold. One without an answer is left to the search.
_WORK = 20_000
_MAX_HALVINGS = 4

Seconds = Callable[[], float | None]


def pin(
    rest: Remainder, old: Placing, now: int, seconds: Seconds
) -> tuple[dict[int, str], list[str]]:
    """Fixes the pins in the remainder. Returns those that hold, and a note for each other."""
    whole, own = old.shop, {op: number for number, op in enumerate(rest.operations)}
    waiting = own.keys() - native(whole).under_way()
    kept = {
        op: kind for op, kind in pins(whole).items() if op in waiting and not rest.has_begun(op)
    }
    if not kept:
        return {}, []
    causes = _plain_causes(old, kept, now)
    while True:
        kept = {op: kind for op, kind in kept.items() if op not in causes}
        found = _native.amended(native(rest.shop), fixing(old, kept, own.__getitem__))
        if isinstance(found, int):
            causes[rest.operations[found]] = "its machine goes off for good before it could be done"
            continue
        if (jobs := conflict(found, seconds())) is None or conflict(
            native(rest.shop), seconds()
        ) is not None:
            rest.shop = with_rules(rest.shop, found)
            break
        job_of = numbering(rest.shop).jobs
        op = max(kept, key=lambda op: (job_of[own[op]] in jobs, old.starts[op]))
        others = [rest.shop.job_names[job] for job in jobs if job != job_of[own[op]]]
        causes[op] = (
            f"it is in conflict with what is fixed for {listed(others, most=5)}"
            if others
            else "the steps before it, its people or its material cannot be ready by then, or its "
            "job would miss a hard date"
        )
    return kept, [
        f"the pin of {describe_operation(whole, op)} cannot hold, and is taken off: {cause}"
        for op, cause in causes.items()
    ]


def with_pins(shop: Instance, held: dict[int, str]) -> Instance:
    """The shop whose plans show just these pins."""
    marks = labels(shop)
    return with_labels(
        shop, replace(marks, outset=marks.outset and replace(marks.outset, pins=held))
    )


def fixing(old: Placing, kept: dict[int, str], number: Callable[[int], int] = int) -> Amendments:
    """The rules for some pins, in a shop where each operation has that `number`."""
    amendments = Amendments()
    for op, kind in kept.items():
        if kind != "machine":
            amendments.starts[number(op)] = int(old.starts[op])
        if kind != "start":
            choices = native(old.shop).operation(op)["machines"]
            amendments.choices[number(op)] = [own for own in choices if own[0] == old.machines[op]]
    return amendments


def _plain_causes(old: Placing, kept: dict[int, str], now: int) -> dict[int, str]:
    """Those that the checker sees in the old plan."""
    shop, causes = old.shop, {}
    for op, kind in kept.items():
        if kind != "machine" and old.starts[op] < now:
            causes[op] = f"its start, {clock(shop).instant(old.starts[op])}, has passed"
        elif kind != "start" and old.machines[op] < 0 and (row := old.rows[op]):
            causes[op] = f"the shop has no machine {row.machine}"
    times = _native.Timetable(native(shop), old.starts, old.machines.clip(0), old.resources)
    explainer = Explainer(shop, times)
    for breach in times.breaches():
        rule, op, other = breach[:3]
        are_both = other is not None and other not in causes and kept.get(other) == "both"
        is_clash = rule == "overlap" and are_both and kept.get(op) == "both"
        if op in kept and (is_clash or rule in _BREACHES[kept[op]]):
            causes.setdefault(op, explainer.explain(breach))
    return causes


def conflict(shop: _native.Shop, seconds: float | None) -> list[int] | None:
    """The jobs in conflict, if a short search proves that the shop has no schedule."""
    ledger = _native.Ledger(shop, "makespan")
    _, interrupted, causes = _native.optimise(
        ledger,
        "auto",
        timespan=_checks.MAX_TIME,
        time_limit=seconds,
        work_limit=_WORK,
        seed=0,
        threads=1,
        poll=lambda: False,
    )
    if interrupted:
        raise KeyboardInterrupt
    jobs = [job for kind, job in causes if kind == "job"]
    return jobs if ledger.lower_bound() is None else None


def freeze(
    shop: Instance, old: Places, now: int, until: int, seconds: Seconds
) -> tuple[Instance, int]:
    """The shop with the time before `until` frozen, or that halved until it leaves a
    schedule. Also returns the end of what is frozen."""
    for halvings in range(_MAX_HALVINGS):
        end = now + (until - now) // 2**halvings
        if conflict(frozen := _native.frozen(native(shop), old, end), seconds()) is None:
            return with_rules(shop, frozen), end
    return shop, now
