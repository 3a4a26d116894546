"""How long reading takes, and that it grows linearly.

A seeded random shop with 100 machines is written in each format at two sizes. The figure is the
best of three `jspqa.read` calls from a file in the page cache, up to a finished Instance. Then
come the times to refuse a header that promises billions and a gzip file that expands to 10 GiB.
"""

import contextlib
import gzip
import tempfile
import timeit
from pathlib import Path

import numpy as np

import jspqa
from benches.common import header, row

MACHINES = 100
SIZES = (100_000, 1_000_000)


def random_shop(operations: int) -> jspqa.Instance:
    random = np.random.default_rng(0)
    routes = random.random((operations // MACHINES, MACHINES)).argsort(axis=1)
    return jspqa.Instance.from_matrices(routes, random.integers(1, 1000, routes.shape))


def best_seconds(path: Path) -> float:
    def attempt() -> None:
        with contextlib.suppress(jspqa.FormatError):
            jspqa.read(path)

    return min(timeit.repeat(attempt, number=1, repeat=3))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        header(["Format", "Operations", "MB", "Seconds", "ns an operation"])
        for size in SIZES:
            shop = random_shop(size)
            for extension in ("txt", "csv", "json"):
                jspqa.write(shop, path := folder / f"shop.{extension}")
                assert jspqa.read(path) == shop
                megabytes, seconds = path.stat().st_size / 1e6, best_seconds(path)
                each = round(1e9 * seconds / size)
                row(extension, f"{size:,}", f"{megabytes:.1f}", f"{seconds:.3f}", each)

        header(["Refused", "Seconds"])
        for what, content in {
            "a header of 4 billion jobs": b"4000000000 100\n0 1\n",
            "gzip that expands to 10 GiB": gzip.compress(b"0 1 " * 2**18) * 10 * 1024,
        }.items():
            (path := folder / "refused").write_bytes(content)
            row(what, f"{best_seconds(path):.4f}")


if __name__ == "__main__":
    main()
