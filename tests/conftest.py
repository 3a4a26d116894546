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

    def __init__(self):
        self.allowed, self.refused = set(), []

    def around(self, function, address_of):
        def guarded(*arguments, **keywords):
            address = address_of(*arguments)
            if address not in self.allowed:
                self.refused.append(address)
                raise PermissionError(f"a test tried to reach {address}")
            return function(*arguments, **keywords)

        return guarded


@pytest.fixture(autouse=True)
def guard(monkeypatch):
    """Only a test's own servers can be looked up or connected to, and no account is in reach."""
    for name in list(os.environ):
        if name.startswith("DWAVE_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    guard = Guard()
    for name in ("connect", "connect_ex"):
        method = guard.around(getattr(socket.socket, name), lambda _, address: address)
        monkeypatch.setattr(socket.socket, name, method)
    lookup = guard.around(socket.getaddrinfo, lambda host, port, *_: (host, port))
    monkeypatch.setattr(socket, "getaddrinfo", lookup)
    yield guard
    assert not guard.refused


@pytest.fixture(scope="session")
def data():
    """The folder of public instances and format samples."""
    folder = os.environ.get("JSPQA_DATA")
    if not folder:
        pytest.skip("set JSPQA_DATA to the folder of public instances")
    return Path(folder).resolve()
