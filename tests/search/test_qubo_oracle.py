import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import dimod
import pytest

import jspqa
from tests.search.doubles import UNTIMED, Spy, Useless, events, random_shop
from tests.truth import cp_sat_optimum

SHOP = random_shop(4, 4, 2)
SMALL = random_shop(3, 3, 1)
DEVICE = jspqa.SimulatedDevice("pegasus", 4)
DECIDING = UNTIMED | {"pruning": "simple", "stopping": "paper"}
OPTIONS = DECIDING | {"upper_bound": "total-work"}


def ocean_annealer():
    from dwave.samplers import SimulatedAnnealingSampler

    return SimulatedAnnealingSampler()


class SpinsInAnotherOrder(Spy):
    def sample(self, bqm):
        reads = super().sample(bqm).change_vartype(dimod.SPIN)
        spins = reads.record.sample[:, ::-1], list(reads.variables)[::-1]
        return dimod.SampleSet.from_samples(spins, dimod.SPIN, energy=0, sort_labels=False)


@pytest.mark.parametrize("make", [lambda: "generic", ocean_annealer, Spy, SpinsInAnotherOrder])
def test_any_sampler_plugs_in(make):
    result = jspqa.solve(SHOP, sampler=make(), **OPTIONS)
    assert (result.method, result.makespan) == ("anneal", cp_sat_optimum(SHOP))
    json.dumps([event.details for event in result.history])


def test_the_exact_solver_is_given_only_what_it_can_list():
    result = jspqa.solve(SHOP, sampler=dimod.ExactSolver(), work_limit=20, **OPTIONS)
    assert max(event.details["variables"] for event in events(result, "piece")) <= 16
    assert result.makespan < SHOP.total_work


def test_a_bare_structured_sampler_is_embedded_and_labelled():
    result = jspqa.solve(SMALL, sampler=DEVICE, **OPTIONS)
    assert (result.makespan, result.found_by) == (cp_sat_optimum(SMALL), "simulated device")
    assert "simulated" in result.notes[0]
    details = next(e.details for e in events(result, "query") if e.outcome == "found")
    assert details["simulated"]
    assert details["qubits"] >= details["variables"]


def reports(sampler=None, **options):
    """The hardware's report on each call of a search from scratch."""
    sampler = sampler or jspqa.HardwareSampler(DEVICE)
    result = jspqa.solve(SMALL, sampler=sampler, **OPTIONS | options)
    found = [event.details for event in result.history if "gauges" in event.details]
    assert found
    return found


def test_discrimination_takes_every_read_and_reports_each_gauge():
    for report in reports(discrimination=2):
        assert (report["stopped"], report["reads"]) == ("reads", 200)
        assert sum(gauge["successes"] for gauge in report["gauges"]) == report["valid_reads"]


@pytest.mark.parametrize(("chosen", "used"), [(None, 1.5), (2.0, 2.0)])
def test_a_priors_coupling_replaces_only_the_default(chosen, used):
    sampler = jspqa.HardwareSampler(DEVICE, j_f=chosen)
    assert reports(sampler, prior=jspqa.Prior(5, 1, j_f=1.5), work_limit=1)[0]["j_f"] == used


def test_a_simulation_keeps_to_the_threads_of_the_search():
    device = dimod.TrackingComposite(DEVICE)
    reports(jspqa.HardwareSampler(device), work_limit=1)
    assert device.input["threads"] == 1


@pytest.mark.parametrize("max_variables", [None, 6])
def test_reverse_annealing_reaches_queries_and_pieces(max_variables):
    options = {"sampler_options": {"reverse": True}, "max_variables": max_variables}
    assert all(report["reverse"] for report in reports(work_limit=8, **options))


def test_a_reverse_anneal_begins_as_near_to_the_start_as_the_timespan_allows():
    class Watched(jspqa.HardwareSampler):
        def sample(self, bqm, **keywords):
            states.append({label for label, bit in keywords["initial_state"].items() if bit})
            return Useless().sample(bqm)

    states, shop = [], jspqa.Instance([[(0, 1), (1, 1)], [(1, 1)]])
    options = {"start": jspqa.Schedule(shop, [[1, 9], [2]]), "sampler_options": {"reverse": True}}
    jspqa.decide(shop, 3, sampler=Watched(DEVICE), encoding="one-hot", **DECIDING, **options)
    assert states == [{(0, 0, 1), (0, 1, 2), (1, 0, 2)}]


@pytest.mark.parametrize("keywords", [{"reverse": "yes"}, {"initial_state": {}}])
def test_a_misuse_of_reverse_annealing_is_named(keywords):
    with pytest.raises(jspqa.InputError, match="reverse"):
        jspqa.solve(SMALL, sampler=DEVICE, sampler_options=keywords)


def test_oceans_embedding_composite_is_labelled_and_capped():
    from dwave.system import EmbeddingComposite

    sampler = EmbeddingComposite(DEVICE, find_embedding=lambda *graphs: {})
    result = jspqa.solve(SMALL, sampler=sampler, work_limit=1, **OPTIONS)
    assert "no embedding" in events(result, "query")[0].details["message"]
    assert not events(result, "failure")
    assert "simulated" in result.notes[0]


def test_pieces_take_a_samplers_extra_variables_and_info():
    class Chatty(Spy):
        def sample(self, bqm):
            bqm.add_linear("helper", -1)
            reads = super().sample(bqm)
            reads.info["hardware"] = "a laptop"
            return reads

    result = jspqa.solve(SHOP, sampler=Chatty(), max_variables=20, work_limit=9, **OPTIONS)
    assert ("Chatty", "found") in {(e.component, e.outcome) for e in events(result, "piece")}


def test_values_that_are_not_bits_are_a_failure():
    sampler = Useless()
    sampler.sample = lambda bqm: dimod.SampleSet.from_samples(
        dict.fromkeys(bqm.variables, 2), "BINARY", 0
    )
    assert "not BINARY" in jspqa.solve(SHOP, sampler=sampler, **OPTIONS).notes[0]


def test_threads_share_a_sampler_and_its_account():
    sampler = jspqa.HardwareSampler(DEVICE)
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda seed: reports(sampler, seed=seed, work_limit=2), range(3)))
    billed = sum(report["qpu_seconds"] for run in runs for report in run)
    assert pickle.loads(pickle.dumps(sampler)).qpu_seconds == pytest.approx(billed)


def test_only_listed_parameters_are_passed_and_the_users_win():
    sampler = Useless("seed", "num_reads")
    jspqa.decide(
        SHOP, 14, sampler=sampler, work_limit=1, sampler_options={"num_reads": 3, "x": 1}, **UNTIMED
    )
    (call,) = sampler.calls
    assert 0 <= call.pop("seed") < 2**31
    assert call == {"num_reads": 3, "x": 1}


def test_reads_come_from_the_priors_success_rate_and_double_on_a_retry(tmp_path):
    jspqa.Prior(9, 1, success_rate=0.01).save(path := tmp_path / "prior.json")
    sampler = Useless("num_reads")
    jspqa.decide(SHOP, 14, sampler=sampler, prior=path, work_limit=2, time_limit=None)
    assert sampler.calls == [{"num_reads": 459}, {"num_reads": 918}]


class Leap:
    solver = SimpleNamespace(name="hybrid")
    client = SimpleNamespace(token=None)

    def __init__(self):
        self.run_times = []

    def min_time_limit(self, bqm):
        return 3

    def sample(self, bqm, time_limit, label):
        self.run_times.append(time_limit)
        return Useless().sample(bqm)


def test_a_hybrid_solver_runs_for_its_least_time_and_is_asked_once():
    leap = Leap()
    result = jspqa.decide(SHOP, 14, sampler=leap, time_limit=60)
    assert (result.status, result.notes, leap.run_times) == ("unknown", (), [3])


@pytest.mark.parametrize(
    "error", [OSError("offline"), jspqa.BudgetError("offline"), KeyboardInterrupt()], ids=repr
)
def test_a_failure_in_mid_search_keeps_the_schedule_and_the_history(error):
    def fail_second(calls, bqm):
        if calls == 2:
            raise error

    result = jspqa.solve(SHOP, sampler=Spy(fail_second), prior=jspqa.Prior(16, 1), **OPTIONS)
    assert (result.status, result.found_by) == ("feasible", "Spy")
    assert events(result, "query")[0].outcome == "found"
    if isinstance(error, KeyboardInterrupt):
        assert result.interrupted
    else:
        (failure,) = events(result, "failure")
        assert "offline" in failure.details["message"]
        assert "offline" in result.notes[0]


@pytest.mark.parametrize(
    ("answer", "message"),
    [(None, "not a SampleSet"), (dimod.SampleSet.from_samples({"a": 1}, "BINARY", 0), "lack")],
)
def test_a_malformed_answer_is_a_failure(answer, message):
    sampler = Useless()
    sampler.sample = lambda bqm: answer
    assert message in jspqa.solve(SHOP, sampler=sampler, **OPTIONS).notes[0]


def test_no_reads_is_an_empty_query():
    sampler = Useless()
    sampler.sample = lambda bqm: dimod.SampleSet.from_samples([], "BINARY", [])
    result = jspqa.decide(SHOP, 14, sampler=sampler, work_limit=1, **UNTIMED)
    assert (result.history[-1].outcome, result.notes) == ("empty", ())


def test_a_bad_option_of_our_sampler_is_bad_input():
    with pytest.raises(jspqa.InputError, match="num_sweeps"):
        jspqa.solve(SHOP, sampler="generic", sampler_options={"num_sweeps": -1}, **OPTIONS)


def test_a_model_that_does_not_embed_caps_the_search():
    def embed(calls, bqm):
        if bqm.num_variables > 110:
            raise jspqa.EmbeddingError("no embedding")

    result = jspqa.solve(SHOP, sampler=Spy(embed), prior=jspqa.Prior(16, 3), **OPTIONS)
    first, *later = events(result, "query")
    assert (first.outcome, first.details["message"]) == ("too large", "no embedding")
    assert all(event.timespan < first.timespan for event in later)
    assert result.makespan == cp_sat_optimum(SHOP)
