"""What the user says about a book, once."""

import io
import json
import re
import tomllib
from pathlib import Path

import pytest

import jspqa
from tests.orders.books import DAY, MONDAY, choices, reading, saved, shop
from tests.orders.plants import Plant

pytestmark = pytest.mark.filterwarnings("ignore::jspqa.formats.FormatWarning")

PLAN = """Los;Platz;Stand;Fix;Menge;Je Stück;Nutzgrad;Marge
A;Säge;aktiv;1;10;0,5;0,8;4711
A;Fräse;alt;9;10;9;1;4711
A;Fräse;Aktiv;;10;0,25;1;4711
B;Fräse;aktiv;2;4;1;50%;4712
"""
MAPPING = """
[tables.Arbeitsplan]
kind = "operations"
unit = "hours"
where = "[Stand] = 'aktiv'"
job = "Los"
machine = "Platz"
duration = "([Fix] + [Menge] * [Je Stück]) / [Nutzgrad]"
ignore = ["Marge"]
"""
MAPPED = {"A": [{"Säge": 7.5}, {"Fräse": 2.5}], "B": [{"Fräse": 12}]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("Arbeitsplan.csv").write_text(PLAN, encoding="utf-8")
    Path("shop.toml").write_text(MAPPING, encoding="utf-8-sig")


def with_formula(formula, **more):
    mapping = {"tables": {"work": {"duration": formula, "ignore": "*", **more}}}
    work = "job,machine,a,b,kind,day\nA,saw,7,2,big,2027-01-05\nB,saw,3,,small,2027-02-01"
    found = choices(reading(work=work, mapping=mapping).instance)
    return [float(steps[0]["saw"]) for steps in found.values()]


@pytest.mark.parametrize("mapping", ["shop.toml", Path("shop.toml"), tomllib.loads(MAPPING)])
def test_a_mapping_filters_rows_and_works_out_times(mapping):
    found = jspqa.read("Arbeitsplan.csv", mapping=mapping)
    assert (choices(found), found.unit) == (MAPPED, "hours")
    assert jspqa.read_all("Arbeitsplan.csv", mapping=mapping) == [found]


@pytest.mark.parametrize(
    ("formula", "times"),
    [
        ("[a] + [b] * 2", [11, 3]),
        ("ceil([a] / 2) * 10", [40, 20]),
        ("max([a], 5) - floor([a] / 4)", [6, 5]),
        ("CASE WHEN [kind] = 'BIG' THEN [a] * 2 ELSE [a] END", [14, 3]),
        ("CASE WHEN [b] IS NULL THEN 1 ELSE [a] / [b] END", [3.5, 1]),
        ("5", [5, 5]),
    ],
)
def test_formulas(formula, times):
    assert with_formula(formula) == times


@pytest.mark.parametrize(
    "condition",
    ["[a] > 5", "[kind] IN ('big', 'huge')", "NOT [kind] = 'small'", "[day] < '2027-01-31'"],
)
def test_filters(condition):
    assert with_formula("a", where=condition) == [7]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("[a] / [b]", "line 3.*divides by 0"),
        ("[a] * [kind]", "line 2.*'big' is no number"),
        ("[a] * [c]", "no column is titled 'c'; there are 'job'"),
        ("[a] +", "is no formula"),
        ("__import__('os').system([a])", "no formula|cannot have"),
        ("exec([a])", "no formula|cannot have"),
        ("(SELECT [a])", "cannot have"),
        ("[a]; DROP TABLE x", "is no formula"),
        pytest.param("(" * 500 + "[a]" + ")" * 500, "is no formula", id="deep"),
        pytest.param("[a]" + "+1" * 5000, "limit", id="long"),
    ],
)
def test_a_formula_is_only_arithmetic(formula, message):
    with pytest.raises(jspqa.FormatError, match=message):
        with_formula(formula)


def test_the_longest_formula_needs_little_stack():
    assert with_formula("[a]" + "+1" * 990) == [997, 993]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[tables.Arbeitsplan", "shop.toml: a mapping must be TOML.*"),
        ("[tabels.x]", "shop.toml: .*unknown field `tabels`"),
        ("[options]\ndate-order = 'ymd'", "options.date-order: .*`dmy` or `mdy`"),
        ("[tables.x]\nkind = 'people'", "tables.x.kind: .*`operations`"),
        ("[tables.x]\nflavour = 'Los'", "no role is called 'flavour'"),
        ("[tables.x]\njob = true", "expected text"),
        ("options = 3", "shop.toml: 'options' must be a section"),
        ("[tables.x]\nkind = 'orders'\n[tables.y]\nkind = 'orders'", "a table 'x', but there are"),
        (MAPPING.replace('"Los"', '"Lose"'), "no column is titled 'Lose'"),
        (MAPPING + "days = 'Stand'", "operations have no days"),
    ],
)
def test_a_faulty_mapping_is_refused_with_the_cause(text, message):
    Path("shop.toml").write_text(text, encoding="utf-8")
    with pytest.raises(jspqa.InputError, match=message):
        jspqa.read("Arbeitsplan.csv", mapping="shop.toml")


def test_arguments_beat_the_mapping_and_that_beats_the_vocabulary():
    work = "job,machine,minutes,due,wish,hope\nA,saw,4,2027-01-04,05/01/2027,06/01/2027"
    own = {"due": "wish", "carry": "hope"}
    mapping = {"options": {"date-order": "dmy", "from": MONDAY}, "tables": {"work": own}}
    found = shop("'due' was not used, since 'wish' is the due", work=work, mapping=mapping)
    assert found.job("A").due == 2 * DAY
    columns = {"due": "hope", "ignore": ["wish", "due"]}
    assert shop(work=work, mapping=mapping, columns=columns).job("A").due == 3 * DAY
    later = reading(work=work, mapping=mapping, date_order="mdy", begin="2027-05-01").instance
    assert later.job("A").due == DAY


def test_a_filter_on_orders_takes_their_operations_too():
    tables = {"orders": "Order,Site\nA,north\nB,south", "work": "Order,Machine,Hours\nA,x,1\nB,x,2"}
    mapping = {"tables": {"orders": {"kind": "orders", "where": "[Site] = 'north'"}}}
    assert shop(**tables, mapping=mapping).job_names == ("A",)


@pytest.mark.parametrize("kind", ["xlsx", "csv", "json"])
def test_a_plan_remembers_its_mapping_and_nothing_that_was_ignored(command, kind):
    command(f"solve Arbeitsplan.csv --mapping shop.toml -o plan.{kind} -o plan2.json")
    assert not any(text in Path("plan2.json").read_text() for text in ("Marge", '"4711'))
    Path("shop.toml").unlink()
    answer = json.loads(command(f"check Arbeitsplan.csv plan.{kind} --json").stdout)
    assert (answer["valid"], answer["makespan"]) == (True, 14.5)


def test_map_writes_what_is_known_and_each_answer_is_a_line_to_uncomment(command):
    Path("work.csv").write_text(
        "WO,Work Ctr,Hours,Due (h),Prio,Ofen °C\nA,x,4,1,1,200\nB,x,4,1,2,90"
    )
    assert "2 open questions" in command("map work.csv -o new.toml").stderr
    text = Path("new.toml").read_text(encoding="utf-8")
    roles = {"job": "WO", "machine": "Work Ctr", "duration": "Hours", "due": "Due (h)"}
    assert tomllib.loads(text) == {
        "tables": {"work": {"kind": "operations", **roles, "titles": {}}}
    }
    assert '[tables.work] rank = "Prio"' in command("info work.csv --mapping new.toml", 2).stderr
    for line in ('Prio = "rank"', '"Ofen °C" = "ignore"'):
        text = text.replace(f"# {line}", line)
    Path("new.toml").write_text(text, encoding="utf-8")
    assert jspqa.read("work.csv", mapping="new.toml").job("A").weight == 2
    assert "--force" in command("map work.csv -o new.toml", 2).stderr


def test_map_keeps_what_a_mapping_has_said(command):
    drafted = tomllib.loads(command("map Arbeitsplan.csv --mapping shop.toml").stdout)
    assert choices(jspqa.read("Arbeitsplan.csv", mapping=drafted)) == MAPPED


@pytest.mark.parametrize("seed", range(30))
def test_a_book_reads_the_same_with_the_mapping_that_map_writes(command, seed, tmp_path):
    book = saved(Plant(seed).tables(), "xlsx", tmp_path)
    drafted = tomllib.loads(command(f"map {book.name} --from {MONDAY}").stdout)
    options = {"begin": MONDAY, "columns": {"ignore": "*"}}
    assert jspqa.read(book, mapping=drafted, **options) == jspqa.read(book, **options)


def test_a_title_stays_text_in_a_mapping(command):
    title = 'x" = 1\n[options] # $(y) \\'
    Path("odd.csv").write_text('job,machine,time,"{}"\nA,x,4,7\n'.format(title.replace('"', '""')))
    text = re.sub(r'# (.* = "ignore")', r"\1", command("map odd.csv").stdout)
    assert jspqa.read("odd.csv", mapping=tomllib.loads(text)).num_jobs == 1


def test_a_table_with_unknown_titles_lists_them_and_shows_the_way_on():
    text = "Kennung,Wo genau,Wie lange\nA,saw,4\nB,saw,5"
    with pytest.raises(
        jspqa.FormatError, match=r"(?s)'Kennung', 'Wo genau', 'Wie lange'.*columns="
    ):
        jspqa.read(io.StringIO(text))


def test_a_filter_keeps_the_rows_that_continue_a_job():
    work = "Order,Plant,Machine,Hours\nA,N,x,1\n,,y,2\nB,S,x,3\n,,y,4"
    mapping = {"tables": {"work": {"where": "[Plant] = 'N'", "unit": "hours", "ignore": "Plant"}}}
    found = reading(work=work, mapping=mapping).instance
    assert choices(found) == {"A": [{"x": 1}, {"y": 2}]}
    jspqa.write(found, "shop.json")
    assert "Plant" not in Path("shop.json").read_text()


def test_the_unit_of_a_formula_is_not_taken_from_another_column():
    mapping = {"tables": {"work": {"duration": "[Hours] * [Qty]"}}}
    with pytest.raises(jspqa.FormatError, match="has no unit, while other times are in minutes"):
        reading(work="Order,Machine,Hours,Qty,Setup (min)\nA,x,2,10,30", mapping=mapping)


def test_a_mapping_that_is_not_edited_answers_nothing(command):
    Path("book").mkdir()
    Path("book/work.csv").write_text("job,machine,hours\nA,x,1")
    Path("book/shifts.csv").touch()
    command("map book -o book.toml")
    assert "'shifts.csv' is empty" in command("info book --mapping book.toml", 2).stderr
