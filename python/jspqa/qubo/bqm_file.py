"""Writing a model in dimod's file format, version 2.0, a block of variables at a time.

dimod's own writer needs the model in its memory and then the whole file, together about five times
what the couplers take here. The format is that of `BinaryQuadraticModel.to_file`.
"""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from jspqa.qubo.parts import Coo, Parts

# Each coupler is an entry at both its variables. An entry takes about 60 bytes while it is sorted.
_ENTRIES_AT_ONCE = 1 << 21
_ENTRY = np.dtype([("other", "<i4"), ("bias", "<f8")])


def write(qubo: Parts, file: BinaryIO) -> None:
    from dimod.serialization.fileview import VariablesSection, write_header

    linear, (rows, columns, values), offset = qubo.coo
    firsts = np.zeros(len(linear) + 1, np.int64)
    for ends in (rows, columns):
        for part in _parts(len(ends)):
            firsts[1:] += np.bincount(ends[part], minlength=len(linear))
    np.cumsum(firsts, out=firsts)
    count = np.dtype("<i4" if firsts[-1] < 2**31 else "<i8")
    header = {
        "shape": (len(linear), len(values)),
        "dtype": "float64",
        "itype": "int32",
        "ntype": count.name,
        "vartype": "BINARY",
        "type": "BinaryQuadraticModel",
        "variables": len(linear) > 0,
    }
    write_header(file, b"DIMODBQM", header, version=(2, 0))
    file.write(np.array(offset, "<f8").tobytes())
    fields = np.empty(len(linear), [("first", count), ("bias", "<f8")])
    fields["first"], fields["bias"] = firsts[:-1], linear
    file.write(fields.tobytes())
    first = 0
    while first < len(linear):
        fitting = int(np.searchsorted(firsts, firsts[first] + _ENTRIES_AT_ONCE, "right")) - 1
        block = range(first, max(fitting, first + 1))
        file.write(_entries(qubo.coo, block).tobytes())
        first = block.stop
    if header["variables"]:
        file.write(VariablesSection(qubo.variables.labels).dumps())


def _parts(length: int) -> Iterator[slice]:
    return (slice(at, at + _ENTRIES_AT_ONCE) for at in range(0, length, _ENTRIES_AT_ONCE))


def _entries(coo: Coo, block: range) -> NDArray[np.void]:
    """The neighbours of each variable of `block`, in order."""
    rows, columns, values = coo[1]
    keys, biases = [np.empty(0, np.int64)], [np.empty(0)]
    for own, other in ((rows, columns), (columns, rows)):
        for part in _parts(len(values)):
            inside = np.flatnonzero((block.start <= own[part]) & (own[part] < block.stop))
            keys.append(own[part][inside].astype(np.int64) << 32 | other[part][inside])
            biases.append(values[part][inside])
    key = np.concatenate(keys)
    order, entries = np.argsort(key, kind="stable"), np.empty(len(key), _ENTRY)
    entries["other"], entries["bias"] = key[order] & 0xFFFF_FFFF, np.concatenate(biases)[order]
    return entries
