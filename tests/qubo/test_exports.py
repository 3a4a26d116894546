"""Each export, and each file of the newer models, in the hands of its real consumer."""

import json

import dimod
import highspy
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import SparsePauliOp

import jspqa
from jspqa import Instance, Job, Machine, Operation
from tests.general.truth import OBJECTIVES
from tests.qubo.states import all_states

SHOP = Instance(
    {
        "gate 1": Job(
            [Operation({"saw": 1, "mill": 2}), Operation({"paint": 1}, family="red", lag=1)],
            due=2,
            weight=3,
        ),
        "tür \\ 2": Job([Operation({"saw": 1}), Operation({"paint": 2}, family="white")], due=3),
    },
    machines={"paint": Machine(off=[(2, 3)], changeovers={("red", "white"): 1})},
    name="a shop",
)
CLASSIC = Instance([[(0, 2), (1, 1)], [(1, 2), (0, 1)], [(0, 1)]])
ENCODINGS = ["one-hot", "domain-wall"]


@pytest.fixture(params=[(o, e) for o in (*OBJECTIVES, None) for e in ENCODINGS], ids=str)
def qubo(request):
    objective, encoding = request.param
    shop, timespan = (SHOP, 6) if objective else (CLASSIC, 4)
    return jspqa.build_qubo(shop, timespan, "simple", objective=objective, encoding=encoding)


@pytest.fixture
def states(qubo):
    assert 5 < qubo.num_variables <= 20
    return all_states(qubo)


def test_the_ising_model_has_the_same_energies(qubo, states):
    bits, energies = states
    spins = dimod.BinaryQuadraticModel.from_ising(*qubo.to_ising())
    assert (spins.energies((2 * bits - 1, qubo.labels)) == energies).all()


def test_qiskit_has_the_same_energies_and_its_counts_are_decoded(qubo, states):
    bits, energies = states
    operator = SparsePauliOp.from_sparse_list(qubo.to_pauli(), qubo.num_variables)
    assert (operator.to_matrix(sparse=True).diagonal() == energies).all()

    ground = bits[energies.argmin()]
    circuit = QuantumCircuit(qubo.num_variables)
    circuit.x(np.flatnonzero(ground).tolist())
    circuit.measure_all()
    counts = StatevectorSampler().run([circuit], shots=7).result()[0].data.meas.get_counts()
    schedule = qubo.decode(ground)
    assert schedule is not None and qubo.decode(*counts) == schedule
    worst = format(energies.argmax(), f"0{qubo.num_variables}b")
    assert qubo.best_schedule(counts | {f"{worst[:2]} {worst[2:]}": 5}) == (schedule, 7)


def test_the_constrained_model_allows_just_the_schedules_at_their_costs(qubo, states):
    (bits, energies), model = states, qubo.to_cqm()
    assert all(constraint.lhs.is_linear() for constraint in model.constraints.values())
    rows = energies.argsort()[:3000]
    reads = dimod.SampleSet.from_samples_cqm((bits[rows], qubo.labels), model, sort_labels=False)
    allowed = reads.record.is_feasible
    assert (reads.record.energy[allowed] == energies[rows][allowed]).all()
    schedules = [qubo.decode(state) for state in bits[rows]]
    assert {s for s, is_allowed in zip(schedules, allowed, strict=True) if is_allowed} == set(
        filter(None, schedules)
    )
    assert qubo.best_schedule(reads)[0] is not None
    assert dimod.ConstrainedQuadraticModel.from_file(model.to_file()).is_equal(model)


def highs(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    return solver


def test_highs_solves_the_lp_file(qubo, states, tmp_path):
    qubo.save(tmp_path / "model.lp")
    solver = highs(tmp_path / "model.lp")
    assert solver.getObjectiveValue() == pytest.approx(states[1].min())
    answer = dict(zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True))
    schedule = jspqa.Qubo.load(tmp_path / "model.lp").decode(answer)
    assert schedule.makespan <= qubo.timespan
    assert qubo.objective is None or schedule.cost(qubo.objective) == states[1].min()


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_highs_finds_no_answer_where_there_is_no_schedule(encoding, tmp_path):
    shop = Instance([[(0, 2)]] * 3)
    jspqa.build_qubo(shop, 5, "simple", encoding=encoding).save(tmp_path / "model.lp")
    assert highs(tmp_path / "model.lp").getModelStatus() == highspy.HighsModelStatus.kInfeasible


def test_a_refuted_model_has_no_constraints_to_give():
    with pytest.raises(jspqa.InputError, match="no schedule ends by 1"):
        jspqa.build_qubo(CLASSIC, 1).to_cqm()
    with pytest.raises(jspqa.InputError, match="no schedule ends by 2"):
        jspqa.build_qubo(Instance([[(0, 2)]] * 2), 2, "simple", encoding="domain-wall").to_cqm()


@pytest.mark.parametrize("extension", ["bqm", "coo", "npz", "lp"])
def test_a_file_gives_the_same_model_back(qubo, extension, tmp_path):
    qubo.save(tmp_path / f"model.{extension}")
    again = jspqa.Qubo.load(tmp_path / f"model.{extension}")
    assert (again.to_bqm(), again.labels) == (qubo.to_bqm(), qubo.labels)
    for name in ("instance", "objective", "encoding", "valid_below", "timespan"):
        assert getattr(again, name) == getattr(qubo, name)
    assert again.instance.name == qubo.instance.name


def test_only_a_model_that_an_older_release_would_misread_has_a_new_version(qubo, tmp_path):
    qubo.save(tmp_path / "model.npz")
    stored = json.loads(bytes(np.load(tmp_path / "model.npz")["map"]))
    assert stored["version"] == (1 if (qubo.objective, qubo.encoding) == (None, "one-hot") else 2)


@pytest.mark.parametrize("label", [[0, 0, 0, 3], [0, 0, 2, 0], [0, 0, 9, 0], [0, 7, 0, 0], [0, 0]])
def test_a_damaged_map_is_refused(label, tmp_path):
    path = tmp_path / "model.coo"
    jspqa.build_qubo(SHOP, 6, "simple").save(path)
    path.write_text(path.read_text().replace('"variables":[[0,0,0,0]', f'"variables":[{label}'))
    with pytest.raises(jspqa.FormatError, match="damaged"):
        jspqa.Qubo.load(path)


@pytest.mark.parametrize("reads", ["01", "0x1f", {"01": 1}, {"0" * 99: 1}])
def test_a_bit_string_of_another_model_is_refused(reads):
    qubo = jspqa.build_qubo(SHOP, 6)
    with pytest.raises(jspqa.InputError, match="bit string must have"):
        qubo.decode(reads) if isinstance(reads, str) else qubo.best_schedule(reads)
