import random

import pytest

import jspqa
from tests.truth import cp_sat_optimum, is_valid, random_shop

OPTIMA = {"ft06": 55, "la03": 597, "la16": 945, "la19": 842, "abz5": 1234, "orb07": 397}


@pytest.mark.parametrize("method", ["auto", "brucker"])
@pytest.mark.parametrize(("name", "optimum"), OPTIMA.items())
def test_published_optima_are_proved(data, name, optimum, method):
    shop = jspqa.read(data / "instances" / f"{name}.txt")
    result = jspqa.solve(shop, method, time_limit=None, threads=1 + optimum % 2)
    assert (result.status, result.makespan) == ("optimal", optimum)
    assert max(event.lower_bound for event in result.history) == optimum


def test_no_method_refutes_the_optimum_of_a_random_shop():
    for seed in range(100):
        shop = random_shop(random.Random(seed))
        optimum = cp_sat_optimum(shop)
        for method in ("auto", "brucker", "martin-shmoys"):
            options = {"time_limit": None, "seed": seed, "threads": 1 + seed % 2}
            found = jspqa.decide(shop, optimum, method, **options)
            assert found.makespan == optimum, (seed, method)
            assert is_valid(shop, found.schedule.starts)
            assert jspqa.decide(shop, optimum - 1, method, **options).status == "infeasible"
