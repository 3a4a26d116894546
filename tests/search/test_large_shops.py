"""The default method on classic shops of thousands of operations."""

import random

import pytest

import jspqa
from benches.best import makespan_of
from tests.search.doubles import random_shop


def packed_shop(seed, machines, operations, makespan):
    """Cuts each machine's time into pieces and chains them into long jobs, so none is ever idle."""
    draw, pieces = random.Random(seed), []
    for machine in range(machines):
        cuts = sorted(draw.sample(range(1, makespan), operations // machines - 1))
        pieces += [(*run, machine) for run in zip([0, *cuts], [*cuts, makespan], strict=True)]
    jobs = []
    for piece in sorted(pieces):
        free = [job for job in jobs if job[-1][1] <= piece[0] and job[-1][2] != piece[2]]
        if free:
            max(free, key=lambda job: job[-1][1]).append(piece)
        else:
            jobs.append([piece])
    return jspqa.Instance([(machine, end - start) for start, end, machine in job] for job in jobs)


@pytest.mark.parametrize("seed", range(3))
def test_a_shop_that_fills_its_machines_is_packed(seed):
    shop = packed_shop(seed, 30, 3000, 100_000)
    result = jspqa.solve(shop, work_limit=5000, time_limit=None, threads=1)
    assert (result.status, result.found_by) == ("optimal", "packing search")
    assert makespan_of(shop.jobs, result.schedule.starts) == 100_000


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_annealing_takes_a_square_shop_far_below_dispatching(threads):
    shop = random_shop(70, 70, 99)
    result = jspqa.solve(shop, work_limit=6000, time_limit=None, threads=threads)
    best_of = {event.component: event.makespan for event in result.history if event.kind != "bound"}
    assert best_of["soft-path annealing"] < 0.95 * best_of["dispatch"]
    assert makespan_of(shop.jobs, result.schedule.starts) == result.makespan


def test_a_work_limit_gives_one_thread_the_same_schedule():
    shop = random_shop(60, 50, 99)
    first, second = (
        jspqa.solve(shop, work_limit=1500, threads=1, time_limit=t) for t in (99, None)
    )
    assert first.schedule.starts == second.schedule.starts


@pytest.mark.parametrize(
    ("starts", "cause"), [([[0, 1], [5]], "job is ready"), ([[0, 2], [1]], "overlap on machine 0")]
)
def test_the_checker_of_kept_schedules_rejects_each_kind_of_fault(starts, cause):
    with pytest.raises(SystemExit, match=cause):
        makespan_of([[(0, 2), (1, 1)], [(0, 3)]], starts)
