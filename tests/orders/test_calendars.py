"""Shifts, downtime and changeovers."""

import io

import pandas as pd
import pytest

import jspqa
from tests.orders.books import DAY, HOUR, MONDAY, NON_STOP, reading, shop, working

WORK = "job,machine,minutes\nA,saw,60\nA,mill,30"
WEEK = [(0, 7 * DAY)]
SPLIT = "Start date,Start time,End date,End time"


def daily(days, *hours):
    return [(day * DAY + a * HOUR, day * DAY + b * HOUR) for day in days for a, b in hours]


def planned(*notes, **tables):
    return shop(*notes, **{"work": WORK, "begin": MONDAY, "mapping": NON_STOP} | tables)


@pytest.mark.parametrize(
    "shifts",
    [
        "Machine,Days,Start,End\nsaw,Mon-Wed,06:00,14:00",
        'Machine,Days,Start,End\nsaw,"Mo, Tu, We",6:00 AM,2:00 PM',
        "Machine,Weekday,From,To\nsaw,1,6,14\nsaw,2,6,14\nsaw,3,0600,1400",
        "Machine,Day,Start,Hours\nsaw,Monday to Wednesday,06:00,8",
        "Machine,Days,Time In,Time Out\nsaw,Mon-Wed,1899-12-30 06:00:00,1900-01-01 14:00:00",
        "Machine,Days,Start,End\nsaw,Mon-Wed,0.25,0.583333333333333",
        "Machine,Shift,Days,Start,End\nsaw,Before lunch,Mo-We,6,12\nsaw,incl. break,Mo-We,12,14",
        "Machine,Days,Valid from,Valid to,Start,End\nsaw,Mon-Wed,2020-01-01,9999-12-31,6:00,14:00",
        "Machine,Days,Valid from,Valid to,Start,End\nsaw,Mon-Wed,2027-01-04,2027-06-30,6:00,14:00",
        "Machine,Days,Working time\nsaw,Mon-Wed,06:00-14:00",
        "Machine,Mon,Tue,Wed,Thu\nsaw,6-14,06:00-14:00,6:00 - 14:00,off",
        "Machine,Start,End,Mon,Tue,Wed,Thu\nsaw,06:00,14:00,x,yes,1,",
        "Machine,Days,Start,End\nsaw,Mon-Wed,06:00,10:00\nsaw,Mon-Wed,09:00,14:00",
    ],
)
def test_weekly_shifts(shifts):
    found = planned(shifts=shifts)
    assert working(found, "saw", 14 * DAY) == daily([0, 1, 2, 7, 8, 9], (6, 14))
    assert working(found, "mill") == WEEK


@pytest.mark.parametrize(
    "shifts",
    [
        "Days,Start,End,Break start,Break end\nMon,22:00,06:00,02:00,02:30",
        "Days,Shift,Break\nMon,22:00-06:00,02:00-02:30",
        'Days,Hours\nMon,"22:00-02:00"\nTue,02:30-06:00',
        "Days,Type,Start,End\nMon,night,22:00,06:00\nTue,break,02:00,02:30",
    ],
)
def test_a_night_shift_with_a_break(shifts):
    found = reading(work=WORK, shifts=shifts, begin=MONDAY).instance
    assert working(found, "saw") == working(found, "mill") == daily([0], (22, 26), (26.5, 30))


def test_a_plan_may_begin_within_a_shift():
    found = shop(work=WORK, shifts="Days,Start,End\nSun,22:00,06:00", begin="2027-01-04 01:00")
    assert working(found, "saw", DAY) == [(0, 5 * HOUR)]


def test_work_centres_may_name_their_shifts():
    found = planned(
        machines="Machine,Shifts\nsaw,early\nmill,early+late",
        shifts="Shift,Days,Start,End\nEarly,Mon,06:00,14:00\nLate,Mon,14:00,22:00",
    )
    assert (working(found, "saw"), working(found, "mill")) == (
        daily([0], (6, 14)),
        daily([0], (6, 22)),
    )


def test_work_centres_may_have_their_hours_beside_them():
    found = planned(machines="Machine,Count,Shift start,Shift end\nsaw,2,08:00,16:00\nmill,1,,")
    assert working(found, "saw 1") == working(found, "saw 2") == daily(range(7), (8, 16))
    assert working(found, "mill") == WEEK


@pytest.mark.parametrize(
    ("shifts", "stretches"),
    [
        ("Date,Start,End\n2027-01-05,06:00,14:00", daily([1], (6, 14))),
        (f"{SPLIT}\n2027-01-05,06:00,2027-01-07,14:00", daily([1, 2, 3], (6, 14))),
        (f"{SPLIT}\n2027-01-05,22:00,2027-01-06,06:00", daily([1], (22, 30))),
    ],
)
def test_shifts_by_date_do_not_repeat(shifts, stretches):
    assert working(planned(shifts=shifts), "saw", 1000 * DAY) == stretches


def test_overtime_adds_to_the_shifts_of_the_plant():
    shifts = "Machine,Days,Start,End\nAll,24/5,8:00,16:00\nsaw,Sat,8:00,12:00\nmill,Mon,6:00,7:00"
    with pytest.raises(jspqa.FormatError, match="'mill' has shifts outside the plant's hours"):
        planned(shifts=shifts)
    plant = daily(range(5), (8, 16))
    found = planned(shifts=shifts.replace("6:00,7:00", "6:00,9:00"))
    assert working(found, "saw") == plant + daily([5], (8, 12))
    assert working(found, "mill") == daily([0], (6, 9))
    for said, others in (("add", plant), ("replace", [])):
        found = planned(shifts=shifts, mapping={"options": {"own-hours": said}})
        assert working(found, "mill") == daily([0], (6, 7)) + others


@pytest.mark.parametrize(
    ("rows", "notes", "stretches"),
    [
        ("Mon,8:00,16:00\nSat,00:00,00:00", ["read as no work"], daily([0], (8, 16))),
        ("Mon,00:00,00:00", [], daily([0], (0, 24))),
    ],
)
def test_shifts_that_may_mean_otherwise(rows, notes, stretches):
    found = shop(*notes, work=WORK, shifts=f"Days,Start,End\n{rows}", begin=MONDAY)
    assert working(found, "saw") == stretches


@pytest.mark.parametrize(("said", "end"), [("afternoon", 16), ("next-day", 28)])
def test_a_shift_that_ends_before_it_starts(said, end):
    shifts = "Days,Start,End\nMon,8:00,4:00"
    with pytest.raises(jspqa.FormatError, match=f'early-ends = "{said}"'):
        planned(shifts=shifts)
    found = planned(shifts=shifts, mapping={"options": {"early-ends": said}})
    assert working(found, "saw") == daily([0], (8, end))


def test_time_off_beside_the_shifts_does_not_invert_them():
    machines = """
        Machine,Shift start,Shift end,Maintenance start,Maintenance end
        saw,07:00,15:00,2027-01-05 07:00,2027-01-05 10:00
        mill,,,,
        """
    stretches = daily([0], (7, 15)) + daily([1], (10, 15))
    assert working(planned(machines=machines), "saw", 2 * DAY) == stretches
    shifts = "Days,Start,End,Holidays\nMon,07:00,15:00,2027-01-05"
    with pytest.raises(jspqa.FormatError, match="column 'Holidays' holds dates"):
        planned(shifts=shifts)


@pytest.mark.parametrize(
    ("name", "text", "off"),
    [
        ("holidays", "Date\n2027-01-05", (DAY, 2 * DAY)),
        ("holidays", "From,To\n2027-01-05,2027-01-06", (DAY, 3 * DAY)),
        ("downtime", "Machine,Start,End\nsaw,2027-01-04 08:00,2027-01-04 09:30", (480, 570)),
        ("downtime", f"{SPLIT}\n2027-01-04,13:00,2027-01-05,09:00", (780, DAY + 540)),
        ("downtime", f"{SPLIT}\n2027-01-04,08:00,2027-01-05,09:30", (480, DAY + 570)),
        ("Non-working times", "From,To\n2027-01-04 08:00,2027-01-04 09:30", (480, 570)),
        ("Calendar exceptions", "From,To,Reason\n2027-01-05,2027-01-05,Repair", (DAY, 2 * DAY)),
        ("calendar", "Date,Working day\n2027-01-04,Y\n2027-01-05,N", (DAY, 2 * DAY)),
        ("days", "Date,Is holiday\n2027-01-04,FALSE\n2027-01-05,TRUE", (DAY, 2 * DAY)),
        ("holidays", "Date,Is holiday\n2027-01-04,0\n2027-01-05,1", (DAY, 2 * DAY)),
        ("downtime", "Machine,Date,From,To\nsaw,2027-01-04,08:00,09:30", (480, 570)),
        ("maintenance", "Machine,Start,Hours\nall,2027-01-04 08:00,1.5", (480, 570)),
        ("downtime", "Machine,Start (min),End (min)\nsaw,480,570", (480, 570)),
        ("other", "Machine,Down from,Down until\nsaw,2027-01-01,2027-01-04", (0, DAY)),
        ("downtime", "Machine,From,To\nsaw,2027-01-05,9999-12-31", (DAY, None)),
    ],
)
def test_time_off(name, text, off):
    assert list(planned(**{name: text}).machine("saw").off) == [off]


def test_one_machine_of_a_centre_may_be_down():
    found = planned(
        machines="Machine,Count\nsaw,2\nmill,1", downtime="Machine,Date\nsaw 2,2027-01-04"
    )
    assert (working(found, "saw 1"), working(found, "saw 2")) == (WEEK, [(DAY, 7 * DAY)])


def test_shifts_repeat_for_as_long_as_the_plan_needs():
    """An hour a week, for six years."""
    found = shop(
        work="job,machine,hours\nA,saw,200\nB,saw,112",
        shifts="Days,Start,End\nMon,08:00,09:00",
        begin=MONDAY,
    )
    assert jspqa.solve(found).makespan == 311 * 7 * 24 + 9


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"shifts": "Machine,Days,Start,End\ndrill,Mon,6:00,9:00"}, "line 2, column 1: .*'drill'"),
        ({"shifts": "Machine,Days,Start,End\nsaw,Often,6:00,9:00"}, "line 2, column 2: 'Often'"),
        ({"shifts": "Machine,Days,Start,End\nsaw,Mon,6:00,25:00"}, "line 2, column 4: '25:00'"),
        ({"shifts": "Machine,Days,Start,End\nsaw,Mon,6:00,-1e15"}, "line 2, column 4: '-1e15'"),
        ({"shifts": "Machine,Days,Start,End\nsaw,Mon,,9:00"}, "line 2, column 4: .*no start"),
        ({"downtime": "Machine,From,To\nsaw,2027-01-09,2027-01-05"}, "column 3: .*before the"),
        ({"downtime": "Machine,From,To\ndrill,2027-01-05,2027-01-09"}, "column 1: .*'drill'"),
        ({"table": "Machine,From,To\nsaw,2027-01-05,2027-01-09"}, "work, or at which they do not"),
        (
            {"machines": "Machine,Shift\nsaw,B", "shifts": "Shift,Start,End\nA,6:00,9:00"},
            "line 2, column 2: there is no shift or calendar 'B'",
        ),
        (
            {"Calendar exceptions": "From,To\n2027-01-05,2027-01-09"},
            "work, or at which they do not",
        ),
        ({"setups": "Job,Op1,Op2\nA,1,2"}, "no family, product, order or operation"),
        ({"setups": "From,To,Cost\nA,A,5"}, "no duration column"),
        ({"setups": "From,To,Minutes\nx,y,5"}, "line 2.*no family, product, order or operation"),
        ({"setups": "From,To,Minutes\nA,A,5\nA,A,6"}, "line 3.*given twice"),
    ],
)
def test_faults_are_refused_with_their_cell(tables, message):
    with pytest.raises(jspqa.FormatError, match=message):
        reading(work=WORK, begin=MONDAY, **tables)


COLOURS = "job,machine,minutes,family\nA,booth,9,red\nB,booth,9,white\nB,oven,5,white\nA,oven,5,red"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("changeovers", "Machine,From,To,Minutes\nbooth,red,white,30\nbooth,white,red,10"),
        ("changeovers", "Machine,From,To,Minutes\nbooth,*,*,10\nbooth,RED,white,30"),
        ("Setups booth", "red,white\n,30\n10,"),
        ("Setups booth", "To \\ From,red,white\nred,,10\nwhite,30,"),
        ("changeovers", "Machine,From,To,Cleaning (min)\nbooth,red,white,30\nbooth,white,red,10"),
        ("Setups booth", ",red,white\nred,,30\nwhite,10,"),
        ("Setup times (min)", "Machine,From,red,white\nbooth,red,-,30\nbooth,white,10,-"),
    ],
)
def test_changeovers(name, text):
    found = reading(work=COLOURS, **{name: text}).instance
    assert found.machine("booth").changeovers == {("red", "white"): 30, ("white", "red"): 10}
    assert not found.machine("oven").changeovers


def test_changeovers_may_go_by_product_and_hold_for_every_machine():
    found = shop(
        orders="Order,Product\n1,gate\n2,rail",
        routings="Product,Machine,Minutes\ngate,saw,4\nrail,saw,5",
        changeovers="From,To,Hours\ngate,rail,0.5\n,gate,0.25",
    )
    assert found.machine("saw").changeovers == {("gate", "rail"): 30, (None, "gate"): 15}


def test_a_matrix_of_changeovers_as_a_frame():
    work = pd.read_csv(io.StringIO(COLOURS.replace("family", "colour")))
    matrix = pd.DataFrame([[0, 30], [10, 0]], index=["red", "white"], columns=["red", "white"])
    found = jspqa.read({"work": work, "changeovers": matrix.iloc[::-1]}, unit="minutes")
    assert found.machine("oven").changeovers == {("red", "white"): 30, ("white", "red"): 10}


def test_a_family_that_is_nowhere_else_is_named_and_a_misspelt_one_stops_the_run():
    shop("such as 'blue'", work=COLOURS, changeovers="From,To,Minutes\nred,blue,5\nwhite,red,5")
    with pytest.raises(jspqa.FormatError, match="is called 'whit'; the work has 'red', 'white'"):
        reading(work=COLOURS, changeovers="From,To,Minutes\nred,whit,5\nwhite,red,5")


def test_a_machine_that_is_not_available_never_works():
    found = shop(
        work="job,machine,minutes\nA,saw|mill,60",
        shifts="machine,available,start,end\nsaw,yes,06:00,14:00\nmill,no,06:00,14:00",
        begin=MONDAY,
    )
    assert (working(found, "saw", DAY), working(found, "mill")) == (daily([0], (6, 14)), [])


def test_shifts_in_minutes_and_days_from_0():
    machines = "machine,shift_start_minute,shift_end_minute,working_days\nsaw,480,1020,0|1\nmill,,,"
    found = planned("from 0 for Monday", machines=machines)
    assert working(found, "saw") == daily([0, 1], (8, 17))


def test_machines_of_one_type_keep_their_own_hours():
    machines = """
        machine_id,machine_type,available_from,available_until
        C1,CNC,2027-01-04 06:00,2027-01-04 14:00
        C1,CNC,2027-01-05 06:00,2027-01-05 14:00
        C2,CNC,2027-01-04 08:00,2027-01-04 16:00
        """
    found = shop(work="job,machine_type,minutes\nA,CNC,60", machines=machines, begin=MONDAY)
    assert working(found, "C1") == daily([0, 1], (6, 14))
    assert working(found, "C2") == daily([0], (8, 16))


def test_clock_times_of_four_digits_need_no_days():
    found = planned(shifts="Start,End\n0700,1500")
    assert working(found, "saw") == daily(range(7), (7, 15))


def test_cancelled_maintenance_and_a_machine_that_is_down_until_a_day():
    maintenance = "Machine,Date,Status\nsaw,2027-01-05,Cancelled\nsaw,2027-01-08,Planned"
    found = planned(maintenance=maintenance, machines="Machine,Down until\nsaw,\nmill,2027-01-05")
    assert [found.machine(name).off for name in ("saw", "mill")] == [
        ((4 * DAY, 5 * DAY),),
        ((0, 2 * DAY),),
    ]


def test_a_changeover_with_no_to_is_to_any_family():
    found = reading(work=COLOURS, changeovers="From,To,Minutes\nred,,20").instance
    assert found.machine("booth").changeovers[("red", "white")] == 20
