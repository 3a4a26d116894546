import csv

import pytest

import jspqa
from jspqa.formats import FormatWarning
from jspqa.formats.reading import read_with_report
from tests.truth import cp_sat_optimum


def plain_jobs(path):
    rows = [list(map(int, line.split())) for line in path.read_text().splitlines()[1:]]
    pairs = (zip(row[::2], row[1::2], strict=True) for row in rows if row)
    return [[pair for pair in job if pair != (-1, -1)] for job in pairs]


def test_every_instance_has_its_published_size(data):
    with (data / "bounds.csv").open() as file:
        sizes = {row["instance"]: row["size"] for row in csv.DictReader(file)}
    paths = sorted((data / "instances").glob("*.txt"))
    assert paths
    for path in paths:
        shop = jspqa.read(path)
        assert f"{shop.num_jobs}x{shop.num_machines}" == sizes[shop.name]
        assert shop.jobs == plain_jobs(path)


@pytest.mark.parametrize(
    ("sample", "name", "format", "instance"),
    [
        ("jsplib_ft06", None, "standard", "ft06"),
        ("orlib_jobshop1.txt", "la01", "orlib", "la01"),
        ("taillard_15x15.txt", "1", "taillard", "ta01"),
        ("taillard_bare_ft06.txt", None, "taillard", "ft06"),
        ("dct-long-100-10000-1.zip", None, "standard", "dct-long-100-10000-1"),
        ("scheduleopt_ft06.json", None, "json", "ft06"),
        ("job_shop_lib_ft06.json", None, "json", "ft06"),
        ("fjsplib_abz5.txt", None, "fjsplib", "abz5"),
        ("two_sheets_ft10.xlsx", None, "xlsx", "ft10"),
    ],
)
def test_a_sample_is_its_instance(data, sample, name, format, instance):
    expected = plain_jobs(data / "instances" / f"{instance}.txt")
    for given in (None, format):
        reading = read_with_report(data / "formats" / sample, name=name, format=given)
        assert (reading.instance.jobs, reading.format) == (expected, format)
        assert reading.notes == ()


@pytest.mark.parametrize(
    ("sample", "drop", "optimum"),
    [
        ("dwave_3x3.txt", False, 14),
        ("workshop.csv", False, 135),
        ("zero_durations.txt", False, 16),
        ("zero_durations.txt", True, 12),
    ],
)
def test_a_sample_has_its_optimum(data, sample, drop, optimum):
    shop = jspqa.read(data / "formats" / sample, drop_zero_durations=drop)
    assert cp_sat_optimum(shop) == optimum


def test_collections(data):
    assert len({shop.name for shop in jspqa.read_all(data / "formats/orlib_jobshop1.txt")}) == 82
    assert len(set(jspqa.read_all(data / "formats/taillard_15x15.txt"))) == 10
    with pytest.raises(jspqa.FormatError, match=r"82 instances.*abz5, abz6.*yn4"):
        jspqa.read(data / "formats/orlib_jobshop1.txt")


def test_a_swapped_header_is_read_with_a_warning(data):
    with pytest.warns(FormatWarning, match="swapped"):
        shop = jspqa.read(data / "formats/swapped_header.txt")
    assert (shop.num_jobs, shop.num_machines, shop.num_operations) == (5, 5, 65)


@pytest.mark.parametrize("extension", ["txt", "json"])
def test_scheduleopts_flexible_shops(data, extension):
    shop = jspqa.read(data / f"formats/scheduleopt_mk01.{extension}")
    assert (shop.num_jobs, shop.num_operations, jspqa.solve(shop).makespan) == (10, 55, 40)
