import os
import socket
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


class Guard:
    """The addresses that a test may reach, and the attempts on any other."""

    def __init__(self, folder):
        self.allowed, self.refused, self.folder = set(), [], folder
        self.log = folder / "refused"

    def allow(self, address):
        """Here, and in the processes that the test starts."""
        self.allowed.add(address)
        (self.folder / "{} {}".format(*address)).touch()

    def around(self, function, address_of):
        def guarded(*arguments, **keywords):
            address = address_of(*arguments)
            if address not in self.allowed:
                self.refused.append(address)
                raise PermissionError(f"a test tried to reach {address}")
            return function(*arguments, **keywords)

        return guarded


@pytest.fixture(scope="session")
def guard_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("guard")


@pytest.fixture(autouse=True)
def guard(monkeypatch, guard_folder):
    """Only a test's own servers can be looked up or connected to, and no account is in reach."""
    for name in list(os.environ):
        if name.startswith("DWAVE_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    guard = Guard(guard_folder)
    paths = [str(Path(__file__).parent / "guarded"), os.environ.get("PYTHONPATH")]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(filter(None, paths)))
    monkeypatch.setenv("JSPQA_TEST_GUARD", str(guard_folder))
    for name in ("connect", "connect_ex"):
        method = guard.around(getattr(socket.socket, name), lambda _, address: address)
        monkeypatch.setattr(socket.socket, name, method)
    lookup = guard.around(socket.getaddrinfo, lambda host, port, *_: (host, port))
    monkeypatch.setattr(socket, "getaddrinfo", lookup)
    yield guard
    refused = guard.log.read_text() if guard.log.exists() else ""
    for path in guard_folder.iterdir():
        path.unlink()
    assert not guard.refused
    assert not refused


@pytest.fixture(scope="session")
def data():
    """The folder of public instances and format samples."""
    folder = os.environ.get("JSPQA_DATA")
    if not folder:
        pytest.skip("set JSPQA_DATA to the folder of public instances")
    return Path(folder).resolve()
