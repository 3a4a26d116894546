"""Independent truth for the tests: brute force and CP-SAT. Nothing here calls a jspqa solver."""

from itertools import combinations, pairwise

from hypothesis import strategies as st

import jspqa


@st.composite
def shops(draw, max_jobs=3, max_steps=3, max_machines=3, max_duration=2):
    """Small ragged instances, with zero durations and repeated machines."""
    machine = st.integers(0, draw(st.integers(0, max_machines - 1)))
    job = st.lists(st.tuples(machine, st.integers(0, max_duration)), min_size=1, max_size=max_steps)
    return jspqa.Instance(draw(st.lists(job, min_size=1, max_size=max_jobs)))


def random_shop(random, size=7):
    """A ragged instance that is too large for brute force, with zeros and repeated machines."""
    machines, longest = random.randint(2, size), random.choice([2, 9, 99])

    def job():
        steps = range(random.randint(size // 2, size))
        return [(random.randrange(machines), random.randint(0, longest)) for _ in steps]

    return jspqa.Instance([job() for _ in range(random.randint(2, size))])


def is_valid(shop, starts):
    """Whether [job][step] starts obey every rule, by comparing all pairs."""
    runs = [
        [(machine, start, start + length) for (machine, length), start in zip(*pair, strict=True)]
        for pair in zip(shop.jobs, starts, strict=True)
    ]
    flat = [run for job in runs for run in job]
    return (
        all(start >= 0 for _, start, _ in flat)
        and all(a[2] <= b[1] for job in runs for a, b in pairwise(job))
        and all(a[0] != b[0] or a[2] <= b[1] or b[2] <= a[1] for a, b in combinations(flat, 2))
    )


def all_schedules(shop, timespan):
    """Yield every valid schedule within the timespan, as a tuple of each job's starts."""
    operations = [(step, *op) for job in shop.jobs for step, op in enumerate(job)]

    def extend(placed):
        if len(placed) == len(operations):
            starts = (start for _, start, _ in placed)
            yield tuple(tuple(next(starts) for _ in job) for job in shop.jobs)
            return
        step, machine, length = operations[len(placed)]
        for start in range(placed[-1][2] if step else 0, timespan - length + 1):
            if all(m != machine or end <= start or start + length <= s for m, s, end in placed):
                yield from extend([*placed, (machine, start, start + length)])

    return extend([])


def cp_sat_model(shop):
    """The textbook CP-SAT model: intervals, one no-overlap a machine, least makespan."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    horizon = sum(length for job in shop.jobs for _, length in job)
    makespan = model.new_int_var(0, horizon, "makespan")
    intervals = [[] for _ in range(shop.num_machines)]
    for job in shop.jobs:
        end = 0
        for machine, length in job:
            start = model.new_int_var(0, horizon - length, "")
            intervals[machine].append(model.new_fixed_size_interval_var(start, length, ""))
            model.add(start >= end)
            end = start + length
        model.add(makespan >= end)
    for on_machine in intervals:
        model.add_no_overlap(on_machine)
    model.minimize(makespan)
    return model


def cp_sat_optimum(shop):
    """The least makespan, proved by CP-SAT."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False  # Or it leaves Ctrl-C fatal afterwards.
    assert solver.solve(cp_sat_model(shop)) == cp_model.OPTIMAL
    return round(solver.objective_value)
