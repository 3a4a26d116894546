import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import jspqa
from jspqa import Prior
from jspqa.search.guided import Bracket, Outcome, count_queries
from tests.search.doubles import Perfect, Useless, events, random_shop
from tests.truth import cp_sat_optimum, shops

priors = st.builds(Prior, st.floats(0, 60), st.floats(1e-3, 100))
FROM_SCRATCH = {"pruning": "simple", "upper_bound": "total-work", "time_limit": None}


def test_the_papers_example_opens_at_26():
    assert Bracket(15, 128).next_timespan(Prior.paper(8, 0, 4), 1) == 26


@given(st.integers(70, 100), st.integers(108, 140), st.integers(0, 4), st.floats(2, 20))
def test_the_timespan_is_the_rounded_root_of_the_erf_rule(low, high, k, sigma):
    def erf(time):
        return math.erf((time + 0.5 - 101.3) / (sigma * math.sqrt(2)))

    root = brentq(lambda t: erf(t) + erf(t - max(1, k)) - erf(low) - erf(high), 0, 200)
    assert Bracket(low, high).next_timespan(Prior(101.3, sigma), k) == round(root)


@given(st.integers(-1, 50), st.integers(2, 50), st.integers(1, 60), priors, st.integers(0, 9))
def test_every_query_shrinks_the_bracket(low, length, room, prior, k):
    for outcome in Outcome:
        bracket = Bracket(low, low + length, low + room)
        top, timespan = bracket.top, bracket.next_timespan(prior, k)
        assert low < timespan <= top
        found = outcome in (Outcome.FOUND, Outcome.DISCRIMINATED)
        bracket.narrow(timespan, outcome, timespan if found else bracket.high)
        assert bracket.top - bracket.low < top - low


@pytest.mark.parametrize("mean", [0, 5000, 10**7])
def test_a_prior_that_is_far_off_costs_little_more_than_bisection(mean):
    counts = [count_queries(best, 1000, 9192, Prior(mean, 2), 0) for best in range(1000, 9192, 97)]
    assert max(counts) <= (14 if mean != 5000 else 20)


def test_a_cap_below_the_priors_mean_is_found_by_halving():
    bracket, prior = Bracket(1000, 9000), Prior(2000, 500)
    for _ in range(16):
        bracket.narrow(bracket.next_timespan(prior, 0), Outcome.TOO_LARGE, 9000)
    assert not bracket.is_open


def test_counts_of_queries():
    assert count_queries(7, 7, 7, None, 0) == 0
    assert count_queries(26, 16, 128, Prior(26, 0.2), 0) == 2
    assert count_queries(26, 16, 128, Prior(26, 0.2), 1) == 1
    with pytest.raises(jspqa.InputError, match="upper_bound"):
        count_queries(9, 7, 8, None, 0)


@settings(max_examples=40)
@given(shops(), priors, st.integers(0, 3), st.sampled_from(["none", "simple", "icp", "probe"]))
def test_a_perfect_sampler_ends_at_the_optimum_for_any_prior(shop, prior, k, pruning):
    options = FROM_SCRATCH | {"pruning": pruning, "prior": prior, "discrimination": k}
    options["encoding"] = "one-hot"
    result = jspqa.solve(shop, sampler=Perfect(), stopping="paper", **options)
    assert result.lower_bound <= result.makespan == cp_sat_optimum(shop)
    timespans = [event.timespan for event in events(result, "query")]
    assert len(set(timespans)) == len(timespans)


def test_a_discriminated_sample_ends_the_search_but_proves_nothing():
    shop = jspqa.Instance([[(0, 2), (1, 2)], [(0, 2), (1, 2)]])
    options = {"prior": Prior(6, 0.3), "discrimination": 1, "stopping": "paper"}
    result = jspqa.solve(shop, sampler=Perfect(), encoding="one-hot", **FROM_SCRATCH, **options)
    (query,) = events(result, "query")
    assert (query.timespan, query.outcome) == (6, "discriminated")
    assert query.details["prior"] == {"mean": 6, "sigma": 0.3}
    assert (result.status, result.makespan, result.lower_bound) == ("feasible", 6, 4)
    assert result.found_by == "Perfect"
    assert "does not prove" in result.notes[0]


def test_an_empty_query_never_raises_the_lower_bound():
    shop = random_shop(3, 3, 3)
    result = jspqa.solve(shop, sampler=Useless(), work_limit=12, **FROM_SCRATCH)
    assert [event.outcome for event in events(result, "query")] == ["empty"] * 12
    assert result.lower_bound == max(shop.job_bound, shop.machine_bound)
    assert (result.status, result.found_by) == ("feasible", "total-work")
    assert jspqa.decide(shop, shop.total_work, sampler=Useless(), work_limit=2).status == "unknown"


def test_no_query_passes_the_cap():
    shop = random_shop(3, 3, 3)
    cap = cp_sat_optimum(shop) + 1
    options = FROM_SCRATCH | {"prior": Prior(99, 30), "max_timespan": cap, "work_limit": 9}
    result = jspqa.solve(shop, sampler=Useless(), **options)
    assert max(event.timespan for event in events(result, "query")) == cap
    assert result.notes == (f"no schedule within max_timespan={cap} was found",)
    result = jspqa.solve(shop, "anneal", max_timespan=1, **FROM_SCRATCH)
    assert result.notes == ("no schedule within max_timespan=1 exists",)
