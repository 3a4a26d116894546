"""Brucker's search on shops whose critical paths have thousands of operations."""

import sys

import pytest

import jspqa
from jspqa import _native
from tests.memory import added_megabytes
from tests.search.doubles import random_shop

TWO_LONG_JOBS = """
draw = random.Random(0).randrange
shop = jspqa.Instance([[(draw(3), draw(1, 99)) for _ in range(2500)] for _ in range(2)])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the memory from /proc")
def test_a_node_takes_memory_in_proportion_to_its_path():
    work = "jspqa.solve(shop, 'brucker', work_limit=3, time_limit=None, threads=1)"
    assert added_megabytes(TWO_LONG_JOBS, work) < 20


def test_a_search_that_ends_before_any_limit_says_why(monkeypatch):
    monkeypatch.setattr(_native, "optimise", lambda *_, **__: (0, False, []))
    (note,) = jspqa.solve(random_shop(15, 15, 99), "brucker", time_limit=None).notes
    assert "outgrew its memory" in note
