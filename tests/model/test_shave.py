from itertools import combinations, pairwise, permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jspqa
from tests.truth import all_schedules, shops

PRUNINGS = ("none", "simple", "icp", "probe")


def naive_icp(shop, timespan):
    """Immediate selections and ascendant sets over all subsets, until nothing changes."""
    ops = {(j, s): op for j, job in enumerate(shop.jobs) for s, op in enumerate(job)}
    length = {key: duration for key, (_, duration) in ops.items()}
    head, tail = dict.fromkeys(ops, 0), dict.fromkeys(ops, 0)
    machines = [[key for key in ops if ops[key][0] == m] for m in range(shop.num_machines)]

    def subsets(keys):
        return [part for size in range(len(keys)) for part in combinations(keys, size + 1)]

    def end(part, near):
        return min(near[key] for key in part) + sum(length[key] for key in part)

    before = None
    while before != (before := (dict(head), dict(tail))):
        for a, b in pairwise(ops):
            if a[0] == b[0]:
                head[b] = max(head[b], head[a] + length[a])
                tail[a] = max(tail[a], tail[b] + length[b])
        for keys in machines:
            for near, far in permutations((head, tail)):
                for part in subsets(keys):
                    room = timespan - min(far[key] for key in part)
                    if end(part, near) > room:
                        return None
                    for c in set(keys) - set(part):
                        selected = len(part) == 1 and near[c] + length[c] + length[part[0]] > room
                        if selected or end((*part, c), near) > room:
                            near[c] = max(near[c], *(end(some, near) for some in subsets(part)))
    return [
        [(head[j, s], timespan - tail[j, s] - length[j, s]) for s in range(len(job))]
        for j, job in enumerate(shop.jobs)
    ]


def tight(shop, slack):
    return max(shop.job_bound, shop.machine_bound) + slack


@given(shops(), st.integers(0, 2))
def test_no_level_removes_a_start_that_a_schedule_uses(shop, slack):
    timespan = tight(shop, slack)
    used = {
        (j, s, start)
        for starts in all_schedules(shop, timespan)
        for j, job in enumerate(starts)
        for s, start in enumerate(job)
    }
    looser = None
    for pruning in PRUNINGS:
        offered = {
            (j, s, start)
            for j, job in enumerate(jspqa.shave(shop, timespan, pruning) or [])
            for s, (earliest, latest) in enumerate(job)
            for start in range(earliest, latest + 1)
        }
        assert used <= offered <= (offered if looser is None else looser)
        looser = offered


@settings(max_examples=300)
@given(shops(max_jobs=4, max_steps=3, max_machines=4, max_duration=6), st.integers(0, 3))
def test_icp_reaches_the_fixpoint_of_all_subsets(shop, slack):
    if max(sum(m == k for job in shop.jobs for m, _ in job) for k in range(4)) <= 6:
        assert jspqa.shave(shop, tight(shop, slack)) == naive_icp(shop, tight(shop, slack))


def test_an_operation_must_end_by_the_timespan_even_without_pruning():
    shop = jspqa.Instance([[(0, 3), (1, 2)]])
    assert jspqa.shave(shop, 6, "none") == [[(0, 3), (0, 4)]]
    assert jspqa.shave(shop, 6, "simple") == [[(0, 1), (3, 4)]]
    assert jspqa.shave(shop, 4, "simple") is None


def test_probing_refutes_what_icp_cannot(data):
    shop = jspqa.read(data / "instances" / "ft10.txt")
    assert jspqa.shave(shop, 900, "icp") is not None
    assert jspqa.shave(shop, 900, "probe") is None
    assert jspqa.shave(shop, 930, "probe") is not None


@pytest.mark.parametrize("arguments", [(-1,), (2.5,), ("5",), (2**60,), (5, "hard")])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(jspqa.InputError):
        jspqa.shave(jspqa.Instance([[(0, 1)]]), *arguments)
