"""Spectra and evolutions, against QuTiP on all 2^n states."""

import math
import tracemalloc
from itertools import combinations, groupby, product

import dimod
import numpy as np
import pytest
import qutip
from scipy import linalg

import jspqa
from jspqa import physics
from tests.hardware.models import SHOP, random_model

TWO_JOBS = jspqa.Instance([[(0, 1), (1, 1)], [(0, 1)]])
CASES = {
    "one-hot": (jspqa.build_qubo(TWO_JOBS, 3, "simple"), "transverse"),
    "walls": (jspqa.build_qubo(TWO_JOBS, 4, encoding="domain-wall"), "transverse"),
    "xy": (jspqa.build_qubo(TWO_JOBS, 3, "simple"), "xy"),
    "xy with a makespan": (jspqa.build_qubo(TWO_JOBS, 3, objective="makespan"), "xy"),
    "bits": (random_model(0, 5, "BINARY"), "transverse"),
    "spins": (random_model(1, 5), "transverse"),
}


class Truth:
    """The Hamiltonians from Pauli matrices, and the states that the driver can reach."""

    def __init__(self, model, driver):
        self.bqm = bqm = model.to_bqm() if isinstance(model, jspqa.Qubo) else model
        labels = list(bqm.variables)
        self.states = list(product(sorted(bqm.vartype.value), repeat=len(labels)))
        self.energies = bqm.energies((self.states, labels))
        self.model = qutip.qdiags(self.energies, 0, dims=[[2] * len(labels)] * 2)

        def on(pauli, *bits):
            return qutip.tensor([pauli if i in bits else qutip.qeye(2) for i in range(len(labels))])

        groups = []
        if driver == "xy":
            steps = groupby(range(len(labels)), lambda bit: labels[bit][:2])
            groups = [[*bits] for (job, _), bits in steps if job < model.instance.num_jobs]
        x, y = qutip.sigmax(), qutip.sigmay()
        pairs = [pair for group in groups for pair in combinations(group, 2)]
        self.driver = -sum((on(x, *pair) + on(y, *pair)) / 2 for pair in pairs)
        self.driver -= sum(on(x, bit) for bit in set(range(len(labels))).difference(*groups))
        self.reached = np.array(
            [
                all(sum(state[bit] for bit in group) == 1 for group in groups)
                for state in self.states
            ]
        )

    def levels(self, s):
        matrix = ((1 - s) * self.driver + s * self.model).full().real
        return linalg.eigvalsh(matrix[np.ix_(self.reached, self.reached)])

    def chances(self, time):
        start = qutip.Qobj(self.reached / math.sqrt(self.reached.sum()), [self.model.dims[0], [1]])
        assert qutip.expect(self.driver, start) == pytest.approx(self.levels(0)[0])
        parts = [[self.driver, lambda t: 1 - t / time], [self.model, lambda t: t / time]]
        options = {"atol": 1e-11, "rtol": 1e-10, "nsteps": 10**6}
        end = qutip.sesolve(parts, start, [0, time], options=options).states[-1]
        return np.abs(end.full().ravel()) ** 2


@pytest.mark.parametrize("time", [0.7, 9])
@pytest.mark.parametrize("case", CASES)
def test_an_evolution_is_qutips(case, time):
    model, driver = CASES[case]
    truth, ours = Truth(model, driver), physics.evolve(model, time, driver=driver)
    chances = truth.chances(time)
    rows = [truth.states.index(tuple(state)) for state in ours.states]
    assert sorted(rows) == np.flatnonzero(truth.reached).tolist()
    assert ours.labels == tuple(truth.bqm.variables) and ours.simulated
    assert ours.energies == pytest.approx(truth.energies[rows])
    assert ours.probabilities == pytest.approx(chances[rows], abs=1e-5)
    is_ground = np.isclose(truth.energies, truth.energies.min())
    assert ours.ground_probability == pytest.approx(chances[is_ground].sum(), abs=1e-5)
    if isinstance(model, jspqa.Qubo):
        is_valid = [model.decode(state) is not None for state in truth.states]
        assert ours.valid_probability == pytest.approx(chances[is_valid].sum(), abs=1e-5)
    else:
        assert ours.valid_probability is None


@pytest.mark.parametrize("case", CASES)
def test_a_spectrum_is_qutips_and_its_gap_skips_the_ground_states(case):
    model, driver = CASES[case]
    truth, ours = Truth(model, driver), physics.spectrum(model, driver=driver, levels=3, points=9)
    ground = int(np.isclose(truth.energies, truth.energies.min()).sum())
    levels = np.array([truth.levels(s)[: max(3, ground + 1)] for s in ours.fractions])
    assert ours.ground_states == ground and ours.simulated
    assert ours.energies == pytest.approx(levels, abs=1e-8)
    assert ours.gaps == pytest.approx(levels[:, ground] - levels[:, 0], abs=1e-8)
    at, *others = (truth.levels(s) for s in [ours.least_gap_at, *np.linspace(0, 1, 60)])
    assert ours.least_gap == pytest.approx(at[ground] - at[0])
    assert 0 < ours.least_gap <= min(own[ground] - own[0] for own in others) + 1e-9


def test_a_larger_spectrum_misses_no_copy_of_a_degenerate_level():
    """Free spins have the levels √(s² + (1 − s)²) (2k − n), each n choose k times."""
    spins = dimod.BQM(dict.fromkeys(range(10), 1), {}, 1e6, "SPIN")
    ours = physics.spectrum(spins, levels=14, points=4)
    for s, levels in zip(ours.fractions, ours.energies, strict=True):
        expected = math.hypot(s, 1 - s) * np.array([-10, *[-8] * 10, *[-6] * 3])
        assert levels - 1e6 * s == pytest.approx(expected, abs=1e-7)
    assert (ours.least_gap, ours.least_gap_at) == pytest.approx((math.sqrt(2), 0.5), abs=1e-4)


def test_the_xy_driver_takes_a_model_that_the_field_cannot():
    qubo = jspqa.build_qubo(SHOP, 6)
    sudden = physics.evolve(qubo, 0, driver="xy")
    assert sudden.valid_probability == pytest.approx(
        qubo.best_schedule(sudden.states)[1] / len(sudden.states)
    )
    with pytest.raises(jspqa.ModelTooLargeError, match=r"29 variables have 2\^29 states"):
        physics.evolve(qubo, 1)


def test_a_model_with_one_state():
    refuted, fixed = jspqa.build_qubo(SHOP, 2), jspqa.build_qubo(jspqa.Instance([[(0, 1)]]), 1)
    for driver in ("transverse", "xy"):
        chances = [physics.evolve(q, 1, driver=driver).valid_probability for q in (refuted, fixed)]
        assert chances == [0, 1]
        assert physics.spectrum(fixed, driver=driver).least_gap == math.inf


@pytest.mark.parametrize("driver", ["transverse", "xy"])
def test_a_large_model_is_refused_before_anything_is_allocated(driver):
    qubo = jspqa.build_qubo(SHOP, 100)
    tracemalloc.start()
    try:
        for call in (physics.spectrum, lambda model, **rest: physics.evolve(model, 1, **rest)):
            with pytest.raises(jspqa.ModelTooLargeError, match="and the limit is"):
                call(qubo, driver=driver)
        assert tracemalloc.get_traced_memory()[1] < 200_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: physics.evolve(SHOP, 1), "must be a Qubo or a dimod BQM, not Instance"),
        (lambda: physics.evolve(CASES["walls"][0], 1, driver="xy"), "needs a Qubo in one-hot"),
        (lambda: physics.evolve(CASES["bits"][0], 1, driver="xy"), "needs a Qubo in one-hot"),
        (lambda: physics.evolve(CASES["bits"][0], 1, driver="z"), "driver must be one of"),
        (lambda: physics.evolve(CASES["bits"][0], -1), "time must be a finite number"),
        (lambda: physics.evolve(CASES["bits"][0], 1e9), "can be evolved for a time of"),
        (lambda: physics.evolve(dimod.BQM({0: math.nan}, {}, 0, "SPIN"), 1), "not a finite"),
        (lambda: physics.spectrum(CASES["bits"][0], points=1), "points must be at least 3"),
        (lambda: physics.spectrum(jspqa.build_qubo(SHOP, 6), driver="xy"), "533 ground states"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(call, words):
    with pytest.raises(jspqa.JspqaError, match=words):
        call()
