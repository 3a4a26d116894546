import json
import pickle
import re
from collections import Counter
from dataclasses import asdict

import numpy as np
import pytest

import jspqa
from jspqa.study import Family, taillard


@pytest.mark.parametrize(
    ("machines", "theta", "steps"),
    [(6, 1, 6), (6, 0.5, 3), (5, 0.5, 3), (3, 0.01, 1), (45, 0.7, 32)],
)
def test_jobs_visit_distinct_machines(machines, theta, steps):
    family = Family(4, machines, theta=theta, min_duration=0, max_duration=2)
    for shop in family.instances(10):
        assert (shop.num_jobs, shop.num_machines) == (4, machines)
        assert all(len(job) == len({machine for machine, _ in job}) == steps for job in shop.jobs)


def test_routes_and_durations_are_uniform():
    jobs = Family(6000, 3, min_duration=2, max_duration=4).instance().jobs
    routes = Counter(tuple(machine for machine, _ in job) for job in jobs)
    durations = Counter(duration for job in jobs for _, duration in job)
    assert list(routes.values()) == pytest.approx([1000] * 6, rel=0.1)
    assert durations == pytest.approx({2: 6000, 3: 6000, 4: 6000}, rel=0.05)


def test_a_member_depends_on_seed_and_index_alone():
    family = Family(5, 5, max_duration=9)
    assert family.instances(5, seed=3)[4] == family.instance(4, seed=3)
    assert len({family.instance(i, seed=s) for i in range(5) for s in range(5)}) == 25


def test_the_stream_is_fixed():
    """Stored studies name instances by seed and index, so these may never change."""
    assert Family(2, 3, max_duration=9).instance(1, seed=2).jobs == [
        [(1, 1), (2, 4), (0, 8)],
        [(2, 1), (1, 2), (0, 1)],
    ]


def test_a_family_is_a_plain_value():
    family = Family(np.int64(3), np.int32(4), theta=np.float32(0.5))
    assert Family(**json.loads(json.dumps(asdict(family)))) == pickle.loads(pickle.dumps(family))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Family(0, 3), "jobs"),
        (lambda: Family(3, "3"), "machines"),
        (lambda: Family(10**6, 10**6), "at most"),
        (lambda: Family(3, 3, theta=1.5), "theta"),
        (lambda: Family(3, 3, theta=0), "theta"),
        (lambda: Family(3, 3, min_duration=3, max_duration=2), "max_duration"),
        (lambda: Family(3, 3).instance(-1), "index"),
        (lambda: taillard(3, 3, time_seed=0, machine_seed=1), "time_seed"),
    ],
)
def test_bad_arguments_are_named(make, cause):
    with pytest.raises(jspqa.InputError, match=cause):
        make()


def test_published_seeds_give_taillards_instances(data):
    text = (data / "formats" / "taillard_15x15.txt").read_text()
    blocks = text.split("Nb of jobs")[1:]
    assert len(blocks) == 10
    for block in blocks:
        numbers = np.array(re.findall(r"\d+", block), dtype=np.int64)
        durations, machines = numbers[6:].reshape(2, 15, 15)
        made = taillard(15, 15, time_seed=numbers[2], machine_seed=numbers[3])
        assert made == jspqa.Instance.from_matrices(machines - 1, durations)
