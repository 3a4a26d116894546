import io
import warnings

import openpyxl
import pytest

import jspqa
from jspqa.formats import FormatWarning


@pytest.fixture(autouse=True)
def doubts_fail():
    """A warning that a test does not expect is a failure."""
    warnings.filterwarnings("error", category=FormatWarning, append=True)


@pytest.fixture(scope="session")
def read():
    """Read text or bytes as the content of a file."""

    def read(content, **options):
        data = content.encode() if isinstance(content, str) else content
        return jspqa.read(io.BytesIO(data), **options)

    return read


@pytest.fixture(scope="session")
def workbook():
    """The bytes of an xlsx file with the given sheets of rows."""

    def workbook(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(buffer := io.BytesIO())
        return buffer.getvalue()

    return workbook
