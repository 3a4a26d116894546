"""Whether a chart is to be shown in a notebook."""

import sys


def show_in_notebook(chart: object) -> bool:
    """Display it under the running cell. False if this is not a notebook."""
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        return False
    ipython.display.display(chart)
    return True
