import contextlib
import gzip
import io
import random
import zipfile

import pytest

import jspqa
from jspqa.formats import FormatWarning
from jspqa.formats.reading import read_with_report

TEXT = "job,machine,duration\nTür,Säge,5\n"
SHOP = jspqa.Instance({"Tür": [("Säge", 5)]})


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_unicode(read, encoding):
    assert read(TEXT.encode(encoding)) == SHOP


def test_code_pages(read):
    for name in ("Säge", "Ø 20 €", "Fraiseuse à côté"):
        with pytest.warns(FormatWarning, match="not UTF-8, and was read as windows-1252"):
            assert read(TEXT.replace("Säge", name).encode("cp1252")).machine_names == (name,)
    for text, encoding in (
        ("订单号,设备,加工时间(分钟)\n甲,数控车床,5\n", "gbk"),
        ("製造指図,作業区,加工時間（分）\n甲,旋盤,5\n", "cp932"),
    ):
        with pytest.warns(FormatWarning, match="not UTF-8"):
            assert read(text.encode(encoding)) == read(text)
    with pytest.raises(jspqa.FormatError, match="must be saved as UTF-8"):
        read(TEXT.encode("utf-16-le"))
    assert read(TEXT.encode("utf-16-le"), encoding="utf-16-le") == SHOP
    for name, encoding in (("Пила", "cp1251"), ("旋盤", "cp932")):
        data = f"job,machine,time\na,{name},1\n".encode(encoding)
        assert read(data, encoding=encoding).machine_names == (name,)
    with pytest.raises(jspqa.FormatError, match="line 2 is not valid UTF-8"):
        read(TEXT.encode("cp1252"), encoding="utf-8")


def test_paths_streams_and_archives(tmp_path, monkeypatch, read):
    path = tmp_path / "door.csv.gz"
    path.write_bytes(gzip.compress(TEXT.encode()))
    assert (jspqa.read(path), jspqa.read(str(path)).name) == (SHOP, "door")
    assert read(zipped({"a/": "", "a/b": TEXT, "__MACOSX/._b": "x"})) == SHOP
    assert jspqa.read(io.StringIO(TEXT)) == SHOP
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    assert jspqa.read("-") == SHOP


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("no such file", "cannot read no such file"),
        ("no such file", "cannot read"),
        ("a\0b", "cannot read"),
        (TEXT, "StringIO"),
        ([[(0, 1)]], "Instance takes lists"),
        (io.BytesIO(zipped({"a": TEXT, "b": TEXT})), "no table has operations"),
        (io.BytesIO(gzip.compress(TEXT.encode())[:-9]), "cut short"),
        (io.BytesIO(b"\xd0\xcf\x11\xe0" + bytes(99)), "save it as plain .xlsx"),
        (io.BytesIO(bytes(range(8)) * 99), "binary"),
    ],
)
def test_bad_sources(source, message):
    with pytest.raises(jspqa.InputError, match=message):
        jspqa.read(source)


def test_archives_are_limited(read):
    with pytest.raises(jspqa.FormatError, match="expands to more than the limit of 256 MiB"):
        read(gzip.compress(b"0 1 " * 2**18) * 257)
    nested = TEXT.encode()
    for _ in range(4):
        nested = gzip.compress(nested)
    with pytest.raises(jspqa.FormatError, match="nested deeper"):
        read(nested)


def test_a_far_cell_costs_nothing(read, workbook):
    parts = unzipped(workbook(A=[["job", "machine", "time"], ["a", "x", 1, "note"]]))
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b"D2", b"XFD1048576")
    with pytest.raises(jspqa.FormatError, match="cell B1048576"):
        read(zipped(parts))


def test_damaged_workbooks_are_read_or_refused(workbook):
    titles = ["job", "O1", "O2"]
    books = [
        workbook(A=[["job", "step", "machine", "time"], ["a", 1, "x", 1.5], ["a", 2, "y", 2]]),
        workbook(Machines=[titles, ["a", 1, 2], ["b", 2]], Times=[titles, ["a", 5, 6], ["b", 7]]),
    ]
    generator = random.Random(0)
    accepted = 0
    for _ in range(600):
        parts = unzipped(generator.choice(books))
        name = generator.choice([name for name in parts if "sheet" in name or "String" in name])
        content = bytearray(parts[name])
        places = [at for at, byte in enumerate(content) if byte in b"0123456789ABC"]
        for at in sorted(generator.sample(places, 3), reverse=True):
            content[at : at + 1] = generator.choice([b"", b"0", b"2", b"Z", b"999", b"-", b"e9"])
        with contextlib.suppress(jspqa.FormatError):
            shop = read_with_report(io.BytesIO(zipped(parts | {name: bytes(content)}))).instance
            assert len(shop.jobs) == shop.num_jobs
            accepted += 1
    assert 0 < accepted < 600
