"""Many samples at once, in the forms that other libraries hand back."""

import dimod
import numpy as np
import pandas as pd
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.primitives import BitArray, StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator

import jspqa

SHOP = jspqa.Instance({"cake": [("mixer", 2), ("oven", 2)], "bread": [("oven", 1)]})
QUBO = jspqa.build_qubo(SHOP, 5, "simple")
SHORT, LONG = (jspqa.Schedule(SHOP, [[0, 2], [start]]) for start in (0, 4))
DISTINCT = np.array(
    [[*QUBO.encode(LONG).values()], [0] * QUBO.num_variables, [*QUBO.encode(SHORT).values()]]
)
SHOTS = [2, 4, 1]
ROWS = DISTINCT.repeat(SHOTS, axis=0)
STRINGS = ["".join(map(str, row[::-1])) for row in ROWS]
READS = dimod.SampleSet.from_samples(
    (DISTINCT[:, ::-1], QUBO.labels[::-1]), "BINARY", 0, num_occurrences=SHOTS, sort_labels=False
)

FORMS = {
    "array": lambda: ROWS,
    "spins": lambda: 2.0 * ROWS - 1,
    "truths": lambda: ROWS.astype(bool),
    "lists": ROWS.tolist,
    "arrays": lambda: tuple(ROWS),
    "mappings": lambda: [dict(zip(QUBO.labels, row, strict=True)) for row in ROWS],
    "labelled array": lambda: (ROWS[:, ::-1], np.array(QUBO.labels[::-1])),
    "sample set": lambda: READS,
    "sample sets": lambda: [READS.slice(1, sorted_by=None), READS.slice(1, 3, sorted_by=None)],
    "its rows": READS.data,
    "its frame": READS.to_pandas_dataframe,
    "shuffled frame": lambda: pd.DataFrame(ROWS).iloc[:, ::-1],
    "shuffled series": lambda: [pd.Series(row)[::-1] for row in ROWS],
    "strings": lambda: STRINGS,
    "array of strings": lambda: np.array(STRINGS),
    "counts": lambda: {string: STRINGS.count(string) for string in STRINGS},
    "bit array": lambda: BitArray.from_bool_array(ROWS.astype(bool), order="little"),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_cheapest_schedule_and_counts_shots(form):
    assert QUBO.best_schedule(form()) == (SHORT, 3)
    assert QUBO.decode(form()) == SHORT
    assert QUBO.violations(form()) == []


def test_one_sample_is_as_good_as_many():
    assert QUBO.best_schedule(QUBO.encode(LONG)) == QUBO.best_schedule(DISTINCT[0]) == (LONG, 1)


@pytest.mark.parametrize("nothing", [[], {}, ROWS[:0]])
def test_no_samples_have_no_best(nothing):
    assert QUBO.best_schedule(nothing) == (None, 0)


def test_the_faults_of_many_are_those_of_the_nearest():
    nearly = QUBO.encode(SHORT) | {(1, 0, 0): 0}
    assert QUBO.violations([DISTINCT[1], nearly]) == ["job bread step 0 never starts"]


@pytest.mark.parametrize("cut", [0, 2])
def test_qiskits_results_are_read_in_its_order_across_registers(cut):
    size = QUBO.num_variables
    assert QUBO.decode(DISTINCT[2][::-1]) != SHORT
    registers = [ClassicalRegister(n, name) for n, name in ((cut, "z"), (size - cut, "a")) if n]
    circuit = QuantumCircuit(QuantumRegister(size), *registers)
    circuit.x(np.flatnonzero(DISTINCT[2]).tolist())
    circuit.measure(range(size), range(size))

    result = StatevectorSampler().run([circuit] * 2, shots=5).result()
    backends = BasicSimulator().run(circuit, shots=5).result()
    assert QUBO.best_schedule(result) == (SHORT, 10)
    for form in (result[0], result[0].data, result[0].join_data(), backends, backends.get_counts()):
        assert QUBO.best_schedule(form) == (SHORT, 5)
