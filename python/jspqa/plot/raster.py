"""Bars so many that they are painted as pixels, anew for each size and zoom.

The cost is that of the pixels, where matplotlib's own would be that of a path for each bar.
"""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba_array
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Pixels = NDArray[np.uint8]


class RasterBars(Artist):
    """`corners` is [bar] -> (left, top, right, bottom), in the units of the axes.

    A pixel is as opaque as the share of it that bars cover. With `solid`, any bar fills it.
    """

    zorder = 1

    def __init__(self, corners: Floats, colours: Any, *, solid: bool) -> None:
        super().__init__()
        self._corners, self._solid = corners, solid
        self._colours = np.broadcast_to(to_rgba_array(colours) * 255, (len(corners), 4))
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible() or self.axes is None:
            return
        box, zoom = self.axes.bbox, renderer.get_image_magnification()
        origin = np.round(box.p0 * zoom)
        width, height = (np.round(box.p1 * zoom) - origin).astype(int)
        points = self.axes.transData.transform(self._corners.reshape(-1, 2)) * zoom - origin
        lefts, rights = np.sort(points[:, 0].reshape(-1, 2)).clip(0, width).T
        bottoms, tops = np.sort(points[:, 1].reshape(-1, 2)).clip(0, height).T
        seen = np.flatnonzero((lefts < rights) & (bottoms < tops))
        if not len(seen):
            return
        bottoms = np.minimum(bottoms.round(), height - 1).astype(int)
        tops = np.maximum(tops.round(), bottoms + 1).astype(int)

        # Bars that lie on the same lines of pixels are painted together, as one line.
        image = np.zeros((height, width, 4), np.uint8)
        bands = bottoms * (height + 1) + tops
        order = seen[np.lexsort((lefts[seen], bands[seen]))]
        for bars in np.split(order, np.flatnonzero(np.diff(bands[order])) + 1):
            # Only the stretch that they reach: a job's bars are a small part of its line.
            first, last = int(lefts[bars[0]]), int(np.ceil(rights[bars].max()))
            edges = lefts[bars] - first, rights[bars] - first
            line = self._line(*edges, self._colours[bars], last - first).view(np.uint32)[:, 0]
            band = image[bottoms[bars[0]] : tops[bars[0]], first:last].view(np.uint32)[..., 0]
            np.copyto(band, line, where=line.view(np.uint8)[3::4] > 0)
        context = renderer.new_gc()
        context.set_clip_rectangle(box)
        x, y = origin / zoom
        renderer.draw_image(context, x, y, image)
        context.restore()

    def _line(self, lefts: Floats, rights: Floats, colours: Floats, width: int) -> Pixels:
        """The colour of each pixel: that of the last bar to begin in it or before it."""
        cover = _beyond(lefts, width) - _beyond(rights, width)
        line = colours[np.searchsorted(lefts, np.arange(1, width + 1)) - 1]
        opacity = cover > 1e-6 if self._solid else cover.clip(0, 1)
        line[:, 3] *= opacity * (self.get_alpha() or 1)
        return np.asarray(line.round(), np.uint8)


def _beyond(edges: Floats, width: int) -> Floats:
    """For each pixel, the sum over the edges of how much of it lies to the right of the edge."""
    whole = edges.astype(int)
    within = np.bincount(whole, edges - whole, width + 1)
    return np.asarray(np.bincount(whole, minlength=width + 1).cumsum() - within)[:width]
