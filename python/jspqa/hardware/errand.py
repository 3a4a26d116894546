"""Seeing one problem through Leap, whatever happens to the requests on the way.

Ocean gives a problem up at the first request that fails, though Leap goes on to run it and to bill
it. An `Errand` asks again, after ever longer pauses, on a thread of its own. So whoever waits for
it can keep to a deadline and heed Ctrl-C.

Invariant: a problem is sent again only if Leap is known not to have taken it. One that Leap took is
fetched by its id, and one that it may have taken is looked for by its label.
"""

import copy
import secrets
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from enum import Enum, auto
from typing import Any

from jspqa.hardware import remote
from jspqa.hardware.clock import Deadline

FIRST_PAUSE, LONGEST_PAUSE = 0.1, 5.0
# How long passing trouble is borne without a word from Leap about the problem.
PATIENCE_SECONDS = 60.0
# Between the few tries for a problem that is being cancelled, or that has no id.
LAST_PAUSES = (0.1, 0.2, 0.4, 0.8)


class Fate(Enum):
    FREE = auto()  # Not taken, or rejected.
    OPEN = auto()  # Leap has it, or may have.
    CANCELLED = auto()
    ANSWERED = auto()


class LostError(Exception):
    """A problem may be billed, and has no answer."""


class GivenUpError(Exception):
    """An errand was cancelled before it had an answer."""


class Errand:
    """A future of the sample set that `submit` gives, for one of Ocean's cloud samplers."""

    def __init__(
        self, sampler: Any, submit: Callable[..., Any], keywords: Mapping[str, Any]
    ) -> None:
        self.id: str | None = None
        self.fate = Fate.FREE
        # A label of the caller's may be that of other problems too.
        self._is_unique = keywords.get("label") in (None, remote.LABEL)
        ours = f"{remote.LABEL} {secrets.token_hex(8)}"
        self.label = ours if self._is_unique else keywords["label"]
        self._submit = lambda: submit(**{**keywords, "label": self.label})
        self._client = sampler.client
        # Otherwise Ocean makes each read a list, with an entry for every qubit of the device.
        self._solver = copy.copy(sampler.solver)
        self._solver.return_matrix = True
        self._sampleset: Any = None
        self._error: BaseException | None = None
        self._has_heard = self._is_ending = False
        self._cancelling = Deadline(None)
        self._cancelled, self._done = threading.Event(), threading.Event()
        self.has_left = threading.Event()  # Set once Ocean has the problem, or has refused it.
        threading.Thread(target=self._run, daemon=True).start()

    @property
    def refusal(self) -> BaseException | None:
        """What `submit` raised, if the errand has ended with that."""
        return self._error if self._sampleset is None else None

    def done(self) -> bool:
        return self._done.is_set()

    def cancel(self) -> None:
        self._cancelling = Deadline(remote.CANCEL_SECONDS)
        self._cancelled.set()

    def result(self) -> Any:
        """Once it is done. Leap's own verdicts are left for the sample set to raise."""
        if self._error is not None:
            raise self._error
        return self._sampleset

    def _run(self) -> None:
        try:
            self._persist()
        except BaseException as error:
            self._error = error
        finally:
            self._done.set()
            self.has_left.set()

    def _persist(self) -> None:
        """Try until there is a verdict. Trouble that lasts cancels the problem."""
        if (trouble := self._try()) is None:
            return
        patience, pause = Deadline(PATIENCE_SECONDS), FIRST_PAUSE
        while _may_pass(trouble) and patience.left and not self._is_unnamed:
            if self._cancelled.wait(pause):
                break
            if (trouble := self._try()) is None:
                return
            pause = min(2 * pause, LONGEST_PAUSE)
            patience = Deadline(PATIENCE_SECONDS) if self._has_heard else patience
        if self._is_unnamed and self._is_unique and (found := self._find()):
            self.id = found
            return self._persist()
        self._is_ending = True
        for pause in LAST_PAUSES if self.id else ():
            if self._cancelling.left and self.fate is Fate.OPEN and self._try():
                time.sleep(pause)
        if self.id and self.fate in (Fate.ANSWERED, Fate.FREE):
            return
        if self._cancelled.is_set():
            raise GivenUpError from trouble
        if self.fate is Fate.OPEN:
            raise LostError(f"{self} may be billed, but has no answer: {trouble}") from trouble
        raise trouble

    @property
    def _is_unnamed(self) -> bool:
        return self.fate is Fate.OPEN and self.id is None

    def _try(self) -> Exception | None:
        """What went wrong, if anything did but the problem itself."""
        try:
            self._attempt()
        except Exception as error:
            if self._sampleset is None:
                self.fate = Fate.FREE
                if not _failed_to_upload(error):
                    raise
            return error
        return None

    def _attempt(self) -> None:
        """Return once Leap has answered, rejected or cancelled the problem."""
        self._has_heard = False
        if self.id is None:
            self._sampleset, self.fate = None, Fate.OPEN
            self._sampleset = self._submit()
        else:
            remote.holder_of(self._sampleset)._future = self._client.retrieve_answer(self.id)
        if (future := remote.future_of(self._sampleset)) is None:  # The sampler has waited for it.
            self.id, self.fate = self._sampleset.info.get("problem_id"), Fate.ANSWERED
            return
        future.solver = self._solver
        self.has_left.set()
        self._await(future)
        try:
            answer = future.result()
        except Exception as error:
            if future.remote_status == "CANCELLED":
                self.fate = Fate.CANCELLED
                return
            if future.remote_status == "FAILED" or (self.id is None and _was_refused(error)):
                self.fate = Fate.FREE
            if self.fate is Fate.OPEN or (self.id is None and _may_pass(error)):
                raise
        else:
            self.fate = Fate.ANSWERED
            # As 32-bit arrays, they would make sample sets that composites cannot join to others.
            for key in answer.keys() & {"num_occurrences", "active_variables"}:
                answer[key] = [*map(int, answer[key])]

    def _await(self, future: Any) -> None:
        is_done = False
        while not is_done:
            if self._is_ending or self._cancelled.is_set():
                future.cancel()
            is_done = future.wait(remote.POLL_SECONDS)
            self.id, self._has_heard = future.id, future.remote_status is not None
            if not (is_done or self._cancelling.left):
                raise TimeoutError("Leap did not confirm the cancellation")

    def _find(self) -> str | None:
        """The id of the problem with this label. Leap may take a moment to list it."""
        from dwave.cloud.api import Problems

        for pause in LAST_PAUSES:
            time.sleep(pause)
            with suppress(OSError, ValueError), Problems.from_config(self._client.config) as api:
                for problem in api.list_problems(label=self.label):
                    if problem.label == self.label:
                        return str(problem.id)
        return None

    def __str__(self) -> str:
        return f"problem {self.id}" if self.id else f'the problem labelled "{self.label}"'


def _status(error: BaseException) -> int | None:
    """The HTTP status behind an error."""
    return next(filter(None, (getattr(e, "error_code", None) for e in remote.causes(error))), None)


def _may_pass(error: BaseException) -> bool:
    """Leap is busy or failing, or the connection is."""
    if remote.is_of_kind(error, "SolverFailureError"):
        return False
    if status := _status(error):
        return status in (408, 429) or status >= 500
    return any(isinstance(cause, OSError) for cause in remote.causes(error))


def _never_connected(error: BaseException) -> bool:
    return remote.is_of_kind(error, "ConnectTimeoutError", "NewConnectionError")


def _was_refused(error: BaseException) -> bool:
    """Whether a submission is known not to have been taken. After a 5xx it is not known."""
    is_rejected = remote.is_of_kind(error, "SolverFailureError")
    return is_rejected or _never_connected(error) or 400 <= (_status(error) or 0) < 500


def _failed_to_upload(error: BaseException) -> bool:
    """The hybrid solver's model goes up before its problem does, and for free."""
    return remote.is_of_kind(error, "ProblemUploadError")
