"""Many copies at once, broken chains and dry runs."""

import dimod
import dimod.testing
import dwave.embedding
import numpy as np
import pytest
from dwave.embedding import chain_breaks
from dwave.system import EmbeddingComposite, LeapHybridSampler
from hypothesis import given
from hypothesis import strategies as st
from minorminer import busclique

import jspqa
from jspqa import HardwareSampler, SimulatedDevice
from jspqa.hardware.batches import batches
from tests.hardware.models import SHOP, chains_of, random_model, report

QUBO = jspqa.build_qubo(SHOP, 6, "simple")
COUNTING = {"valid_below": QUBO.valid_below, "stop_early": False, "seed": 0}
MODEL = random_model(0)


@given(st.integers(1, 2000), st.integers(1, 60), st.integers(0, 12))
def test_batches_hold_exactly_the_reads(reads, copies, gauges):
    found = batches(reads, copies, gauges)
    assert sum(batch.copies * batch.anneals for batch in found) == reads
    assert all(batch.row < max(-(-gauges // copies), 1) for batch in found)


@pytest.mark.parametrize(("topology", "size"), [("chimera", 8), ("pegasus", 6), ("zephyr", 4)])
@pytest.mark.parametrize("dead", [0, 30])
def test_copies_are_disjoint_embeddings_that_each_find_the_ground_state(topology, size, dead):
    device = SimulatedDevice(topology, size, dead_qubits=dead)
    sampleset = HardwareSampler(device, copies=9).sample(MODEL, num_reads=360, seed=0)
    embeddings = sampleset.info["embedding_context"]["embeddings"]
    assert len(embeddings) == report(sampleset)["copies"] == 9
    for embedding in embeddings:
        dwave.embedding.verify_embedding(
            embedding, dimod.to_networkx_graph(MODEL), device.to_networkx_graph()
        )
    qubits = [qubit for embedding in embeddings for chain in embedding.values() for qubit in chain]
    assert len(set(qubits)) == len(qubits) == report(sampleset)["total_qubits"]
    dimod.testing.assert_sampleset_energies(sampleset, MODEL)
    least, record = dimod.ExactSolver().sample(MODEL).first.energy, sampleset.record
    assert [record.energy[record.gauge == g].min() for g in range(9)] == pytest.approx([least] * 9)


def test_each_copy_has_its_own_gauge_and_keeps_to_the_ranges(qpu):
    leap, child = qpu()
    bqm = dimod.BQM.from_ising(dict.fromkeys("abcdefgh", 1), {"ab": 1})
    sampleset = HardwareSampler(child, copies=6).sample(bqm, num_reads=60, seed=0)
    [(sent, params)] = leap.problems
    signs = {
        tuple(np.sign(sent.linear[chains[v][0]]) for v in "abcdefgh")
        for chains in sampleset.info["embedding_context"]["embeddings"]
    }
    assert (params["num_reads"], len(sampleset), len(signs)) == (10, 60, 6)


def test_copies_save_qpu_time_and_the_report_counts_both_ways():
    device, bqm = SimulatedDevice("pegasus", 16), QUBO.to_bqm()
    even = {"fields": "even", **COUNTING}  # Under the default, one read is enough for 99%.
    many, one = (
        report(HardwareSampler(device, copies=n).sample(bqm, num_reads=1000, **even))
        for n in (None, 1)
    )
    assert many["reads"] == one["reads"] == one["anneals"] == 1000
    assert many["successes"] / many["qpu_seconds"] > 6 * one["successes"] / one["qpu_seconds"]
    reads = np.log(0.01) / np.log(1 - many["success_rate"])
    assert many["time_to_solution"] == pytest.approx(
        {
            "one copy": 20e-6 * reads,
            "all copies": 20e-6 * reads * many["anneals"] / 1000,
            "billed": many["qpu_seconds"] * reads / 1000,
        }
    )


def test_one_copy_is_used_where_more_would_save_nothing_or_were_not_meant():
    sampler = HardwareSampler(SimulatedDevice("pegasus", 6))
    first = sampler.sample(MODEL, num_reads=1)
    for options in ({"gauges": 1}, {"embedding": chains_of(first)}, {"gauges": 0, "num_reads": 3}):
        assert report(sampler.sample(MODEL, **options))["copies"] == 1


def test_broken_chains_are_resolved_as_ocean_names_it():
    sampler = HardwareSampler(SimulatedDevice("pegasus", 6), j_f=0.5, copies=2)

    def sample(method):
        return sampler.sample(QUBO.to_bqm(), num_reads=400, chain_break_method=method, **COUNTING)

    vote, repair = sample(chain_breaks.majority_vote), sample(chain_breaks.MinimizeEnergy)
    discard, weighted = sample(chain_breaks.discard), sample("weighted_random")
    whole = vote.record.chain_break_fraction == 0
    assert len(discard) == whole.sum() == 400 - report(discard)["discarded"] < 400
    assert report(discard)["reads"] == 400
    for other in (repair, weighted):
        dimod.testing.assert_sampleset_energies(other, QUBO.to_bqm())
        assert (other.record.sample[whole] == vote.record.sample[whole]).all()
        assert (other.record.sample[~whole] != vote.record.sample[~whole]).any()
    valid = sum(QUBO.decode(read) is not None for read in repair.samples())
    assert report(repair)["successes_after_repair"] == valid > report(repair)["successes"]
    assert repair.record.energy.mean() < repair.record.voted_energy.mean()
    with pytest.raises(jspqa.InputError, match="chain_break_method must be one of"):
        sample("best")


def test_a_repair_gets_the_credit_for_what_only_it_made_valid():
    options = {
        "j_f": 0.05,
        "chain_break_method": "minimize_energy",
        "descent": True,
        "num_reads": 20,
    }
    result = jspqa.decide(SHOP, 7, sampler="chimera", sampler_options=options, pruning="simple")
    [query] = [event for event in result.history if event.outcome == "found"]
    assert query.details["successes"] == 0
    assert result.found_by == query.component
    assert result.found_by.startswith("simulated device + ")


@pytest.mark.parametrize("copies", [None, 1])
def test_a_dry_run_says_what_the_call_then_costs(qpu, copies):
    leap, child = qpu()
    sampler = HardwareSampler(child, copies=copies)
    plan = report(sampler.sample(MODEL, num_reads=20_000, dry_run=True, seed=0))
    assert (leap.problems, sampler.qpu_seconds, plan["reads"]) == ([], 0, 0)
    real = report(sampler.sample(MODEL, num_reads=20_000, seed=0))
    same = ("copies", "total_qubits", "requests", "reads_asked", "anneals")
    assert [plan[key] for key in same] == [real[key] for key in same]
    assert plan["qpu_seconds"] == pytest.approx(leap.billed / 1e6, rel=0.01)


@pytest.mark.parametrize("kind", ["bare", "composite", "hybrid"])
def test_a_dry_run_of_a_search_submits_nothing(qpu, request, kind):
    leap, child = qpu()
    request.addfinalizer((hybrid := LeapHybridSampler(**leap.config())).close)
    sampler = {"bare": child, "composite": EmbeddingComposite(child), "hybrid": hybrid}[kind]
    options = {"upper_bound": "total-work", "max_timespan": 6, "time_limit": 60}
    result = jspqa.solve(SHOP, sampler=sampler, sampler_options={"dry_run": True}, **options)
    plans = [event.details for event in result.history if event.outcome == "planned"]
    seconds = sum(plan.get("qpu_seconds") or plan["charged_seconds"] for plan in plans)
    assert not leap._outcomes
    assert plans and f"would take {seconds:.3g} s" in result.notes[-1]


def test_a_dry_run_needs_something_to_price():
    with pytest.raises(jspqa.InputError, match="dry run"):
        jspqa.solve(SHOP, sampler="generic", sampler_options={"dry_run": True})


def test_couplers_of_zero_take_no_qubits():
    path = dimod.BQM.from_qubo({(u, v): float(v == u + 1) for v in range(14) for u in range(v)})
    facts = report(HardwareSampler(SimulatedDevice("chimera", 2)).sample(path, num_reads=1, seed=0))
    assert facts["couplers"] == 13


def test_a_dense_model_has_chains_no_longer_than_a_cliques():
    device, bqm = SimulatedDevice("chimera", 6), dimod.generators.ran_r(1, 24)
    clique = busclique.find_clique_embedding(24, device.to_networkx_graph(), use_cache=False)
    chains = jspqa.hardware.embed(bqm, device, tries=1, time_limit=2, seed=0)
    dwave.embedding.verify_embedding(
        chains, dimod.to_networkx_graph(bqm), device.to_networkx_graph()
    )
    assert max(map(len, chains.values())) <= max(map(len, clique.values()))
