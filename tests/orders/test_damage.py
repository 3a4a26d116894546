"""Seeded damage to the bytes of workbooks. The cells of a book are damaged in the Rust tests."""

import io
import random
import re
import zipfile

import pytest

import jspqa
from jspqa.formats.hints import Hints
from jspqa.formats.reading import read_with_report
from tests.orders.books import MONDAY, NON_STOP, saved, zipped
from tests.orders.plants import Plant

ROUNDS = 300
HINTS = Hints(MONDAY, mapping=NON_STOP)
PIECES = [b"", b"0", b"-1", b"4294967296", b"1e308", b"NaN", b"XFD1048576", b"A0", b"&#0;", b"\xff"]


def damaged_xml(content, draw):
    """One part of the archive has other attributes or values, or lacks a stretch."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = draw.choice([name for name in parts if re.search("sheet|content|Strings|book", name)])
    for _ in range(draw.randint(1, 3)):
        values = re.finditer(rb'(?<==")[^"]*|(?<=>)[^<]+|<[^>]*>', part := parts[name])
        start, end = draw.choice(list(values)).span()
        parts[name] = part[:start] + draw.choice(PIECES) + part[end:]
    return zipped(parts)


def damaged_bytes(content, draw):
    changed = bytearray(content)
    for _ in range(draw.randint(1, 4)):
        start = draw.randrange(len(changed) - 4)
        piece = draw.choice([draw.randbytes(1), b"\xff\xff", b"\0\0", b"\xff\xff\xff\x7f"])
        changed[start : start + len(piece)] = piece
    return bytes(changed)


@pytest.mark.parametrize(
    ("container", "damage"),
    [("xlsx", damaged_xml), ("ods", damaged_xml), ("xls", damaged_bytes), ("zip", damaged_bytes)],
)
def test_a_damaged_book_is_read_or_refused(container, damage, tmp_path, capfd):
    content, draw = saved(Plant(0).tables(), container, tmp_path).read_bytes(), random.Random(0)
    refused = 0
    for _ in range(ROUNDS):
        try:
            read_with_report(io.BytesIO(damage(content, draw)), hints=HINTS)
        except jspqa.FormatError:
            refused += 1
    assert 0 < refused < ROUNDS
    assert "panicked" not in capfd.readouterr().err


def test_a_damaged_plan_is_read_or_refused(tmp_path):
    source = saved(Plant(0).tables(), "zip", tmp_path)
    shop, draw = read_with_report(source, hints=HINTS).instance, random.Random(0)
    jspqa.write(jspqa.solve(shop, time_limit=0.1), plan := io.BytesIO(), format="xlsx")
    refused = 0
    for _ in range(ROUNDS):
        try:
            jspqa.read_plan(io.BytesIO(damaged_xml(plan.getvalue(), draw)), shop)
        except jspqa.InputError:
            refused += 1
    assert 0 < refused < ROUNDS
