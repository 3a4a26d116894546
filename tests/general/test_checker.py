import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jspqa
from jspqa import Instance, Job, Machine, Operation, Schedule
from jspqa.model.schedule import timetable
from tests.general.truth import MACHINES, OBJECTIVES, general_shops, judge, judge_schedule, read


@settings(max_examples=400)
@given(general_shops(), st.data())
def test_the_checker_agrees_with_going_tick_by_tick(shop, choices):
    """Plans are drawn near a valid one, where they break a single rule or just keep it."""
    instance = read(shop)
    near = jspqa.solve(instance, threads=1, work_limit=0).schedule
    starts = near.starts if near else [[3 * n for n, _ in enumerate(job)] for job in instance.jobs]
    machines = (
        [[MACHINES[m] for m in job] for job in near.machines]
        if near
        else [[min(step["machines"]) for step in job["operations"]] for job in shop["jobs"]]
    )
    for _ in range(choices.draw(st.integers(0, 2))):
        job = choices.draw(st.integers(0, len(starts) - 1))
        step = choices.draw(st.integers(0, len(starts[job]) - 1))
        starts[job][step] += choices.draw(st.integers(-2, 3))
        machines[job][step] = choices.draw(st.sampled_from([machines[job][step]] * 2 + [*MACHINES]))
    if (truth := judge(shop, starts, machines)) is None:
        with pytest.raises(jspqa.InputError, match="not a valid schedule"):
            Schedule(instance, starts, machines)
        return
    schedule = Schedule(instance, starts, machines)
    costs = {name: schedule.cost(name) for name in OBJECTIVES}
    costs["changeovers"] = timetable(schedule).changeovers()[0].sum()
    assert (schedule.ends, costs) == truth
    shifted = schedule.left_shifted()
    assert judge_schedule(shop, shifted)[1]["makespan"] == shifted.makespan <= schedule.makespan
    assert (shifted.machines, shifted.left_shifted()) == (schedule.machines, shifted)
    job, step = shifted.critical_path()[-1]
    assert (shifted.completions[job], step) == (shifted.makespan, len(starts[job]) - 1)


SHOP = Instance(
    {
        "gate": Job(
            [
                Operation({"saw": 2, "laser": 1}, name="cut", lag=0.5),
                Operation({"paint": 2}, family="white"),
            ],
            release=1,
            deadline=40,
            after=["frame"],
        ),
        "frame": [Operation({"paint": 1}, family="red", start=2)],
    },
    machines={
        "saw": Machine(off=[(10, 12), (30, None)]),
        "paint": Machine(
            off=[(20, 22)], pauses=False, changeovers={("red", "white"): 4, (None, "red"): 2}
        ),
    },
)


@pytest.mark.parametrize(
    ("cut", "coat", "frame", "machine", "sentence"),
    [
        (
            3,
            7,
            2,
            "paint",
            "the 1st step (cut) of job gate runs on saw or laser, not on machine paint",
        ),
        (0.5, 7, 2, "saw", "(0.5 to 2.5) starts before the job's release at 1"),
        (2.5, 7, 2, "saw", "has ended, though job gate is to come after job frame"),
        (5, 7, 2, "saw", "(5 to 7) has ended and its lag of 0.5 has passed"),
        (4, 8, 3, "saw", "the 1st step of job frame (3 to 4) has its start fixed at 2"),
        (3, 39, 2, "saw", "job gate is complete at 41, after its deadline of 40"),
        (11, 15, 2, "saw", "starts while machine saw is off, from 10 to 12"),
        (29, 35, 2, "saw", "runs into time off from 30 on on machine saw"),
        (3, 19, 2, "saw", "from 20 to 22 on machine paint, where an operation cannot pause"),
        (
            3,
            6,
            2,
            "saw",
            "the changeover from red to white on machine paint takes 4, but there is 3 of",
        ),
    ],
)
def test_each_breach_is_explained_in_the_users_names(cut, coat, frame, machine, sentence):
    starts = [[int(10 * cut), 10 * coat], [10 * frame]]
    with pytest.raises(jspqa.InputError) as refusal:
        Schedule(SHOP, starts, [[machine, "paint"], ["paint"]])
    assert sentence in str(refusal.value)


def test_an_operation_ends_after_its_break_and_a_job_after_its_lag():
    schedule = Schedule(SHOP, [[90, 140], [20]], [["saw", "paint"], ["paint"]])
    assert (schedule.ends, schedule.machines) == ([[130, 160], [30]], [[0, 2], [2]])
    lagging = Instance([[Operation({0: 1}, lag=3)]])
    assert (Schedule(lagging, [[0]]).ends, Schedule(lagging, [[0]]).makespan) == ([[1]], 4)


def test_the_first_changeover_counts_working_time_from_0():
    machine = Machine(off=[(1, 4)], changeovers={(None, "red"): 2})
    shop = Instance([[Operation({"m": 1}, family="red")]], machines={"m": machine})
    assert Schedule(shop, [[5]]).makespan == 6
    with pytest.raises(
        jspqa.InputError, match=r"to red on machine m takes 2, but there is 1 .*first"
    ):
        Schedule(shop, [[4]])


def test_operations_of_no_length_at_one_instant_run_in_the_order_of_their_jobs():
    jobs = {name: [Operation({"m": 0}, family=name)] for name in ("red", "white")}
    costly, free = (
        {"m": Machine(changeovers={pair: 5})} for pair in (("red", "white"), ("white", "red"))
    )
    assert Schedule(Instance(jobs, machines=free), [[0], [0]]).makespan == 0
    assert jspqa.solve(Instance(jobs, machines=costly)).schedule.starts == [[1], [0]]


@pytest.mark.parametrize(
    ("machines", "words"),
    [
        (None, "needs its machines"),
        ([["saw", "pant"], ["paint"]], "job gate .*unknown machine, 'pant'"),
        ([[0, 3], [2]], "a machine of job gate must be at most 2"),
        ([[0], [2]], "2 operations, but 1 machines"),
    ],
)
def test_machines_of_the_wrong_shape_are_refused(machines, words):
    with pytest.raises(jspqa.InputError, match=words):
        Schedule(SHOP, [[30, 70], [20]], machines)
