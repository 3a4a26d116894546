"""A plan remembers its objective and how its book was read."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

import jspqa
from tests.orders.books import write_ods, write_xls

pytestmark = pytest.mark.filterwarnings("ignore::jspqa.formats.FormatWarning")

BOOK = "Order,Machine,Zeit,Zusage,Margin\nA,saw,40,03/04/2031,4711.25\nB,saw,30,03/04/2031,4712\n"
OPTIONS = "--column due=Zusage --column ignore=Margin --date-order dmy --unit hours"
BEGIN = "--from 2031-04-03"


@pytest.fixture(params=["xlsx", "csv", "json", "xls", "ods"])
def plan(request, run):
    Path("book.csv").write_text(BOOK)
    name = f"plan.{request.param}"
    resave = {"xls": write_xls, "ods": write_ods}.get(request.param)
    written = "plan.xlsx" if resave else name
    run(f"solve book.csv {BEGIN} {OPTIONS} --objective late-jobs -o {written}")
    if resave:
        sheets = openpyxl.load_workbook("plan.xlsx")
        resave({sheet.title: [*map(list, sheet.values)] for sheet in sheets}, name)
    return name


@pytest.mark.parametrize(
    "command",
    ["check book.csv {}", "solve book.csv --start {}", f"solve book.csv {BEGIN} --replan {{}}"],
)
def test_no_option_need_be_given_again(run, plan, command):
    outcome = run(f"{command.format(plan)} --json -o new.csv -o new.xlsx -o new.json")
    answer = json.loads(outcome.stdout)
    assert (answer["objective"], answer["cost"], answer["unit"]) == ("late-jobs", 2, "hours")
    assert "4711.25" not in Path("new.csv").read_text() + Path("new.json").read_text()
    for new in ("new.csv", "new.xlsx", "new.json"):
        assert json.loads(run(f"check book.csv {new} --json").stdout)["objective"] == "late-jobs"


def test_in_python_too(plan):
    assert jspqa.replan("book.csv", plan, "2031-04-03").objective == "late-jobs"
    assert jspqa.read_plan(plan, "book.csv").instance.job("A").due == 24


def test_what_is_given_now_comes_first(run, plan):
    Path("book.csv").write_text(BOOK.replace("Margin", "Ziel").replace("471", "9"))
    line = f"check book.csv {plan} --json --objective tardiness --column due=Ziel"
    answer = json.loads(run(line).stdout)
    assert (answer["objective"], answer["cost"]) == ("tardiness", 0)


def test_a_column_that_has_gone_stops_the_run_and_never_changes_the_objective(run, refusal, plan):
    Path("book.csv").write_text("Order,Machine,Zeit\nA,saw,40\nB,saw,30\n")
    line = f"solve book.csv {BEGIN} --replan {plan}"
    assert 'old plan was read with --column "due=Zusage"' in refusal(line)
    assert "but no job has a due date now" in refusal(f"{line} --column ignore=Zusage")
    run(f"{line} --column ignore=Zusage --objective makespan")


def test_a_csv_plan_has_a_memo_only_where_its_columns_do_not_tell_all(run, refusal):
    run("solve workshop.csv -o plain.csv -o plain.json")
    assert "jspqa" not in Path("plain.csv").read_text()
    run("solve workshop.csv -o plan.csv --objective flow-time --work-limit 0")
    assert json.loads(run("check workshop.csv plan.csv --json").stdout)["objective"] == "flow-time"
    Path("plan.csv").write_text(Path("plan.csv").read_text().replace("memo1:", "memo1:A"))
    assert "have been changed" in refusal("check workshop.csv plan.csv")


def test_a_plan_without_a_memo_shows_by_its_due_dates_what_it_was_made_for(refusal):
    Path("book.csv").write_text("Order,Machine,Hours\nA,saw,4\n")
    Path("old.csv").write_text("job,machine,start,due\nA,saw,0,2\n")
    assert "no job has a due date" in refusal("solve book.csv --replan old.csv --from 0")


def test_a_csv_plan_of_a_large_book_shows_that_only_weights_have_changed(run):
    def write_book(heavy):
        rows = (f"J{n},saw,{n % 7 + 1},{n},{1 + 50 * (n == heavy)}" for n in range(80))
        Path("book.csv").write_text("\n".join(["Order,Machine,Hours,Due (h),Weight", *rows]))

    write_book(heavy=None)
    run("solve book.csv -o plan.csv --work-limit 0")
    line = "solve book.csv --replan plan.csv --from 0 --json --work-limit 20000"
    assert not json.loads(run(line).stdout)["moved"]
    write_book(heavy=6)
    assert json.loads(run(line).stdout)["moved"]


def test_a_bare_schedule_keeps_its_objective():
    shop = jspqa.Instance({"a": jspqa.Job([("saw", 2)], due=1)})
    jspqa.write(jspqa.solve(shop, objective="flow-time").schedule, "plan.json")
    assert jspqa.load_result("plan.json").objective == "flow-time"
    assert jspqa.replan(shop, "plan.json", 0).objective == "flow-time"


@pytest.mark.parametrize("option", ["--replan", "--start"])
def test_without_a_date_an_old_plan_puts_no_work_in_the_past(run, refusal, option):
    def write_book(days):
        due = datetime.now() + timedelta(days)
        Path("book.csv").write_text(f"Order,Machine,Hours,Due,Status\nA,saw,4,{due:%F},open\n")

    write_book(3)
    before = datetime.now()
    run(f"solve book.csv --from {before - timedelta(9):%F} -o plan.xlsx")
    run(f"solve book.csv {option} plan.xlsx -o new.json")
    start = jspqa.load_result("new.json").to_frame()["start"][0]
    assert before <= start <= datetime.now() + timedelta(minutes=1)
    write_book(-3)
    assert "every due date has passed" in refusal(f"solve book.csv {option} plan.xlsx")


def test_a_csv_plan_never_loses_its_memo_in_silence(run, refusal):
    Path("book.csv").write_text("Order,Machine,Hours,Due (h)\nA,saw,1,9\nB,saw,1,9\nC,saw,1,9\n")
    run("solve book.csv -o plan.csv --objective makespan")
    titles, _, *rows = Path("plan.csv").read_text().splitlines()
    Path("plan.csv").write_text("\n".join([titles, *rows]))
    line = "solve book.csv --replan plan.csv --from 0 --json"
    assert json.loads(run(line).stdout)["objective"] == "makespan"
    Path("plan.csv").write_text("\n".join([titles, rows[0]]))
    assert "have been changed" in refusal(line)


@pytest.mark.parametrize("option", ["", "--start plan.json"])
def test_a_stored_shop_that_has_begun_is_planned_from_now(run, refusal, option):
    before = datetime.now()
    begin = f"--from {before - timedelta(9):%F}"

    def store(days):
        Path("book.csv").write_text(
            f"Order,Machine,Hours,Due\nA,saw,4,{before + timedelta(days):%F}"
        )
        run(f"convert book.csv shop.json {begin}")
        run(f"solve shop.json {begin} -o plan.json")

    store(3)
    run(f"solve shop.json {option} -o new.json")
    assert jspqa.load_result("new.json").to_frame()["start"][0] >= before
    store(-3)
    assert "every due date has passed" in refusal(f"solve shop.json {option}")
