from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import jspqa
from jspqa import _native
from jspqa._native import Timetable
from jspqa.model.instance import native, numbering, routes
from tests.search.doubles import UNTIMED, Noise, Spy, Useless, events, random_shop
from tests.truth import cp_sat_optimum, is_valid, shops

SHOP = random_shop(6, 6, 30)
OPTIONS = UNTIMED | {"max_variables": 120}


def some_piece(shop, size, seed, *, budget=40, slack=0):
    durations = routes(shop).durations
    present = Timetable(native(shop), np.cumsum(durations) - durations).left_shifted()
    options = {"budget": budget, "slack": slack, "pruning": "icp", "time_limit": None, "seed": seed}
    ledger, size = _native.Ledger(native(shop), "makespan"), min(size, shop.num_operations)
    return present, _native.cut_piece(ledger, present, None, size=size, **options)


@given(shops(max_jobs=4), st.integers(1, 4), st.integers(0, 99), st.integers(-1, 2))
def test_every_answer_to_a_piece_splices_into_a_valid_schedule_within_the_timespan(
    shop, size, seed, slack
):
    present, piece = some_piece(shop, size, seed, budget=16, slack=slack)
    assert piece or slack < 0
    assume(piece)
    part, free, whole, (offsets, _, offered, _), *_ = piece
    for own in product(*np.split(offered, offsets[1:-1])):
        if Timetable(part, np.array(own)).is_valid():
            starts = whole.starts.copy()
            starts[free] = own
            assert is_valid(shop, numbering(shop).by_job(starts.tolist()))
            assert (starts + routes(shop).durations).max() <= present.makespan + slack


@given(shops(6, 6, 4, 10**6), st.integers(1, 30), st.integers(2, 60), st.integers(0, 99))
def test_candidates_keep_to_the_budget_and_hold_the_present_schedule(shop, size, budget, seed):
    present, (_, free, _, (offsets, _, offered, _), *_) = some_piece(
        shop, size, seed, budget=budget
    )
    candidates = np.split(offered, offsets[1:-1])
    assert sum(len(starts) for starts in candidates if len(starts) > 1) <= budget
    assert all(now in own for now, own in zip(present.starts[free], candidates, strict=True))


@pytest.mark.parametrize("scale", [1, 3600])
def test_small_pieces_solve_a_shop_whatever_its_time_unit(scale):
    shop = jspqa.Instance([[(m, length * scale) for m, length in job] for job in SHOP.jobs])
    sampler, options = Spy(), OPTIONS | {"upper_bound": "total-work", "work_limit": 250}
    result, control = (jspqa.solve(shop, sampler=own, **options) for own in (sampler, Noise()))
    assert max(sampler.sizes) <= 120
    assert result.lower_bound <= scale * cp_sat_optimum(SHOP) <= result.makespan
    assert result.makespan <= 1.08 * scale * cp_sat_optimum(SHOP) < control.makespan
    settled = {(event.component, event.outcome) for event in events(result, "piece")}
    assert {("Spy", "found"), ("shaving", "refuted")} <= settled


def test_nothing_is_credited_to_a_sampler_that_finds_nothing():
    result = jspqa.solve(SHOP, sampler=Useless(), encoding="one-hot", work_limit=150, **OPTIONS)
    assert events(result, "piece")
    assert {event.component for event in events(result, "schedule")} <= {"dispatch", "shaving"}
    assert result.lower_bound <= cp_sat_optimum(SHOP)


def test_pieces_shrink_until_they_embed():
    def embed(calls, bqm):
        if bqm.num_variables > 50:
            raise jspqa.EmbeddingError("no embedding")

    result = jspqa.solve(SHOP, sampler=Spy(embed), work_limit=80, **OPTIONS)
    outcomes = [event.outcome for event in events(result, "piece")]
    assert 0 < outcomes.count("too large") <= 4
    solved = [event for event in events(result, "piece") if event.outcome == "found"]
    assert 25 < max(event.details["variables"] for event in solved) <= 50


@pytest.mark.parametrize("encoding", ["one-hot", "domain-wall"])
def test_pieces_shrink_when_a_small_budget_leaves_them_only_the_present_order(encoding):
    options = UNTIMED | {"max_variables": 24, "upper_bound": "total-work", "encoding": encoding}
    result = jspqa.solve(random_shop(8, 8, 30), sampler=Spy(), work_limit=400, **options)
    sizes = [event.details["operations"] for event in events(result, "piece")]
    assert np.median(sizes[200:]) < 40  # Of 64.


def test_a_device_gets_pieces_below_its_capacity():
    sampler = jspqa.HardwareSampler(jspqa.SimulatedDevice("pegasus", 3))
    result = jspqa.solve(SHOP, sampler=sampler, upper_bound="total-work", work_limit=50, **UNTIMED)
    largest = max(event.details["variables"] for event in events(result, "piece"))
    assert 0.4 * sampler.capacity < largest < 0.7 * sampler.capacity


def test_decide_decomposes_too():
    timespan = jspqa.solve(SHOP, time_limit=0).makespan - 1
    options = OPTIONS | {"work_limit": 250, "encoding": "one-hot"}  # Noise can build short walls.
    result = jspqa.decide(SHOP, timespan, sampler=Spy(), **options)
    assert result.status == "feasible"
    assert events(result, "piece")
    control = jspqa.decide(SHOP, timespan, sampler=Noise(), **options)
    assert control.status == "unknown"


def test_a_seed_repeats_a_decomposition():
    runs = [jspqa.solve(SHOP, sampler="generic", work_limit=25, **OPTIONS) for _ in range(2)]
    first, second = ([(e.timespan, e.outcome, e.makespan) for e in run.history] for run in runs)
    assert first == second
