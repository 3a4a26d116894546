"""The executors that tasks run on: local processes, or a Dask cluster."""

import os
import re
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from typing import Any

from jspqa import _native, _signals
from jspqa.errors import InputError

CONNECT_SECONDS = 15
# Source, since a worker may have neither jspqa nor this Python.
_UNSEAL = """
import pickle, socket
try:
    from jspqa import __version__
    found = None if __version__ == version else f"has jspqa {__version__}"
except Exception as error:
    found = f"cannot import jspqa ({error})"
if found:
    advice = f"install jspqa[dask]=={version} on every machine"
    raise ImportError(f"a Dask worker on {socket.gethostname()} {found}: {advice}", name="jspqa")
rows = pickle.loads(task)()
"""


@contextmanager
def local_processes(workers: int) -> Iterator[Executor]:
    """A pool that needs no `__main__` guard, and whose workers end with the study."""
    import loky

    pool = loky.ProcessPoolExecutor(workers, initializer=_serve, initargs=(os.getpid(),))
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


def _serve(parent: int) -> None:
    """Leave Ctrl-C and its like to the parent, and exit if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    for number in _signals.ALL:
        signal.signal(number, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def sealed_for(executor: Executor, task: Callable[[], Any]) -> Callable[[], Any]:
    """For Dask, a task that is opened only where this version of jspqa is.

    Dask waits for ever on what a worker cannot unpickle. This raises an ImportError whose `name` is
    "jspqa" instead, whenever the worker joined, and the scheduler needs no jspqa at all.
    """
    if not type(executor).__module__.startswith("distributed."):
        return task
    from distributed.protocol.pickle import dumps

    scope = {"source": _UNSEAL, "version": _native.__version__, "task": dumps(task)}
    return partial(eval, "exec(source, globals()) or rows", scope)


def check_address(address: object) -> None:
    """Refuse what Dask would take as a request to start a cluster, or to look up this host."""
    if not (isinstance(address, str) and re.fullmatch(r"((tcp|tls|wss?)://)?[^/\s]+:\d+", address)):
        raise InputError(f"scheduler must be an address like tcp://HOST:8786, not {address!r}")


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """The workers of a running Dask scheduler."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install "jspqa[dask]"') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        yield client.get_executor(pure=False)
