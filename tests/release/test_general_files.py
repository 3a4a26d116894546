"""The files of a general shop that a release wrote open whole: version 2, and its plans."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import jspqa
from jspqa.cli import main
from jspqa.formats.plan_files import load_plan
from tests.release import record

FOLDERS = sorted(Path(__file__).parent.glob("*/general"))
STARTS = [[6, 8], [6, 10]]


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.parent.name)
def folder(request):
    return request.param


def test_an_instance_keeps_its_rules_and_its_labels(folder):
    shop = jspqa.read(folder / "instance.json")
    cut, coat = shop.job("gate").operations
    assert (cut.start, coat.lag, coat.family, shop.job("rail").due) == (6, 2, "red", 11)
    assert shop.machine("Booth").changeovers == {("red", "white"): 1, ("white", "red"): 1}
    assert (shop.unit, str(shop.begin.date())) == ("hours", record.BEGIN)
    frame = jspqa.read_plan(folder / "plan.json", shop).to_frame()
    assert [*frame["step"]] == [10, 20, 10, 20]
    assert [*frame["Customer"]] == ["Abel", "Abel", "Cole", "Cole"]


def test_a_result_and_a_schedule_open_whole(folder):
    result = jspqa.load_result(folder / "plan.json")
    assert (result.status, result.objective, result.cost) == ("optimal", "late-jobs", 0)
    assert result.schedule.starts == STARTS
    assert jspqa.load_result(folder / "schedule.json").schedule == result.schedule


@pytest.mark.parametrize("book", [record.BOOK, "instance.json"])
@pytest.mark.parametrize("extension", ["xlsx", "csv", "json"])
def test_a_plan_is_checked_and_planned_again(folder, book, extension):
    book, plan = str(folder / book), str(folder / f"plan.{extension}")
    assert CliRunner().invoke(main, ["check", book, plan]).exit_code == 0
    line = ["solve", book, "--replan", plan, "--from", f"{record.BEGIN} 06:00", "--json"]
    again = json.loads(CliRunner().invoke(main, line).stdout)
    assert (again["starts"], again["moved"]) == (STARTS, [])


@pytest.mark.parametrize("extension", ["bqm", "coo", "npz"])
def test_a_qubo_opens_whole(folder, extension):
    loaded = jspqa.Qubo.load(folder / f"qubo.{extension}")
    assert loaded.instance == jspqa.read(folder / "instance.json")
    with np.load(folder / "qubo.npz") as arrays:
        linear, couplers, offset = loaded.to_coo()
        stored = [arrays[key].tolist() for key in ("linear", "rows", "columns", "values", "offset")]
        assert [array.tolist() for array in (linear, *couplers)] + [offset] == stored


def test_a_workbooks_fingerprint_and_objective_still_count(folder):
    plan, shop = load_plan(folder / "plan.xlsx"), jspqa.read(folder / "instance.json")
    assert plan.fingerprint.fits(shop, plan.objective)
    assert (plan.objective, plan.fingerprint.fits(record.SHOP, "late-jobs")) == ("late-jobs", False)
