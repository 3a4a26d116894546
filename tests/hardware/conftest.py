import os
import socket

import pytest
from dwave.system import DWaveSampler

from tests.hardware.loopback import Leap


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


@pytest.fixture
def serve(guard, request):
    """Starts a loopback server."""

    def start(*arguments, **properties):
        leap = Leap(*arguments, **properties)
        guard.allowed.add(leap.address)
        request.addfinalizer(leap.close)
        return leap

    return start


@pytest.fixture
def qpu(serve, request):
    """Starts a loopback server, and returns it with a real DWaveSampler connected to it."""

    def start(*arguments, **properties):
        leap = serve(*arguments, **properties)
        sampler = DWaveSampler(**leap.config())
        request.addfinalizer(lambda: sampler.client.close(wait=False))
        return leap, sampler

    return start
