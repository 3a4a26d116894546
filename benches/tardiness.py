"""Weighted tardiness on classic 10x10 shops, on 2 threads, beside PyJobShop."""

import argparse

import jspqa
from benches.common import TEN_BY_TEN, header, row
from benches.py_job_shop import add_workers_option, best_attempt
from benches.shops import with_due_dates

SHORT, LONG = 10, 60


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_workers_option(parser)
    workers = parser.parse_args().workers
    titles = [f"cost in {SHORT} s", f"cost in {LONG} s", "found at (s)", "proved at (s)"]
    titles += [f"PyJobShop in {LONG} s", "proved at (s)"] if workers else []
    header(["instance", *titles])
    for name in TEN_BY_TEN:
        shop = with_due_dates(name)
        result = jspqa.solve(shop, time_limit=LONG, threads=2)
        peer = best_attempt(shop, "tardiness", LONG, workers)
        assert peer.lower_bound <= result.cost
        assert peer.cost is None or result.lower_bound <= peer.cost
        early = min(e.cost for e in result.history if e.cost is not None and e.seconds <= SHORT)
        found = next(e.seconds for e in result.history if e.cost == result.cost)
        proved = next((e.seconds for e in result.history if e.lower_bound == result.cost), None)
        ours = early, result.cost, f"{found:.1f}", "no" if proved is None else f"{proved:.1f}"
        theirs = peer.cost, f"{peer.seconds:.1f}" if peer.proved else "no"
        row(name, *ours, *(theirs if workers else ()))


if __name__ == "__main__":
    main()
