import os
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


@pytest.fixture(scope="session")
def data():
    """The folder of public instances and format samples."""
    folder = os.environ.get("JSPQA_DATA")
    if not folder:
        pytest.skip("set JSPQA_DATA to the folder of public instances")
    return Path(folder).resolve()
