import json
import pickle

import numpy as np
import pytest

import jspqa
from jspqa import Prior
from jspqa.search.guided import count_queries
from jspqa.study import Family
from tests.truth import cp_sat_optimum


@pytest.mark.parametrize(
    ("family", "mean", "sigma"),
    [((3, 1, 1), 4.47, 1.11), ((8, 0, 4), 26.24, 2.50), ((6, 1, 20), 102.42, 9.58)],
)
def test_the_papers_fit(family, mean, sigma):
    prior = Prior.paper(*family)
    assert (prior.mean, prior.sigma) == pytest.approx((mean, sigma), abs=0.01)


@pytest.mark.parametrize(
    "family",
    [
        Family(6, 6, theta=0.5, min_duration=1, max_duration=50),
        Family(4, 7, theta=0.75, min_duration=0, max_duration=9),
        Family(9, 3, min_duration=5, max_duration=15),
        Family(6, 4, min_duration=1, max_duration=99),
        Family(3, 12, min_duration=0, max_duration=4),
        Family(7, 6, theta=0.67, min_duration=10, max_duration=40),
        Family(12, 9, theta=0.33, min_duration=1, max_duration=6),
    ],
    ids=lambda family: family.name,
)
def test_the_default_holds_on_families_outside_its_fit(family):
    errors, deviations, guided, uniform = [], [], 0, 0
    for shop in family.instances(25, seed=99):
        prior, optimum = Prior.default(shop), cp_sat_optimum(shop)
        errors.append(prior.mean / optimum - 1)
        deviations.append(abs(optimum - prior.mean) / prior.sigma)
        bounds = max(shop.job_bound, shop.machine_bound), shop.total_work
        guided += count_queries(optimum, *bounds, prior, 0)
        uniform += count_queries(optimum, *bounds, None, 0)
    assert abs(np.mean(errors)) < 0.05
    assert np.mean(np.array(deviations) < 2.5) >= 0.85
    assert guided < 0.7 * uniform


def test_the_default_takes_a_shop_without_work():
    assert Prior.default(jspqa.Instance([[(3, 0)]])).mean == 0


def test_round_trips(tmp_path):
    prior = Prior(np.float64(9.5), 1, j_f=1.4, success_rate=0.01, family={"durations": (0, 2)})
    prior.save(tmp_path / "prior.json")
    assert Prior.load(tmp_path / "prior.json") == prior == pickle.loads(pickle.dumps(prior))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer"),
        ({"version": "1"}, "version"),
        ({"format": "other"}, "not a prior"),
        ({"sigma": 0}, "sigma"),
        ({"mean": None}, "mean"),
        ({"success_rate": 1.5}, "success_rate"),
        ({"family": [1]}, "family"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, change, message):
    path = tmp_path / "family.json"
    Prior(9, 1).save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(jspqa.FormatError, match=f"family.json.*{message}"):
        Prior.load(path)


def test_other_files_are_refused(tmp_path):
    with pytest.raises(jspqa.InputError, match="cannot read"):
        Prior.load(tmp_path / "missing.json")
    (tmp_path / "binary").write_bytes(b"\xff\x00\xfe")
    with pytest.raises(jspqa.FormatError, match="not JSON"):
        Prior.load(tmp_path / "binary")
