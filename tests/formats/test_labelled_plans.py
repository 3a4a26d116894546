"""The user's units, steps, columns and dialect in CSV, JSON, frames and reprs; and streams."""

import csv
import io
import json
import sys
import tempfile
from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jspqa
from jspqa import Instance, Job, Schedule
from jspqa.formats.plans import read_plan
from jspqa.model.instance import with_labels
from jspqa.model.labels import DELIMITERS, Column, Dialect, Labels
from tests.general.plans import BEGIN, WHY, plan, result


def text(obj, format="csv"):
    jspqa.write(obj, stream := io.StringIO(), format=format)
    return stream.getvalue()


def test_csv_adds_the_labels_after_the_released_columns():
    titles, *rows = text(plan()).splitlines()
    assert titles == (
        "job,step,machine,duration,start,end,name,changeover,due,late by,"
        "step no,start date,end date,due date,family,Customer,Qty,Tool,jspqa"
    )
    assert [row.partition("memo1:")[0] for row in rows[3:]] == [
        '"007",2,paint,3,6,25,coat,1.5,9,16,30,2031-03-03 12:00,2031-03-04 07:00,'
        "2031-03-03 15:00,white,,12,,",
        "rail,1,saw,1,4.5,5.5,,0,0.5,5,5,2031-03-03 10:30,2031-03-03 11:30,"
        '2031-03-03 06:30,,\'=Cole,1,"01",',
    ]


def test_csv_keeps_the_dialect_and_no_decimal_looks_like_thousands():
    shop = Instance({"a;b": [("x,y", 1.125), ("x,y", 2.5)]})
    shop = with_labels(shop, Labels(dialect=Dialect(";", ",")))
    written = text(Schedule(shop, [[0, 1125]]))
    assert written.splitlines()[1:] == [
        '"a;b";1;x,y;1,1250;0;1,1250',
        '"a;b";2;x,y;2,5;1,1250;3,6250',
    ]
    assert read_plan(io.StringIO(written), shop).starts == [[0, 1125]]
    assert (
        jspqa.read(io.StringIO(text(shop)), mapping={"options": {"other-machines": "x,y"}}) == shop
    )


@given(
    cells=st.lists(st.text('a0 ,;|\t"\r\n', max_size=4), min_size=2, max_size=2),
    delimiter=st.sampled_from(DELIMITERS),
)
def test_any_cell_survives_another_reader_of_csv(cells, delimiter):
    labels = Labels(job_columns=(Column("note", tuple(cells)),), dialect=Dialect(delimiter))
    schedule = Schedule(with_labels(Instance([[(0, 1)], [(1, 1)]]), labels), [[0], [0]])
    rows = csv.DictReader(io.StringIO(text(schedule), newline=""), delimiter=delimiter)
    assert [row["note"] for row in rows] == cells


def test_codes_are_quoted_and_formulas_guarded_but_a_negative_number_is_left():
    names = ["007", "12E3", "4006381333931", "7", "-1", "@a"]
    shop = Instance({name: [("m", 1)] for name in names})
    shop = with_labels(shop, Labels(job_columns=(Column("+note", tuple(names)),)))
    schedule = Schedule(shop, [[start] for start in range(6)])
    rows = [row.split(",") for row in text(schedule).splitlines()]
    codes = ['"007"', '"12E3"', '"4006381333931"', "7"]
    assert [row[0] for row in rows] == ["job", *codes, "'-1", "'@a"]
    assert [row[-1] for row in rows] == ["'+note", *codes, "-1", "'@a"]
    assert read_plan(io.StringIO(text(schedule)), shop).starts == schedule.starts


@pytest.mark.parametrize("wrap", [result, lambda schedule: schedule])
def test_json_says_the_unit_the_beginning_and_why_jobs_are_late(wrap):
    stored = json.loads(text(wrap(plan()), "json"))
    assert (stored["unit"], stored["begin"]) == ("hours", "2031-03-03T06:00:00")
    assert stored["late"] == [
        {"job": "007", "due": 9, "completion": 25, "late_by": 16, "why": WHY["007"]},
        {"job": "rail", "due": 0.5, "completion": 5.5, "late_by": 5, "why": WHY["rail"]},
    ]


def test_a_result_says_why_jobs_are_late():
    assert result(plan()).why_late() == WHY
    assert replace(result(plan()), schedule=None).why_late() == {}


def test_a_frame_has_dates_names_and_the_users_columns():
    frame = result(plan()).to_frame()
    assert frame.attrs == {"unit": "hours"}
    assert frame.iloc[3].dropna().to_dict() == {
        **{"job": "007", "step": 30, "operation": "coat", "machine": "paint"},
        **{"start": BEGIN + timedelta(hours=6), "end": BEGIN + timedelta(hours=25)},
        **{"duration": 3, "changeover": 1.5, "due": BEGIN + timedelta(hours=9), "late by": 16},
        "Qty": 12,
    }
    assert (frame["end"] - frame["start"]).max() == timedelta(hours=19)
    assert frame["Tool"].dropna().tolist() == ["01", "02", "01"]


def test_a_frame_without_dates_has_numbers_and_gaps():
    shop = Instance({"a": Job([("saw", 2)], due=1), "b": [("saw", 3)]})
    shop = with_labels(shop, Labels(job_columns=(Column("lot", ("", "4")),)))
    expected = {"job": ["a", "b"], "step": [1, 1], "machine": "saw", "start": [0, 2], "end": [2, 5]}
    expected |= {"duration": [2, 3], "due": [1, None], "late by": [1, None]}
    expected |= {"lot": pd.array([None, 4], dtype="Int64")}
    pd.testing.assert_frame_equal(Schedule(shop, [[0], [2]]).to_frame(), pd.DataFrame(expected))


def test_a_frame_needs_a_schedule_and_pandas(monkeypatch):
    with pytest.raises(jspqa.InputError, match="no schedule"):
        replace(result(plan()), schedule=None).to_frame()
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        plan().to_frame()


def test_reprs_and_the_summary_are_in_the_users_unit():
    solved = jspqa.solve(with_labels(Instance([[(0, 1.5), (1, 2)]]), Labels(unit="hours")))
    assert "makespan=3.5, lower_bound=3.5, unit='hours'" in repr(solved)
    assert "makespan=3.5, lower_bound=3.5" in repr(solved.history[-1])
    assert "timespan 4.5 h:" in repr(jspqa.build_qubo(solved.instance, 45))
    assert "cost=37, makespan=25, lower_bound=0.5" in repr(result(plan()))
    assert "makespan 25 hours, 2031-03-03 06:00 to 2031-03-04 07:00" in repr(plan())
    assert "times in     hours\nplan         2031-03-03 06:00 to" in result(plan()).summary()


def test_the_standard_format_says_what_it_loses():
    shop = with_labels(Instance([[(0, 1)]]), Labels(steps=("10",)))
    with pytest.warns(jspqa.formats.FormatWarning, match="does not keep your step numbers"):
        text(shop, "standard")


@pytest.mark.parametrize("format", ["csv", "json"])
def test_streams_get_what_a_file_gets_and_stay_open(tmp_path, format):
    schedule = Schedule(Instance({"Tür": [("Säge", 1)]}), [[0]])
    jspqa.write(schedule, path := tmp_path / f"plan.{format}")
    jspqa.write(schedule, binary := io.BytesIO(), format=format)
    assert binary.getvalue() == path.read_bytes()
    assert text(schedule, format) == path.read_text(encoding="utf-8-sig")
    for mode in ("w+", "w+b"):
        with tempfile.NamedTemporaryFile(mode, suffix=f".{format}") as stream:
            jspqa.write(schedule, stream)
            stream.seek(0)
            assert stream.read() in (binary.getvalue(), text(schedule, format))


def test_a_stream_that_takes_a_little_at_a_time_gets_it_all():
    class Narrow(io.RawIOBase):
        taken = b""

        def write(self, data):
            self.taken += data[:7]
            return len(data[:7])

    jspqa.write(plan(), stream := Narrow(), format="json")
    assert stream.taken.decode() == text(plan(), "json")


def closed():
    with io.StringIO() as stream:
        return stream


@pytest.mark.parametrize(
    ("stream", "format", "message"),
    [
        (io.StringIO(), None, "needs a format: csv, json or xlsx"),
        (io.StringIO(), "xlsx", "needs a binary stream"),
        (io.BytesIO(), "standard", "format must be"),
        (io.BufferedReader(io.BytesIO()), "csv", "not open for writing"),
        (closed(), "csv", "closed file"),
        (3, "csv", "a path to write to, or a stream, not int"),
    ],
)
def test_a_stream_that_will_not_do_is_one_error(stream, format, message):
    with pytest.raises(jspqa.InputError, match=message):
        jspqa.write(plan(), stream, format=format)
