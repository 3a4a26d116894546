"""A planner's own plan, against a shop whose steps are numbered in tens."""

import json
from itertools import permutations
from pathlib import Path

import pytest

from jspqa._text import ordinal

SHOP = "Order;Op;Station;Hours\nCafé;10;Säge;1,5\nCafé;20;Tour;0,25\nCafé;30;Säge;2\nB;10;Tour;1\n"
ROWS = ["Café;10;Säge;0", "Café;20;Tour;1,5", "Café;30;Säge;5"]

pytestmark = pytest.mark.filterwarnings("always::jspqa.formats.FormatWarning")


@pytest.fixture
def check(run):
    def check(titles, rows, status=0):
        Path("shop.csv").write_text(SHOP, encoding="utf-8")
        Path("plan.csv").write_text("\n".join([titles, *rows]), encoding="utf-8")
        return run("check shop.csv plan.csv", status)

    return check


@pytest.mark.parametrize("rows", list(permutations(ROWS)))
@pytest.mark.parametrize("step", ["Op", "Remark"])
def test_rows_in_any_order_are_paired_rightly_or_with_a_warning(check, rows, step):
    in_doubt = step == "Remark" and list(rows) == ROWS[::-1]  # The route reads the same backwards.
    outcome = check(f"Order;{step};Station;Start", [*rows, "B;10;Tour;0"], int(in_doubt))
    assert ("line 4 was taken as a later step" in outcome.stderr) == in_doubt
    assert in_doubt or outcome.stdout == "valid, makespan 7\n"


def test_a_violation_names_steps_by_the_users_numbers(check):
    outcome = check("Order;Op;Station;Start", [*ROWS, "B;10;Tour;1"], 1)
    assert "step 20 of job Café (1.5 to 1.75)" in outcome.stdout
    assert list(map(ordinal, (1, 3, 11, 22, 113))) == ["1st", "3rd", "11th", "22nd", "113th"]


def test_an_edited_duration_is_not_passed_over(check):
    rows = [f"{row};{hours}" for row, hours in zip(ROWS, ("1,5", "9", "2"), strict=True)]
    outcome = check("Order;Op;Station;Start;Hours", [*rows, "B;10;Tour;0;1"])
    assert "line 3: the duration is 9, but the instance's 0.25 counts" in outcome.stderr


def test_the_json_of_other_jobs_is_not_paired_silently(run):
    run("solve - -o plan.json", stdin="job,machine,duration\na,x,1\n")
    assert "other names" in run("check - plan.json", stdin="job,machine,duration\nb,x,1\n").stderr


def test_the_code_page_serves_a_planners_plan_and_spares_ours(run):
    Path("shop.csv").write_text("job;machine;duration\nСтол;Пила;2\n", encoding="cp1251")
    Path("own.csv").write_text("job;start\nСтол;1\n", encoding="cp1251")
    assert "Пила" in run("solve shop.csv --code-page cp1251 --start own.csv -o ours.csv").stdout
    for plan in ("own.csv", "ours.csv"):
        assert "Warning" not in run(f"check shop.csv {plan} --code-page cp1251").stderr


def test_a_decimal_comma_in_an_option_is_shown_the_point(refusal):
    assert "7.5" in refusal("solve small.txt --timespan 4,5")


@pytest.mark.parametrize(("start", "makespan"), [("1,75", "3.75"), ("1,5625", "3.5625")])
def test_a_start_may_be_finer_than_any_duration(check, run, start, makespan):
    rows = ["Café;10;Säge;0", "Café;20;Tour;1,5", f"Café;30;Säge;{start}", "B;10;Tour;0,001"]
    outcome = check("Order;Op;Station;Start", rows, int(start != "1,75"))
    assert f"to {makespan})" in outcome.stdout or f"makespan {makespan}" in outcome.stdout


def test_a_finer_plan_is_a_start_on_the_shops_own_ticks(run):
    Path("shop.csv").write_text("job,machine,duration\na,x,3\na,y,2\n")
    Path("plan.json").write_text("[[0.25, 4.5]]")
    result = json.loads(run("solve shop.csv --start plan.json --json").stdout)
    assert (result["starts"], result["instance"]["time_scale"]) == ([[0, 3]], 1)


@pytest.mark.parametrize("starts", [('"2,000"', "700"), ("700", '"12,500"')])
def test_a_start_that_may_have_thousands_is_refused(refusal, starts):
    Path("shop.csv").write_text("job,machine,duration\na,x,3\na,y,2\n")
    Path("plan.csv").write_text("job,start\na,{}\na,{}\n".format(*starts))
    assert "thousand" in refusal("check shop.csv plan.csv")


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ("a,1,0\na,2,3\n", "new since the old plan: job b"),
        ("a,1,0\nb,1,0\n", "with steps that the old plan lacks: job a"),
        ("a,1,0\na,2,3\nb,1,0\nc,1,9\n", "finished or cancelled since the old plan: job c"),
    ],
)
def test_an_old_plan_is_extended_to_start_from(run, rows, note):
    Path("shop.csv").write_text("job,machine,duration\na,x,3\na,y,2\nb,y,1\n")
    Path("plan.csv").write_text(f"job,step,start\n{rows}")
    outcome = run("solve shop.csv --start plan.csv --json")
    result = json.loads(outcome.stdout)
    assert (result["starts"], result["found_by"]) == ([[0, 3], [0]], "start")
    assert note in outcome.stderr


def test_without_dates_the_present_is_a_number(run):
    Path("shop.csv").write_text("job,machine,duration\na,x,3\na,y,2\nb,y,1\n")
    Path("plan.csv").write_text("job,start\na,0\na,3\n")
    result = json.loads(run("solve shop.csv --replan plan.csv --from 2.5 --json").stdout)
    assert (result["starts"], result["now"], result["moved"]) == ([[0, 3], [5]], 3, [])


def test_what_a_start_says_in_vain_is_named(run):
    Path("shop.csv").write_text("job,machine,duration\na,x,3\na,y,2\n")
    Path("plan.csv").write_text("job,step,machine,start,duration\na,1,x,0,4\na,2,z,4,2\n")
    said = run("solve shop.csv --start plan.csv").stderr
    assert "line 2: the duration is 4, but the instance's 3 counts" in said
    assert "machines that the shop lacks: z" in said
