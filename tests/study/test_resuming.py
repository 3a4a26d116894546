"""A folder resumes with the sampler that filled it, and with no other."""

import json
import os
import subprocess
import sys
import threading
from functools import partial

import dimod
import numpy as np
import pytest
from dwave import samplers
from dwave.system import DWaveSampler, EmbeddingComposite

import jspqa
from jspqa import HardwareSampler, InputError, SimulatedDevice, study
from jspqa.study import Family, Runner, Sampling
from tests.hardware.conftest import qpu, serve  # noqa: F401
from tests.hardware.loopback import TOKEN

TINY = Family(2, 2, max_duration=2)
SOURCE = """
import dimod
NOISE = {noise}
class Own(dimod.Sampler):
    parameters = properties = None
    def __init__(self, **attributes):
        vars(self).update(attributes)
    def sample(self, bqm, num_reads=1, **others):
        return dimod.RandomSampler().sample(bqm, num_reads=num_reads + NOISE + {constant})
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(study.Report, "plot", lambda *_: None)  # Slow, and tested elsewhere.

    def repetitions(sampler, instances=1, **settings):
        sampling = Sampling(sampler, reads=5, pruning="simple", **settings)
        runner = Runner(folder=tmp_path, workers=1)
        report = study.repetitions(TINY, sampling, instances=instances, runner=runner)
        assert not report.failures
        return report.tables["runs"]

    return repetitions


def own(noise=0, constant=0, **attributes):
    scope = {"__name__": "script"}
    exec(SOURCE.format(noise=noise, constant=constant), scope)
    return scope["Own"](**attributes)


def made_by_type(sweeps):
    def sample(self, bqm, num_reads):
        return samplers.SimulatedAnnealingSampler().sample(bqm, None, num_reads, sweeps)

    members = {"sample": sample, "parameters": {}, "properties": {}}
    return type("Made", (dimod.Sampler,), members)()


def device(**keywords):
    return SimulatedDevice("pegasus", 2, **keywords)


def bent(value):
    """Its `repr` leaves the middle out."""
    values = np.linspace(0.1, 5, 2000)
    values[1000] = value
    return values


PAIRS = {
    "noise": lambda n: device(noise=n / 10),
    "dead qubits": lambda n: device(dead_qubits=n),
    "noise within composites": lambda n: dimod.TrackingComposite(
        EmbeddingComposite(device(noise=n / 10))
    ),
    "a setting": lambda n: HardwareSampler(device(), couplers=["random", "spread"][n]),
    "a child": lambda n: dimod.TrackingComposite([own(), dimod.RandomSampler()][n]),
    "a composite's argument": lambda n: dimod.TruncateComposite(dimod.RandomSampler(), 3 + n),
    "a package": lambda n: [jspqa, samplers][n].SimulatedAnnealingSampler(),
    "code": lambda n: own(constant=n),
    "a global": lambda n: own(noise=n),
    "a closure": made_by_type,
    "an array": lambda n: own(schedule=bent(n)),
    "a function": lambda n: own(rule=partial(max, n), lock=threading.Lock()),
    "a generator": lambda n: own(rng=np.random.default_rng(n)),
}


@pytest.mark.parametrize("make", PAIRS.values(), ids=PAIRS)
def test_a_sampler_that_differs_is_refused_and_an_equal_one_resumes(run, tmp_path, make):
    rows = run(make(0))
    journal = (tmp_path / "repetitions.jsonl").read_bytes()
    with pytest.raises(InputError, match="another folder"):
        run(make(1))
    assert (tmp_path / "repetitions.jsonl").read_bytes() == journal
    assert run(make(0), instances=2)[: len(rows)] == rows


def test_a_long_schedule_is_compared_whole(run):
    def options(value):
        return {"beta_schedule_type": "custom", "beta_schedule": bent(value)}

    assert run("generic", options=options(1)) == run("generic", options=options(1))
    with pytest.raises(InputError, match=r"options\.beta_schedule"):
        run("generic", options=options(2))


def test_what_a_sampler_keeps_of_its_calls_does_not_make_it_another(run):
    sampler = dimod.TrackingComposite(inner := own(noise=0))
    rows = run(sampler)
    assert run(sampler, 2)[:1] == run(sampler, 3)[:1] == rows
    assert len(sampler.inputs) == 3
    inner.noise = 1
    with pytest.raises(InputError, match=r"Own\.noise"):
        run(sampler)


def test_what_cannot_be_read_is_resumed_only_on_trust(run):
    sampler = own(engine=(step for step in ()))
    rows = run(sampler)
    with pytest.raises(InputError, match=r"Own\.engine.*trust_folder"):
        run(sampler)
    assert run(sampler, trust_folder=True) == rows
    with pytest.raises(InputError, match="sampler='Own'"):
        run("generic", trust_folder=True)


def test_a_budget_is_no_part_of_a_sampler(run):
    assert run("chimera") == run("chimera", qpu_budget=1)


def test_a_qpu_is_known_by_its_graph_and_not_by_its_connection(run, qpu):  # noqa: F811
    leap, child = qpu()
    rows = run(child)
    with DWaveSampler(**leap.config(request_timeout=99)) as again:
        assert run(again) == rows
    with pytest.raises(InputError, match=r"DWaveSampler\.solver"):
        run(qpu(couplers=leap.qpu["properties"]["couplers"][1:])[1])


def test_a_journal_holds_no_secret(run, qpu, tmp_path):  # noqa: F811
    run(own(key="s3cret", backend=qpu()[1]), options={"password": "s3cret"})
    written = "".join(path.read_text() for path in tmp_path.iterdir())
    assert "s3cret" not in written
    assert TOKEN not in written


def test_the_same_samplers_resume_in_a_new_process(tmp_path):
    script = """
import dataclasses, logging, dimod, jspqa, numpy, openjij
from random import choice
from dwave.system import EmbeddingComposite
from jspqa import study
study.Report.plot = lambda *_: None
LOG = logging.getLogger("own")
@dataclasses.dataclass
class Own:
    words: frozenset = frozenset("abcdefgh")
    calls: int = 0
    def sample(self, bqm, num_reads, rule):
        self.calls += 1
        LOG.debug(choice([word for word in self.words if word in {"a", "b", "c"}]))
        return dimod.RandomSampler().sample(bqm, num_reads=num_reads)
device = jspqa.SimulatedDevice("pegasus", 2, noise=0.1)
for name, (sampler, options) in enumerate([
    (Own(), {"rule": lambda x: numpy.exp(x)}),
    (openjij.SASampler(), {}),
    (device, {}),
    (dimod.TrackingComposite(EmbeddingComposite(device)), {}),
]):
    sampling = study.Sampling(sampler, reads=3, pruning="simple", options=options)
    for instances in (1, 2):
        runner = study.Runner(folder=str(name))
        report = study.repetitions(study.Family(2, 2), sampling, instances=instances, runner=runner)
        assert not report.missing, report.notes
    print(report.tables["runs"])
"""
    pytest.importorskip("openjij")
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second != b""  # With the timings, which no second run would repeat.


@pytest.mark.parametrize(
    ("sampler", "options", "stored", "is_proved"),
    [
        ("chimera", {}, "simulated Chimera C8", True),
        ("chimera", {"couplers": "spread"}, "simulated Chimera C8", True),
        (
            "chimera",
            {"anneal_schedule": np.array([[0, 0], [5, 1]])},
            "simulated Chimera C8",
            False,
        ),
        ("generic", {}, "SimulatedAnnealingSampler", False),
        (
            device(),
            {},
            "HardwareSampler('simulated Pegasus P2', simulated=True, j_f=2.0, gauges=5)",
            False,
        ),
    ],
)
def test_a_journal_of_a_release_opens_if_it_is_proved_or_trusted(
    run, tmp_path, sampler, options, stored, is_proved
):
    rows, path = run(sampler, options=options), tmp_path / "repetitions.jsonl"
    settings = {"seed": 0, "sampler": stored, "j_f": [None], "reads": 5, "pruning": "simple"}
    settings |= {"gauges": None, "annealing_time": None}
    settings["options"] = {key: repr(value) for key, value in options.items()}
    header = json.dumps({"format": "jspqa-study", "version": 1, "settings": settings})
    path.write_text(old := "\n".join([header, path.read_text().partition("\n")[2]]))
    if not is_proved:
        with pytest.raises(InputError, match="does not identify"):
            run(sampler, options=options)
    assert run(sampler, options=options, trust_folder=not is_proved) == rows
    with pytest.raises(InputError, match="options="):
        run(sampler, options=options | {"seed": 1}, trust_folder=True)
    assert path.read_text() == old
