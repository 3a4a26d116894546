"""From samples to schedules and back."""

import pickle

import dimod
import numpy as np
import pytest

import jspqa

SHOP = jspqa.Instance({"cake": [("mixer", 2), ("oven", 2)], "bread": [("oven", 1)]})
SHORT = jspqa.Schedule(SHOP, [[0, 2], [0]])
LONG = jspqa.Schedule(SHOP, [[0, 2], [4]])


@pytest.fixture
def qubo():
    return jspqa.build_qubo(SHOP, 5, "simple")


def setting(qubo, *labels):
    return {label: int(label in labels) for label in qubo.labels}


def test_every_form_of_a_sample_decodes(qubo):
    sample = qubo.encode(LONG)
    bits = list(sample.values())
    view = dimod.SampleSet.from_samples_bqm(sample, qubo.to_bqm()).first.sample
    shuffled = dict(reversed(sample.items())) | {"ancilla": 1}
    for form in (view, shuffled, bits, np.array(bits) * 2.0 - 1, dict(enumerate(bits))):
        assert qubo.decode(form) == LONG
        assert qubo.violations(form) == []


def test_violations_say_why_not(qubo):
    miscounted = setting(qubo, (0, 0, 0), (0, 0, 1), (0, 1, 3))
    assert qubo.decode(miscounted) is None
    assert qubo.violations(miscounted) == [
        "job cake step 0 starts 2 times",
        "job bread step 0 never starts",
    ]
    clashing = setting(qubo, (0, 0, 1), (0, 1, 2), (1, 0, 3))
    assert qubo.decode(clashing) is None
    order, overlap = sorted(qubo.violations(clashing), key=lambda line: "overlap" in line)
    assert "has ended" in order and "overlap on machine oven" in overlap


def test_the_best_schedule_ignores_the_reported_energies(qubo):
    samples = [qubo.encode(LONG), setting(qubo), qubo.encode(SHORT)]
    samples.append(setting(qubo, (0, 0, 0), (0, 1, 2), (1, 0, 2)))
    reads = dimod.SampleSet.from_samples(
        samples, "BINARY", [0, -1, 9, 0], num_occurrences=[2, 5, 1, 7]
    )
    assert qubo.best_schedule(reads) == (SHORT, 3)
    assert qubo.best_schedule(reads.truncate(1)) == (None, 0)
    assert qubo.best_schedule(dimod.SampleSet.from_samples([], "BINARY", [])) == (None, 0)


def test_a_refuted_model_has_no_valid_state():
    refuted = jspqa.build_qubo(SHOP, 3)
    assert refuted.refuted and refuted.num_variables == 0 and "refuted" in repr(refuted)
    assert refuted.to_bqm().energy({}) > refuted.valid_below
    assert refuted.decode({}) is None
    assert refuted.violations({}) == ["no schedule ends by 3"]


def test_eliminated_operations_are_restored():
    tight = jspqa.build_qubo(SHOP, 4)
    assert {label[0] for label in tight.labels} == {1}
    assert tight.decode(tight.encode(SHORT)) == SHORT
    with pytest.raises(jspqa.InputError, match="job bread step 0 start at 4"):
        tight.encode(LONG)


def test_unusable_samples_are_refused(qubo):
    size = qubo.num_variables
    for sample, cause in [
        ({}, r"no value for variable \(0, 0, 0\)"),
        ([0, 1], "not 2 values"),
        (None, "NoneType"),
        ([2] * size, "must be 0 and 1"),
        (["1"] * size, "must be 0 and 1"),
        ([], "there is no sample"),
        ([[0] * size, [0] * (size - 1) + [0.5]], "sample 2: .* not 0.5"),
        (np.array([[0] * size] * 2 + [[7] * size]), "sample 3: .* not 7"),
        ([0] * (size - 1) + [[1]], r"not \[1\]"),
        ([0] * (size - 1) + [10**400], "must be 0 and 1"),
        (np.full(size, np.inf), "not inf"),
        (np.array(1), "not ndarray"),
        ((np.zeros((1, size)), qubo.labels[1:]), "a label for each"),
        ({"0" * size: 0.5}, "a count must be .* not 0.5"),
        ({"0" * size: -1}, "a count must be"),
        (qubo.encode(LONG) | {"count": 1, "shots": 2}, "both 'count' and 'shots'"),
    ]:
        with pytest.raises(jspqa.InputError, match=cause):
            qubo.decode(sample)


def test_arrays_are_shared_and_read_only_also_after_pickling(qubo):
    copy = pickle.loads(pickle.dumps(qubo))
    linear, couplers, _ = copy.to_coo()
    assert linear is copy.to_coo()[0]
    assert not any(array.flags.writeable for array in (linear, *couplers))
    assert copy.to_bqm() == qubo.to_bqm()
