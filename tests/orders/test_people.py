"""Workers, crews and tools in order books."""

import io
import json

import pytest

import jspqa
from jspqa import Need
from tests.orders.books import DAY, HOUR, MONDAY, reading, shop

WORK = "Order,Machine,Minutes\nA,press,60\nB,drill,90"
SHIFTS = "Shift,Days,Start,End\nEarly,Mon-Fri,6:00,14:00\nLate,Mon-Fri,14:00,22:00"
WORKERS = "Worker,Skills\nAnn,press | drill\nBo,drill"


def needs(found, job, step=0, machine=None):
    """All that a step needs on a machine, each as its names, its amount and its phase."""
    operation = found.job(job).operations[step]
    machine = machine or next(iter(operation.machines or ()), None)
    own = [*(found.machine(machine).needs if machine else ()), *operation.needs]
    if machine and not isinstance(operation.machines[machine], int | float):
        own.append(Need([*operation.machines[machine]]))
    return sorted(("|".join(sorted(need.one_of)), need.amount, need.during or "") for need in own)


def present(found, name, hours):
    """A resource's capacity at each of some hours."""
    own = found.resource(name)

    def at(time):
        if any(start <= time and (end is None or time < end) for start, end in own.off):
            return 0
        return [own.capacity, *(level for start, level in own.changes if start <= time)][-1]

    return [at(hour * HOUR) for hour in hours]


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("workers", WORKERS),
        ("Sheet2", 'Employee,Qualifications\nAnn,"Press, Drill"\nBo,DRILL'),
        ("skills", "Operator,Work centre\nAnn,press\nAnn,drill\nBo,drill"),
        ("staff", "Name,Skill 1,Skill 2\nAnn,press,drill\nBo,drill,"),
        ("skill matrix", "Worker,press,drill\nAnn,x,x\nBo,,x"),
        ("people", "Worker,Department,Skills\nAnn,Hall,all\nBo,press,drill"),
        ("Mitarbeiter", "Mitarbeiter,Qualifikation\nAnn,press/drill\nBo,drill"),
        ("员工", "员工,技能\nAnn,press、drill\nBo,drill"),
    ],
)
def test_a_work_centre_that_is_a_skill_needs_one_who_has_it(name, table):
    found = shop(work=WORK, **{name: table})
    assert [needs(found, job) for job in "AB"] == [[("Ann", 1, "")], [("Ann|Bo", 1, "")]]


def test_the_read_out_says_which_machines_need_nobody():
    found = reading(work=WORK + "\nC,washer,5", workers=WORKERS)
    assert "the steps draw on 2 workers; work on 'washer' needs nobody" in found.understood


def test_a_choice_of_machines_keeps_each_ones_people():
    work = "Order,Machine,Minutes,Operator\nA,press|drill,60,\nB,drill,90,Cy\nC,press,5,"
    found = shop(work=work, workers=WORKERS + "\nCy,")
    assert needs(found, "A", machine="press") == needs(found, "C") == [("Ann", 1, "")]
    assert needs(found, "A", machine="drill") == [("Ann|Bo", 1, "")]
    assert needs(found, "B") == [("Cy", 1, "")]


def test_a_step_says_more_than_its_work_centre():
    found = shop(
        work="""Order,Machine,Minutes,Skill,Crew size
            A,press,5,drill,1.5\nB,press,5,,\nC,press,5,,0\nD,drill,5,press + drill,50%""",
        workers=WORKERS,
    )
    assert needs(found, "A") == [("Ann|Bo", 0.5, ""), ("Ann|Bo", 1, "")]
    assert [needs(found, job) for job in "BCD"] == [[("Ann", 1, "")], [], [("Ann", 0.5, "")]]


def test_people_have_their_shift_or_else_the_plants_and_its_holidays():
    found = shop(
        work=WORK,
        workers="Worker,Skills,Shift\nAnn,press,Late\nBo,drill,",
        shifts=SHIFTS,
        holidays="Date\n2027-01-05",
        begin=MONDAY,
    )
    hours = [5, 7, 15, 23, 24 + 15, 48 + 15]
    assert present(found, "Ann", hours) == [0, 0, 1, 0, 0, 1]
    assert present(found, "Bo", hours) == [0, 1, 1, 0, 0, 1]


@pytest.mark.parametrize(
    "tables",
    [
        {"workers": "Worker,Skills,Days,Start,End\nAnn,press|drill,Mon,14:00,22:00"},
        {"workers": WORKERS, "rota": "Worker,Days,Start,End\nAnn,Mon,14:00,22:00"},
        {"workers": WORKERS, "shifts": "Resource,Days,Start,End\nAnn,Mon,14:00,22:00"},
    ],
)
def test_a_persons_own_hours_are_not_the_plants(tables):
    found = shop(work=WORK, begin=MONDAY, **tables)
    assert present(found, "Ann", [7, 15, 24 + 15]) == [0, 1, 0]
    assert not found.machine("press").off


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("absences", "Worker,From,To,Reason\nAnn,2027-01-05,2027-01-06,flu"),
        ("leave", "Name,Start date,End date\nAnn,2027-01-05,2027-01-06"),
        ("holidays", "Name,Date\nAnn,2027-01-05\nAnn,2027-01-06"),
        ("downtime", "Resource,From,To\nAnn,2027-01-05,2027-01-06"),
        ("Urlaub", "Mitarbeiter,Von,Bis\nann,05.01.2027,06.01.2027"),
    ],
)
def test_an_absence_takes_out_just_that_person(name, table):
    found = shop(work=WORK, workers=WORKERS, begin=MONDAY, **{name: table})
    assert found.resource("Ann").off == ((DAY, 3 * DAY),)
    assert not (found.resource("Bo").off or found.machine("press").off)


@pytest.mark.parametrize(
    "tables",
    [
        {"crews": "Crew,Shift,Headcount\nHands,Early,3\nHands,Late,1", "shifts": SHIFTS},
        {"teams": "Team,Start,End,Size\nHands,6:00,22:00,1\nHands,6:00,14:00,2"},
        {"shifts": "Crew,Start,End,Count\nHands,6:00,14:00,3\nHands,14:00,22:00,1"},
    ],
)
def test_a_crews_headcount_goes_by_shift(tables):
    centres = "Machine,Operators needed\npress,2\ndrill,0.5"
    found = shop(work=WORK, machines=centres, begin=MONDAY, **tables)
    assert present(found, "Hands", [5, 6, 13, 14, 22, 30]) == [0, 3, 3, 1, 0, 3]
    assert [needs(found, job) for job in "AB"] == [[("Hands", 2, "")], [("Hands", 0.5, "")]]


def test_the_plants_shifts_may_have_the_headcount():
    work = "Order,Machine,Minutes,Operators\nA,press,5,2"
    shifts = "Start,End,Headcount\n6:00,14:00,3\n14:00,22:00,2"
    found = shop(work=work, shifts=shifts, begin=MONDAY)
    assert present(found, "Operators", [5, 6, 14]) == [0, 3, 2]
    assert found.machine("press").off[0] == (0, 6 * HOUR)


def test_a_crew_of_named_workers_is_those_workers():
    work = "Order,Machine,Minutes,Team,Operators needed\nA,press,5,Red,2"
    found = shop(work=work, workers="Worker,Team\nAnn,Red\nBo,Red\nCy,Blue")
    assert needs(found, "A") == [("Ann|Bo", 1, "")] * 2
    assert [*found.resource_names] == ["Ann", "Bo"]


def test_a_setter_is_needed_for_the_set_up_and_only_then_is_that_apart():
    found = shop(
        work="""Order,Machine,Set-up (min),Run (min),Operator,Setter
            A,press,10,50,Ann,Bo\nB,drill,10,50,Cy,Bo\nC,press,10,50,Ann,\nD,drill,0,5,Cy,Bo"""
    )
    steps = [found.job(job).operations[0] for job in "ACD"]
    assert [(op.setup, *op.machines.values()) for op in steps] == [(10, 50), (0, 60), (0, 5)]
    assert needs(found, "A") == [("Ann", 1, "run"), ("Bo", 1, "setup")]
    assert [needs(found, job) for job in "CD"] == [[("Ann", 1, "")], [("Cy", 1, "")]]


def test_the_longest_set_up_of_a_steps_machines_is_planned_for_its_setter():
    work = "Order,Step,Machine,Set-up (min),Run (min),Setter\nA,1,x,10,50,Bo\nA,1,y,20,30,Bo"
    (step,) = shop("choice of machines", "longest was planned", work=work).job("A").operations
    assert (step.setup, step.machines) == (20, {"x": 50, "y": 30})


@pytest.mark.parametrize(
    "work",
    [
        "Order,Machine,Minutes,Crew\nA,press,5,\nA,,20,Hands\nB,-,30,Hands",
        "Order,Minutes,Crew\nA,5,Hands\nA,20,Hands\nB,25,Hands",
    ],
)
def test_a_step_with_people_and_no_machine_holds_none(work):
    found = shop("names no machine", work=work, crews="Crew,Count\nHands,1")
    assert found.job("A").operations[1].duration == 20
    assert jspqa.solve(found).makespan == 50


def test_tools_are_held_and_counted():
    found = shop(
        "'F2' is not among the tools",
        work="Order,Machine,Minutes,Mould,Fixture\nA,x,5,M1,F1 + F2\nB,y,5,M1|M2,",
        tools="Tool no,Qty available\nM1,2\nM2,1\nF1,3\nF9,1",
        downtime="Tool,From,To\nM2,2027-01-04,2027-01-04",
        begin=MONDAY,
    )
    assert needs(found, "A") == [("F1", 1, ""), ("F2", 1, ""), ("M1", 1, "")]
    assert needs(found, "B") == [("M1|M2", 1, "")]
    assert found.resource("M1") == jspqa.Resource(capacity=2, held=True)
    assert (found.resource("M2").off, found.machine("y").off) == (((0, DAY),), ())


def test_an_orders_tool_is_needed_by_each_of_its_steps():
    work = "Order,Machine,Minutes\nA,x,5\nA,y,5"
    found = shop("each of its steps", work=work, orders="Order,Die\nA,D4")
    assert needs(found, "A", 0) == needs(found, "A", 1) == [("D4", 1, "")]


def test_running_work_stays_with_whoever_is_doing_it():
    work = """Order,Machine,Minutes,Status,Actual operator
        A,drill,60,running,Bo\nB,drill,60,open,Bo"""
    found = reading(work=work, workers=WORKERS).instance
    assert [needs(found, job) for job in "AB"] == [[("Bo", 1, "")], [("Ann|Bo", 1, "")]]


def test_a_worker_who_is_not_active_is_never_there():
    found = shop(work=WORK, workers="Worker,Skills,Active\nAnn,press|drill,yes\nBo,drill,no")
    assert present(found, "Bo", [0, 999]) == [0, 0]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"workers": "Worker,Skills\nAnn,pressing\nBo,drill"}, "'press' would run without people"),
        ({"workers": "Worker,Skills\nAnn,Setter\nBo,drill"}, "no column of setters"),
        ({"workers": "Worker,Phone\nAnn,12"}, "lists workers, but no step"),
        ({"workers": "Worker,Skills,Shift\nAnn,press,Night", "shifts": SHIFTS}, "no shift"),
        ({"workers": "Worker,Skills,Capacity\nAnn,press,8"}, "'Capacity'"),
        ({"workers": "Worker,Skills,Efficiency\nAnn,press,80"}, "'Efficiency' holds numbers"),
        ({"work": "Order,Zork,Minutes,Operator\nA,saw,5,Al"}, "'Zork' has a title that is not"),
        ({"tools": "Tool,Count\nM1,1"}, "lists tools, but no step"),
        ({"shifts": "Crew,Start,End\nRed,6:00,14:00"}, "lists workers, but no step"),
        ({"machines": "Machine,Operators needed\npress,2\ndrill,1"}, "speaks of workers"),
        ({"machines": "Machine,Operators\npress,2\ndrill,1", "workers": WORKERS}, "only 'Ann'"),
        ({"workers": WORKERS, "absences": "Worker,Date\nAnne,2027-01-05"}, "'Anne' is absent"),
        ({"workers": WORKERS, "absences": "Worker,Date\nAnn,2027-01-05\n,2027-01-06"}, "missing"),
        ({"workers": WORKERS, "absences": "From,To\n2027-01-05,2027-01-06"}, "speaks of workers"),
        ({"workers": WORKERS, "Sheet3": "Worker,From,To\nAnn,2027-01-05,2027-01-06"}, "may give"),
        ({"downtime": "Machine,Technician,Date\npress,Ann,2027-01-05"}, "speaks of workers"),
        ({"work": "Order,Machine,Minutes,Skill\nA,x,5,weld", "workers": WORKERS}, "nobody has"),
        ({"work": "Order,Machine,Minutes,Operator\nA,x,5,Al", "workers": WORKERS}, "not among"),
        ({"work": 'Order,Machine,Minutes,Tool\nA,x,5,"F1, F2"'}, "one or all"),
    ],
)
def test_what_is_unclear_stops_the_run(tables, words):
    with pytest.raises(jspqa.FormatError, match=words):
        reading(**{"work": WORK} | tables, begin=MONDAY)


@pytest.mark.parametrize(("said", "count"), [("one-of", 1), ("all-of", 2)])
def test_a_mapping_says_what_a_list_means(said, count):
    work = 'Order,Machine,Minutes,Tool\nA,x,5,"F1, F2"'
    assert len(needs(shop(work=work, mapping={"options": {"name-lists": said}}), "A")) == count


def test_a_mapping_gives_the_kinds_and_the_roles():
    tables = {
        "work": {"crew-size": "1", "tool": "Aid"},
        "t": {"kind": "workers", "worker": "Badge"},
        "u": {"kind": "absences", "worker": "Badge", "date": "When"},
    }
    found = shop(
        work="Order,Machine,Minutes,Aid\nA,x,5,7",
        t="Badge\n11\n12",
        u="Badge,When\n12,2027-01-04",
        mapping={"tables": tables},
        begin=MONDAY,
    )
    assert needs(found, "A") == [("11|12", 1, ""), ("7", 1, "")]
    assert found.resource("12").off == ((0, DAY),)


def test_another_programs_json():
    value = {
        "orders": [{"id": "A", "steps": [{"workCenter": "press", "minutes": 5, "fixture": "F"}]}],
        "employees": [{"name": "Ann", "skills": ["press", "saw"]}, {"name": "Bo", "skills": []}],
        "fixtures": [{"id": "F", "count": 2}],
    }
    with pytest.warns(jspqa.formats.FormatWarning, match="'saw'"):
        found = jspqa.read(io.StringIO(json.dumps(value)))
    assert needs(found, "A") == [("Ann", 1, ""), ("F", 1, "")]
    assert found.resource("F").capacity == 2


def test_running_work_has_gone_on_only_in_its_workers_hours():
    found = reading(
        work="Order,Machine,Minutes,Actual start\nA,press,600,2027-01-04 12:00",
        workers="Worker,Skills,Shift\nAnn,press,Early",
        shifts=SHIFTS,
        begin="2027-01-05",
    ).instance
    assert jspqa.solve(found).makespan == 14 * HOUR
