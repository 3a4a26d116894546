import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import dimod
import numpy as np
import pytest
from dwave import samplers

import jspqa
from jspqa import InputError, Job, study
from jspqa.study import Family, Runner, Sampling, trials

TINY = Family(2, 2, max_duration=2)
SHOP = jspqa.Instance([[(0, 2), (1, 1)], [(0, 1), (1, 2)], [(1, 1), (0, 1)]], name="yard")
QUICK = {"encodings": "one-hot", "pruning": "simple", "reads": 16}


class Dial(dimod.Sampler):
    """Succeeds in as many reads as `hits` has for its sweeps, each of which takes a second."""

    parameters = {"num_reads": [], "num_sweeps": []}  # noqa: RUF012
    properties = {}  # noqa: RUF012

    def __init__(self, hits, clock=None):
        self.hits, self.calls, self.clock = hits, [], clock or SimpleNamespace(now=0)

    def sample(self, bqm, num_reads, num_sweeps):
        self.clock.now += num_reads * num_sweeps + 1e6 * (not self.calls)  # As imports would.
        self.calls.append(num_sweeps)
        states = np.zeros((num_reads, len(bqm)), dtype=np.int8)
        ground = dimod.ExactSolver().sample(bqm).first.sample
        states[: self.hits[num_sweeps]] = [ground[label] for label in bqm.variables]
        return dimod.SampleSet.from_samples_bqm((states, list(bqm.variables)), bqm)


@pytest.fixture
def dial(monkeypatch):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(trials, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    return lambda hits: Dial(hits, clock)


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.setattr(study.Report, "plot", lambda *_: None)  # Slow, and tested elsewhere.
    return Runner(folder=tmp_path)


def counted(report):
    names = ("shop", "sampler", "encoding", "effort", "reads", "successes")
    return [tuple(row[name] for name in names) for row in report.tables["runs"]]


def test_the_time_is_that_of_the_best_effort_and_leaves_out_the_first_call(dial):
    report = study.compare(TINY, dial({1: 1, 2: 8, 9: 15}), efforts=[9, 1, 2], instances=3, **QUICK)
    (row,) = report.tables["summary"]
    assert (row["effort"], row["edge"], row["solved"], row["remarks"]) == (2, None, 3, "")
    assert row["seconds"] == pytest.approx(2 * math.log(0.01) / math.log(0.5))
    assert [each["effort"] for each in report.tables["efforts"]] == [1, 2, 9]
    assert [each["seconds"] for each in report.tables["instances"]] == [row["seconds"]] * 3
    assert "13300" in report.table()


@pytest.mark.parametrize(("hits", "edge"), [({1: 9, 2: 9}, "least"), ({1: 0, 2: 9}, "greatest")])
def test_the_table_warns_of_a_best_effort_at_the_edge(dial, hits, edge):
    assert (
        f"best at the {edge} effort"
        in study.compare(SHOP, dial(hits), efforts=[1, 2], **QUICK).table()
    )


def test_no_success_is_shown_as_a_bound(dial):
    report = study.compare(SHOP, dial({1: 0, 2: 0}), efforts=[1, 2], **QUICK)
    (row,) = report.tables["summary"]
    assert row["seconds"] is row["effort"] is row["seconds_high"] is None
    assert report.tables["table"][0]["TTS (ms)"].startswith("over ")
    assert "too few successes: lower bound" in [
        t.get_text() for t in report.plot().legends[0].texts
    ]


@pytest.mark.parametrize("encoding", ["one-hot", "domain-wall"])
def test_under_an_objective_only_the_cheapest_schedules_succeed(encoding):
    times, weights = (1, 2, 2), (0.5, 1.5, 1.5)
    jobs = [Job([(0, t)], due=1, weight=w) for t, w in zip(times, weights, strict=True)]
    costs = [
        sum(weights[j] * (end - 1) for j, end in zip(order, ends, strict=True))
        for order in itertools.permutations(range(3))
        for ends in [itertools.accumulate(times[j] for j in order)]
    ]
    every = Sampling(dimod.ExactSolver(), reads=1)  # Gives each state once.
    (row,) = study.compare(jspqa.Instance(jobs), every, encodings=encoding).tables["runs"]
    assert (row["objective"], float(row["cost"]), row["effort"]) == ("tardiness", min(costs), None)
    assert row["successes"] == costs.count(min(costs)) < len(costs)


def test_a_sampling_keeps_what_it_chooses_and_takes_the_rest():
    own = {"model": {"penalty": "graded"}, "options": {"trotter": 2}}
    entrants = {
        "own": Sampling("gibbs", encoding="one-hot", reads=32, **own),
        "fixed": Sampling("generic", options={"num_sweeps": 7}),
        "ocean": samplers.SimulatedAnnealingSampler(),
    }
    report = study.compare(
        SHOP, entrants, efforts={"own": 50, "ocean": 9}, pruning="simple", reads=16
    )
    assert [row[1:5] for row in counted(report)] == [
        ("own", "one-hot", 50, 32),
        *(
            (name, encoding, sweeps, 16)
            for name, sweeps in (("fixed", 7), ("ocean", 9))
            for encoding in ("one-hot", "domain-wall")
        ),
    ]
    assert all(row[-1] for row in counted(report))
    assert [row["clock"] for row in report.tables["summary"]] == ["simulation", *["wall"] * 4]


def test_a_rerun_does_only_new_efforts_shops_and_samplers(saved, tmp_path):
    first, second = Dial({1: 3, 2: 5}), Dial({1: 2, 2: 2})
    study.compare(SHOP, {"a": first}, efforts=1, runner=saved, **QUICK)
    jspqa.write(SHOP, tmp_path / "same.json")
    shops, entrants = [tmp_path / "same.json", TINY], {"a": first, "A": second}
    for _ in range(2):
        report = study.compare(shops, entrants, efforts=[1, 2], instances=1, runner=saved, **QUICK)
    # Each shop's first call of a run is the untimed one.
    assert (first.calls, second.calls) == ([1, 1, 1, 2, 1, 1, 2], [1, 1, 2] * 2)
    assert [row[-1] for row in counted(report)] == [3, 5, 3, 5, 2, 2, 2, 2]
    with pytest.raises(InputError, match=r"Dial\.hits"):
        study.compare(SHOP, {"new": second, "a": Dial({})}, efforts=1, runner=saved, **QUICK)
    assert len(second.calls) == 6


def test_another_shop_of_the_same_name_is_not_taken_for_it(saved):
    other = jspqa.Instance([[(0, 3), (1, 1)], [(0, 1)]], name="yard")
    reports = [study.compare(s, "generic", efforts=9, runner=saved, **QUICK) for s in (SHOP, other)]
    keys = [report.tables["runs"][0]["key"] for report in reports]
    assert keys[0] != keys[1]


def test_workers_change_no_count():
    def run(**place):
        options = {"efforts": [1, 4], "instances": 2, "runner": Runner(**place), **QUICK}
        return study.compare([SHOP, Family(3, 3)], ["generic", "gibbs"], **options)

    with ThreadPoolExecutor(2) as threads:
        alone, *spread = run(), run(workers=2), run(executor=threads)
    assert [*map(counted, spread)] == [counted(alone)] * 2
    assert ["side by side" in " ".join(r.notes) for r in (alone, *spread)] == [False, True, True]


def test_ctrl_c_keeps_what_is_done_and_starts_no_other_sampler(saved):
    def run(progress):
        runner = Runner(folder=saved.folder, progress=progress)
        return study.compare(SHOP, ["generic", "gibbs"], efforts=[1, 2], runner=runner, **QUICK)

    def press(done, _):
        if done == 2:
            raise KeyboardInterrupt

    report, seen = run(press), []
    assert (report.interrupted, report.missing, len(counted(report))) == (True, 3, 1)
    assert not run(lambda *counts: seen.append(counts)).missing
    assert seen == sorted(seen) and seen[-1] == (5, 5)


def test_a_simulation_is_labelled_whatever_it_is_called_and_what_does_not_embed_counts():
    shops = [jspqa.Instance([[(0, 1)], [(0, 1)]]), *Family(4, 4).instances(2)]
    device = {"QPU": jspqa.SimulatedDevice("chimera", 1)}
    report = study.compare(shops, device, efforts=[1, 2], **QUICK)
    (row,) = report.tables["summary"]
    assert (row["shops"], row["solved"], row["seconds"], row["unit"]) == (3, 1, None, "µs")
    assert "simulated, not a QPU; 2 did not embed" in report.table()
    assert "not a QPU" in report.plot().legends[0].texts[0].get_text()


def test_a_device_keeps_its_own_fields_where_the_papers_studies_take_even_ones():
    sampling = Sampling(jspqa.SimulatedDevice("pegasus", 2), reads=5, pruning="simple")
    runs = study.compare(TINY, sampling, efforts=1, instances=1).tables["runs"]
    papers = study.repetitions(TINY, sampling, instances=1).tables["runs"]
    # The default J_F follows the fields.
    assert {(row["encoding"], row["j_f"]) for row in runs} == {("one-hot", 1), ("domain-wall", 2)}
    assert {row["j_f"] for row in papers} == {2}


def test_a_budget_stops_only_its_sampler_and_another_run_finishes(saved):
    def run(budget):
        entrants = [Sampling("chimera", qpu_budget=budget, gauges=1), "generic"]
        efforts = {"chimera": [1, 2], "generic": 5}
        return study.compare(TINY, entrants, efforts=efforts, instances=2, runner=saved, **QUICK)

    stopped = run(0.06)
    assert (stopped.missing, stopped.failures, stopped.interrupted) == (1, {}, False)
    assert [row["shops"] for row in stopped.tables["summary"]] == [1, 2]
    assert "1 unfinished and left out" in stopped.table()
    assert not run(0.06).missing


def test_a_shop_that_shaving_solves_is_left_out_for_all():
    entrants = {"shaving": "generic", "none": Sampling("generic", pruning="none")}
    report = study.compare([Family(1, 2).instance(), Family(4, 4).instance()], entrants, efforts=9)
    assert {row["shops"] for row in report.tables["summary"]} == {1}
    assert "shaving alone" in report.notes[0]


def test_names_stay_text(tmp_path):
    entrants = {"a|$b_$%": "generic"}
    study.compare(SHOP, entrants, efforts=9, runner=Runner(folder=tmp_path), **QUICK)
    assert r"a\|\$b\_\$%" in (tmp_path / "compare.md").read_text()
    assert r"a|\$b\_\$\%" in (tmp_path / "compare.tex").read_text()
    assert (tmp_path / "compare.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"shops": []}, "shops must not be empty"),
        ({"shops": [SHOP, 3]}, "shop 2 must be"),
        ({"shops": "nowhere.txt"}, "nowhere.txt"),
        ({"samplers": {}}, "samplers must not be empty"),
        ({"samplers": ["generic", "generic"]}, "two samplers"),
        ({"samplers": Sampling("generic", options={"swept": 1})}, "an option of generic"),
        (
            {"samplers": Sampling("gibbs", model={"penalty": "graded"})},
            "gibbs, domain-wall.*graded",
        ),
        ({"samplers": ["generic", "chimera"], "efforts": [1, 2]}, "both sweeps and micro"),
        ({"samplers": {"x": dimod.ExactSolver()}, "efforts": {"x": 1}}, "takes no efforts"),
        ({"samplers": Sampling("zephyr", qpu_budget=1), "runner": Runner(workers=2)}, "alone"),
        ({"efforts": {"other": [1]}}, "a key of efforts"),
        ({"efforts": [2.5]}, "number of sweeps"),
        ({"encodings": ["binary"]}, "encoding"),
        ({"objective": "profit"}, "objective"),
        ({"pruning": "hard"}, "pruning"),
        ({"reads": 0}, "reads"),
    ],
)
def test_bad_arguments_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        study.compare(**{"shops": SHOP, "samplers": "generic"} | change)
