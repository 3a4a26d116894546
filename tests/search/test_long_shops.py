"""Brucker's search on shops whose critical paths have thousands of operations."""

import subprocess
import sys

import pytest

import jspqa
from jspqa import _native
from tests.search.doubles import random_shop

# The peak of `ru_maxrss` is inherited from the parent process, and that of VmHWM is not.
SEARCH = """
import random, re, jspqa
draw = random.Random(0).randrange
shop = jspqa.Instance([[(draw(3), draw(1, 99)) for _ in range(2500)] for _ in range(2)])
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) >> 10
before = peak()
jspqa.solve(shop, "brucker", work_limit=3, time_limit=None, threads=1)
print(peak() - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the memory from /proc")
def test_a_node_takes_memory_in_proportion_to_its_path():
    run = subprocess.run([sys.executable, "-c", SEARCH], capture_output=True, check=True)
    assert int(run.stdout) < 20  # MiB


def test_a_search_that_ends_before_any_limit_says_why(monkeypatch):
    monkeypatch.setattr(_native, "optimise", lambda *_, **__: (0, False, []))
    (note,) = jspqa.solve(random_shop(15, 15, 99), "brucker", time_limit=None).notes
    assert "outgrew its memory" in note
