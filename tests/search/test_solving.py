import dataclasses
import pickle
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import jspqa
from jspqa.search import METHODS
from tests.search.doubles import UNTIMED, events, random_shop
from tests.truth import cp_sat_optimum, is_valid, shops

EXACT = ("auto", "brucker", "martin-shmoys")
HARD = random_shop(15, 15, 99)
medium_shops = shops(max_jobs=5, max_steps=5, max_machines=4, max_duration=9)


@given(medium_shops, st.integers(1, 2))
def test_exact_methods_agree_with_cp_sat(shop, threads):
    optimum = cp_sat_optimum(shop)
    options = UNTIMED | {"threads": threads}
    for method in EXACT:
        result = jspqa.solve(shop, method, **options)
        assert (result.status, result.makespan, result.lower_bound) == ("optimal", optimum, optimum)
        assert is_valid(shop, result.schedule.starts)
        assert jspqa.decide(shop, optimum, method, **options).makespan == optimum
        if optimum:
            answer = jspqa.decide(shop, optimum - 1, method, **options)
            assert (answer.status, answer.schedule) == ("infeasible", None)


@pytest.mark.parametrize("index", range(4))
@pytest.mark.parametrize("upper_bound", ["applegate-cook", "total-work"])
def test_exact_methods_agree_where_they_must_branch(index, upper_bound):
    shop = random_shop(6, 6, 9, index)
    found = {jspqa.solve(shop, m, upper_bound=upper_bound, **UNTIMED).lower_bound for m in EXACT}
    assert found == {cp_sat_optimum(shop)}


@given(medium_shops, st.sampled_from(["none", "simple", "icp", "probe"]))
def test_annealing_reaches_the_optimum_and_claims_only_what_is_proved(shop, pruning):
    optimum = cp_sat_optimum(shop)
    options = UNTIMED | {"pruning": pruning, "stopping": "paper", "upper_bound": "total-work"}
    result = jspqa.solve(shop, "anneal", work_limit=20_000, **options)
    assert result.lower_bound <= optimum == result.makespan
    assert (result.status == "optimal") == (result.lower_bound == optimum)
    finders = {event.component for event in events(result, "schedule")}
    assert finders <= {"total-work", "shaving", "job annealer", "job annealer + repair"}


def test_annealing_solves_ft06(data):
    shop = jspqa.read(data / "instances" / "ft06.txt")
    result = jspqa.solve(shop, "anneal", work_limit=10**6, **UNTIMED)
    assert (result.status, result.makespan) == ("optimal", 55)
    assert result.found_by.startswith("job annealer")
    assert jspqa.decide(shop, 54, "anneal", pruning="probe", **UNTIMED).status == "infeasible"
    assert jspqa.decide(shop, 54, "anneal", pruning="simple", work_limit=50).status == "unknown"
    for timespan in (55, 10**15):
        answer = jspqa.decide(shop, timespan, "anneal", work_limit=10**6, **UNTIMED)
        assert answer.status == "feasible" and answer.found_by.startswith("job annealer")


@pytest.mark.parametrize("method", METHODS)
def test_a_work_limit_repeats_a_run(method):
    shop, work = random_shop(10, 10, 99), 3 if method == "martin-shmoys" else 20

    def history():
        result = jspqa.solve(shop, method, work_limit=work, time_limit=None, threads=1, seed=3)
        assert result.status == "feasible"
        return result.schedule, [dataclasses.replace(e, seconds=0) for e in result.history]

    assert history() == history()


@pytest.mark.parametrize("method", METHODS)
def test_no_time_still_gives_a_schedule(method):
    result = jspqa.solve(HARD, method, time_limit=0)
    assert (result.status, result.found_by) == ("feasible", "dispatch")
    assert pickle.loads(pickle.dumps(result)) == result
    assert jspqa.decide(HARD, result.lower_bound + 99, method, time_limit=0).status == "unknown"


@pytest.mark.parametrize("method", METHODS)
def test_a_start_is_kept_until_it_is_beaten(method):
    start = jspqa.solve(HARD, work_limit=3000, **UNTIMED).schedule
    result = jspqa.solve(HARD, method, start=start, work_limit=2, **UNTIMED)
    assert result.history[0].component == "start"
    assert result.makespan <= start.makespan
    assert jspqa.decide(HARD, start.makespan, method, start=start).schedule == start


@pytest.mark.parametrize("method", ["auto", "anneal", "brucker"])
@pytest.mark.parametrize("ctrl_c", [False, True])
def test_stopping_keeps_the_best_so_far(method, ctrl_c):
    seen = []

    def progress(event):
        seen.append(event)
        enough = event.kind == "schedule" and sum(e.kind == "schedule" for e in seen) == 2
        if enough and ctrl_c:
            raise KeyboardInterrupt
        return enough

    result = jspqa.solve(HARD, method, time_limit=None, progress=progress, threads=1)
    assert (result.status, result.interrupted) == ("feasible", ctrl_c)
    assert list(result.history) == seen
    makespans = [event.makespan for event in events(result, "schedule")]
    assert makespans == sorted(set(makespans), reverse=True)
    assert result.makespan == makespans[-1] < makespans[0]


def test_an_error_in_the_callback_is_the_callers():
    with pytest.raises(ZeroDivisionError):
        jspqa.solve(HARD, progress=lambda event: event.makespan and 1 / 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"instance": "ft06.txt"}, "instance must be"),
        ({"method": "tabu"}, "method must be one of"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"work_limit": 1.5}, "work_limit"),
        ({"progress": 3}, "progress"),
        ({"start": [[0]]}, "start must be"),
        ({"start": jspqa.Schedule(jspqa.Instance([[(0, 1)]]), [[0]])}, "another instance"),
        ({"upper_bound": "best"}, "upper_bound"),
        ({"stopping": "never"}, "stopping"),
        ({"method": "brucker", "sampler": "generic"}, "sampler is for method 'anneal'"),
        ({"max_variables": 50}, "max_variables is for method"),
        ({"method": "anneal", "prior": "missing.json"}, "cannot read"),
        ({"method": "anneal", "prior": 3}, "Prior"),
        ({"method": "anneal", "discrimination": 1}, "such as 'generic'"),
        ({"method": "anneal", "sampler_options": {"colour": 1}}, "colour"),
        ({"sampler": "generic", "sampler_options": [1]}, "sampler_options"),
        ({"sampler": 3}, "dimod sampler"),
        ({"sampler": "abacus"}, "sampler must be one of"),
        ({"sampler": dict}, "not a class"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(jspqa.InputError, match=message):
        jspqa.solve(**{"instance": HARD} | options)


@pytest.mark.parametrize("method", ["auto", "brucker"])
def test_a_stopping_rule_that_does_not_apply_is_named(method):
    assert not jspqa.solve(HARD, method, time_limit=0, stopping="proof").notes
    (note,) = jspqa.solve(HARD, method, time_limit=0, stopping="paper").notes
    assert "stopping" in note


def test_a_bad_timespan_is_named():
    with pytest.raises(jspqa.InputError, match="timespan"):
        jspqa.decide(HARD, -1)


def test_native_methods_load_no_heavy_library():
    code = (
        "import sys, jspqa\n"
        "shop = jspqa.Instance([[(0, 2), (1, 2)], [(0, 2), (1, 2)]])\n"
        "for method in ('auto', 'anneal'): jspqa.solve(shop, method, upper_bound='total-work')\n"
        "assert not {'dimod', 'scipy', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
