import shutil
import warnings

import pytest

import jspqa
from tests.cli.conftest import EXAMPLES, folder, refusal, run  # noqa: F401


@pytest.fixture
def book(folder):  # noqa: F811
    """The manual's book as book.xlsx, with its plan as plan.xlsx."""
    shutil.copy(EXAMPLES / "book.xlsx", folder)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        jspqa.write(jspqa.solve(jspqa.read("book.xlsx", begin="2027-01-04")), "plan.xlsx")
    return "book.xlsx plan.xlsx --from 2027-01-04"
