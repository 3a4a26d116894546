"""Energy sectors that tell the largest makespans apart."""

from itertools import islice, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import jspqa
from tests.qubo.states import PRUNINGS, all_states, models, small_qubo
from tests.truth import all_schedules, shops


def sectors(qubo, levels, schedules):
    """The energies of schedules by makespan, rising. Those too short to tell apart share one."""
    bqm, found = qubo.to_bqm(), {}
    for starts in schedules:
        schedule = jspqa.Schedule(qubo.instance, starts)
        sector = max(schedule.makespan, qubo.timespan - levels)
        found.setdefault(sector, []).append(bqm.energy(qubo.encode(schedule)))
    return dict(sorted(found.items()))


@given(shops(4, 2), st.integers(0, 2), st.sampled_from(PRUNINGS), st.integers(1, 4))
def test_sectors_are_disjoint_ordered_and_under_the_gap(shop, slack, pruning, levels):
    timespan = jspqa.solve(shop, "brucker", threads=1).makespan + slack
    resolution = 2.0**-12
    qubo = jspqa.build_qubo(shop, timespan, pruning, discrimination=levels, resolution=resolution)
    found = sectors(qubo, levels, islice(all_schedules(shop, timespan), 0, 1200, 3))
    assert set(found.pop(timespan - levels, [0])) == {0}
    for lower, higher in pairwise([[0], *found.values(), [1]]):
        assert max(lower) + resolution <= min(higher)


@given(shops(), st.integers(0, 2), st.sampled_from(PRUNINGS), st.integers(1, 3), models)
def test_a_ground_state_has_the_least_makespan_told_apart(shop, slack, pruning, levels, model):
    optimum = jspqa.solve(shop, "brucker", threads=1).makespan
    qubo = small_qubo(shop, optimum + slack, pruning, discrimination=levels, **model)
    states, energies = all_states(qubo)
    for state in states[energies == energies.min()]:
        assert qubo.decode(state).makespan <= max(optimum, qubo.timespan - levels)
    assert (energies < qubo.valid_below).sum() == len(list(all_schedules(shop, qubo.timespan)))


@pytest.mark.parametrize(
    "jobs",
    [
        pytest.param([[(machine, 1)] for machine in range(3)], id="jobs that end together"),
        pytest.param([[(0, 1)]] * 3, id="fields of several sectors"),
        pytest.param([[(0, 0)]] * 4, id="zero-length last operations"),
    ],
)
def test_many_early_ends_cost_less_than_one_late_end(jobs):
    shop = jspqa.Instance(jobs)
    qubo = jspqa.build_qubo(shop, 5, "none", discrimination=4)
    found = sectors(qubo, 4, all_schedules(shop, 5))
    assert len(found) >= 3
    for lower, higher in pairwise([*found.values(), [qubo.valid_below]]):
        assert max(lower) < min(higher)


def test_the_field_of_an_eliminated_variable_goes_to_the_offset():
    qubo = jspqa.build_qubo(jspqa.Instance([[(0, 3)]]), 3, discrimination=1, resolution=0.25)
    assert (qubo.num_variables, qubo.to_coo()[2]) == (0, 0.25)


def test_more_levels_than_the_resolution_holds_are_refused():
    # Two jobs on two machines need fields of 1, 3, 7 and 15 ε, and each can be paid twice.
    shop = jspqa.Instance([[(0, 1)], [(1, 1)]])
    assert jspqa.build_qubo(shop, 9, discrimination=3, resolution=1 / 15).valid_below < 1
    with pytest.raises(jspqa.InputError, match="at most discrimination=3"):
        jspqa.build_qubo(shop, 9, discrimination=4, resolution=1 / 15)
    with pytest.raises(jspqa.InputError, match="floating point"):
        jspqa.build_qubo(shop, 99, discrimination=90)
