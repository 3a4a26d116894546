"""Other solvers' answers as rows of bits, in the order of a model's variables.

Every form of answer is first cut into `_Table`s, so that variables are found, values are checked
and shots are counted in one place.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache, partial
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jspqa._arrays import Ints
from jspqa._text import counted
from jspqa.errors import InputError
from jspqa.qubo.variables import Bits, Variables

# Solvers of linear programmes leave whole numbers about this far off.
_TOLERANCE = 1e-5
# Sums of such counts stay far from overflow.
_MOST_SHOTS = 10**12

BIT_STRING = re.compile("[01][01 ]*")
_VARIABLE = re.compile(r"[^\W\d]*[ ([]?\d+(([\s,_]+\d+){2,4})?[])]?")
_COUNT = re.compile(r"num_oc.*|occurrences|counts?|shots|frequency", re.IGNORECASE)
OTHER_TITLE = re.compile(r"energy|chain_|unnamed|index|sample$|is_feasible", re.IGNORECASE)


class _Table(NamedTuple):
    """A row for each sample. Without titles, the columns are the variables in order."""

    values: NDArray[Any]
    titles: tuple[Hashable, ...] | None = None
    counts: Any = 1


class _BadRow(InputError):
    """A fault in one row of a table."""

    def __init__(self, message: str, row: int) -> None:
        super().__init__(message)
        self.row = row


def bits_of_reads(variables: Variables, reads: Any) -> tuple[Bits, Ints]:
    """A row for each sample in any form that `Qubo` takes, and how often it came."""
    bits, counts = [np.empty((0, len(variables)), bool)], [np.empty(0, np.int64)]
    columns, done = cache(partial(_columns, variables)), 0
    try:
        for values, titles, shots in _tables(reads, len(variables)):
            if not len(values):
                continue
            if titles is not None:
                wanted, tally = columns(titles)
                values, shots = values[:, wanted], shots if tally is None else values[:, tally]
            bits.append(_as_bits(values, len(variables)))
            counts.append(np.broadcast_to(_as_counts(shots), len(values)))
            done += len(values)
    except InputError as error:
        raise InputError(f"sample {done + getattr(error, 'row', 0) + 1}: {error}") from None
    except RecursionError:
        raise InputError(f"sample {done + 1}: its lists are nested too deeply") from None
    return np.concatenate(bits), np.concatenate(counts)


def _tables(reads: Any, size: int) -> Iterator[_Table]:
    """Libraries are known by their attributes, since Qiskit and pandas need not be installed."""
    if isinstance(reads, str):
        yield _Table(_bits_of_string(reads, size))
    elif hasattr(reads, "record"):  # A SampleSet.
        yield _Table(reads.record.sample, tuple(reads.variables), reads.record.num_occurrences)
    elif hasattr(reads, "_asdict"):  # One of its rows.
        yield from _tables(reads._asdict(), size)
    elif hasattr(reads, "get_counts"):  # Qiskit's BitArray, or the Result of a backend.
        yield from _tables(reads.get_counts(), size)
    elif hasattr(reads, "join_data"):  # Its SamplerPubResult.
        yield from _tables(reads.data, size)
    elif hasattr(reads, "columns"):  # A DataFrame.
        yield _Table(reads.to_numpy(), tuple(map(_unpadded, reads.columns)))
    elif hasattr(reads, "items"):
        yield from _tables_of_mapping(dict(reads.items()), size)
    elif isinstance(reads, np.ndarray) and reads.ndim in (1, 2) and reads.dtype.kind in "biuf":
        yield _Table(np.atleast_2d(np.asarray(reads)))
    elif isinstance(reads, Iterable) and getattr(reads, "ndim", None) != 0:
        yield from _tables_of_items(list(reads), size, may_be_pair=isinstance(reads, tuple))
    else:
        raise InputError(f"expected bits, a mapping or a SampleSet, not {type(reads).__name__}")


def _tables_of_mapping(reads: dict[Any, Any], size: int) -> Iterator[_Table]:
    values = list(reads.values())
    are_strings = all(isinstance(key, str) and BIT_STRING.fullmatch(key) for key in reads)
    if values and all(
        hasattr(value, "concatenate_bits") for value in values
    ):  # Qiskit's registers.
        yield from _tables(values[0].concatenate_bits(values), size)
    elif isinstance(reads.get("sample"), Iterable):
        shots = next((reads[key] for key in reads if is_count(key)), 1)
        yield from (
            table._replace(counts=_row([shots])[0]) for table in _tables(reads["sample"], size)
        )
    # The keys "0" and "1" are indices, unless one bit is all that there is to count.
    elif are_strings and (size == 1 or any(len(key) > 1 for key in reads) or (size and not reads)):
        for key, shots in reads.items():
            yield _Table(_bits_of_string(key, size), counts=_row([shots])[0])
    else:
        yield _Table(_row(values), tuple(reads))


def _tables_of_items(items: list[Any], size: int, *, may_be_pair: bool) -> Iterator[_Table]:
    first = items[0] if items else None
    is_digit = isinstance(first, str) and len(first) == 1 < size
    if may_be_pair and len(items) == 2 and getattr(first, "ndim", 0) == 2:
        yield _labelled(np.asarray(first), items[1])
    elif isinstance(first, Number | np.bool_) or is_digit or not (items or size):
        yield _Table(_row(items))
    else:
        for item in items:
            yield from _tables(item, size)


def _labelled(values: NDArray[Any], labels: Any) -> _Table:
    """An array with its labels, as dimod takes it. An .npz file has those as rows of an array."""
    listed = labels if isinstance(labels, Iterable) else ()
    titles = tuple(tuple(it) if isinstance(it, list | np.ndarray) else it for it in listed)
    if len(titles) != values.shape[1]:
        raise InputError("expected an array with a label for each of its columns")
    return _Table(values, titles)


def _unpadded(title: Hashable) -> Hashable:
    """Beside labels, pandas makes ("energy", "", "") of "energy"."""
    return title[0] if isinstance(title, tuple) and set(title[1:]) == {""} else title


def _row(values: Sequence[Any]) -> NDArray[Any]:
    return np.fromiter(values, object, len(values))[np.newaxis]


def _bits_of_string(text: str, size: int) -> Bits:
    """Qiskit writes qubit 0 last, and a space between registers."""
    digits = text.replace(" ", "")
    if not re.fullmatch("[01]*", digits) or len(digits) != size:
        raise InputError(
            f"a bit string must have a 0 or a 1 for each of the {size} variables, "
            f"which {str(text)!r:.40} has not"
        )
    return np.frombuffer(digits.encode(), np.uint8)[np.newaxis, ::-1] > ord("0")


def is_count(title: object) -> bool:
    """Whether a column says how often each sample came."""
    return isinstance(title, str) and bool(_COUNT.fullmatch(title))


def variable_named(title: Hashable) -> Hashable | None:
    """An index from 7, "7" or "x7", or a label from (0, 1, 5), "(0, 1, 5)" or "x_0_1_5"."""
    if not isinstance(title, str):
        return title
    if not _VARIABLE.fullmatch(title) or OTHER_TITLE.match(title):
        return None
    numbers = tuple(map(int, re.findall(r"\d+", title)))
    return numbers[0] if len(numbers) == 1 else numbers


def _columns(variables: Variables, titles: tuple[Hashable, ...]) -> tuple[list[int], int | None]:
    """Where each variable is among the titles, and where the count is."""
    keys = list(map(variable_named, titles))
    indices = {key for key in keys if isinstance(key, int | np.integer)}
    wanted: Sequence[Hashable] = variables.labels
    if indices and set(keys).isdisjoint(wanted):
        first = int(indices == set(range(1, len(indices) + 1)))
        wanted = range(first, first + len(variables))
    position = {key: column for column, key in enumerate(keys)}
    for column, key in enumerate(keys):
        if position[key] != column and key in wanted:
            raise InputError(f"variable {key} is named twice")
    if missing := [key for key in wanted if key not in position]:
        stray = f"; {titles[0]!r:.40} names none" if set(keys) == {None} else ""
        raise InputError(f"there is no value for variable {missing[0]}{stray}")
    tallies = [column for column, title in enumerate(titles) if is_count(title)]
    if len(tallies) > 1:
        raise InputError(f"both {titles[tallies[0]]!r} and {titles[tallies[1]]!r} count the shots")
    return [position[key] for key in wanted], next(iter(tallies), None)


def _numbers(values: NDArray[Any]) -> NDArray[Any]:
    """Whole where they nearly are, and NaN for what is no number."""
    if values.dtype.kind in "biu":
        return values
    if values.dtype.kind != "f":
        is_real = np.vectorize(_is_real, otypes=[bool])(values)
        values = np.where(is_real, values.astype(object), np.nan).astype(float)
    return np.where(np.isclose(values, values.round(), 0, _TOLERANCE), values.round(), np.nan)


def _is_real(value: object) -> bool:
    return isinstance(value, int | float | np.integer | np.floating | np.bool_) and (
        not isinstance(value, int) or abs(value) <= _MOST_SHOTS
    )


def _require(is_fit: NDArray[np.bool_], values: NDArray[Any], rule: str) -> None:
    if not is_fit.all():
        place = np.argwhere(~is_fit)[0]
        raise _BadRow(f"{rule}, not {values.item(*place)!r:.40}", int(place[0]))


def _as_bits(values: NDArray[Any], size: int) -> Bits:
    if values.shape[1] != size:
        raise InputError(
            f"expected one value for each of the {size} variables, "
            f"not {counted(values.shape[1], 'value')}"
        )
    numbers = _numbers(values)
    is_fit = (numbers == 0) | (np.abs(numbers) == 1)
    _require(is_fit, values, "the values must be 0 and 1, or -1 and +1")
    return numbers > 0


def _as_counts(shots: Any) -> Ints:
    values = np.atleast_1d(shots)
    numbers = _numbers(values)
    _require((numbers >= 0) & (numbers <= _MOST_SHOTS), values, "a count must be 0, 1, 2 or more")
    return numbers.astype(np.int64)
