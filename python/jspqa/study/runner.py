"""Running a study's tasks, so that failures, kills and the choice of workers change no result."""

from __future__ import annotations

import os
import queue
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from dataclasses import dataclass, field
from functools import partial
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from jspqa import _checks
from jspqa._files import PathLike
from jspqa.errors import BudgetError, InputError
from jspqa.study.executors import check_address, dask_cluster, local_processes, sealed_for
from jspqa.study.journal import Journal, Objection, Row, open_journal

Task = Callable[[], list[Row]]
Progress = Callable[[int, int], object]

# Tasks handed at once to an executor whose size is unknown.
IN_FLIGHT = 2048


@dataclass(frozen=True, kw_only=True)
class Runner:
    """Where a study's tasks run, and where its results go.

    With a `folder`, each result is saved as it comes, the same call resumes, and the tables and
    the plot are written there. Tasks run on `workers` local processes (default: one a core; 1 is
    this process), on any `concurrent.futures` `executor`, or on the Dask `scheduler` at an
    address. `progress(done, total)` is called as tasks end.
    """

    folder: PathLike | None = None
    workers: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if sum(place is not None for place in (self.workers, self.executor, self.scheduler)) > 1:
            raise InputError("give only one of workers, executor and scheduler")
        if self.folder is not None and not isinstance(self.folder, str | os.PathLike):
            raise InputError(f"folder must be a path, not {type(self.folder).__name__}")
        if self.workers is not None:
            _checks.integer("workers", self.workers, 1, _checks.MAX_THREADS)
        if self.executor is not None:
            _checks.of_type("executor", self.executor, Executor)
        if self.scheduler is not None:
            check_address(self.scheduler)
        if self.progress is not None and not callable(self.progress):
            raise InputError(f"progress must be callable, not {type(self.progress).__name__}")


@dataclass
class Outcome:
    """The rows of the finished tasks in task order, and why any others have none."""

    rows: list[Row] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    missing: int = 0
    interrupted: bool = False
    stopped_by: str | None = None

    @property
    def cut_short(self) -> bool:
        return self.interrupted or self.stopped_by is not None


class UnfinishedError(Exception):
    """A task ended part of the way, with `rows` that were paid for. Its cause is what ended it."""

    def __init__(self, rows: list[Row]) -> None:
        super().__init__(rows)
        self.rows = rows


class Resumable(partial[list[Row]]):
    """A task that takes the rows of its earlier, unfinished runs as `earlier`."""


def _parts(journal: Journal, key: str) -> list[list[Row]]:
    """What unfinished runs of a task have left. The journal has each under a key of its own."""
    found = (journal.finished.get(f"{key} part {number}") for number in count(1))
    return [rows or [] for rows in takewhile(lambda rows: rows is not None, found)]


def _rows(journal: Journal, key: str) -> list[Row]:
    if key in journal.finished:
        return journal.finished[key]
    return [row | {"state": "partial"} for rows in _parts(journal, key) for row in rows]


def run_tasks(
    runner: Runner,
    name: str,
    settings: Mapping[str, Any],
    tasks: Mapping[str, Task],
    objection: Objection | None = None,
) -> Outcome:
    """Run each task that the journal `name` lacks. Failed tasks are tried again on resuming."""
    path = None if runner.folder is None else make_folder(runner.folder) / f"{name}.jsonl"
    with open_journal(path, settings, objection) as journal:
        run = _Run(tasks, journal, runner.progress)
        try:
            run.on(runner)
        except KeyboardInterrupt:
            run.outcome.interrupted = True
        except BudgetError as error:
            run.outcome.stopped_by = str(error)
        except (BrokenExecutor, CancelledError) as error:
            run.outcome.stopped_by = f"the executor was lost ({_describe(error)})"
    outcome = run.outcome
    outcome.rows = [row for key in tasks for row in _rows(journal, key)]
    outcome.failures = {key: outcome.failures[key] for key in tasks if key in outcome.failures}
    outcome.missing = sum(key not in journal.finished for key in tasks)
    return outcome


def make_folder(folder: PathLike) -> Path:
    """Create a folder unless it exists."""
    path = Path(folder).expanduser()
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {folder}: {error.strerror}") from error
    return path


class _Run:
    def __init__(
        self, tasks: Mapping[str, Task], journal: Journal, progress: Progress | None
    ) -> None:
        self.journal, self.progress = journal, progress
        self.tasks = {
            key: partial(task, earlier=[row for rows in _parts(journal, key) for row in rows])
            if isinstance(task, Resumable)
            else task
            for key, task in tasks.items()
        }
        self.waiting = deque(key for key in tasks if key not in journal.finished)
        self.done = len(tasks) - len(self.waiting)
        self.outcome = Outcome()

    def on(self, runner: Runner) -> None:
        self._advance(0)
        if not self.waiting:
            return
        if runner.executor is not None:
            flying: dict[Future[list[Row]], str] = {}
            try:
                self._drain(runner.executor, self.waiting, IN_FLIGHT, flying)
            finally:
                for future in flying:
                    future.cancel()
        elif runner.scheduler is not None:
            with dask_cluster(runner.scheduler) as cluster:
                self._drain(cluster, self.waiting, IN_FLIGHT, {})
        elif (workers := _checks.threads(runner.workers)) > 1:
            self._on_processes(self.waiting, workers)
        else:
            for key in self.waiting:
                self._settle(key, self.tasks[key])

    def _on_processes(self, waiting: deque[str], workers: int) -> None:
        """A dying worker breaks its whole pool, so the tasks then in flight are rerun singly."""
        while waiting:
            flying: dict[Future[list[Row]], str] = {}
            try:
                with local_processes(workers) as pool:
                    self._drain(pool, waiting, 1 if workers == 1 else 3 * workers, flying)
            except BrokenExecutor as error:
                if workers > 1 and flying:
                    self._on_processes(deque(flying.values()), 1)
                    continue
                if not flying:
                    raise
                for key in flying.values():
                    self._fail(key, f"its worker died ({_describe(error)})")

    def _drain(
        self,
        executor: Executor,
        waiting: deque[str],
        window: int,
        flying: dict[Future[list[Row]], str],
    ) -> None:
        """Run `waiting` with `window` tasks in flight. On an error, `flying` holds those left."""
        ended: queue.SimpleQueue[Future[list[Row]]] = queue.SimpleQueue()
        try:
            while waiting or flying:
                if waiting and len(flying) < window and ended.empty():
                    future = _submit(executor, self.tasks[waiting[0]])
                    flying[future] = waiting.popleft()
                    future.add_done_callback(ended.put)
                else:
                    future = ended.get()
                    self._settle(flying[future], future.result)
                    del flying[future]
        finally:
            for future, key in list(flying.items()):
                if future.done() and not future.cancelled() and future.exception() is None:
                    self.journal.add(key, future.result())
                    self.done += 1
                    del flying[future]

    def _settle(self, key: str, result: Task) -> None:
        try:
            rows = self._keeping_parts(key, result)
        except (BudgetError, BrokenExecutor, CancelledError):
            raise
        except Exception as error:
            if isinstance(error, ImportError) and error.name == "jspqa":
                raise InputError(str(error)) from None
            self._fail(key, _describe(error))
        else:
            self.journal.add(key, rows)
            self._advance(1)

    def _keeping_parts(self, key: str, result: Task) -> list[Row]:
        try:
            return result()
        except UnfinishedError as unfinished:
            self.journal.add(f"{key} part {len(_parts(self.journal, key)) + 1}", unfinished.rows)
            raise unfinished.__cause__ or unfinished from None

    def _fail(self, key: str, cause: str) -> None:
        self.outcome.failures[key] = cause
        self._advance(1)

    def _advance(self, tasks: int) -> None:
        self.done += tasks
        if self.progress is not None:
            self.progress(self.done, len(self.tasks))


def _submit(executor: Executor, task: Task) -> Future[list[Row]]:
    try:
        return executor.submit(sealed_for(executor, task))
    except BrokenExecutor:
        raise
    except Exception as error:  # Executors do not agree on how to say that they are closed.
        raise BrokenExecutor(_describe(error)) from error


def _describe(error: BaseException) -> str:
    return ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]])
