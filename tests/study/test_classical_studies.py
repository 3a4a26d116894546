import csv
import pickle
from statistics import fmean, stdev

import pytest

import jspqa
from jspqa import study
from jspqa.study import Family, Runner
from jspqa.study.makespan_study import refit
from tests.truth import cp_sat_optimum

HERE = Runner(workers=1)
SQUARE = Family(4, 4, min_duration=0, max_duration=2)
OBLONG = Family(5, 4, theta=0.5, max_duration=9)


def test_makespans_are_cp_sats_optima(tmp_path):
    report = study.makespans(
        [SQUARE, OBLONG, SQUARE], instances=12, seed=5, runner=Runner(folder=tmp_path, workers=1)
    )
    for family, summary in zip((SQUARE, OBLONG), report.tables["summary"], strict=True):
        optima = [cp_sat_optimum(shop) for shop in family.instances(12, seed=5)]
        assert [
            r["makespan"] for r in report.tables["runs"] if r["family"] == family.name
        ] == optima
        assert (summary["mean"], summary["sigma"]) == (fmean(optima), stdev(optima))
        assert (summary["paper_mean"] is None) == (family is OBLONG)
    assert not report.tables["fit"]
    with (tmp_path / "makespans-runs.csv").open() as file:
        assert len(list(csv.DictReader(file))) == 24
    assert (tmp_path / "makespans.png").read_bytes().startswith(b"\x89PNG")
    assert pickle.loads(pickle.dumps(report)) == report


def test_results_do_not_depend_on_the_workers():
    pooled = study.makespans([SQUARE, OBLONG], instances=20, runner=Runner(workers=2))
    assert pooled == study.makespans([SQUARE, OBLONG], instances=20, runner=HERE)


def test_the_variable_count_is_the_papers_formula():
    for row in study.makespans(OBLONG, instances=10, runner=HERE).tables["runs"]:
        operations = OBLONG.jobs * OBLONG.steps
        job_work = row["total_work"] / OBLONG.jobs
        assert row["variables"] == pytest.approx(operations * (row["makespan"] - job_work + 1))
        qubo = jspqa.build_qubo(OBLONG.instance(row["index"]), row["makespan"], "simple")
        assert row["variables"] == qubo.num_variables


def test_the_refit_recovers_the_papers_coefficients_from_the_papers_figures():
    summary = []
    for size in (3, 6, 9):
        for low, high in ((1, 1), (0, 2), (1, 20)):
            fit = jspqa.Prior.paper(size, low, high)
            shape = {"jobs": size, "min_duration": low, "max_duration": high}
            summary.append(shape | {"mean": fit.mean, "paper_mean": fit.mean, "sigma": fit.sigma})
    table = refit(summary)
    assert len(table) == 6
    assert [row["refitted"] for row in table] == pytest.approx([row["paper"] for row in table])


def test_an_unproved_makespan_is_marked():
    report = study.makespans(
        Family(20, 20, max_duration=99), instances=1, time_limit=0.01, runner=HERE
    )
    assert report.tables["summary"][0]["proved"] == 0
    assert "not proved optimal" in report.notes[0]


def test_guidance_and_discrimination_save_queries():
    family = Family(5, 5, min_duration=0, max_duration=2)
    report = study.queries(family, discriminations=[2, 0], instances=80, runner=HERE)
    plain, discriminating = report.tables["summary"]
    assert discriminating["fitted"] < plain["fitted"] < 3
    assert plain["uniform"] > 1.5 * max(plain["fitted"], plain["paper"])
    assert len(report.plot().axes) == 3


def test_a_prior_describes_unseen_members_and_guides_solve(tmp_path):
    prior = study.characterise(OBLONG, instances=100, runner=HERE)
    unseen = [jspqa.solve(shop, threads=1).makespan for shop in OBLONG.instances(100, seed=1)]
    assert prior.mean == pytest.approx(fmean(unseen), rel=0.1)
    assert prior.sigma == pytest.approx(stdev(unseen), rel=0.3)
    assert (prior.j_f, prior.success_rate, prior.family["theta"]) == (None, None, 0.5)
    prior.save(tmp_path / "prior.json")
    options = {"prior": tmp_path / "prior.json", "upper_bound": "total-work", "stopping": "paper"}
    result = jspqa.solve(OBLONG.instance(seed=1), "anneal", threads=1, **options)
    first = next(event for event in result.history if event.kind == "query")
    assert first.details["prior"] == {"mean": prior.mean, "sigma": prior.sigma}


def test_a_family_of_one_makespan_still_has_a_prior():
    prior = study.characterise(Family(1, 3), instances=5, runner=HERE)
    assert prior.mean == 3
    assert prior.sigma == pytest.approx(12**-0.5)  # That of rounding to a whole tick.


def test_ctrl_c_keeps_the_results_but_makes_no_prior():
    def press(done, total):
        if done == 3:
            raise KeyboardInterrupt

    runner = Runner(workers=1, progress=press)
    report = study.makespans(SQUARE, instances=10, runner=runner)
    assert (report.interrupted, report.missing, len(report.tables["runs"])) == (True, 7, 3)
    with pytest.raises(KeyboardInterrupt):
        study.characterise(SQUARE, runner=runner)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: study.makespans([]), "families"),
        (lambda: study.makespans("3x3"), "Family"),
        (lambda: study.makespans(SQUARE, instances=0), "instances"),
        (lambda: study.makespans(SQUARE, instances=10**12), "at most"),
        (lambda: study.makespans(SQUARE, time_limit=-1), "time_limit"),
        (lambda: study.makespans(SQUARE, runner=2), "runner"),
        (lambda: study.queries(SQUARE, discriminations=[-1]), "discrimination"),
        (lambda: study.characterise([SQUARE]), "family"),
        (lambda: study.characterise(SQUARE, j_f_values=[1]), "j_f_values"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(jspqa.InputError, match=cause):
        call()
