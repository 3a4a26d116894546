"""Calling a sampler that may be remote: cancelling, and saying plainly why it failed."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import dimod

from jspqa.errors import JspqaError, SamplerError
from jspqa.hardware.clock import Deadline

Error = TypeVar("Error", bound=BaseException)

# An answer is paid for once it is computed, so it is worth a short wait past the time limit.
GRACE_SECONDS = 1.0
# The longest wait for a cancellation to be confirmed.
CANCEL_SECONDS = 5.0
POLL_SECONDS = 0.005
LABEL = "jspqa"

_REFUSED = "Leap refused the API token; check it with `dwave ping`"
_UNREACHABLE = "could not reach Leap; check the network and the endpoint"
# By class name, most specific first, so that the cloud client need not be imported.
_CAUSES = {
    "ResourceAuthenticationError": _REFUSED,
    "ResourceAccessForbiddenError": _REFUSED,
    "SolverOfflineError": "{device} is offline; try later, or choose another solver",
    "SolverNotFoundError": "no such solver is online for this account; see `dwave solvers`",
    "SolverFailureError": "{device} rejected the problem",
    "CanceledFutureError": "the problem was cancelled on {device}",
    "PollingTimeout": "{device} did not answer in time",
    "RequestTimeout": _UNREACHABLE,
    "ConnectionError": _UNREACHABLE,
}


@contextmanager
def plain_failures(device: str, token: str | None) -> Iterator[None]:
    """Turn whatever a sampler raises into a SamplerError that does not hold the token."""
    try:
        yield
    except JspqaError:
        raise
    except Exception as error:
        cause = next((_CAUSES[k] for k in _CAUSES if is_of_kind(error, k)), "{device} failed")
        is_failover = is_of_kind(error, "FailoverCondition")
        detail = str(error.__cause__ or error) if is_failover else str(error)
        for part in (token or "").split():
            detail = detail.replace(part, "***")
        failure = SamplerError(f"{cause.format(device=device)} ({detail or type(error).__name__})")
        # A traceback would print the original too, and a server may have quoted the token in it.
        raise failure from (None if token else error)


def token_of(sampler: Any) -> str | None:
    """The API token of one of Ocean's cloud samplers."""
    config = getattr(getattr(sampler, "client", None), "config", None)
    return getattr(config, "token", None)


def with_reads(error: Error, sampleset: Any) -> Error:
    """The error, with the reads that were paid for as its `sampleset`."""
    vars(error)["sampleset"] = sampleset
    return error


def causes(error: BaseException) -> list[BaseException]:
    """An error, and all that led to it."""
    chain = [error]
    while (cause := chain[-1].__cause__ or chain[-1].__context__) and cause not in chain:
        chain.append(cause)
    return chain


def is_of_kind(error: BaseException, *names: str) -> bool:
    """Whether an error, or one that led to it, has a class of one of these names."""
    return any(kind.__name__ in names for e in causes(error) for kind in type(e).__mro__)


def cancel(samplesets: Sequence[Any]) -> None:
    """Cancel the problems that are not done, and wait until Leap has said what became of them.

    Ocean sends a cancellation from a thread that dies with the process. And a problem that ran
    before it came has been billed, so its reads are worth having.
    """
    waiting = [sampleset for sampleset in samplesets if not sampleset.done()]
    futures = [future for future in map(future_of, waiting) if hasattr(future, "cancel")]
    for future in futures:
        future.cancel()
    deadline = Deadline(CANCEL_SECONDS)
    while deadline.left and not all(future.done() for future in futures):
        time.sleep(POLL_SECONDS)


def holder_of(sampleset: Any) -> Any:
    """The innermost of some unresolved sample sets. dimod has no public way to it."""
    while isinstance(inner := getattr(sampleset, "_future", None), dimod.SampleSet):
        sampleset = inner
    return sampleset


def future_of(sampleset: Any) -> Any:
    """The future behind a sample set; None once it is resolved."""
    return getattr(holder_of(sampleset), "_future", None)
