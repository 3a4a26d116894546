import pytest
from dwave.system import DWaveSampler

from tests.hardware.loopback import Leap


@pytest.fixture
def serve(guard, request):
    """Starts a loopback server."""

    def start(*arguments, **properties):
        leap = Leap(*arguments, **properties)
        guard.allow(leap.address)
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
