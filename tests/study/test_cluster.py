"""A real Dask scheduler and two workers, each a process of its own, all on loopback."""

import csv
import socket
import subprocess
import sys

import pytest

import jspqa
from jspqa.study import Family, Runner, executors, makespans

pytest.importorskip("distributed")

# Dask would find its own address by aiming a socket at a public one, which the guard refuses.
NODE = """
import asyncio, os, sys, distributed
distributed.utils._get_ip = lambda *args, **kwargs: "127.0.0.1"
class Death(distributed.WorkerPlugin):
    def __init__(self, status):
        self.status, self.begun = status, 0
    def transition(self, key, start, finish, **details):
        self.begun += finish == "executing"
        if self.begun == 2:
            os._exit(self.status)
async def serve(scheduler=None, status=None):
    local = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    if scheduler:
        local["plugins"] = [Death(int(status))] if status else []
        node = distributed.Worker(scheduler, nthreads=1, local_directory=".", **local)
    else:
        node = distributed.Scheduler(**local)
    async with node:
        print(node.address, flush=True)
        await node.finished()
asyncio.run(serve(*sys.argv[1:]))
"""
CLIENT = """
from jspqa import cli, study
study.Report.plot = lambda *_: None  # Drawing is slow, and tested elsewhere.
cli.main()
"""
INSTANCES = 100
KILLED = 9  # The exit status of a worker that dies as it begins its second task.


@pytest.fixture
def start(tmp_path, guard):
    guard.allow(("127.0.0.1", "any"))
    started = []

    def launch(script, *arguments):
        command = [sys.executable, "-c", script, *arguments]
        started.append(subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True))
        return started[-1]

    yield launch
    for process in reversed(started):
        process.kill()
        process.communicate()


def test_a_study_outlives_a_killed_worker_and_matches_a_local_run(start, tmp_path):
    address = start(NODE).stdout.readline().strip()
    workers = [start(NODE, address, str(KILLED)), start(NODE, address)]
    assert all(worker.stdout.readline().startswith("tcp://127.0.0.1:") for worker in workers)
    line = f"study makespans --sizes 4 --thetas 1 --durations 1..9 --instances {INSTANCES}"
    client = start(CLIENT, *line.split(), "--folder", "cluster", "--scheduler", address)

    assert client.wait(300) == 0
    assert workers[0].wait(300) == KILLED
    assert (tmp_path / "cluster" / "makespans.jsonl").read_bytes().count(b"\n") == 1 + INSTANCES

    local = makespans(Family(4, 4, max_duration=9), instances=INSTANCES, runner=Runner(workers=1))
    with (tmp_path / "cluster" / "makespans-runs.csv").open() as file:
        assert list(csv.DictReader(file)) == [
            {column: str(value) for column, value in row.items()} for row in local.tables["runs"]
        ]


@pytest.mark.parametrize(
    ("flaw", "cause"),
    [
        ("import sys; sys.modules['jspqa'] = None", "cannot import jspqa"),
        ("import jspqa; jspqa.__version__ = '0.0.1'", "has jspqa 0.0.1"),
    ],
)
def test_a_worker_without_this_jspqa_is_one_error(start, tmp_path, capfd, flaw, cause):
    address = start(flaw + NODE).stdout.readline().strip()
    line = "study makespans --sizes 2 --thetas 1 --durations 1..1 --instances 3"
    client = start(CLIENT, *line.split(), "--scheduler", address)
    start(flaw + NODE, address)
    assert client.wait(120) == 2
    assert cause in capfd.readouterr().err.partition("Error: a Dask worker")[2]
    assert (tmp_path / "jspqa-study" / "makespans.jsonl").read_bytes().count(b"\n") == 1


def test_an_absent_scheduler_is_one_clear_error(monkeypatch, guard):
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 0.3)
    monkeypatch.setattr("distributed.utils._get_ip", lambda *_, **__: pytest.fail("it probed"))
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        guard.allow(deaf.getsockname())
        runner = Runner(scheduler=f"127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(jspqa.InputError, match="cannot reach a Dask scheduler"):
            makespans(Family(2, 2), instances=1, runner=runner)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(jspqa.InputError, match=r"jspqa\[dask\]"):
        makespans(Family(2, 2), instances=1, runner=Runner(scheduler="127.0.0.1:0"))
