"""Python exits cleanly while another thread is inside the extension."""

import subprocess
import sys

import pytest

# The thread calls `work` over and over. A slow end gives it every chance to ask for the GIL.
PROGRAM = """
import atexit, io, sys, threading, time
{first}
import numpy as np
import jspqa

random = np.random.default_rng(0)
shop = jspqa.Instance.from_matrices(
    [random.permutation(20) for _ in range(20)], random.integers(1, 100, (20, 20))
)
begun = threading.Event()

def dawdle(*_):
    begun.set()
    while True:
        time.sleep(0.001)

def spin(*_):
    begun.set()
    while True:
        pass

def in_search(function):
    # The first events come before the extension is entered.
    return lambda event: event.seconds > 0.1 and function()

def note(*_):
    begun.set()

def sample(function):
    import dimod
    model = dimod.generators.ran_r(1, 30, seed=0)
    jspqa.SimulatedAnnealingSampler().sample(model, num_reads=10**6, interrupt_function=function)

def repeat():
    while True:
        {work}
        begun.set()

class SlowEnd:
    def __del__(self, sleep=time.sleep):
        sleep(0.2)

sys.modules["slow end"] = SlowEnd()
thread = threading.Thread(target=repeat, daemon=True)
thread.start()
begun.wait()
time.sleep(0.1)
{last}
sys.exit(7)
"""
SEARCH = "threads=2, time_limit=100"
WORK = {
    "solve": f"jspqa.solve; begun.set(); jspqa.solve(shop, {SEARCH})",
    "progress": f"jspqa.solve(shop, {SEARCH}, progress=note)",
    "anneal": f"jspqa.solve(shop, 'anneal', {SEARCH}, progress=note)",
    "waiting callback": f"jspqa.solve(shop, {SEARCH}, progress=in_search(dawdle))",
    "busy callback": f"jspqa.solve(shop, {SEARCH}, progress=in_search(spin))",
    "worker's callback": "sample(note)",
    "worker's waiting callback": "sample(dawdle)",
    "shave": "jspqa.shave(shop, 1700)",
    "count": "jspqa.qubo.qubo_size(shop, 1500, 'simple', objective='makespan')",
    "read": "jspqa.read(io.StringIO('500 200\\n' + ('0 1 ' * 200 + '\\n') * 500))",
}


def ending(work, first="", last=""):
    program = PROGRAM.format(work=work, first=first, last=last)
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=90)
    return done.returncode, done.stdout.decode().strip(), done.stderr.decode()


@pytest.mark.parametrize("work", WORK.values(), ids=WORK)
def test_a_daemon_thread_changes_neither_status_nor_output(work):
    assert ending(work) == (7, "", "")


def test_an_exit_handler_can_still_wait_for_a_solving_thread():
    handler = "atexit.register(lambda: (begun.clear(), print(begun.wait(30))))"
    assert ending("jspqa.solve(shop, threads=1, time_limit=0.3)", handler) == (7, "True", "")


def test_dropping_the_exit_handlers_as_a_forked_child_does_stops_no_thread():
    last = "atexit._clear(); time.sleep(0.1); begun.clear(); print(begun.wait(30), flush=True)"
    outcome = ending(WORK["shave"], last=f"{last}; import os; os._exit(0)")
    assert outcome == (0, "True", "")
