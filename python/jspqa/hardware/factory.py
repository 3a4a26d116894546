"""Making the sampler that a name stands for."""

from collections.abc import Mapping
from typing import Any

from jspqa import _checks
from jspqa.errors import InputError
from jspqa.hardware.names import SAMPLER_NAMES, TOPOLOGIES


def named_sampler(name: str, *, device: Mapping[str, Any] | None = None, **options: Any) -> Any:
    """The dimod sampler for one of SAMPLER_NAMES.

    "chimera", "pegasus" and "zephyr" are simulated; "qpu" and "hybrid" connect to Leap. `options`
    go to HardwareSampler; "hybrid" takes only `qpu_budget`. `device` holds keywords for the
    SimulatedDevice (`size`, `noise`, `dynamics`) or for Ocean's client (`solver`, `profile`,
    `endpoint`).
    """
    from jspqa.hardware.sampler import HardwareSampler

    _checks.choice("sampler", name, SAMPLER_NAMES)
    if device is not None and not isinstance(device, Mapping):
        raise InputError(f"device must be a dict of keywords, not {type(device).__name__}")
    keywords = dict(device or {})
    options = {key: value for key, value in options.items() if value is not None}
    known = ["qpu_budget"] if name == "hybrid" else HardwareSampler.__init__.__kwdefaults__ or ()
    for option in options:
        _checks.choice(f"an option of the {name} sampler", option, known)
    if name in TOPOLOGIES:
        from jspqa.hardware.simulated import SimulatedDevice

        keys = ("size", *(SimulatedDevice.__init__.__kwdefaults__ or ()))
        for key in keywords:
            _checks.choice("a key of device", key, keys)
        return HardwareSampler(SimulatedDevice(name, **keywords), **options)

    from jspqa.hardware.leap import HybridSampler, connect

    child = connect(name, keywords)
    try:
        return (HybridSampler if name == "hybrid" else HardwareSampler)(child, **options)
    except InputError:
        child.close()
        raise
