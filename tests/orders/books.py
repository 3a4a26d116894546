"""Order books for tests: tables as rows or as CSV text, in every container that is read."""

import csv
import datetime
import io
import textwrap
import zipfile
from dataclasses import replace

import openpyxl
import pandas as pd
import xlwt

from jspqa.formats.hints import Hints
from jspqa.formats.questions import Words
from jspqa.formats.reading import read_with_report

MONDAY = "2027-01-04"
DAY, HOUR = 1440, 60
# For books in which some machines have no shifts on purpose.
NON_STOP = {"options": {"around-the-clock": "*"}}


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def reading(*, begin=None, columns=None, date_order=None, unit=None, mapping=None, **tables):
    """Read tables of CSV text, which may be indented, as the files of one archive."""
    files = {f"{name}.csv": textwrap.dedent(text).strip() for name, text in tables.items()}
    hints = Hints(begin, columns, date_order, unit, words=Words.COMMAND).with_mapping(mapping)
    return read_with_report(io.BytesIO(zipped(files)), hints=hints)


def shop(*notes, **tables):
    """The shop of a book that has just these notes, each told by a few of its words."""
    found = reading(**tables)
    assert len(found.notes) == len(notes), found.notes
    assert all(any(words in note for note in found.notes) for words in notes), found.notes
    return found.instance


def jobs(shop):
    """Each job, without the names of its operations."""

    def bare(job):
        return replace(job, operations=[replace(op, name=None) for op in job.operations])

    return {name: bare(shop.job(name)) for name in shop.job_names}


def choices(shop):
    return {name: [dict(op.machines) for op in job.operations] for name, job in jobs(shop).items()}


def working(shop, machine, until=7 * DAY):
    """The stretches in which a machine works."""
    stretches, start = [], 0
    for first, last in [*shop.machine(machine).off, (until, None)]:
        if start < min(first, until):
            stretches.append((start, min(first, until)))
        start = until if last is None else last
    return stretches


def as_csv(rows, delimiter=",", encoding="utf-8"):
    def text(cell):
        is_local = delimiter == ";" and isinstance(cell, float)
        return str(cell).replace(".", ",") if is_local else cell

    csv.writer(buffer := io.StringIO(), delimiter=delimiter).writerows(
        [map(text, row) for row in rows]
    )
    return buffer.getvalue().encode(encoding)


def frames(tables):
    return {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}


def write_xlsx(tables, path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def write_xls(tables, path):
    formats = {datetime.datetime: "D/M/YY h:mm", datetime.date: "D/M/YY", datetime.time: "h:mm"}
    styles = {kind: xlwt.easyxf(num_format_str=code) for kind, code in formats.items()}
    book = xlwt.Workbook()
    for name, rows in tables.items():
        sheet = book.add_sheet(name)
        for at, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(at, column, cell, styles.get(type(cell), xlwt.Style.default_style))
    book.save(str(path))


def write_ods(tables, path):
    with pd.ExcelWriter(path, engine="odf") as writer:
        for name, frame in frames(tables).items():
            frame.to_excel(writer, sheet_name=name, index=False)


CONTAINERS = ("xlsx", "xls", "ods", "zip", "folder", "frames")


def saved(tables, container, folder, **dialect):
    """What `jspqa.read` takes for tables of rows."""
    if container == "frames":
        return frames(tables)
    path = folder / f"book.{container}"
    files = {f"{name}.csv": as_csv(rows, **dialect) for name, rows in tables.items()}
    if container == "zip":
        path.write_bytes(zipped({f"export/{name}": data for name, data in files.items()}))
    elif container == "folder":
        path.mkdir()
        for name, data in files.items():
            (path / name).write_bytes(data)
    else:
        {"xlsx": write_xlsx, "xls": write_xls, "ods": write_ods}[container](tables, path)
    return path
