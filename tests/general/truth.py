"""Independent truth for general shops, given as their JSON. It goes tick by tick, and calls no
jspqa solver or checker."""

import io
import json
from itertools import count, islice, pairwise

from hypothesis import strategies as st

import jspqa

OBJECTIVES = ("makespan", "tardiness", "late-jobs", "flow-time")
MACHINES = ("m0", "m1")
FAMILIES = ("a", "b", "c")


def read(shop):
    return jspqa.read(io.StringIO(json.dumps(shop)))


def build(shop):
    """The same shop through the Python classes."""

    def job(name, operations, **rules):
        return name, jspqa.Job([jspqa.Operation(**step) for step in operations], **rules)

    def machine(name, changeovers=(), **rules):
        return name, jspqa.Machine(changeovers={(a, b): t for a, b, t in changeovers}, **rules)

    machines = dict(machine(**entry) for entry in shop["machines"])
    return jspqa.Instance(dict(job(**entry) for entry in shop["jobs"]), machines=machines)


def _sometimes(draw, odds, **strategies):
    return {key: draw(s) for key, s in strategies.items() if draw(st.integers(1, odds)) == odds}


@st.composite
def general_shops(draw, max_jobs=3, max_steps=2, hard=True):
    """Small shops that mix every rule. Without `hard` rules, each has a schedule."""
    time = st.integers(0, 14)
    jobs = []
    for number in range(draw(st.integers(1, max_jobs))):
        operations = []
        for _ in range(draw(st.integers(1, max_steps))):
            choices = st.dictionaries(st.sampled_from(MACHINES), st.integers(1, 4), min_size=1)
            step = {"machines": draw(choices)} | _sometimes(draw, 3, lag=st.integers(1, 3))
            step |= (
                {"family": family} if (family := draw(st.sampled_from([*FAMILIES, None]))) else {}
            )
            operations.append(step | (_sometimes(draw, 8, start=time) if hard else {}))
        job = {"name": f"j{number}", "operations": operations}
        job |= _sometimes(draw, 2, release=time, due=time, weight=st.integers(0, 4))
        job |= _sometimes(draw, 4, deadline=st.integers(4, 24)) if hard else {}
        job["after"] = [other["name"] for other in jobs if draw(st.integers(1, 4)) == 4]
        jobs.append(job)
    pairs = st.tuples(st.sampled_from([None, *FAMILIES]), st.sampled_from(FAMILIES))
    machines = [
        {
            "name": name,
            "off": [
                [a, a + n]
                for a, n in draw(st.lists(st.tuples(time, st.integers(0, 5)), max_size=3))
            ],
            "pauses": draw(st.booleans()),
            "changeovers": [
                [*p, t] for p, t in draw(st.dictionaries(pairs, st.sampled_from([1, 2, 7]))).items()
            ],
        }
        for name in MACHINES
    ]
    return {"jobs": draw(st.permutations(jobs)), "machines": machines}


def _machine(shop, name):
    return next((machine for machine in shop["machines"] if machine["name"] == name), {})


def _works(machine, tick):
    return not any(start <= tick < end for start, end in machine.get("off", ()))


def _end(machine, start, duration):
    """None where an operation cannot start then."""
    ticks = (tick for tick in count(start) if _works(machine, tick))
    end = next(islice(ticks, duration - 1, None)) + 1
    is_whole = machine.get("pauses", True) or end == start + duration
    return end if _works(machine, start) and is_whole else None


def _changeover(machine, before, step):
    pair = None if before is None else before.get("family", "none"), step.get("family")
    return sum(time for *own, time in machine.get("changeovers", ()) if tuple(own) == pair)


def _is_set_up(machine, before, free, step, start):
    """`before` is the step that ended at `free`, or None."""
    worked = sum(_works(machine, t) for t in range(free, start))
    return start >= free and worked >= _changeover(machine, before, step)


def judge(shop, starts, machines):
    """(ends, the cost under each objective and the changeover time) of [job][step] starts and
    machine names; None if they break a rule."""
    ends, completions, runs = [], {}, {}
    for job, own_starts, names in zip(shop["jobs"], starts, machines, strict=True):
        ready = job.get("release", 0)
        ends.append([])
        for step, start, name in zip(job["operations"], own_starts, names, strict=True):
            if name not in step["machines"] or start < ready or step.get("start", start) != start:
                return None
            if (end := _end(_machine(shop, name), start, step["machines"][name])) is None:
                return None
            ends[-1].append(end)
            runs.setdefault(name, []).append((start, end, step))
            ready = end + step.get("lag", 0)
        completions[job["name"]] = ready
    for job, own_starts in zip(shop["jobs"], starts, strict=True):
        is_early = any(completions[other] > own_starts[0] for other in job.get("after", ()))
        if is_early or completions[job["name"]] > job.get("deadline", completions[job["name"]]):
            return None
    changeovers = 0
    for name, line in runs.items():
        line = [(0, 0, None), *sorted(line, key=lambda run: run[0])]
        for (_, free, before), (start, _, step) in pairwise(line):
            if not _is_set_up(_machine(shop, name), before, free, step, start):
                return None
            changeovers += _changeover(_machine(shop, name), before, step)
    jobs = [(job, job.get("weight", 1), completions[job["name"]]) for job in shop["jobs"]]
    return ends, {
        "changeovers": changeovers,
        "makespan": max(completions.values()),
        "tardiness": sum(w * max(0, end - job.get("due", end)) for job, w, end in jobs),
        "late-jobs": sum(w for job, w, end in jobs if end > job.get("due", end)),
        "flow-time": sum(w * (end - job.get("release", 0)) for job, w, end in jobs),
    }


def judge_schedule(shop, schedule):
    names = schedule.instance.machine_names
    return judge(shop, schedule.starts, [[names[m] for m in job] for job in schedule.machines])


def optima(shop):
    """For each objective, the cost and makespan of the plan with the least cost, changeover time
    and makespan over all orders and choices; or None."""
    jobs, best = shop["jobs"], {}
    number = {job["name"]: index for index, job in enumerate(jobs)}

    def extend(placed, last):
        """`placed` is [job] -> (start, machine, when the job can go on) of its first steps."""
        is_done = [
            len(runs) == len(job["operations"]) for runs, job in zip(placed, jobs, strict=True)
        ]
        if all(is_done):
            starts, machines = ([[run[n] for run in runs] for runs in placed] for n in (0, 1))
            _, costs = judge(shop, starts, machines) or (None, {})
            for objective, cost in costs.items():
                score = cost, costs["changeovers"], costs["makespan"]
                best[objective] = min(best.get(objective, score), score)
        for index, job in enumerate(jobs):
            leaders = [number[name] for name in job.get("after", ())]
            if is_done[index] or not all(is_done[leader] for leader in leaders):
                continue
            step = job["operations"][len(placed[index])]
            waits = [placed[other][-1][2] for other in (*leaders, index) if placed[other]]
            ready = max([job.get("release", 0), step.get("start", 0), *waits])
            for name, duration in step["machines"].items():
                machine, (before, free) = _machine(shop, name), last.get(name, (None, 0))
                fits = (t for t in count(ready) if _is_set_up(machine, before, free, step, t))
                start, end = next((t, e) for t in fits if (e := _end(machine, t, duration)))
                run = start, name, end + step.get("lag", 0)
                longer = [[*runs, run] if n == index else runs for n, runs in enumerate(placed)]
                extend(longer, last | {name: (step, end)})

    extend([[] for _ in jobs], {})
    return {objective: best[objective][::2] for objective in OBJECTIVES} if best else None


def next_day(shop, old, now, objective):
    """What has begun, and the least (cost, moves, changeovers, makespan) from there, or None.

    `old` is (job's name, step) -> (start, machine). In a best plan each operation is at its old
    place, or else as early as those before it allow.
    """
    jobs = {job["name"]: job for job in shop["jobs"]}
    keys = [(name, step) for name, job in jobs.items() for step in range(len(job["operations"]))]

    def add(placed, last, key, name, time):
        """With `key` on machine `name` from `time` on; None if it must wait for something else."""
        job, step = jobs[key[0]], jobs[key[0]]["operations"][key[1]]
        closing = [(other, len(jobs[other]["operations"]) - 1) for other in job.get("after", ())]
        waits = [(key[0], key[1] - 1)] if key[1] else closing
        if name not in step["machines"] or not all(other in placed for other in waits):
            return None
        ready = max(time, job.get("release", 0), *(placed[other][2] for other in waits))
        machine, (before, free) = _machine(shop, name), last.get(name, (None, 0))
        fits = (t for t in count(ready) if _is_set_up(machine, before, free, step, t))
        start, end = next((t, e) for t in fits if (e := _end(machine, t, step["machines"][name])))
        return placed | {key: (start, name, end + step.get("lag", 0))}, last | {name: (step, end)}

    def scores(placed, last, latest):
        if len(placed) == len(keys):
            runs = [[placed[key] for key in keys if key[0] == name] for name in jobs]
            if verdict := judge(shop, *([[run[n] for run in job] for job in runs] for n in (0, 1))):
                moves = sum(key in old and old[key] != placed[key][:2] for key in keys)
                yield (
                    verdict[1][objective],
                    moves,
                    verdict[1]["changeovers"],
                    verdict[1]["makespan"],
                )
        for key in (key for key in keys if key not in placed):
            ways = {(now, name) for name in jobs[key[0]]["operations"][key[1]]["machines"]}
            for time, name in ways | ({old[key]} if old.get(key, (-1,))[0] >= now else set()):
                state = add(placed, last, key, name, time)
                # Every plan is also reached in the order of its starts.
                if state and state[0][key][0] >= latest:
                    yield from scores(*state, state[0][key][0])

    state = {}, {}
    for (start, name), key in sorted((old[key], key) for key in keys if key in old):
        if start < now and (more := add(*state, key, name, start)) and more[0][key][0] == start:
            state = more
    return {key: run[:2] for key, run in state[0].items()}, min(scores(*state, 0), default=None)
