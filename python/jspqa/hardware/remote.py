"""Calling a sampler that may be remote: waiting for it, and saying plainly why it failed."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from jspqa.errors import JspqaError, SamplerError
from jspqa.hardware.clock import Deadline

# An answer is paid for once it is computed, so it is worth a short wait past the time limit.
GRACE_SECONDS = 1.0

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
        kinds = {kind.__name__ for e in (error, error.__cause__) for kind in type(e).__mro__}
        cause = next((_CAUSES[kind] for kind in _CAUSES if kind in kinds), "{device} failed")
        detail = str(error.__cause__ or error) if "FailoverCondition" in kinds else str(error)
        for part in (token or "").split():
            detail = detail.replace(part, "***")
        failure = SamplerError(f"{cause.format(device=device)} ({detail or type(error).__name__})")
        # A traceback would print the original too, and a server may have quoted the token in it.
        raise failure from (None if token else error)


def token_of(sampler: Any) -> str | None:
    """The API token of one of Ocean's cloud samplers."""
    config = getattr(getattr(sampler, "client", None), "config", None)
    return getattr(config, "token", None)


def answer(sampleset: Any, deadline: Deadline) -> Any | None:
    """The sample set, resolved; or None if it is not ready in time.

    A problem that is given up, here or by Ctrl-C, is cancelled so that it is not paid for.
    """
    try:
        while not sampleset.done():
            if deadline.elapsed > deadline.seconds + GRACE_SECONDS:
                return None
            time.sleep(0.005)
    finally:
        # dimod has no public way to cancel.
        cancel = getattr(getattr(sampleset, "_future", None), "cancel", None)
        if cancel and not sampleset.done():
            cancel()
    sampleset.resolve()
    return sampleset
