"""Measuring peak memory in a fresh process, on Linux."""

import subprocess
import sys

# The peak of `ru_maxrss` is inherited from the parent process, and that of VmHWM is not.
PROGRAM = """
import random, re, jspqa
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) >> 10
{setup}
before = peak()
{work}
print(peak() - before)
"""


def added_megabytes(setup, work):
    """How far the statements `work` raise the peak that those of `setup` have left."""
    program = PROGRAM.format(setup=setup, work=work)
    return int(subprocess.check_output([sys.executable, "-c", program]))
