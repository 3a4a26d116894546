"""How the command line spells the samplers of a comparison."""

import ast
import re
from collections.abc import Sequence
from typing import Any

from jspqa import _checks
from jspqa.errors import InputError
from jspqa.hardware.names import SAMPLER_NAMES
from jspqa.study.sampling import MODEL_OPTIONS, SAMPLERS, Sampling

_OWN_SETTINGS = ("encoding", "reads", "pruning", "gauges", "annealing_time")
# A comma that is not inside the brackets of a pair.
_SEPARATOR = re.compile(r",(?![^()\[\]]*[)\]])")


def contestants(
    texts: Sequence[str], qpu_budget: float | None, *, trust_folder: bool
) -> dict[str, Sampling]:
    """A sampling for each text such as "gibbs:penalty=graded,trotter=4", which also names it."""
    found = {text: _parse(text) for text in texts}
    devices = [own for own in found.values() if own["sampler"] in SAMPLER_NAMES]
    if qpu_budget is not None and not devices:
        raise InputError("--qpu-budget needs a QPU or a simulated device among the samplers")
    # The shares add up to the budget. A simulation has one only where nothing is paid for.
    metered = [own for own in devices if own["sampler"] in ("qpu", "hybrid")] or devices
    for own in metered if qpu_budget is not None else ():
        own["qpu_budget"] = _checks.number("qpu_budget", qpu_budget) / len(metered)
    return {text: Sampling(**own, trust_folder=trust_folder) for text, own in found.items()}


def _parse(text: str) -> dict[str, Any]:
    name, _, settings = text.partition(":")
    own: dict[str, Any] = {"sampler": _checks.choice("--sampler", name, SAMPLERS)}
    own |= {"model": {}, "options": {}}
    for setting in _SEPARATOR.split(settings) if settings else ():
        key, _, value = map(str.strip, setting.partition("="))
        if not (key and value):
            raise InputError(f"--sampler {text}: {setting!r} is not a setting such as trotter=4")
        key = key.replace("-", "_")
        place = own if key in _OWN_SETTINGS else own["model" if key in MODEL_OPTIONS else "options"]
        try:
            place[key] = ast.literal_eval(value)
        except (ValueError, SyntaxError, TypeError):
            place[key] = value
    return own
