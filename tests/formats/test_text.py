import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

import jspqa
from jspqa.formats import FormatWarning

JOBS = [[(0, 30), (2, 40), (1, 7)], [(1, 50), (0, 60), (2, 8)]]
ROWS = "0 30 2 40 1 7\n1 50 0 60 2 8\n"
TWO = f"instance a\n2 3\n{ROWS}+++\ninstance B\n1 1\n0 9\n"


@pytest.mark.parametrize(
    "text",
    [
        f"# job machine duration\n\n2 3 # size\n{ROWS}",
        f"Week 12\n2 3\n{ROWS}\n\x1a",
        f"```\n2 3\n{ROWS}```\n",
        "2\u00a03\r1 30 3 40 2 7 -1 -1\r2 50.0 1 6e1 3 ８ -1 -1 -1 -1",
        "2 3\n3 0 30 2 40 1 7\n3 1 50 0 60 2 8\n",
        "2 3\n0 30 2 40\n1 7\n1 50 0 60\n2 8\n",
        "2;3;;;;\n" + ROWS.replace(" ", ";"),
        "2,3\n" + ROWS.replace(" ", ","),
        "2 3\n30 40 7\n50 60 8\n1 3 2\n2 1 3\n",
        "2 3 1 1 9 9\nMachines\n0 2 1\n1 0 2\nTimes\n30 40 7\n50 60 8\n",
        "2 3\n3 1 1 30 1 3 40 1 2 7\n3 1 2 50 1 1 60 1 3 8\n",
        "job id machine dur machine dur machine dur\n7 0 30 2 40 1 7\n9 1 50 0 60 2 8\n",
    ],
)
def test_layouts(read, text):
    assert read(text).jobs == JOBS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Dear all,\nno shop here.\n", "found no instance"),
        ("0 30 20 40\n10 50 0 60\n", "expected the numbers"),
        (f"3 3\n{ROWS}", "line 1 promises 3 jobs.*only 2"),
        (f"2 3\n{ROWS}0 5\n", "line 4 starts release dates"),
        (f"2 3\n{ROWS}Due dates:\n90 95\n", "line 4: 'Due dates' stands for a rule"),
        (f"2 3\n{ROWS}Setup times\n0 1\n1 0\n", "line 4: 'Setup times' stands for a rule"),
        ("2 3\n0 30 2\n1 50\n", "line 2: expected pairs"),
        ("2 3\n0 30\n1 5O\n", "line 3: '5O' is not a number"),
        ("2 3\n0 30\nl 50\n", "line 3: 'l' is not a number"),
        ("2 3\n0 30\n3 50\n", "line 3: machine 3 is not among"),
        ("1 3\n0 30 -1 -1 1 5\n", "line 2: machine -1"),
        ("1 1\n0 -4\n", "line 2: the duration -4 is negative"),
        ("1 1\n0 18446744073709551617\n", "line 2: .*too large"),
        (f"1 1\n0 {2**50} 0 1\n", "add up to more than"),
        ("1 1\n0 1,250\n", "line 2: the comma .*thousands"),
        ("1 2 1.5\n1 2 1 5 1 6\n", "line 2: .*two durations on one machine"),
        ("4000000000 4000000000\n0 1\n", "line 1: .*limit"),
        ("1 900000\n0 1\n---\n" * 9, "limit of 1000000 machines"),
        ("2 2\nTimes\n1 2\n3\nMachines\n1 2\n2 1\n", "line 4: expected 2 numbers"),
        ("3 3\n9 0 8 1 7 2\n9 1 8 0 7 2\n9 2 8 1 7 0\n", "duration then machine"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(jspqa.FormatError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 3\n0 30 2 40 1 7\n1 50 0 6", "line 3: .*cut short"),
        (f"2 3 167\n{ROWS}", "ignored"),
        (f"2 3\n{ROWS}and one more job tomorrow\n", "line 4: .*ignored"),
        ("1 2\n1 1 2 5\n", "also fit fjsplib"),
        ("1 2\n2 7\n1 2\n", "also fit standard"),
        ("2 3\n1 3 2\n2 1 3\n30 40 7\n50 60 8\n", "machines above times"),
    ],
)
def test_doubts(read, text, message):
    with pytest.warns(FormatWarning, match=message):
        read(text)


def test_the_format_can_be_forced(read):
    assert read("1 2\n1 1 2 5\n", format="fjsplib").jobs == [[(1, 5)]]
    assert read("1 2\n1 1 2 5\n", format="standard").jobs == [[(0, 1), (1, 5)]]
    with pytest.raises(jspqa.InputError, match="format must be one of"):
        read("1 1\n0 1\n", format="yaml")


def test_machines_from_one_keep_their_numbers(read):
    assert read("1 2\n2 5 1 6\n").machine_names == ("1", "2")


def test_decimals_are_scaled_exactly(read):
    shop = read("1 1\n0 1,5 0 0,1 0 1,125 0 4294967297\n")
    assert shop.time_scale == 1000
    assert [length for _, length in shop.jobs[0]] == [1500, 100, 1125, 4294967297000]


def test_picking_from_a_collection(read):
    assert [shop.name for shop in jspqa.read_all(io.StringIO(TWO))] == ["a", "B"]
    assert read(TWO, name="a").jobs == JOBS
    assert read(TWO, name="b") == read(TWO, name="2") == jspqa.Instance([[(0, 9)]])
    for name in (None, "c"):
        with pytest.raises(jspqa.FormatError, match=r"--name: a, B$"):
            read(TWO, name=name)


@given(st.data(), st.integers(3, 6), st.integers(1, 5), st.integers(0, 1))
def test_layouts_are_told_apart(read, data, machines, count, first):
    route = st.permutations(range(machines))
    jobs = [[(m, data.draw(st.integers(10, 99))) for m in data.draw(route)] for _ in range(count)]
    layouts = [
        [[n for m, d in job for n in (m + first, d)] for job in jobs],
        [[d for _, d in job] for job in jobs] + [[m + first for m, _ in job] for job in jobs],
        [[machines] + [n for m, d in job for n in (1, m + first, d)] for job in jobs],
    ]
    for rows in layouts:
        text = "".join(" ".join(map(str, row)) + "\n" for row in [[count, machines], *rows])
        assert read(text).jobs == jobs
