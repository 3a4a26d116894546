"""Samples as tables with titles, and as Python prints them."""

import json

import dimod
import numpy as np
import pandas as pd
import pytest

import jspqa

STARTS = [[0, 1], [0, 1]]
SHOTS = [2, 7, 3]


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


def sampleset(sample):
    return dimod.SampleSet.from_samples(
        (rows(sample), list(sample)), "BINARY", [0.5, 0, 1], num_occurrences=SHOTS
    )


def counts(sample):
    strings = ("".join(map(str, row[::-1])) for row in rows(sample))
    return dict(zip(strings, SHOTS, strict=True))


def memory(sample):
    return [string for string, shots in counts(sample).items() for _ in range(shots)]


def test_the_other_columns_of_a_sampleset_are_named(run, sample):
    outcome = run("decode model.coo -", stdin=sampleset(sample).to_pandas_dataframe().to_csv())
    assert "7 of 12 samples valid" in outcome.stdout
    assert outcome.stderr.endswith("not used: 'energy'\n")


@pytest.mark.parametrize(
    "spell",
    [
        lambda s: json.dumps(counts(s)),
        lambda s: json.dumps([{string: shots} for string, shots in counts(s).items()]),
        lambda s: str(counts(s)),
        lambda s: json.dumps(memory(s)),
        lambda s: str(memory(s)),
        lambda s: pd.Series(counts(s), name="count").rename_axis("bits").to_csv(),
        lambda s: pd.DataFrame({"Shots": SHOTS, "state": list(counts(s)), "p": 0.5}).to_csv(
            sep=";"
        ),
        lambda s: json.dumps(sampleset(s).to_serializable()),
        lambda s: sampleset(s).to_pandas_dataframe().to_csv(index=False),
        lambda s: frame(s, lambda i, _: i).assign(num_occurrences=SHOTS).to_csv(),
        lambda s: frame(s, lambda i, _: f"x{i}").assign(Count=SHOTS).astype(float).to_string(),
        lambda s: frame(s, lambda i, _: i).assign(shots=SHOTS).to_json(orient="records"),
    ],
)
def test_each_shot_counts(run, sample, spell):
    answer = json.loads(run("decode model.coo - --json", stdin=spell(sample)).stdout)
    assert (answer["samples"], answer["valid_samples"], answer["starts"]) == (12, 7, STARTS)


def test_a_string_that_never_came_gives_no_schedule(run, sample):
    unseen = dict(zip(counts(sample), (2, 0, 1), strict=True))
    assert "0 of 3 samples valid" in run("decode model.coo -", 1, json.dumps(unseen)).stdout


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (str(np.zeros(2000)), "leaves out values"),
        ("[[0 1]\n [1 0]", "not closed"),
        pytest.param("[" * 700 + "]" * 700, "nested too deeply", id="nested"),
        ("[0 1] -4.0", "'-4.0' is not part"),
        ("[0 1]\n[0 x]", "sample 2 is not a list of bits"),
        ("{0: 1, 1}", "sample 1 is not a value for each"),
        ("x0,x1,x2\n0,1,0\n0,1", "line 3 has 2 values under 3 titles"),
        ("x0,x1,x2\n0,1,0", "no value for variable 3"),
        ("x0,y0,x1\n0,1,0", "named twice"),
        ("x0,x1,x2\n", "no samples"),
        ("bits,count\n0x1,3", "one with strings of 55 bits"),
        (f"bits,count\n{'0' * 55},3\nTotal,3", "line 3 has 'Total' in place of"),
        ("x0;x1;count\n0;1;2.000", "line 2 has the count 2.000"),
        ("x0,x1,count\n0,1,1 200\n0,1,5", "line 2 has 4 values under 3 titles"),
        ("s mip 1 2 o 0\nj 1 1\nj 2 0", "it has 2 columns"),
    ],
)
def test_refusals(refusal, sample, content, cause):
    assert cause in refusal("decode model.coo -", stdin=content)
