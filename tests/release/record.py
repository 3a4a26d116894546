"""Record what the installed jspqa promises: its public surface, and a file of each format.

Run once for each release, with that release installed: python -m tests.release.record FOLDER
"""

import json
import sys
from pathlib import Path

import dimod

import jspqa
from tests.release.surface import describe

SHOP = jspqa.Instance(
    {"gate": [("Säge", 0.3), ("drill", 0.2)], "rail": [("drill", 0.4), ("Säge", 0.1)]}, name="yard"
)
STARTS = [[0, 4], [0, 4]]
PRIOR = jspqa.Prior(6.5, 1.25, j_f=1.5, success_rate=0.25, family={"jobs": 2})
BOOK = Path(__file__).parent / "book"
BEGIN = "2031-03-03"
TRIANGLE = dimod.BQM({}, {"ab": 1, "bc": 1, "ac": 1}, 0, "SPIN")


def build_qubo():
    return jspqa.build_qubo(SHOP, 7, "simple", penalty="graded", discrimination=2)


def sample_with_store(folder):
    sampler = jspqa.HardwareSampler(jspqa.SimulatedDevice("chimera", 1, seed=0), store=folder)
    return sampler.sample(TRIANGLE, num_reads=2, seed=0)


def run_study(folder):
    runner = jspqa.study.Runner(folder=folder, workers=1)
    return jspqa.study.makespans(jspqa.study.Family(3, 3), instances=4, runner=runner)


def record_general(folder):
    """A book with shifts, changeovers, a lag and work under way, planned for the late jobs."""
    folder.mkdir()
    shop = jspqa.read(BOOK, begin=BEGIN)
    result = jspqa.solve(shop, objective="late-jobs", threads=1)
    jspqa.write(shop, folder / "instance.json")
    jspqa.write(result.schedule, folder / "schedule.json")
    for extension in ("json", "xlsx", "csv"):
        jspqa.write(result, folder / f"plan.{extension}")
    for extension in ("bqm", "coo", "npz"):
        jspqa.build_qubo(shop, result.makespan).save(folder / f"qubo.{extension}")


def main(folder):
    folder.mkdir()
    entries = (f"{json.dumps(path)}: {json.dumps(entry)}" for path, entry in describe().items())
    (folder / "surface.json").write_text("{\n" + ",\n".join(sorted(entries)) + "\n}\n")
    for extension in ("json", "txt", "csv"):
        jspqa.write(SHOP, folder / f"instance.{extension}")
    for extension in ("json", "csv"):
        jspqa.write(jspqa.Schedule(SHOP, STARTS), folder / f"schedule.{extension}")
    result = jspqa.solve(SHOP, "anneal", upper_bound="total-work", threads=1)
    jspqa.write(result, folder / "result.json")
    PRIOR.save(folder / "prior.json")
    for extension in ("bqm", "coo", "npz"):
        build_qubo().save(folder / f"qubo.{extension}")
    record_general(folder / "general")
    sample_with_store(folder / "embeddings")
    run_study(folder / "study")
    for path in (folder / "study").iterdir():
        if path.suffix != ".jsonl":
            path.unlink()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
