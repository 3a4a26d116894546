import shlex

import pytest
from click.testing import CliRunner

from jspqa.cli import main


@pytest.fixture
def command():
    def invoke(line, status=0):
        outcome = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        return outcome

    return invoke
