"""Independent truth for shops with people, tools, ovens and materials, given as their JSON. It goes
tick by tick, and calls no jspqa solver or checker."""

import math
import random
from collections import Counter
from fractions import Fraction
from itertools import pairwise, product
from typing import NamedTuple

from tests.general.truth import OBJECTIVES

RULES = (
    *("needs", "phases", "timed", "hours", "held", "no machine", "batch", "materials"),
    *("max_lag", "send_ahead", "release", "machine rules", "dates", "zeros"),
)
# Every date of a random shop is at most this.
LAST_DATE = 9


def random_shop(seed, rules=RULES, operations=4):
    """Each of the `rules` turns up here and there."""
    draw = random.Random(seed)
    people = ["r0", "r1"] if {"needs", "phases", "timed", "hours", "held"} & {*rules} else []

    def maybe(rule, chance, **fields):
        return fields if rule in rules and draw.random() < chance else {}

    def off():
        begin = draw.randint(0, LAST_DATE - 3)
        return [[begin, None if draw.random() < 0.05 else begin + draw.randint(1, 3)]]

    def needs(chance):
        if not people or draw.random() > chance:
            return {}
        need = {"one_of": draw.sample(people, draw.choice([1, 1, 2]))}
        need |= maybe("needs", 0.3, amount=draw.choice([0.5, 0.5, 2]))
        return {"needs": [need | maybe("phases", 0.7, during=draw.choice(["setup", "run"]))]}

    def length():
        return 0 if "zeros" in rules and draw.random() < 0.12 else draw.randint(1, 3)

    def operation():
        times = {name: length() for name in draw.sample(["m0", "m1"], draw.choice([1, 1, 2]))}
        times |= maybe("timed", 0.3, m0={name: length() for name in people})
        step = maybe("no machine", 0.3, duration=length()) or {"machines": times}
        step |= needs(0.5) | {"family": draw.choice("aab")}
        if "batch" in rules and "machines" in step and draw.random() < 0.6:
            step |= {"machines": {"m1": 2}, "size": draw.choice([1, 1, 2])}
        for rule in ("phases", "send_ahead"):
            step |= maybe(rule, 0.4, setup=draw.randint(1, 2))
        step |= maybe("materials", 0.4, consumes={"x": draw.randint(1, 2)})
        step |= maybe("materials", 0.3, produces={"x": draw.randint(1, 2)})
        step |= maybe("max_lag", 0.5, max_lag=draw.randint(0, 2))
        step |= maybe("send_ahead", 0.6, send_ahead=draw.choice([0.25, 0.5, 1]))
        step |= maybe("release", 0.3, release=draw.randint(1, LAST_DATE))
        step |= maybe("dates", 0.06, start=draw.randint(0, LAST_DATE))
        return step | ({"lag": 1} if draw.random() < 0.15 else {})

    def machine(name):
        own = {"name": name} | needs(0.4) | maybe("batch", name == "m1", batch=draw.randint(2, 3))
        own |= maybe("machine rules", 0.4, off=[[begin := draw.randint(0, 6), begin + 2]])
        own |= maybe("hours", 0.3, pauses=False)
        pairs = [[a, b, draw.randint(0, 2)] for a in (None, "a", "b") for b in "ab"]
        return own | maybe("machine rules", 0.4, changeovers=pairs)

    def resource(name):
        own = {"name": name, "capacity": draw.choice([1, 2, 2])} | maybe("held", 0.5, held=True)
        own |= maybe("hours", 0.6, off=off()) | maybe("held", 0.3, off=off())
        changes = [[draw.randint(1, 4), draw.randint(0, 2)], [draw.randint(5, 8), 2]]
        return own | maybe("hours", 0.4, changes=changes)

    jobs = []
    while left := operations - sum(len(job["operations"]) for job in jobs):
        steps = [operation() for _ in range(draw.randint(1, min(left, 3)))]
        job = {"name": f"j{len(jobs)}", "operations": steps, "due": draw.randint(2, 9)}
        job |= {"weight": draw.randint(1, 3)} | maybe("dates", 0.3, deadline=draw.randint(6, 18))
        job |= maybe("dates", 0.3, release=draw.randint(1, 4))
        jobs.append(job | maybe("dates", 0.2 * bool(jobs), after=["j0"]))
    stock = {"name": "x", "stock": draw.randint(0, 2), "arrivals": [[draw.randint(1, 8), 2]]}
    return {
        "format": "jspqa-instance",
        "version": 3,
        "jobs": jobs,
        "machines": [machine("m0"), machine("m1")],
        "resources": [*map(resource, people)],
        "materials": [stock] * ("materials" in rules),
    }


class Run(NamedTuple):
    """An operation in its place. `takes` is (resource, tick, amount, whether a load shares it)."""

    job: int
    step: int
    machine: str | None
    resources: tuple
    start: int
    end: int
    ticks: tuple
    takes: tuple


def is_off(part, tick):
    return any(a <= tick and (b is None or tick < b) for a, b in part.get("off", ()))


def capacity(resource, tick):
    changes = [own for since, own in resource.get("changes", ()) if since <= tick]
    return 0 if is_off(resource, tick) else [resource.get("capacity", 1), *changes][-1]


class Judge:
    def __init__(self, shop):
        self.shop, self.jobs = shop, shop["jobs"]
        self.machines = {own["name"]: own for own in shop["machines"]} | {None: {}}
        self.resources = {own["name"]: own for own in shop.get("resources", ())}
        self.steps = [
            (j, s) for j, job in enumerate(self.jobs) for s in range(len(job["operations"]))
        ]

    def step(self, job, step):
        return self.jobs[job]["operations"][step]

    def needs(self, job, step, machine):
        own = self.step(job, step)
        time = own["machines"][machine] if machine else own["duration"]
        timed = [{"one_of": [*time]}] if isinstance(time, dict) else []
        return [*self.machines[machine].get("needs", ()), *timed, *own.get("needs", ())], time

    def ways(self, job, step):
        for machine in self.step(job, step).get("machines", [None]):
            lists = (need["one_of"] for need in self.needs(job, step, machine)[0])
            yield from ((machine, chosen) for chosen in product(*lists))

    def run(self, job, step, machine, chosen, start):
        """None if it cannot start then, even alone."""
        own, rules = self.step(job, step), self.machines[machine]
        (needs, time), setup = self.needs(job, step, machine), own.get("setup", 0)
        shared = len(rules.get("needs", ()))
        length = setup + (time[chosen[shared]] if isinstance(time, dict) else time)
        ticks, takes = [], []
        for tick in range(start, start + length + 2 * LAST_DATE + 8):
            if len(ticks) == length:
                break
            phase = "setup" if len(ticks) < setup else "run"
            now = [
                pair
                for pair in zip(needs, chosen, strict=True)
                if pair[0].get("during", phase) == phase
            ]
            have = (capacity(self.resources[by], tick) >= need.get("amount", 1) for need, by in now)
            if not is_off(rules, tick) and all(have):
                ticks.append(tick)
        end = ticks[-1] + 1 if ticks else start
        is_broken = not rules.get("pauses", True) and end - start > length
        if (
            len(ticks) < length
            or ticks[:1] not in ([], [start])
            or is_off(rules, start)
            or is_broken
        ):
            return None
        for at, (need, by) in enumerate(zip(needs, chosen, strict=True)):
            part = {"setup": ticks[:setup], "run": ticks[setup:], None: ticks}[need.get("during")]
            if part and self.resources[by].get("held"):
                part = range(part[0], part[-1] + 1)
            is_shared = at < shared and "batch" in rules
            takes += [(by, tick, need.get("amount", 1), is_shared) for tick in part]
        is_early = start < max(own.get("release", 0), self.jobs[job].get("release", 0))
        if (
            is_early
            or own.get("start", start) != start
            or own.get("size", 1) > rules.get("batch", 99)
        ):
            return None
        return Run(job, step, machine, tuple(chosen), start, end, tuple(ticks), tuple(takes))

    def done(self, run):
        return run.end + self.step(run.job, run.step).get("lag", 0)

    def follows(self, first, then):
        own, lag = self.step(first.job, first.step), self.done(first) - first.end
        if then.start > first.end + own.get("max_lag", math.inf):
            return False
        if "send_ahead" not in own:
            return then.start >= self.done(first)

        def share(run):
            setup = self.step(run.job, run.step).get("setup", 0)
            return setup, math.ceil(Fraction(own["send_ahead"]) * (len(run.ticks) - setup))

        had, last = sum(share(first)), share(then)[1]
        sent = first.ticks[had - 1] + 1 if had else first.start
        return then.start >= sent + lag and (then.ticks[-last] if last else then.end) >= self.done(
            first
        )

    def loads(self, runs):
        """On each machine, in order."""
        loads = {}
        for run in sorted(runs, key=lambda run: (run.start, run.end, run.job, run.step)):
            own, rules = self.step(run.job, run.step), self.machines[run.machine]
            key = (
                run.ticks,
                own["family"],
                own.get("setup", 0),
                run.resources[: len(rules.get("needs", ()))],
            )
            key = key if "batch" in rules and run.ticks else run
            loads.setdefault(run.machine, {}).setdefault(key, []).append(run)
        return {machine: [*own.values()] for machine, own in loads.items()}

    def holds(self, runs):
        """Of the first operations of `steps`: the rules that more operations cannot mend."""
        last, job = runs[-1], self.jobs[runs[-1].job]
        if last.step and not self.follows(runs[-2], last):
            return False
        awaited = [run for run in runs if self.jobs[run.job]["name"] in job.get("after", ())]
        closing = [run for run in awaited if run.step + 1 == len(self.jobs[run.job]["operations"])]
        if any(self.done(run) > last.start for run in closing):
            return False
        if last.step + 1 == len(job["operations"]) and self.done(last) > job.get(
            "deadline", math.inf
        ):
            return False
        used = Counter()
        for machine, loads in self.loads(runs).items():
            sizes = (sum(self.step(*run[:2]).get("size", 1) for run in load) for load in loads)
            if machine and any(a[0].end > b[0].start for a, b in pairwise(loads)):
                return False
            if max(sizes) > self.machines[machine].get("batch", math.inf):
                return False
            for load in loads:
                for run in load:
                    for by, tick, amount, is_shared in run.takes:
                        used[by, tick] += amount * (run is load[0] or not is_shared)
        return all(not 0 < capacity(self.resources[by], t) < own for (by, t), own in used.items())

    def is_whole(self, runs):
        """The changeovers and the materials, once every operation is there."""
        for machine, loads in self.loads(runs).items():
            rules, family, free = self.machines[machine], None, 0
            times = {(a, b): time for a, b, time in rules.get("changeovers", ())}
            for run, *_ in loads:
                own = self.step(*run[:2])["family"]
                if sum(not is_off(rules, t) for t in range(free, run.start)) < times.get(
                    (family, own), 0
                ):
                    return False
                family, free = own, run.end
        for material in self.shop.get("materials", ()):
            flows = [(0, material["stock"]), *material["arrivals"]]
            for run in runs:
                own = self.step(*run[:2])
                flows.append((run.start, -own.get("consumes", {}).get(material["name"], 0)))
                flows.append((self.done(run), own.get("produces", {}).get(material["name"], 0)))
            if any(sum(own for when, own in flows if when <= time) < 0 for time, _ in flows):
                return False
        return True

    def is_valid(self, runs):
        if None in runs:
            return False
        return all(self.holds(runs[: at + 1]) for at in range(len(runs))) and self.is_whole(runs)

    def cost(self, runs, objective):
        """Of a part of the operations, it is no more than that of the whole."""
        ends = {
            run.job: run.end if self.step(*run[:2]).get("send_ahead") else self.done(run)
            for run in runs
        }
        ends |= {
            run.job: self.done(run)
            for run in runs
            if run.step + 1 == len(self.jobs[run.job]["operations"])
        }
        ends = [(self.jobs[job], end) for job, end in ends.items()]
        return {
            "makespan": lambda: max(end for _, end in ends),
            "tardiness": lambda: sum(job["weight"] * max(end - job["due"], 0) for job, end in ends),
            "late-jobs": lambda: sum(job["weight"] * (end > job["due"]) for job, end in ends),
            "flow-time": lambda: sum(
                job["weight"] * (end - job.get("release", 0)) for job, end in ends
            ),
        }[objective]()

    def optimum(self, objective):
        """Over every machine, crew and start. None if there is no schedule."""
        assert objective in OBJECTIVES
        horizon = LAST_DATE
        for job, step in self.steps:
            own = self.step(job, step)
            horizon += 3 + own.get("setup", 0) + own.get("lag", 0)
            horizon += 2 * any("changeovers" in rules for rules in self.machines.values())
        options = []
        for place in self.steps:
            runs = (self.run(*place, *way, t) for t in range(horizon) for way in self.ways(*place))
            options.append(sorted(filter(None, runs), key=lambda run: run.end))
        best = math.inf

        def extend(runs):
            nonlocal best
            for run in options[len(runs)]:
                if (cost := self.cost(more := [*runs, run], objective)) >= best:
                    break
                if not self.holds(more):
                    continue
                if len(more) < len(options):
                    extend(more)
                elif self.is_whole(more):
                    best = cost

        if all(options) and self._has_material():
            extend([])
        return None if best == math.inf else best

    def _has_material(self):
        """Only saves time."""
        steps = [self.step(*place) for place in self.steps]
        return all(
            own["stock"] + sum(amount for _, amount in own["arrivals"])
            >= sum(
                step.get("consumes", {}).get(own["name"], 0)
                - step.get("produces", {}).get(own["name"], 0)
                for step in steps
            )
            for own in self.shop.get("materials", ())
        )

    def runs_of(self, schedule):
        names = [*schedule.instance.machine_names]
        return [
            self.run(
                job,
                step,
                None if (at := schedule.machines[job][step]) is None else names[at],
                schedule.resources[job][step],
                schedule.starts[job][step],
            )
            for job, step in self.steps
        ]
