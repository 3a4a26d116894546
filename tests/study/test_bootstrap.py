"""The statistics of a comparison, against populations whose truth is known."""

import math

import numpy as np
import pytest

from jspqa.samplers.statistics import time_to_solution
from jspqa.study import bootstrap
from jspqa.study.bootstrap import Counts, estimate


def counts(successes, seconds, reads=100):
    successes = np.array(successes, float)
    return Counts(np.full_like(successes, reads), successes, np.ones_like(successes) * seconds)


def test_the_best_effort_has_the_least_median():
    curve, best, found = estimate(counts([[1, 30, 100], [2, 40, 100], [3, 90, 100]], [1, 2, 50]), 0)
    times = [time_to_solution(0.02, 1), time_to_solution(0.4, 2), 50]
    assert [point.seconds for point in curve] == pytest.approx(times)
    assert (best, found.seconds) == (1, curve[1].seconds)
    assert found.low < found.seconds < found.high


def test_shops_without_a_success_count_as_the_slowest():
    _, _, found = estimate(counts([[90], [50], [10], [0], [0]], 1), 0)
    assert found.seconds == pytest.approx(time_to_solution(0.1, 1))
    assert found.high == math.inf


def test_with_most_shops_unsolved_there_is_only_a_bound_which_rises_with_the_reads():
    bounds = []
    for reads in (100, 10_000):
        _, best, found = estimate(counts([[1, 1]] + [[0, 0]] * 8, [1, 4], reads), 0)
        assert (best, found.seconds, found.high) == (None, math.inf, math.inf)
        bounds.append(found.low)
    assert 100 < bounds[0] < bounds[1] / 50 < math.inf


@pytest.mark.parametrize(
    ("shops", "spread", "excess"),
    [(1, 0, [1] * 12), (1, 0, [3, 1.3, 1, 1.3, 3]), (9, 0.7, [1] * 6), (9, 0.7, [3, 1, 1.5])],
)
def test_the_interval_covers_the_truth_even_where_all_efforts_tie(
    shops, spread, excess, monkeypatch
):
    """Choosing and scoring on the same resample would almost never cover it in the first case."""
    monkeypatch.setattr(bootstrap, "RESAMPLES", 300)
    rng, truth, covered = np.random.default_rng(0), 40, 0
    for seed in range(150):
        repetitions = truth * rng.lognormal(0, spread, (shops, 1)) * excess
        successes = rng.binomial(200, 1 - 0.01 ** (1 / repetitions))
        found = estimate(counts(successes, 1, 200), seed)[2]
        covered += found.low <= truth <= found.high
    assert covered >= 137
