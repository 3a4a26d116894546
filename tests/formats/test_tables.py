import datetime

import numpy as np
import pandas as pd
import pytest

import jspqa
from jspqa.formats import FormatWarning

SHOP = jspqa.Instance({"Gate": [("Saw", 25), ("Paint booth", 1.5)], "Rail": [("Saw", 15)]})
TITLES = "job,step,machine,duration\n"
CSV = TITLES + "Gate,1,Saw,25\nGate,2,Paint booth,1.5\nRail,1,Saw,15\n"
ROWS = [line.split(",") for line in CSV.splitlines()]


def with_column(title, *values):
    cells = zip(CSV.splitlines(), (title, *values), strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in cells)


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        CSV.replace(",", "\t"),
        CSV.replace(",", " , ").replace("t b", "t\u00a0b"),
        "sep=;\n" + CSV.replace(",", ";").replace(".", ","),
        "Plan, week 12\n\n" + CSV.replace("\n", ",\n,,,\n") + "Total,,,41.5\n",
        CSV.replace(TITLES, "Order No.,Operation,Work Center,Processing time (min)\n,,,min\n"),
        CSV.replace(TITLES, "JobID,Order,machine_name,time_in_hours\n"),
        CSV.replace(",1,", ",Op 9,").replace(",2,", ",Op 10,"),
        CSV.replace(",Paint booth", ', "Paint booth"'),
        'Duration,Machine,Seq,Job\n"1,5",Paint booth,20,Gate\n15,Saw,10,Rail\n25.0,Saw,10,Gate\n',
        "job,task,machine,time\nGate,Cut 2,Saw,25\nRail,Cut,Saw,15\nGate,Coat 1,Paint booth,1.5\n",
        "job,machine 1,time 1,machine 2,time 2\nGate,Saw,25,Paint booth,1.5\nRail,Saw,15,,\n",
        "|job|machine|time|\n|-|-|-|\n|Gate|Saw|25|\n|Gate|Paint booth|1.5|\n|Rail|Saw|15|\n",
        'job  machine  time\nGate Saw 25\nGate "Paint booth" 1.5\nRail   Saw 15\n',
        CSV.replace(TITLES, "Product,Order,Machine,Time\n"),
        "time 2,machine 2,time 1,machine 1,job\n1.5,Paint booth,25,Saw,Gate\n,,15,Saw,Rail\n",
        with_column("Release date", 0, "", 0),
        with_column("Note", '"two\nlines"', "", "x"),
        with_column("Qty", 1, 1, 20),
        CSV.replace("Rail,1,Saw", "Rail,1,saw."),
    ],
)
def test_layouts(read, text):
    assert read(text) == SHOP


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TITLES, "line 1: there are no rows"),
        (CSV.replace("duration", "cost"), "line 1: there is no duration column"),
        (CSV.replace("1.5", ""), "line 3, column 4: the duration is missing"),
        (CSV.replace("1.5", "n/a").replace("\n", "\r\n\r\n"), "line 5, column 4: .*missing"),
        (CSV.replace("1.5", "1:30"), "line 2, column 4: .*no unit.*'1:30'.*line 3"),
        (CSV.replace("1.5", "1,5"), "line 3: the cells do not match"),
        (CSV.replace("1.5", '"1,500"'), "line 3, column 4: the comma"),
        (CSV.replace(",", ";").replace("1.5", "1.500"), "line 3, column 4: the point"),
        (CSV.replace("Paint booth", ""), "line 3, column 3: the machine is missing"),
        (CSV.replace("Paint booth", "#N/A"), "line 3, column 3: '#N/A'"),
        (CSV.replace(",2,", ",,"), "line 3, column 2: the step is missing"),
        (CSV + "Rail,1,Saw,15\n", "line 5: job 'Rail' has step '1' here and at line 4$"),
        (with_column("Duration (h)", 1, 2, 3), "could both be the duration"),
        (with_column("Note", '"open', "", ""), "line 2: a quotation mark is not closed"),
        (CSV.replace("Paint booth", "Dip/Spray"), "'Dip/Spray' may be one machine, or a choice"),
        (with_column("Time", 1, 1, 20), "'Time' holds numbers, and is not used"),
        ("job,task,machine,time\na,cut,x,1\na,cut,y,2\n", "'cut' in two rows"),
        ("order,part,machine,time\nA,a,x,1\nA,b,y,2\n", "'part' varies within 'A'"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(jspqa.FormatError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV.replace("Gate,2", ",2"), "line 3, column 1: an empty job cell"),
        (CSV.replace("Gate,2", "Gtae,2"), "line 3, column 2: job 'Gtae' has no step 1"),
        ("job,machine,time\na,1,1\na,2,1\na,about 1,1\n", "line 4.*most are numbers"),
    ],
)
def test_doubts(read, text, message):
    with pytest.warns(FormatWarning, match=message):
        read(text)


def test_numbered_jobs_and_machines(read):
    shop = read("job,machine,time\n2,300,1\n1.0,020,2\n2,300.0,3\n")
    assert shop.jobs == [[(0, 2)], [(1, 1), (1, 3)]]
    assert (shop.job_names, shop.machine_names) == (("1", "2"), ("020", "300"))


def test_accents_in_two_forms_are_one_name(read):
    assert read("job,machine,time\na,Scié,1\nb,Scie\u0301,2\n").machine_names == ("Scié",)


def test_a_sheet_of_operations(read, workbook):
    rows = [["Plan"], [], *([None, *row] for row in ROWS)]
    rows[4][4] = 1.5000000000000002
    with pytest.warns(FormatWarning, match="not used: sheet 'Notes'"):
        assert read(workbook(Notes=[["for Monday"]], Plan=rows)) == SHOP
    assert read(workbook(May=ROWS[:2], June=ROWS), name="June") == SHOP


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"A": [*ROWS, ["Rail", 2, "Saw", datetime.time(1, 30)]]}, "cell D2: .*no unit.*D5"),
        ({"A": [*ROWS, ["Rail", 2, "Saw", datetime.date(2030, 5, 1)]]}, "cell D5: .*date"),
        ({"A": ROWS, "Setups": [[0, 1], [1, 0]]}, "'Setups', cell B2: no family"),
        ({"Machines": [[2, 1]], "Times": [[5, 6], [7, 8]]}, "1 and 2 jobs"),
        ({"Machines": [[2, 1]], "Times": [[5]]}, "'Times', cell B1: the duration is missing"),
        ({"Machines": [[2, 1]], "Times": [["M1", "M2"], [5, 6]]}, "titled by machine"),
        (
            {"Machines": [[1, 2]], "Times": [["O1", "O2", "last"], [5, 6, 7]]},
            "'Times', cell C1: this column is not titled as a step",
        ),
        (
            {
                "Machines": [[1, 2]],
                "Times": [[5, 6]],
                "Parallel": [[None, "M1", "M2"], ["n", 2, 1]],
            },
            "'Parallel' has numbers for each machine",
        ),
        (
            {"Machines": [[1, 2]], "Times": [[5, 6]], "AGV": [["", "M1", "M2"], ["M1", 0, 1]]},
            "1 question.*\n.*'AGV' speaks of transport",
        ),
        ({"A": [[2, 1]], "B": [[5, 6]]}, "no table has operations"),
    ],
)
def test_workbook_refusals(read, workbook, sheets, message):
    with pytest.raises(jspqa.FormatError, match=message):
        read(workbook(**sheets))


@pytest.mark.parametrize(
    ("machines", "times"),
    [
        ([[1, 2], [2]], [[5, 6], [7]]),
        ([["x", "y"], ["y"]], [[5, 6], [7]]),
        (
            [["O2", "O1", "job"], [2, 1, "a"], [None, 2, "b"]],
            [["job", "O1", "O2", "Total"], ["a", 5, 6, 11], ["b", 7, None, 7]],
        ),
        ([[None, 0, 1], [0, 1, 2], [1, 2]], [[None, 0, 1], [0, 5, 6], [1, 7]]),
        (
            [["Routes"], ["job", "O1", "O2"], ["a", "x", "y"], ["b", "y"]],
            [["job", "O1", "O2"], ["b", "7"], ["a", 5, 6], ["Total", 12, 6]],
        ),
    ],
)
def test_two_sheets(read, workbook, machines, times):
    assert read(workbook(Times=times, Machines=machines)).jobs == [[(0, 5), (1, 6)], [(1, 7)]]


def test_a_dataframe():
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0]).astype({"step": float, "duration": float})
    assert jspqa.read(frame) == jspqa.read(frame.set_index(["job", "step"])) == SHOP
    tenth = frame.assign(duration=np.float32(0.1))
    assert (
        jspqa.read(tenth).time_scale == jspqa.read(frame.assign(duration=0.1 * 3)).time_scale == 10
    )
    with pytest.raises(jspqa.FormatError, match=r"DataFrame.*line 3.*duration is missing"):
        jspqa.read(frame.assign(duration=[1, None, 2]))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("job,machine,hours,minutes\nGate,Saw,1,30\n", "could both be the duration"),
        ("job,#,machine,time\nGate,2,Drill,1\nGate,1,Saw,2\n", "'#' falls within a job"),
        ("job,No.,machine,time\nGate,2,Drill,1\nGate,1,Saw,2\n", "'No.' falls within a job"),
    ],
)
def test_a_column_that_would_change_the_shop_is_not_ignored(tmp_path, text, words):
    (tmp_path / "shop.csv").write_text(text)
    with pytest.raises(jspqa.FormatError, match=words):
        jspqa.read(tmp_path / "shop.csv")
