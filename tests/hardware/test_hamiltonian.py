"""The embedded Hamiltonian and the vote, against enumeration and Ocean."""

import dimod
import dwave.graphs
import numpy as np
import pytest
from dwave.embedding import chain_breaks
from dwave.system.coupling_groups import coupling_groups

from jspqa import HardwareSampler, SimulatedDevice
from jspqa.hardware import embed
from jspqa.hardware.chains import Chains
from jspqa.hardware.decoding import descend, majority_vote
from jspqa.hardware.device import Device
from jspqa.hardware.graphs import Ising
from jspqa.hardware.ranges import zephyr_group
from tests.hardware.models import chains_of, random_model, report

DEVICE = SimulatedDevice("chimera", 3, dead_qubits=4)
LONG_CHAINS = {"a": (0, 4, 1), "b": (2, 5, 6, 3)}


def submitted(bqm, device=DEVICE, **options):
    """A sample set, and the models that reached the device."""
    tracker = dimod.TrackingComposite(device)
    sampleset = HardwareSampler(tracker).sample(bqm, num_reads=4, annealing_time=1, **options)
    return sampleset, [request["bqm"] for request in tracker.inputs]


@pytest.mark.parametrize("couplers", ["random", "spread"])
@pytest.mark.parametrize("seed", range(6))
def test_unbroken_chains_have_the_logical_energy_in_every_gauge(seed, couplers):
    bqm = random_model(seed, 7, ["SPIN", "BINARY"][seed % 2])
    sampleset, models = submitted(
        bqm, gauges=4, copies=1, couplers=couplers, fields="even", j_f=0.4 + seed, seed=seed
    )
    chains, scale, shift = chains_of(sampleset), *map(report(sampleset).get, ("scale", "shift"))
    logical = dimod.ExactSolver().sample(bqm).change_vartype("SPIN")
    qubits = [qubit for v in logical.variables for qubit in chains[v]]
    owners = [v for v in logical.variables for _ in chains[v]]
    spins = logical.record.sample[:, [logical.variables.index(v) for v in owners]]
    gauges = set()
    for model in models:  # The fields give each gauge away.
        signs = np.sign(
            [model.linear[q] for q in qubits] * np.array([bqm.spin.linear[v] for v in owners])
        )
        energies = model.energies(((spins * signs).astype(np.int8), qubits))
        assert energies == pytest.approx(scale * logical.record.energy + shift)
        gauges.add(tuple(signs))
    assert len(gauges) > 1


@pytest.mark.parametrize("couplers", ["random", "spread"])
def test_the_papers_hamiltonian_term_by_term(couplers):
    bqm = dimod.BQM.from_ising({"a": 3, "b": -2}, {"ab": 2})
    options = {"embedding": LONG_CHAINS, "gauges": 0, "j_f": 1.25, "couplers": couplers}
    options["fields"] = "even"
    _, [model] = submitted(bqm, SimulatedDevice("chimera", 1), **options)
    assert [model.linear[q] for q in (0, 4, 1, 2, 5, 6, 3)] == pytest.approx([0.4] * 3 + [-0.2] * 4)
    between = [0.8] if couplers == "random" else [0.8 / 6] * 6
    assert sorted(filter(None, model.quadratic.values())) == pytest.approx([-1] * 6 + between)


def test_only_an_ungauged_run_uses_the_extended_range():
    bqm, device = random_model(1, 7, density=1), SimulatedDevice("pegasus", 3)
    for gauges, strongest in [(0, 2), (1, 1)]:
        _, [model] = submitted(bqm, device, gauges=gauges, j_f=8, seed=0)
        assert max(map(abs, model.quadratic.values())) == pytest.approx(strongest)


@pytest.mark.parametrize("seed", range(6))
def test_ground_states_agree_when_chains_are_strong(seed):
    bqm = random_model(seed, 5, "BINARY", density=0.9)
    lowest = dimod.TruncateComposite(dimod.ExactSolver(), 1)
    child = dimod.StructureComposite(lowest, DEVICE.nodelist, DEVICE.edgelist)
    sampleset = HardwareSampler(child, j_f=50, gauges=3).sample(bqm, num_reads=3, seed=seed)
    assert report(sampleset)["longest_chain"] > 1
    assert report(sampleset)["chain_break_fraction"] == 0
    assert list(sampleset.samples()) == [dimod.ExactSolver().sample(bqm).first.sample] * 3


def test_the_vote_is_oceans_except_that_ties_are_fair():
    bqm, rng = random_model(0, 9, density=1), np.random.default_rng(0)
    embedding = embed(bqm, DEVICE, seed=0)
    chains = Chains.from_labels(Ising.from_bqm(bqm).graph, Device(DEVICE).graph, embedding)
    reads = rng.choice([-1, 1], size=(2000, len(chains.qubits))).astype(np.int8)
    spins, broken = majority_vote(reads, chains, rng)
    columns = [[chains.graph.position[q] for q in embedding[v]] for v in bqm.variables]
    ties = np.transpose([reads[:, chain].sum(axis=1) == 0 for chain in columns])
    assert (spins == chain_breaks.majority_vote(reads, columns)[0])[~ties].all()
    assert (broken == chain_breaks.broken_chains(reads, columns)).all()
    assert abs(spins[ties].mean()) < 4 / np.sqrt(ties.sum())


def test_descent_is_oceans():
    from dwave.samplers import SteepestDescentSolver

    bqm = random_model(3, 12)
    starts = np.random.default_rng(0).choice([-1, 1], size=(50, 12)).astype(np.int8)
    theirs = SteepestDescentSolver().sample(bqm, initial_states=(starts, list(bqm.variables)))
    ours = bqm.energies((descend(starts, Ising.from_bqm(bqm)), list(bqm.variables)))
    assert ours == pytest.approx(theirs.record.energy)


def test_zephyrs_coupling_groups_are_oceans():
    for index, group in enumerate(coupling_groups(dwave.graphs.zephyr_graph(3))):
        neighbours, qubits = np.transpose(group)
        assert (zephyr_group(qubits, neighbours, 3) == index % 2).all()
