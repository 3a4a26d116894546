"""Charts of schedules, searches, windows, QUBOs and embeddings.

Each function returns a matplotlib figure, which a notebook shows, and saves it as PNG, SVG or PDF
when given a path. A Gantt chart can also be an interactive page.
"""

from jspqa.plot.chains import embedding
from jspqa.plot.history import search
from jspqa.plot.schedule import gantt
from jspqa.plot.shaving import windows
from jspqa.plot.structure import qubo

__all__ = ["embedding", "gantt", "qubo", "search", "windows"]
