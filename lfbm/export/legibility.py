"""Fitting a drawn figure to its width, so that no text is too small to print or lies on another.

Lengths are in pixels, and sizes of type in points.
"""

import itertools
import textwrap

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

from lfbm.export.traces import IN_A_CELL, Panel

SMALLEST_TYPE = 6.0  # what most journals accept
_TALLEST = 1.2  # times the width, for a row of panels that keep their proportions
_ROW_NAMES_SHARE = 0.36  # of the width
_LONGEST_UPRIGHT = 130
_GAP = 2
_N_ROUNDS = 6


def fit_to_width(canvas: Figure, panels: list[Panel], width: float) -> None:
    """Narrow the canvas until the ticks, titles and colour bars round it fit in the width too.

    It grows taller if the names of its rows need that.
    """
    first, (inches, height) = panels[0], canvas.get_size_inches()
    frame = first.axes.get_position(original=True)
    rows = [_Ticks(each.axes.yaxis) for each in panels if each.y.is_named]
    columns = [_Ticks(each.axes.xaxis) for each in panels if each.x.is_named]
    cells = [text for each in panels for text in each.axes.texts if text.get_gid() == IN_A_CELL]
    for text in cells:
        text.set_in_layout(False)
    for ticks in rows:
        ticks.write(rcParams["font.size"], _ROW_NAMES_SHARE * width)
        height *= 1 if first.y.axis.scaleanchor else max(ticks.crowding(), 1)
        canvas.set_size_inches(inches, height)
    for _ in range(_N_ROUNDS):
        if first.y.axis.scaleanchor:
            shape = min(first.axes.get_data_ratio(), _TALLEST)
            height = inches * shape * frame.width / frame.height
        canvas.set_size_inches(inches, height)
        for panel in panels:
            panel.axes.apply_aspect()
        for ticks in rows:
            ticks.spread(_ROW_NAMES_SHARE * width)
        for ticks in columns:
            ticks.spread_across()
        excess = canvas.get_tightbbox().width - width / canvas.dpi
        if excess < 1 / canvas.dpi:
            break
        inches = max(inches - excess, inches / 2)
    for panel in panels:
        _fit_cells(panel.axes, [text for text in cells if text.axes is panel.axes])


def rewrap(text: Text, most: float) -> None:
    """Break its lines afresh, as seldom as keeps it within this width."""
    words = text.get_text().replace("-\n", "-").replace("\n", " ")
    n_letters = len(words)
    text.set_text(words)
    while (length := text.get_window_extent().width) > most and n_letters > 4:
        n_letters = min(int(n_letters * most / length), n_letters - 1)
        # A dollar sign is escaped, and must not be parted from its backslash.
        lines = textwrap.wrap(words.replace(r"\$", "$"), max(n_letters, 4))
        text.set_text("\n".join(lines).replace("$", r"\$"))


class _Ticks:
    """The names along an axis."""

    def __init__(self, axis: Axis) -> None:
        self.axis, self.is_across = axis, axis is axis.axes.xaxis
        self.places = axis.get_ticklocs()
        self.names = [label.get_text() for label in axis.get_ticklabels()]

    def write(self, size: float, longest: float, upright: bool = False, every: int = 1) -> None:
        ruler, names = Text(size=size), []
        ruler.set_figure(self.axis.figure)
        for name in self.names[::every]:
            ruler.set_text(name)
            rewrap(ruler, longest)
            names.append(ruler.get_text())
        if names:
            self.axis.set_ticks(self.places[::every], names)
            self.axis.set_tick_params(labelsize=size, labelrotation=90 * upright)

    def crowding(self) -> float:
        """Above 1, two neighbours touch, and the axis would have to be so many times longer."""
        along = 0 if self.is_across else 1
        boxes = [t.get_window_extent() for t in self.axis.get_ticklabels() if t.get_text()]
        spans = sorted(box.get_points()[:, along].tolist() for box in boxes)
        ratios = (
            (b - a + d - c + 2 * _GAP) / max(c + d - a - b, 1e-6)
            for (a, b), (c, d) in itertools.pairwise(spans)
        )
        return max(ratios, default=0.0)

    def spread_across(self) -> None:
        """Names stand upright only where they have no room lying down."""
        room = self.axis.axes.bbox.width / max(len(self.names), 1) - 3 * _GAP
        self.write(rcParams["font.size"], np.inf)
        if self.crowding() <= 0.95:
            return
        words = {word for name in self.names for word in name.split()}
        self.write(rcParams["font.size"], room)
        lying = {word for text in self.axis.get_ticklabels() for word in text.get_text().split()}
        if self.crowding() > 1 or lying != words:
            self.spread(_LONGEST_UPRIGHT, upright=True)

    def spread(self, longest: float, upright: bool = False) -> None:
        """Names that touch shrink, then take longer lines, and at last only some are written."""
        tries = [(rcParams["font.size"], longest), (SMALLEST_TYPE, longest)]
        tries += [(SMALLEST_TYPE, 2 * longest)] * upright
        for size, length in tries:
            self.write(size, length, upright)
            if self.crowding() <= 1.001:
                return
        self.write(size, length, upright, every=int(np.ceil(self.crowding())))


def _fit_cells(axes: Axes, texts: list[Text]) -> None:
    """Numbers shrink to fit, then keep only their first line, then leave it to the colours."""
    if not texts:
        return
    room = np.abs(np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0))[0] - _GAP
    for n_lines in (None, 1):
        for text in texts:
            text.set_text("\n".join(text.get_text().split("\n")[:n_lines]))
        largest = np.max([text.get_window_extent().size for text in texts], axis=0)
        if (size := rcParams["font.size"] * min(*(room / largest), 1)) >= SMALLEST_TYPE:
            break
    for text in texts:
        text.set_fontsize(size) if size >= SMALLEST_TYPE else text.remove()
