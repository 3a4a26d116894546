"""PSPLIB's projects, and flexible shops with workers."""

import io

import pytest

import jspqa
from jspqa import Need

PROJECT = """\
****************
RESOURCES
  - renewable                 :  2   R
  - nonrenewable              :  0   N
****************
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1      3      0        6        2        6
****************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        1          1           4
   3        1          1           5
   4        1          1           5
   5        1          0
****************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
----------------
  1      1     0       0    0
  2      1     4       3    0
  3      1     5       2    1
  4      1     2       1    1
  5      1     0       0    0
****************
RESOURCEAVAILABILITIES:
  R 1  R 2
    4    2
****************
"""
WORKERS = "2 2 2\n2 1 1 2 1 3 2 4 1 2 1 1 4\n1 2 1 1 2 6 2 1 1 5\n"


def read(text, **options):
    return jspqa.read(io.StringIO(text), **options)


def test_a_project():
    shop = read(PROJECT)
    assert shop == read(PROJECT.replace("\n", "\r\n"), format="psplib")
    assert (shop.job("5").after, shop.resource("R1").capacity) == (("3", "4"), 4)
    assert shop.job("3").operations[0].needs == (Need(("R1",), 2), Need(("R2",), 1))
    # Activities 2 and 3 do not fit side by side, while 4 and 3 do.
    result = jspqa.solve(shop)
    assert (result.objective, result.makespan) == ("makespan", 9)


def test_a_shop_with_workers():
    shop = read(WORKERS)
    assert shop == read(WORKERS, format="fjsw")
    steps = [dict(op.machines) for name in shop.job_names for op in shop.job(name).operations]
    assert steps == [
        {"1": {"W1": 3, "W2": 4}},
        {"2": {"W1": 4}},
        {"1": {"W2": 6}, "2": {"W1": 5}},
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PROJECT.replace("   2        1 ", "   2        3 "), "line 13: .* several modes"),
        (PROJECT.replace(":  0   N", ":  1   N"), "line 4: nonrenewable"),
        (PROJECT.replace("2   3\n", "2   9\n"), "no activity 9"),
        (PROJECT.replace("  4      1     2       1    1", "  4 1 2 1"), "each of 2 resources"),
        (PROJECT.partition("RESOURCEAV")[0], "no block RESOURCEAVAILABILITIES"),
        (WORKERS.replace("2 6", "3 6"), "line 3: worker 3 is not among"),
        (WORKERS.replace(" 5\n", "\n"), "line 3: the counts"),
    ],
)
def test_what_is_not_read_is_named(text, words):
    with pytest.raises(jspqa.FormatError, match=words):
        read(text)
