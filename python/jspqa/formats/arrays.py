"""NumPy's files. Their sizes are checked before they are loaded, and no pickle ever is."""

from __future__ import annotations

import io
import math
import zipfile
import zlib
from tokenize import TokenError
from typing import IO

import numpy as np

from jspqa import _native
from jspqa.errors import FormatError

MAX_NUMBERS = 20_000_000
MAX_ARRAYS = 1000
MAX_DIMENSIONS = 4

_NPY = np.lib.format
_DAMAGE = (
    *(ValueError, EOFError, OSError, RuntimeError, SyntaxError, TokenError, TypeError),
    *(zipfile.BadZipFile, zlib.error),
)


def is_numpy(data: bytes) -> bool:
    """Whether it is one array, or a zip whose first file is one."""
    name = data[30 : 30 + int.from_bytes(data[26:28], "little")]
    is_archive = data.startswith(b"PK\x03\x04") and name.endswith(b".npy")
    return is_archive or data.startswith(_NPY.MAGIC_PREFIX)


def load_arrays(data: bytes) -> list[_native.NamedArray]:
    loader = _Loader()
    try:
        if data.startswith(_NPY.MAGIC_PREFIX):
            return [loader.load("", io.BytesIO(data))]
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if len(files := archive.infolist()) > MAX_ARRAYS:
                raise FormatError(f"more than the limit of {MAX_ARRAYS} arrays")
            return [loader.load(file.filename, archive.open(file)) for file in files]
    except FormatError:
        raise
    except _DAMAGE as error:
        raise FormatError(f"the NumPy file is damaged or cut short ({error})") from None


class _Loader:
    """Counts all arrays of a file towards the limits."""

    def __init__(self) -> None:
        self._numbers = self._bytes = 0

    def load(self, name: str, file: IO[bytes]) -> _native.NamedArray:
        is_first = _NPY.read_magic(file) == (1, 0)
        read_header = _NPY.read_array_header_1_0 if is_first else _NPY.read_array_header_2_0
        shape, _, dtype = read_header(file)
        self._count(shape, dtype.itemsize)
        if dtype.kind not in "biufU":
            raise FormatError(
                "the array holds pickled objects, records or a rare type of number; "
                "save it as integers or floats, with -1 to fill up short jobs"
            )
        file.seek(0)
        array, name = _NPY.read_array(file, allow_pickle=False), name.removesuffix(".npy")
        if file.read(1):
            raise FormatError("more follows the first array; save several with savez")
        if dtype.kind == "U":
            return name, (array.shape, array.ravel().tolist())
        if dtype.kind == "f" and dtype.itemsize < 8:
            # By way of its shortest spelling, 0.1 stays 0.1.
            values, places = np.unique(array, return_inverse=True)
            array = values.astype(str).astype(np.float64)[places].reshape(shape)
        return name, np.asarray(array, dtype=np.float64, order="C")

    def _count(self, shape: tuple[int, ...], width: int) -> None:
        # An empty array still has its rows.
        count = math.prod(max(size, 1) for size in shape)
        self._numbers += count
        self._bytes += count * width
        if self._numbers > MAX_NUMBERS or len(shape) > MAX_DIMENSIONS:
            raise FormatError(
                f"more than the limit of {MAX_NUMBERS} numbers or {MAX_DIMENSIONS} dimensions"
            )
        if self._bytes > (limit := _native.max_file_bytes()):
            raise FormatError(f"the arrays hold more than the limit of {limit >> 20} MiB")
