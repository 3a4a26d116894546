import os

import pytest

from tests.plot.browser import chromium, executable


@pytest.fixture(scope="module")
def browser():
    if executable() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Open a file. The test fails if the page asks for anything else, or reports an error."""
    # A zone with summer time and a half hour, neither of which may move a plan's dates.
    context = browser.new_context(
        viewport={"width": 1200, "height": 700}, offline=True, timezone_id="America/St_Johns"
    )
    opened, requested, errors = [], [], []
    context.on("request", lambda request: requested.append(request.url))
    # What the page's policy blocks is never requested, but is reported here.
    context.on("console", lambda message: message.type == "error" and errors.append(message.text))
    context.on("weberror", lambda error: errors.append(error.error.stack))

    def open_file(path):
        opened.append(path.as_uri())
        page = context.new_page()
        page.goto(path.as_uri())
        return page

    yield open_file
    context.close()
    assert (requested, errors) == (opened, [])
