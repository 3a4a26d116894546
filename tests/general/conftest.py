import json
import warnings
from pathlib import Path

import pytest

import jspqa

ORDERS = Path(__file__).parents[2] / "examples" / "orders.json"


@pytest.fixture(autouse=True)
def doubts_fail():
    """A warning that a test does not expect is a failure. Random families may well not match."""
    warnings.filterwarnings("error", category=jspqa.formats.FormatWarning)
    warnings.filterwarnings("ignore", ".*no operation has a family")


@pytest.fixture(scope="session")
def book():
    """The example order book, as its JSON."""
    return json.loads(ORDERS.read_text())


@pytest.fixture(scope="session")
def planned():
    """Its optimal result."""
    return jspqa.solve(jspqa.read(ORDERS), threads=1, time_limit=None)
