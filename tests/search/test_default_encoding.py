"""Which model `solve` and `decide` give a sampler."""

import pytest

import jspqa
from jspqa.search.adapters import Adapter
from tests.hardware.models import SHOP
from tests.search.doubles import UNTIMED, Spy, events

WALLS, GRADED = {"encoding": "domain-wall"}, {"penalty": "graded"}
LATE = jspqa.Instance([jspqa.Job(route, release=1) for route in SHOP.jobs])


def is_given(expected, **options):
    models = []
    sampler = Spy(lambda _, bqm: models.append(bqm))
    jspqa.decide(SHOP, 6, sampler=sampler, work_limit=1, **UNTIMED, **options)
    return models == [jspqa.build_qubo(SHOP, 6, **expected).to_bqm()]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, WALLS),
        ({"penalty": "flat"}, WALLS),
        ({"discrimination": 1}, WALLS | {"discrimination": 1}),
        ({"encoding": "one-hot"}, {}),
        (GRADED, GRADED),
        ({"prior": jspqa.Prior(6, 1)}, WALLS),
        ({"prior": jspqa.Prior(6, 1, success_rate=0.5)}, {}),
    ],
)
def test_a_classic_shop_gets_walls_unless_something_needs_one_hot_bits(options, expected):
    assert is_given(expected, **options)


@pytest.mark.parametrize("sampler", ["generic", jspqa.SimulatedDevice("pegasus", 4)])
def test_our_own_samplers_get_walls_and_a_general_shop_does_not(sampler):
    def variables(shop, **options):
        result = jspqa.decide(shop, 6, sampler=sampler, work_limit=1, **UNTIMED, **options)
        return events(result, "query")[0].details["variables"]

    assert variables(SHOP) == variables(SHOP, **WALLS) < variables(SHOP, encoding="one-hot")
    assert variables(LATE) == variables(LATE, encoding="one-hot") > variables(LATE, **WALLS)


def test_an_adapter_states_its_model_and_the_user_overrules_it(monkeypatch):
    monkeypatch.setattr(Adapter, "default_encoding", "one-hot")
    monkeypatch.setattr(Adapter, "default_penalty", "graded")
    assert is_given(GRADED) and is_given({}, penalty="flat") and is_given(WALLS, **WALLS)


@pytest.mark.parametrize("method", ["auto", "anneal"])
def test_the_papers_encoding_may_be_named_where_no_qubo_is_built(method):
    assert jspqa.solve(SHOP, method, encoding="one-hot", threads=1).makespan == 4
    with pytest.raises(jspqa.InputError, match="encoding"):
        jspqa.solve(SHOP, method, **WALLS)
