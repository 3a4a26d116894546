import pickle
from decimal import Decimal

import numpy as np
import pytest

import jspqa


def test_names_are_kept_and_machines_numbered_as_they_appear():
    shop = jspqa.Instance({"cake": [("mixer", 2), ("oven", 5)], "bread": [("oven", 4)]})
    assert shop.jobs == [[(0, 2), (1, 5)], [(1, 4)]]
    assert (shop.job_names, shop.machine_names) == (("cake", "bread"), ("mixer", "oven"))
    assert (shop.job_bound, shop.machine_bound, shop.total_work) == (7, 9, 11)
    assert pickle.loads(pickle.dumps(shop)) == shop


def test_decimal_durations_are_scaled_exactly():
    shop = jspqa.Instance([[(0, 0.1), (1, 1.25), (0, 3)]])
    assert (shop.time_scale, shop.jobs) == (100, [[(0, 10), (1, 125), (0, 300)]])
    assert shop.user_time(shop.total_work) == Decimal("4.35")


def test_matrices_pair_up():
    shop = jspqa.Instance.from_matrices(np.array([[0, 1], [1, 0]]), np.array([[3.0, 2], [4, 1]]))
    assert shop == jspqa.Instance([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])


@pytest.mark.parametrize("method", ["auto", "anneal", "brucker", "martin-shmoys"])
def test_times_beyond_32_bits_are_not_wrapped(method):
    long = 2**40
    shop = jspqa.Instance([[(0, long), (1, long + 1)], [(0, long + 3), (1, 7)]])
    result = jspqa.solve(shop, method)
    assert (result.status, result.makespan) == ("optimal", 2 * long + 10)


@pytest.mark.parametrize(
    ("jobs", "words"),
    [
        ([], "at least one operation"),
        ([[(0, 1)], [(0, -2)]], "job 1, step 0"),
        ([[(0, 1), (0, float("nan"))]], "job 0, step 1"),
        ([[(0, 2**50), (0, 1)]], "coarser unit"),
        ([[(0, 10**30)]], "coarser unit"),
        ([[(-1, 2)]], "a machine is"),
        ([[(0, 1, 2)]], "pair"),
        ({1: [(0, 1)], "1": [(0, 1)]}, "two jobs"),
        ("shop.txt", "jspqa.read"),
    ],
)
def test_bad_jobs_are_refused_with_their_place(jobs, words):
    with pytest.raises(jspqa.InputError, match=words):
        jspqa.Instance(jobs)
