import json
import math

import dimod
import numpy as np
import pytest
from scipy.stats import binom

import jspqa
from jspqa import study
from jspqa.model.instance import native
from jspqa.study import Family, Runner, Sampling
from jspqa.study.coupling_study import best_by_instance
from jspqa.study.repetition_study import _median_margin

HERE = Runner(workers=1)
TINY = Family(2, 2, max_duration=2)
SMALL = Family(3, 3)


class Coin(dimod.Sampler):
    """Returns a ground state in `hits` of its reads, and no start at all in the others."""

    parameters = {"num_reads": []}  # noqa: RUF012
    properties = {}  # noqa: RUF012

    def __init__(self, hits):
        self.hits = hits

    def sample(self, bqm, num_reads):
        states = np.zeros((num_reads, len(bqm)), dtype=np.int8)
        ground = dimod.ExactSolver().sample(bqm).first.sample
        states[: self.hits] = [ground[label] for label in bqm.variables]
        return dimod.SampleSet.from_samples_bqm((states, list(bqm.variables)), bqm)


def coin(hits):
    return Sampling(Coin(hits), reads=100, pruning="simple")


def test_repetitions_follow_from_a_known_success_rate():
    report = study.repetitions(TINY, coin(10), instances=3)
    for row in [*report.tables["instances"], *report.tables["summary"]]:
        assert row["repetitions"] == pytest.approx(math.log(0.01) / math.log(0.9))
        assert row["repetitions_low"] < row["repetitions"] < row["repetitions_high"]
        assert row["seconds_low"] < row["seconds"] < row["seconds_high"]
        assert row["brucker_seconds"] > 0
        assert row["martin_shmoys_seconds"] > 0


def test_the_race_times_the_search_and_not_the_call(monkeypatch):
    searches = []
    monkeypatch.setattr(jspqa._native, "time_search", lambda *a, **k: searches.append(k) or 7.0)
    (row,) = study.repetitions(TINY, coin(10), instances=1).tables["instances"]
    assert row["brucker_seconds"] == row["martin_shmoys_seconds"] == 7
    assert [search["timespan"] for search in searches] == [None, row["timespan"]]


def test_a_search_that_settles_nothing_has_no_time():
    shop = native(Family(15, 15, max_duration=99).instance())
    limits = {"timespan": None, "time_limit": 0.01, "repeat_for": 1}
    assert jspqa._native.time_search(shop, "brucker", **limits) is None


def test_an_old_journal_keeps_its_reads_and_its_solvers_are_timed_again(tmp_path, monkeypatch):
    monkeypatch.setattr(study.Report, "plot", lambda *_: None)
    runner, path = Runner(folder=tmp_path), tmp_path / "repetitions.jsonl"
    study.repetitions(TINY, coin(10), instances=1, runner=runner)
    header, task = map(json.loads, path.read_text().splitlines())
    del header["settings"]["timed"], task["rows"][0]["timed"]
    task["rows"][0] |= {"successes": 33, "brucker_seconds": 1e6, "martin_shmoys_seconds": 1e6}
    path.write_text(old := f"{json.dumps(header)}\n{json.dumps(task)}\n")
    report = study.repetitions(TINY, coin(10), instances=2, runner=runner)
    assert [row["successes"] for row in report.tables["runs"]] == [33, 10]
    for row in (row for table in report.tables.values() for row in table):
        assert max(row["brucker_seconds"], row["martin_shmoys_seconds"]) < 1e6
    assert "timed again" in report.notes[0]
    assert path.read_text().startswith(old)


def test_a_sampler_that_takes_the_qubo_gets_it_with_its_own_options(tmp_path, monkeypatch):
    monkeypatch.setattr(study.Report, "plot", lambda *_: None)

    def run(**model):
        sampling = Sampling("gibbs", reads=16, pruning="simple", model=model)
        runner = Runner(folder=tmp_path, workers=1)
        return study.repetitions(SMALL, sampling, instances=1, runner=runner).tables["runs"][0]

    assert 0 < (row := run(penalty="graded"))["successes"] <= row["reads"] == 16
    with pytest.raises(jspqa.InputError, match="model="):
        run()


def test_no_success_gives_a_bound_and_no_estimate():
    report = study.repetitions(TINY, coin(0), instances=2)
    for row in [*report.tables["instances"], *report.tables["summary"]]:
        assert row["repetitions"] is row["repetitions_high"] is row["seconds"] is None
        assert row["repetitions_low"] > 100
    assert "lower bound" in report.notes[-1]
    assert "no success: lower bound" in [t.get_text() for t in report.plot().legends[0].texts]


@pytest.mark.parametrize("name", ["SASampler", "SQASampler"])
@pytest.mark.parametrize("wrap", [lambda child: child, dimod.TrackingComposite])
def test_openjij_takes_as_many_reads_as_asked_and_each_is_its_own(name, wrap):
    sampler = wrap(getattr(pytest.importorskip("openjij"), name)())
    sampling = Sampling(sampler, reads=300, pruning="simple", options={"num_sweeps": 10})
    (row,) = study.repetitions(TINY, sampling, instances=1).tables["runs"]
    assert 0 < row["successes"] < row["reads"] == 300


class OneAtATime(Coin):
    parameters = {"seed": []}  # noqa: RUF012

    def sample(self, bqm, seed):
        return Coin(seed % 4 == 0).sample(bqm, 1)


class ByIsing(dimod.Sampler):
    parameters = properties = None

    def sample_ising(self, h, J, num_reads=1):
        return Coin(num_reads // 4).sample(dimod.BQM.from_ising(h, J), num_reads)


@pytest.mark.parametrize("sampler", [OneAtATime(0), ByIsing()])
def test_a_sampler_that_lists_no_reads_gives_them_all(sampler):
    report = study.repetitions(TINY, Sampling(sampler, reads=20, pruning="simple"), instances=1)
    assert [(row["reads"], row["successes"]) for row in report.tables["runs"]] == [(20, 5)]


def test_a_device_that_lists_no_reads_gives_them_all():
    class Modest(jspqa.SimulatedDevice):
        parameters = {}  # noqa: RUF012

    sampling = Sampling(Modest("pegasus", 2), reads=20, pruning="simple")
    assert study.repetitions(TINY, sampling, instances=1).tables["instances"][0]["reads"] == 20


def test_reads_are_counted_as_they_come_back():
    sampling = Sampling(dimod.TruncateComposite(Coin(0), 7), reads=20, pruning="simple")
    report = study.repetitions(TINY, sampling, instances=1)
    assert report.tables["runs"][0]["reads"] == 7
    assert "as few as 7" in report.notes[0]


@pytest.mark.parametrize("count", [6, 9, 10, 25, 100, 1000])
def test_the_interval_of_a_median_is_the_narrowest_that_covers(count):
    margin = _median_margin(count)
    assert binom.cdf(margin, count, 0.5) <= 0.025 < binom.cdf(margin + 1, count, 0.5)


def test_a_simulated_device_is_labelled_and_has_a_row_a_gauge():
    sampling = Sampling("chimera", reads=30, gauges=3, pruning="simple")
    report = study.repetitions(SMALL, sampling, j_f=2, instances=2, runner=HERE)
    runs = report.tables["runs"]
    assert [(row["gauge"], row["reads"]) for row in runs] == [(0, 10), (1, 10), (2, 10)] * 2
    assert all(r["simulated"] and r["j_f"] == 2 and r["qubits"] >= r["variables"] for r in runs)
    assert "simulation" in report.notes[0]
    assert "not a QPU" in report.plot().get_suptitle()


def test_a_sweep_finds_that_weak_chains_fail_whatever_ran_before():
    def sweep(families):
        sampling = Sampling(jspqa.SimulatedDevice("chimera", 5), reads=40, pruning="simple")
        return study.couplings(families, sampling, j_f_values=[2.5, 0.05], instances=2)

    def counts(report):
        rows = [row for row in report.tables["runs"] if row["family"] == SMALL.name]
        return [(row["qubits"], row["successes"]) for row in rows]

    alone = sweep(SMALL)
    assert alone.tables["summary"][0]["best_j_f"] == 2.5
    assert counts(alone) == counts(sweep([TINY, SMALL]))
    assert "not a QPU" in alone.plot().get_suptitle()


def test_of_equally_good_couplings_the_middle_one_is_best():
    base = study.repetitions(TINY, coin(1), instances=1).tables["runs"][0]
    runs = [base | {"j_f": j_f, "successes": n} for j_f, n in enumerate([2, 9, 9, 9, 1], start=1)]
    assert best_by_instance(runs)[0]["best_j_f"] == 3
    assert best_by_instance([run | {"state": "partial"} for run in runs])[0]["best_j_f"] is None


def test_instances_that_are_not_sampled_are_counted_apart():
    families = [Family(1, 2), Family(4, 4)]
    report = study.couplings(families, jspqa.SimulatedDevice("chimera", 1), instances=1)
    assert [row["state"] for row in report.tables["instances"]] == ["shaved", "unembedded"]
    assert [row["sampled"] for row in report.tables["summary"]] == [0, 0]
    assert not report.missing
    assert report.plot().axes


def test_a_budget_stops_the_study_and_another_run_finishes_it(tmp_path, monkeypatch):
    monkeypatch.setattr(study.Report, "plot", lambda *_: None)  # Slow, and tested elsewhere.

    def run(budget):
        sampling = Sampling("chimera", reads=10, gauges=1, qpu_budget=budget, pruning="simple")
        return study.repetitions(TINY, sampling, instances=4, runner=Runner(folder=tmp_path))

    stopped = run(0.04)
    assert (stopped.missing, stopped.failures) == (2, {})
    assert any("Stopped early" in note for note in stopped.notes)
    assert run(0.04).tables["runs"][:2] == stopped.tables["runs"]
    assert not run(0).missing


def test_a_prior_takes_the_lowest_success_rate():
    assert study.characterise(TINY, coin(7), instances=4, runner=HERE).success_rate == 0.07
    with pytest.warns(UserWarning, match="No read succeeded"):
        assert study.characterise(TINY, coin(0), instances=2, runner=HERE).success_rate is None


def test_a_priors_coupling_reaches_the_device():
    sampling = Sampling("chimera", reads=50, pruning="simple")
    with pytest.warns(UserWarning, match="simulation"):
        prior = study.characterise(
            SMALL, sampling, instances=5, sampled=2, j_f_values=[0.05, 2.2], runner=HERE
        )
    assert (prior.j_f, prior.family["simulated"]) == (2.2, True)
    options = {"pruning": "simple", "upper_bound": "total-work", "stopping": "paper"}
    result = jspqa.solve(SMALL.instance(), sampler="chimera", prior=prior, **options)
    assert "'j_f': 2.2" in str([event.details for event in result.history])


def test_a_priors_settings_are_not_used_on_another_sampler():
    def asked(measured_on):
        prior = jspqa.Prior(5, 1, j_f=3, success_rate=0.5, family={"sampler": measured_on})
        options = {"pruning": "simple", "upper_bound": "total-work", "work_limit": 1}
        result = jspqa.solve(SMALL.instance(), sampler="chimera", prior=prior, **options)
        details = next(event.details for event in result.history if "j_f" in event.details)
        return details["j_f"], details["reads"] > 7, "another sampler" in " ".join(result.notes)

    assert asked("simulated Chimera C8") == (3, False, False)
    assert asked("simulated Pegasus P16") == (2, True, True)


def test_embedding_probability_falls_with_size():
    options = {"devices": ["chimera:3", "chimera:03"], "pruning": "simple", "tries": 1}
    report = study.embeddings([TINY, Family(7, 7)], instances=2, runner=HERE, **options)
    fits, too_large = report.tables["summary"]
    assert (fits["probability"], too_large["probability"], too_large["qubits"]) == (1, 0, None)
    assert fits["qubits"] >= fits["variables"]
    assert 0 < fits["probability_low"] < too_large["probability_high"] < 1
    assert len(report.plot().axes) == 2


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Sampling("abacus"), "sampler"),
        (lambda: Sampling(dimod.ExactSolver), "sampler"),
        (lambda: Sampling("generic", reads=0), "reads"),
        (lambda: Sampling("generic", qpu_budget=1), "qpu_budget"),
        (lambda: study.couplings(TINY, "generic"), "no chains"),
        (lambda: study.couplings(TINY, "chimera", j_f_values=[0]), "j_f"),
        (lambda: study.repetitions(TINY, Sampling("generic", gauges=2)), "gauges"),
        (lambda: study.embeddings(TINY, devices=["king:3"]), "topology"),
        (
            lambda: study.couplings(
                TINY, Sampling("zephyr", qpu_budget=1), runner=Runner(workers=2)
            ),
            "this process alone",
        ),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(jspqa.InputError, match=cause):
        call()
