"""A drawing's names, placed for the size of the file and by the real widths of their letters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.patches import BoxStyle

from lfbm.export.traces import POINTS, Panel, plain
from lfbm.plots import labels
from lfbm.plots.nodes import DOTS

_BACKING = {"boxstyle": BoxStyle("round", pad=0.08), "fc": "white", "ec": "none", "alpha": 0.6}


def draw_names(panel: Panel, notes: Sequence[Any], font_size: float) -> None:
    """For a panel at its final size, on a canvas whose pixels are Plotly's."""
    axes, traces = panel.axes, [trace for trace in panel.traces if trace.meta == DOTS]
    points = np.vstack([np.column_stack(panel.points(trace)) for trace in traces])
    radii = np.hstack([np.broadcast_to(each.marker.size, len(each.x)) / 2 for each in traces])
    # Of two dots in one place, the later is the ring round the first.
    named = [
        len(points) - 1 - int(np.abs(points[::-1] - [note.x, note.y]).sum(axis=1).argmin())
        for note in notes
    ]
    look: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center"}
    texts = [
        axes.annotate(plain(note.text), (note.x, note.y), (0, 0), size=font_size, zorder=5, **look)
        for note in notes
    ]
    line = 1.2 * font_size / POINTS
    sizes = [(t.get_window_extent().width, line * (1 + t.get_text().count("\n"))) for t in texts]
    bounds = axes.bbox.get_points()
    places = labels.place(axes.transData.transform(points), radii, named, sizes, bounds)
    for text, dot, size, (offset, is_far) in zip(texts, named, sizes, places, strict=False):
        text.set(position=POINTS * np.array(offset), bbox=_BACKING)
        if is_far:
            nearest = offset - np.clip(offset, -np.array(size) / 2, np.array(size) / 2)
            join = {"arrowstyle": "-", "color": "black", "lw": 0.4, "shrinkA": 0}
            join["shrinkB"] = POINTS * radii[dot]
            axes.annotate("", text.xy, POINTS * nearest, arrowprops=join, zorder=4, **look)
    for text in texts[len(places) :]:
        text.remove()
