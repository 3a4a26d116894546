"""Telling one sampler from another, in this process or the next.

A fingerprint has a digest for each attribute of a sampler and of every sampler within it, and one
for the code of each class. An installed package's code is known by its name and version. Any other
is read, with the constants, closures and global variables that it uses. Other objects are read as
`pickle` would read them. Only digests are kept, since an attribute may be a password.

Invariant: where something cannot be read, no two fingerprints agree.
"""

import hashlib
import random
import secrets
import sys
import threading
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_INSTALLED = {"site-packages", "dist-packages"}
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes)
# Those behind `from random import choice`, whose state belongs to the process.
_GENERATORS = [vars(random)["_inst"], vars(np.random.mtrand)["_rand"]]
_LOCKS = (type(threading.Lock()), type(threading.RLock()))
# What dimod works out from a sampler's graph on first use, and what Python keeps of a class.
_DERIVED = {"_adjacency", "_structure", "_abc_impl", "__dict__", "__weakref__", "__slotnames__"}
_REMARKS = {"__doc__", "__module__", "__firstlineno__", "__annotations__", "__dataclass_fields__"}
# What a sampler of Leap's has of its connection, and has copied from its solver.
_OF_LEAP = {"client", "_solver_penalty", "_properties", "_parameters", "_nodelist", "_edgelist"}
_UNREADABLE = "?"

# By the id of a sampler or class: itself, and for each attribute that studies have changed by
# using it, its digest since and its digest before. None stands for an attribute that is not there.
_WEAR: dict[int, tuple[object, dict[str, tuple[str | None, str | None]]]] = {}


@dataclass(frozen=True)
class _Part:
    """A sampler or a class, with the digests of its attributes."""

    owner: object
    digests: dict[str, str]

    @property
    def unworn(self) -> dict[str, str]:
        wear = _WEAR.get(id(self.owner), (None, {}))[1]
        undone = {key: old for key, (new, old) in wear.items() if self.digests.get(key) == new}
        return {key: digest for key, digest in (self.digests | undone).items() if digest}


@contextmanager
def fingerprinted(sampler: object, options: Mapping[str, object]) -> Iterator[dict[str, str]]:
    """The fingerprint of a sampler and its options, for a block that uses them.

    What they change in themselves meanwhile, such as a log or a generator's state, is left out of
    their later fingerprints.
    """

    def read() -> dict[str, _Part]:
        reader = _Reader()
        whole = _Part(reader, {"kind": reader.digest(sampler)})
        given = {str(name): reader.digest(value) for name, value in options.items()}
        return {**reader.parts, "sampler": whole, "options": _Part(options, given)}

    parts = read()
    before = {id(part.owner): part.unworn for part in parts.values()}
    try:
        yield {
            f"{name}.{key}": _UNREADABLE + secrets.token_hex(8) if _UNREADABLE in digest else digest
            for name, part in parts.items()
            for key, digest in before[id(part.owner)].items()
        }
    finally:
        for part in read().values():
            old, new = before.get(id(part.owner), part.digests), part.digests
            keys = [key for key in old | new if old.get(key) != new.get(key)]
            if keys:
                _WEAR[id(part.owner)] = part.owner, {k: (new.get(k), old.get(k)) for k in keys}


class _Reader:
    def __init__(self) -> None:
        self.parts: dict[str, _Part] = {}
        self._names: Counter[str] = Counter()
        # Each value is held, so that no other can take its id.
        self._seen: dict[int, tuple[object, str]] = {id(g): (g, "global") for g in _GENERATORS}

    def digest(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return _hashed(repr(value))
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "circle"
            try:
                digest = self._of_object(value)
            except Exception:
                digest = f"{_UNREADABLE}{id(value)}"
            self._seen[id(value)] = value, digest
        return self._seen[id(value)][1]

    def _of_object(self, value: Any) -> str:
        if isinstance(value, type) and not _has_name(value):
            code = {k: v for k, v in vars(value).items() if k not in _DERIVED | _REMARKS}
            return self._part(f"class {value.__name__}", value, {"bases": value.__bases__, **code})
        if not isinstance(value, type | ModuleType) and hasattr(type(value), "sample"):
            return self._part(type(value).__name__, value, _attributes(value))
        if type(value) in (set, frozenset):
            return _hashed("set", *sorted(map(self.digest, value)))
        if type(value) is dict:
            keys = sorted(value, key=self.digest)
            return _hashed("dict", *(self.digest(each) for k in keys for each in (k, value[k])))
        pieces = value if type(value) in (list, tuple) else _pieces(value)
        return _hashed(*map(self.digest, pieces))

    def _part(self, name: str, owner: object, attributes: Mapping[str, object]) -> str:
        self._names[name] += 1
        name += f" {self._names[name]}" if self._names[name] > 1 else ""
        digests = {key: self.digest(attributes[key]) for key in sorted(attributes)}
        self.parts[name] = _Part(owner, digests)
        return _hashed("part", name)


def _hashed(*digests: str) -> str:
    """What holds something unreadable is unreadable too."""
    mark = _UNREADABLE * any(digest.startswith(_UNREADABLE) for digest in digests)
    return mark + hashlib.sha256(" ".join(digests).encode()).hexdigest()[:16]


def _attributes(sampler: Any) -> dict[str, object]:
    kind = type(sampler)
    if kind.__module__.startswith("jspqa.") and hasattr(kind, "_identity"):
        return {"class": kind, **sampler._identity()}
    state = sampler.__getstate__()
    found = dict(state) if isinstance(state, dict) else {"state": state}
    # That of a sampler's base in C or Rust is not among its attributes.
    found["(arguments)"] = sampler.__reduce_ex__(4)[1][1:]
    if hasattr(found.get("client"), "retrieve_answer"):
        solver = found["solver"]
        found = {key: value for key, value in found.items() if key not in _OF_LEAP}
        found["solver"] = solver.name, *map(solver.properties.get, ("qubits", "couplers"))
    return {**{key: value for key, value in found.items() if key not in _DERIVED}, "class": kind}


def _pieces(value: Any) -> tuple[object, ...]:
    """All that makes a value what it is."""
    match value:
        case np.generic():
            return "number", value.item()
        case np.ndarray():
            content = value.tolist() if value.dtype.hasobject else value.tobytes()
            return str(value.dtype), value.shape, content
        case ModuleType():
            return _release(value.__name__)
        case type():
            return value.__qualname__, *_release(value.__module__)
        case FunctionType():
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            return _code(value), cells, value.__defaults__, value.__kwdefaults__, vars(value)
        case CodeType():
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        case MethodType():
            return value.__func__, value.__self__
        case BuiltinFunctionType() if value.__module__:
            return value.__name__, *_release(value.__module__)
        case staticmethod() | classmethod():
            return (value.__func__,)
        case property():
            return (value.fget,)
        case cached_property():
            return (value.func,)
        case _ if isinstance(value, _LOCKS):
            return ("lock",)
    reduced = value.__reduce_ex__(4)
    if isinstance(reduced, str):  # The name under which it is imported.
        return reduced, _release(value.__module__), getattr(value, "__wrapped__", None)
    return tuple(list(piece) if isinstance(piece, Iterator) else piece for piece in reduced)


def _code(function: FunctionType) -> tuple[object, ...]:
    module = function.__globals__.get("__name__", "")
    if _is_installed(module):
        return function.__qualname__, _body(function), *_release(module)
    names = _names_in(function.__code__)
    used = _among(function.__globals__, names)
    # As in `settings.NOISE`.
    for name, value in used.items():
        if isinstance(value, ModuleType) and not _is_installed(value.__name__):
            used[name] = _among(vars(value), names)
    return function.__code__, used


def _body(function: FunctionType) -> bytes | None:
    """A module's lambdas have one name between them."""
    return function.__code__.co_code if function.__name__ == "<lambda>" else None


def _among(namespace: Mapping[str, object], names: set[str]) -> dict[str, object]:
    return {name: namespace[name] for name in names & namespace.keys()}


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _has_name(kind: type) -> bool:
    """Whether an installed module's name for a class says which it is."""
    found: object = sys.modules.get(kind.__module__)
    for name in kind.__qualname__.split("."):
        found = getattr(found, name, None)
    # One that `type` makes of an abstract base says that it is from `abc`.
    return _is_installed(kind.__module__) and (found is kind or kind.__module__ == "builtins")


def _is_installed(module: str) -> bool:
    package = module.partition(".")[0]
    if package == "jspqa" or package in sys.stdlib_module_names:
        return True
    loaded = sys.modules.get(module)
    place = getattr(loaded, "__file__", None) or next(iter(getattr(loaded, "__path__", ())), "")
    return module != "__main__" and not _INSTALLED.isdisjoint(Path(place).parts)


def _release(module: str) -> tuple[str, str | None]:
    """A module's name, and its package's version. Journals outlive those of jspqa and Python."""
    names = module.split(".")
    if names[0] == "jspqa" or names[0] in sys.stdlib_module_names:
        return names[0], None
    packages = (sys.modules.get(".".join(names[:end])) for end in range(1, len(names) + 1))
    versions = (getattr(package, "__version__", None) for package in packages)
    return module, next((str(version) for version in versions if version), None)
