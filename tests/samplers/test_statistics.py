import math

import pytest
from scipy.stats import binomtest

from jspqa import InputError
from jspqa.samplers.statistics import repetitions, success_interval, time_to_solution


@pytest.mark.parametrize("rate", [1e-6, 0.01, 0.5, 0.9])
def test_that_many_reads_fail_together_once_in_a_hundred(rate):
    assert (1 - rate) ** repetitions(rate) == pytest.approx(0.01)


def test_the_extremes():
    assert repetitions(1) == repetitions(0.995) == 1
    assert repetitions(0) == time_to_solution(0, 0) == math.inf
    assert time_to_solution(0.5, 3, confidence=0.75) == pytest.approx(6)
    assert success_interval(0, 0) == (0, 1)


@pytest.mark.parametrize(("successes", "reads"), [(0, 10), (3, 10), (10, 10), (7, 5000)])
def test_the_interval_is_scipys(successes, reads):
    expected = binomtest(successes, reads).proportion_ci(0.9, method="wilson")
    assert success_interval(successes, reads, 0.9) == pytest.approx(tuple(expected))


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (repetitions, (1.5,)),
        (repetitions, ("half",)),
        (repetitions, (0.5, 1)),
        (time_to_solution, (0.5, -1)),
        (success_interval, (3, 2)),
    ],
)
def test_bad_arguments(function, arguments):
    with pytest.raises(InputError):
        function(*arguments)
