from datetime import date, datetime, time, timedelta

import pytest

import jspqa
from tests.orders.books import DAY, HOUR, MONDAY, reading, saved, shop


def dated(*cells, title="Due"):
    rows = (f'J{number};saw;5;"{cell}"' for number, cell in enumerate(cells))
    return "\n".join([f"Job;Machine;Minutes;{title}", *rows])


@pytest.mark.parametrize(
    ("cell", "due", "release"),
    [
        ("2027-01-05", 2 * DAY, DAY),
        ("2027-01-05 06:30", DAY + 390, DAY + 390),
        ("05.01.2027", 2 * DAY, DAY),
        ("5 Jan 2027 3:00 PM", DAY + 15 * HOUR, DAY + 15 * HOUR),
        ("13/01/2027", 10 * DAY, 9 * DAY),
        ("01/13/27", 10 * DAY, 9 * DAY),
        ("2027-01-01", -2 * DAY, 0),
        ("9999-12-31", None, 0),
        ("90", 90, 90),
    ],
)
def test_a_due_date_ends_its_day_and_a_release_begins_it(cell, due, release):
    assert shop(work=dated(cell), begin=MONDAY).job("J0").due == due
    assert shop(work=dated(cell, title="Release"), begin=MONDAY).job("J0").release == release


@pytest.mark.parametrize("cell", ["46392", "20270105"])
def test_dates_as_numbers_are_read_with_a_note(cell):
    found = shop("were read as dates", work=dated(cell, title="Due date"), begin=MONDAY)
    assert found.job("J0").due == 2 * DAY


def test_a_time_zone_is_left_off_with_a_note():
    found = shop("time zone", work=dated("2027-01-04T06:00:00+02:00"), begin=MONDAY)
    assert found.job("J0").due == 6 * HOUR


@pytest.mark.parametrize("container", ["xlsx", "xls", "ods", "frames"])
def test_cells_of_dates_and_times(container, tmp_path):
    rows = [
        ["Job", "Machine", "Time", "Release", "Due"],
        ["A", "saw", time(1, 30), datetime(2027, 1, 4, 6, 15), date(2027, 1, 5)],
    ]
    found = jspqa.read(saved({"Work": rows}, container, tmp_path), begin=MONDAY, unit="minutes")
    job = found.job("A")
    assert (job.operations[0].machines, job.release, job.due) == ({"saw": 90}, 375, 2 * DAY)


def test_day_and_month_are_settled_by_the_file_or_the_user():
    with pytest.raises(jspqa.FormatError, match=r"line 2, column 4: .*\n.*--date-order dmy"):
        reading(work=dated("05/01/2027"), begin=MONDAY)
    with pytest.raises(jspqa.FormatError, match=r"line 2.*day first.*line 3.*month"):
        reading(work=dated("13/01/2027", "01/13/2027"), begin=MONDAY)
    for found, days in [
        (shop(work=dated("02/01/2027", "13/01/2027"), begin=MONDAY), -1),
        (shop(work=dated("02/01/2027", "01/13/2027"), begin=MONDAY), 29),
        (shop(work=dated("02/01/2027"), begin=MONDAY, date_order="mdy"), 29),
    ]:
        assert found.job("J0").due == days * DAY


def test_python_is_told_of_its_own_keywords(tmp_path):
    (path := tmp_path / "work.csv").write_text(dated("05/01/2027"))
    with pytest.raises(jspqa.FormatError, match='date_order="dmy"'):
        jspqa.read(path)


def in_days(*days, title="Due"):
    return dated(*(date.today() + timedelta(number) for number in days), title=title)


@pytest.mark.parametrize("work", [in_days(-3, 9), in_days(-30, -20, title="Release")])
def test_the_plan_begins_now_and_never_in_the_past(work):
    before = datetime.now()
    assert before <= shop("which is now", work=work).begin <= datetime.now() + timedelta(minutes=1)


def test_the_plan_begins_with_the_first_release_if_that_is_to_come():
    found = shop("the day of the first release", work=in_days(5, 9, title="Release"))
    assert found.begin == datetime.combine(date.today() + timedelta(5), time())


@pytest.mark.parametrize(
    "tables",
    [
        {"work": in_days(-30, -20)},
        {"work": "Job,Machine,Hours,Due,Status\nA,saw,1,2020-01-01,open\nB,saw,1,2999-01-01,done"},
        {"work": "Job,Machine,Hours\nA,saw,1", "shifts": "Date,Start,End\n2020-01-06,6:00,14:00"},
    ],
)
def test_a_book_whose_dates_have_all_passed_needs_a_beginning(tables):
    with pytest.raises(jspqa.FormatError, match=r"has passed\s+--from now"):
        reading(**tables)
    assert reading(**tables, begin="2020-01-01").instance.begin == datetime(2020, 1, 1)


def test_times_need_a_unit_beside_dates():
    text = dated("2027-01-04").replace("Minutes", "Time")
    with pytest.raises(jspqa.FormatError, match="'5' has no unit, which it needs beside dates"):
        reading(work=text, begin=MONDAY)
    assert shop(work=text, begin=MONDAY, unit="minutes").job("J0").due == DAY
    assert shop(work=text, begin=MONDAY, unit="hours").job("J0").due == 24


def test_a_deadline_is_hard_beside_a_due_date_or_when_the_user_says_so():
    text = "job,machine,time,deadline\nA,saw,5,9"
    assert (shop(work=text).job("A").due, shop(work=text).job("A").deadline) == (9, None)
    assert shop(work=text, columns={"deadline": "deadline"}).job("A").deadline == 9
    both = shop(work="job,machine,time,due,deadline\nA,saw,5,7,9").job("A")
    assert (both.due, both.deadline) == (7, 9)


@pytest.mark.parametrize("cell", ["2027-02-30", "next week", "31/31/2027"])
def test_what_is_no_date_is_refused(cell):
    with pytest.raises(jspqa.FormatError, match=f"line 3, column 4: '{cell}'"):
        reading(work=dated("2027-01-05", cell), begin=MONDAY)


def test_a_day_number_among_dates_is_a_date():
    found = shop("were read as dates", work=dated("2027-01-09", "46392"), begin=MONDAY)
    assert found.job("J1").due == 2 * DAY


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["2027-01-09", "90"], "stands among dates"),
        (["27-01-05"], "would be the date 2005-01-27"),
    ],
)
def test_what_may_be_another_date_is_refused(cells, words):
    with pytest.raises(jspqa.FormatError, match=words):
        reading(work=dated(*cells), begin=MONDAY)


def test_a_time_of_day_may_have_its_own_column():
    text = "Job,Machine,Minutes,Due date,Due time\nA,saw,5,2027-01-05,14:00\nB,saw,5,2027-01-05,"
    found = shop(work=text, begin=MONDAY)
    assert (found.job("A").due, found.job("B").due) == (DAY + 14 * HOUR, 2 * DAY)


@pytest.mark.parametrize(
    "titles",
    [
        "Basic start date,Basic finish date",
        "Eckstarttermin,Eckendtermin",
        "RelDate,DlvDate",
        "Start no earlier than,Want Date",
        "Start date,End date",
    ],
)
def test_the_dates_of_erp_systems(titles):
    orders = f"Order,{titles}\nA,2027-01-05,2027-01-06"
    job = shop(work="Order,Machine,Minutes\nA,saw,5", orders=orders, begin=MONDAY).job("A")
    assert (job.release, job.due) == (DAY, 3 * DAY)
