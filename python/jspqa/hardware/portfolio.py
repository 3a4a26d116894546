"""Embeddings kept for later models: recent ones in memory, and optionally all on disk."""

import json
import warnings
from collections import deque
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from jspqa._files import PathLike, atomic_write
from jspqa.errors import FormatError, InputError
from jspqa.hardware.chains import Chains
from jspqa.hardware.clock import Deadline
from jspqa.hardware.device import Device
from jspqa.hardware.embedding import SHORTENING_SHARE, find_chains, shorten
from jspqa.hardware.graphs import Graph
from jspqa.hardware.tiling import Tiling

FORMAT = "jspqa-embedding"
VERSION = 1
_REMEMBERED = 32


class Portfolio:
    """The embeddings of one device."""

    def __init__(self, device: Device, tries: int, folder: PathLike | None) -> None:
        self._device = device
        self._tries = tries
        self._store = None if folder is None else Store(folder)
        self._recent: deque[Chains] = deque(maxlen=_REMEMBERED)
        self._tilings: deque[tuple[object, Tiling]] = deque(maxlen=_REMEMBERED)

    def tiling(self, chains: Chains) -> Tiling:
        """The copies of an embedding, which are remembered with it."""
        key = (
            tuple(chains.problem.labels),
            chains.problem.rows.tobytes(),
            chains.problem.cols.tobytes(),
            chains.qubits.tobytes(),
            chains.lengths.tobytes(),
        )
        tiling = next((known for its, known in self._tilings.copy() if its == key), None)
        if tiling is None:
            self._tilings.append((key, tiling := Tiling(chains, self._device)))
        return tiling

    def get(
        self, problem: Graph, deadline: Deadline, rng: np.random.Generator
    ) -> tuple[Chains, str]:
        """An embedding, and where it came from: "reused", "stored" or "found"."""
        target = self._device.graph
        recent = self._recent.copy()  # Another thread may add to it meanwhile.
        for earlier in recent:
            if earlier.problem.digest == problem.digest:
                return Chains.from_labels(problem, target, earlier.to_labels()), "reused"
        if self._store and (chains := self._store.load(problem, target)):
            source = "stored"
        elif chains := _inherit(problem, recent):
            chains, source = shorten(chains, deadline.share(SHORTENING_SHARE), rng), "reused"
        else:
            chains, source = find_chains(problem, self._device, deadline, self._tries, rng), "found"
        self._recent.append(chains)
        if self._store and source != "stored":
            self._store.save(chains)
        return chains, source


def _inherit(problem: Graph, recent: Iterable[Chains]) -> Chains | None:
    """The chains of the smallest earlier model that holds this one."""
    variables = problem.position.keys()
    larger = [chains for chains in recent if variables <= chains.problem.position.keys()]
    for earlier in sorted(larger, key=lambda chains: chains.cost):
        try:
            return Chains.from_labels(problem, earlier.device, earlier.to_labels())
        except InputError:
            continue
    return None


class Store:
    """A folder with one JSON file for each pair of a problem graph and a working graph."""

    def __init__(self, folder: PathLike) -> None:
        try:
            self._folder = Path(folder).expanduser()
            self._folder.mkdir(parents=True, exist_ok=True)
        except (OSError, TypeError, ValueError) as error:
            reason = "it is a file" if isinstance(error, FileExistsError) else error
            raise InputError(f"cannot keep embeddings in {folder!s}: {reason}") from None

    def load(self, problem: Graph, device: Graph) -> Chains | None:
        """The stored embedding, verified. A damaged file is passed over with a warning."""
        path = self._path(problem, device)
        try:
            content = json.loads(path.read_bytes())
            if content["format"] != FORMAT:
                raise ValueError("it is not an embedding")
            if content["version"] <= VERSION:
                qubits = {repr(label): index for index, label in enumerate(device.labels)}
                chains = [content["chains"][repr(label)] for label in problem.labels]
                return Chains(problem, device, [[qubits[q] for q in chain] for chain in chains])
        except FileNotFoundError:
            return None
        except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
            warnings.warn(f"ignoring the damaged embedding {path}: {error!r}", stacklevel=2)
            return None
        raise FormatError(
            f"{path} has version {content['version']} of the embedding format, and this jspqa "
            f"reads up to version {VERSION}: upgrade jspqa, or use another folder"
        )

    def save(self, chains: Chains) -> None:
        """Write an embedding. A failure is only a warning, since the run can go on."""
        content = {
            "format": FORMAT,
            "version": VERSION,
            "chains": {repr(v): [repr(q) for q in c] for v, c in chains.to_labels().items()},
        }
        try:
            with atomic_write(self._path(chains.problem, chains.device)) as file:
                file.write(json.dumps(content).encode())
        except InputError as error:
            warnings.warn(f"the embedding was not stored: {error}", stacklevel=2)

    def _path(self, problem: Graph, device: Graph) -> Path:
        return self._folder / f"{device.digest[:16]}-{problem.digest[:32]}.json"
