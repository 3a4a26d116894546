import pytest

import jspqa
from jspqa.study import Family


def test_standard_output_holds_the_apis_instance(run, folder):
    printed = run("generate 5x4 --theta 0.5 --durations 1..3 --seed 7 --index 2").stdout
    (folder / "shop.txt").write_text(printed)
    wanted = Family(5, 4, theta=0.5, max_duration=3).instance(2, seed=7)
    assert jspqa.read("shop.txt").jobs == wanted.jobs


def test_a_sample_goes_to_a_folder(run, folder):
    run("generate 3 --count 4 -o new/shops")
    written = [jspqa.read(path).jobs for path in sorted((folder / "new" / "shops").iterdir())]
    assert written == [shop.jobs for shop in Family(3, 3, max_duration=99).instances(4)]


def test_taillards_seeds_give_ta01(run, data):
    run("generate 15 --taillard 840612802 398197754 -o ta01.txt")
    assert jspqa.read("ta01.txt").jobs == jspqa.read(data / "instances" / "ta01.txt").jobs


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("big", "not a size"),
        ("0", "jobs"),
        ("3 --durations 1-5", "not a range"),
        ("3 --durations 5..1", "max_duration"),
        ("3 --count 2", "folder"),
        ("3 --count 2 -o small.txt", "cannot create"),
        ("3 --taillard 1 2 --seed 3", "--seed"),
    ],
)
def test_bad_input_is_refused(refusal, line, cause):
    assert cause in refusal(f"generate {line}")
