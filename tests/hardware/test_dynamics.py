"""The path-integral device, against the thermal states that QuTiP gives."""

import json
import threading

import dimod
import numpy as np
import pytest
import qutip
from click.testing import CliRunner
from dwave.samplers import PathIntegralAnnealingSampler
from scipy.stats import chisquare

import jspqa
from jspqa import HardwareSampler, SimulatedDevice
from jspqa.cli import main
from tests.hardware.models import SHOP, report

DEVICE = SimulatedDevice("chimera", 2, dynamics="path-integral")
PAIR = dimod.BQM.from_ising({4: 0.7, 0: -0.3}, {(4, 0): -0.5})
QUBO = jspqa.build_qubo(SHOP, 5)


@pytest.mark.parametrize("fraction", [0.2, 0.35])
def test_a_pause_gives_the_thermal_state_of_a_transverse_field(fraction):
    schedule = [[0, 0], [1, fraction], [9.99, fraction], [10, 1]]
    options = {"anneal_schedule": schedule, "auto_scale": False, "seed": 0, "threads": 1}
    reads = DEVICE.sample(PAIR, num_reads=2000, **options)
    counts = np.bincount([2 * (s[4] < 0) + (s[0] < 0) for s in reads.samples()], minlength=4)
    x, z, one = qutip.sigmax(), qutip.sigmaz(), qutip.qeye(2)
    model = 0.7 * (z & one) - 0.3 * (one & z) - 0.5 * (z & z)

    def fit(field):
        weights = (-15 * (fraction * model - field * ((x & one) + (one & x)))).expm().diag().real
        return chisquare(counts, 2000 * weights / weights.sum()).pvalue

    assert fit((1 - fraction) ** 4) > 1e-3
    assert fit(0) < 1e-9


def test_a_seed_fixes_the_reads_on_any_number_of_threads():
    free = dimod.BQM.from_ising(dict.fromkeys(DEVICE.nodelist, 0), {}).binary
    first, second, other = (
        DEVICE.sample(dimod.BQM(free), num_reads=70, seed=seed, threads=threads).record.sample
        for seed, threads in ((1, 1), (1, 2), (2, 1))
    )
    assert (first == second).all() and (first != other).any()
    assert len(np.unique(first, axis=0)) == 70 and set(first.flat) == {0, 1}


@pytest.mark.parametrize("dynamics", ["thermal", "path-integral"])
def test_a_shallow_reverse_anneal_keeps_its_state(dynamics):
    device = SimulatedDevice("chimera", 2, dynamics=dynamics)
    pair = dimod.BQM.from_ising({}, {(4, 0): 1})
    options = {"anneal_schedule": [[0, 1], [1, 0.9], [2, 1]], "num_reads": 20, "seed": 0}
    for state in ({0: 1, 4: -1}, {0: -1, 4: 1}):
        assert list(device.sample(pair, initial_state=state, **options).samples()) == [state] * 20
    with pytest.raises(jspqa.InputError, match="for the variable 4"):
        device.sample(pair, initial_state={0: 1}, **options)
    assert len(device.sample(dimod.BQM("SPIN"), num_reads=3)) == 3


def test_a_time_limit_leaves_a_long_anneal_behind(monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(PathIntegralAnnealingSampler, "sample", lambda *_, **__: release.wait())
    sampler = HardwareSampler(SimulatedDevice("pegasus", 3, dynamics="path-integral"), copies=1)
    sampler.sample(QUBO.to_bqm(), dry_run=True)
    try:
        reads = sampler.sample(QUBO.to_bqm(), time_limit=0.3, threads=1)
    finally:
        release.set()
    assert (len(reads), report(reads)["stopped"]) == (0, "time limit")


def test_solve_and_the_command_reach_it_and_call_it_simulated(tmp_path):
    device = SimulatedDevice("pegasus", 3, dynamics="path-integral")
    result = jspqa.decide(SHOP, 5, sampler=device, sampler_options={"num_reads": 20}, threads=1)
    assert (result.status, result.found_by) == ("feasible", "simulated device")
    jspqa.write(SHOP, path := tmp_path / "shop.json")
    line = "--timespan 5 --sampler pegasus --device-size 3 --reads 20 --threads 1 --json"
    more = "--dynamics path-integral --fields couplers"
    output = CliRunner().invoke(main, ["solve", str(path), *line.split(), *more.split()]).stdout
    [details] = [e["details"] for e in json.loads(output)["history"] if e["kind"] == "query"]
    assert (details["device"], details["simulated"]) == ("simulated path-integral Pegasus P3", True)
    assert details["fields"] == "couplers" and details["valid_reads"]
    refused = CliRunner().invoke(main, ["solve", str(path), *more.split()[:2]])
    assert refused.exit_code == 2 and "needs --sampler chimera" in refused.output
    with pytest.raises(jspqa.InputError, match="dynamics must be one of"):
        SimulatedDevice(dynamics="quantum")
