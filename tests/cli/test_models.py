"""`qubo` and `decode`."""

import json
from pathlib import Path

import dimod
import numpy as np
import pytest
from dimod.serialization import coo

import jspqa
from tests.truth import all_schedules, is_valid

BUILD = "qubo two.txt --timespan 4 --pruning simple"


@pytest.fixture
def shop():
    Path("two.txt").write_text("2 2\n0 1 1 2\n1 1 0 1\n")
    return jspqa.read("two.txt")


@pytest.fixture
def bits(run, shop):
    """A valid sample of model.npz, of makespan 3."""
    run(f"{BUILD} -o model.npz")
    sample = jspqa.Qubo.load("model.npz").encode(jspqa.Schedule(shop, [[0, 1], [0, 1]]))
    return list(sample.values())


@pytest.mark.parametrize("name", ["model.coo", "model.bqm"])
def test_another_solver_can_work_from_the_file(run, shop, name):
    facts = json.loads(run(f"{BUILD} -o {name} --json").stdout)
    content = Path(name).read_bytes()
    bqm = coo.loads(content.decode()) if name.endswith("coo") else dimod.BQM.from_file(content)
    assert (facts["variables"], facts["couplers"]) == bqm.shape
    Path("answer.json").write_text(json.dumps(dimod.ExactSolver().sample(bqm).to_serializable()))
    answer = json.loads(run(f"decode {name} answer.json --json").stdout)
    assert answer["valid_samples"] == len(list(all_schedules(shop, 4)))
    assert answer["makespan"] == 3
    assert is_valid(shop, answer["starts"])


@pytest.mark.parametrize(
    "spell",
    [
        lambda bits: " ".join(map(str, bits)),
        lambda bits: "# best\r\n" + "".join(map(str, bits)),
        lambda bits: "\n".join(f"{bit:.18e}" for bit in bits),
        lambda bits: ",".join(f"{2 * bit - 1:+}" for bit in bits).encode("utf-16"),
        lambda bits: json.dumps([[0] * len(bits), bits]),
        lambda bits: json.dumps({f"x{i}": bits[i] for i in reversed(range(len(bits)))}),
    ],
)
def test_samples_as_solvers_print_them(run, bits, spell):
    answer = json.loads(run("decode model.npz - --json", stdin=spell(bits)).stdout)
    assert answer["starts"] == [[0, 1], [0, 1]]


def test_a_decoded_schedule_is_saved(run, bits):
    np.save("answer.npy", [bits, np.ones_like(bits)])
    assert "1 of 2 samples valid" in run("decode model.npz answer.npy -o plan.csv").stdout
    assert "makespan 3" in run("check two.txt plan.csv").stdout


def test_an_invalid_sample_is_explained(run, bits):
    assert "never starts" in run("decode model.npz -", 1, stdin="0" * len(bits)).stdout


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no samples"),
        ("0 1 0", "sample 1"),
        ("0 1\nenergy", "line 2"),
        ("[0, 1", "cannot read"),
        ('{"energy": 1}', "energy"),
        ('{"type": "SampleSet"}', "cannot read"),
        (b"\x93NUMPY\x01", "cannot read"),
    ],
)
def test_bad_samples_are_refused(refusal, bits, content, cause):
    assert cause in refusal("decode model.npz -", stdin=content)


def test_a_refuted_timespan_writes_no_model(run, shop):
    assert "no schedule ends by 2" in run("qubo two.txt --timespan 2 -o model.coo", 1).stdout
    assert not Path("model.coo").exists()


def test_the_pictures_of_a_model(run, shop):
    pictures = "--plot a.svg --plot-windows b.svg --plot-embedding c.svg"
    facts = json.loads(run(f"{BUILD} {pictures} --embed chimera --device-size 3 --json").stdout)
    assert facts["qubits"] >= facts["variables"]
    assert "simulated" in facts["device"]
    for name, words in (("a", "couplers"), ("b", "start times"), ("c", "simulated")):
        assert words in Path(f"{name}.svg").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-o model.mps", ".coo"),
        ("--plot-embedding chains.png", "needs --embed"),
        ("--max-couplers 3", "--max-couplers"),
        ("--overlap -1", "--overlap must"),
    ],
)
def test_a_bad_model_option_is_named(refusal, shop, options, cause):
    assert cause in refusal(f"{BUILD} {options}")


def test_samples_from_a_spreadsheet_may_be_quoted_and_are_never_dropped(run, refusal):
    run("qubo - --timespan 2 --pruning none -o two.coo", stdin="job,machine,duration\na,x,1\n")
    assert "1 of 1 sample" in run("decode two.coo -", stdin='#bits\n"1","0" # best\n').stdout
    for failure in ("#N/A", "#DIV/0!", "#NAME?"):
        assert "line 1" in refusal("decode two.coo -", stdin=f"{failure},0\n1,0\n")
