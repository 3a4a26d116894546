from itertools import accumulate, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jspqa
from tests.truth import is_valid, shops


@settings(max_examples=300)
@given(shops(), st.data())
def test_the_checker_agrees_with_comparing_all_pairs(shop, choices):
    gaps = st.sampled_from([0, 0, 1, 2, 3, 4, -1])
    starts = []
    for job in shop.jobs:
        ends = accumulate(choices.draw(gaps) + length for _, length in job)
        starts.append([end - length for end, (_, length) in zip(ends, job, strict=True)])
    if not is_valid(shop, starts):
        with pytest.raises(jspqa.InputError, match="not a valid schedule"):
            jspqa.Schedule(shop, starts)
        return
    shifted = jspqa.Schedule(shop, starts).left_shifted()
    assert is_valid(shop, shifted.starts)
    runs = [(shifted.starts[j][s], shop.jobs[j][s][1]) for j, s in shifted.critical_path()]
    assert sum(length for _, length in runs) == shifted.makespan
    assert all(sum(first) == second[0] for first, second in pairwise(runs))


def test_a_zero_length_operation_may_touch_another_but_not_sit_inside_it():
    shop = jspqa.Instance({"long": [("saw", 2)], "mark": [("saw", 0)]})
    assert jspqa.Schedule(shop, [[0], [0]]).makespan == 2
    assert jspqa.Schedule(shop, [[0], [2]]).makespan == 2
    with pytest.raises(jspqa.InputError, match="overlap on machine saw"):
        jspqa.Schedule(shop, [[0], [1]])
