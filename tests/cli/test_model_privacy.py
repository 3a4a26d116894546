"""Model files go to other people's solvers: they hold what decoding needs, and nothing more."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import jspqa
from jspqa.model.instance import labels, with_labels
from jspqa.model.variants import with_under_way

BOOK = """\
Order;Step;Operation;Machine;Duration (hours);Customer;Remark
A;10;secret cut;saw;1,5;secret client;secret 1
A;20;secret coat;paint;1;secret client;secret 2
B;10;secret cut;saw;1;secret buyer;secret 3
"""


@pytest.mark.parametrize("options", ["", "--objective makespan", "--encoding domain-wall"])
@pytest.mark.parametrize("name", ["m.coo", "m.lp", "m.bqm", "m.npz"])
def test_no_other_column_is_in_the_file_and_the_plan_still_fits_its_book(run, name, options):
    Path("book.csv").write_text(BOOK)
    book = "book.csv --from 2027-01-04"
    run(f"qubo {book} {options} -o {name}")
    assert b"secret" not in Path(name).read_bytes().replace(b"\n\\ map=", b"")

    model = jspqa.Qubo.load(name)
    best = jspqa.solve(model.instance, threads=1).schedule
    np.save("answer.npy", list(model.encode(best).values()))
    run(f"decode {name} answer.npy -o plan.csv")
    assert "paint;1;1,5;2,5;20;2027-01-04 01:30;" in Path("plan.csv").read_text()

    run(f"check {book} plan.csv -o whole.csv")
    assert "secret coat" in (whole := Path("whole.csv").read_text()) and "secret buyer" in whole


@pytest.mark.parametrize("objective", [None, "makespan"])
def test_only_the_listed_labels_are_stored(objective):
    Path("book.csv").write_text(BOOK)
    shop = jspqa.read("book.csv")
    shop = with_labels(with_under_way(shop, {0: "rest"}), replace(labels(shop), shifts_until=999))
    jspqa.build_qubo(shop, 40, objective=objective).save("m.npz")
    with np.load("m.npz") as arrays:
        assert b"under_way" not in bytes(arrays["map"])
        stored = json.loads(bytes(arrays["map"]))["instance"]["labels"]
    assert set(stored) == {"unit", "shifts_until", "steps", "dialect"}
