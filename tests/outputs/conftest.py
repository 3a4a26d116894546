import pytest

import jspqa
from tests.cli.conftest import folder, refusal, run  # noqa: F401
from tests.outputs import forge
from tests.plot.conftest import browser, visit  # noqa: F401


@pytest.fixture
def saved(folder):  # noqa: F811
    """The forge in shop.json, and its plan in each format."""
    plan = forge.plan()
    jspqa.write(plan.instance, "shop.json")
    for ending in ("xlsx", "csv", "json"):
        jspqa.write(plan, f"plan.{ending}")
    return plan
