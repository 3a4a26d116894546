"""Samples as tables with titles, and as Python prints them."""

import json

import dimod
import numpy as np
import pandas as pd
import pytest

import jspqa

STARTS = [[0, 1], [0, 1]]


@pytest.fixture
def sample(run):
    """A valid sample of model.coo, by label."""
    run("qubo - --timespan 14 --pruning none -o model.coo", stdin="2 2\n0 1 1 2\n1 1 0 1\n")
    model = jspqa.Qubo.load("model.coo")
    return model.encode(jspqa.Schedule(model.instance, STARTS))


def rows(sample):
    """The valid sample between two that are not."""
    bits = np.array(list(sample.values()), np.int8)
    return np.array([0 * bits, bits, 1 - bits])


def frame(sample, title):
    titles = [title(index, label) for index, label in enumerate(sample)]
    return pd.DataFrame(rows(sample), columns=titles).iloc[:, ::-1]


@pytest.mark.parametrize(
    "spell",
    [
        lambda s: pd.DataFrame(rows(s)).to_csv(index=False),
        lambda s: pd.DataFrame(rows(s)).to_csv(),
        lambda s: pd.DataFrame(rows(s)).to_string(),
        lambda s: frame(s, lambda i, _: f"x{i}").astype(bool).to_csv(sep="\t"),
        lambda s: frame(s, lambda i, _: f"x[{i + 1}]").to_csv(index=False).encode("utf-8-sig"),
        lambda s: frame(s, lambda _, label: str(label)).to_csv(index=False),
        lambda s: "sep=;\r\n" + frame(s, lambda i, _: i).astype(float).to_csv(sep=";", decimal=","),
        lambda s: str(rows(s)),
        lambda s: str(rows(s).astype(float)),
        lambda s: str(rows(s).astype(bool)),
        lambda s: repr(2 * rows(s) - 1),
        lambda s: "# reads\n" + "\n".join(map(str, rows(s))),
        lambda s: "\n".join(str(list(row)) for row in rows(s)),
        lambda s: "\n".join(str(dict(zip(s, row, strict=True))) for row in rows(s)),
        lambda s: str([{f"x{i}": bit for i, bit in enumerate(row.tolist())} for row in rows(s)]),
    ],
)
def test_layouts(run, sample, spell):
    outcome = run("decode model.coo - --json", stdin=spell(sample))
    answer = json.loads(outcome.stdout)
    assert (answer["samples"], answer["valid_samples"], answer["starts"]) == (3, 1, STARTS)
    assert outcome.stderr == ""


def test_one_printed_array_may_wrap_over_lines(run, sample):
    assert "\n" in (printed := str(rows(sample)[1]))
    assert "1 of 1 sample valid" in run("decode model.coo -", stdin=printed).stdout


def test_the_other_columns_of_a_sampleset_are_named(run, sample):
    table = dimod.SampleSet.from_samples(rows(sample), "BINARY", [0.5, 0, 1]).to_pandas_dataframe()
    outcome = run("decode model.coo -", stdin=table.to_csv())
    assert "1 of 3 samples valid" in outcome.stdout
    assert "not used: 'energy' and 'num_occurrences'" in outcome.stderr


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (str(np.zeros(2000)), "leaves out values"),
        ("[[0 1]\n [1 0]", "not closed"),
        ("[0 1] -4.0", "'-4.0' is not part"),
        ("[0 1]\n[0 x]", "sample 2 is not a list of bits"),
        ("{0: 1, 1}", "sample 1 is not a value for each"),
        ("x0,x1,x2\n0,1,0\n0,1", "line 3 has 2 values under 3 titles"),
        ("x0,x1,x2\n0,1,0", "no value for variable 3"),
        ("x0,y0,x1\n0,1,0", "named twice"),
        ("x0,x1,x2\n", "no samples"),
    ],
)
def test_refusals(refusal, sample, content, cause):
    assert cause in refusal("decode model.coo -", stdin=content)
