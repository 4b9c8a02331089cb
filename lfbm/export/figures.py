"""Our Plotly figures as SVG, PNG or PDF of a given width. Matplotlib draws them, not a browser."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, cast

import matplotlib
import numpy as np
import plotly.graph_objects as go
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.transforms import Bbox, Transform, blended_transform_factory

from lfbm.errors import check_choice, check_number
from lfbm.export.fonts import Fonts, fonts_for
from lfbm.export.legibility import fit_to_width, rewrap
from lfbm.export.names import draw_names
from lfbm.export.page import KINDS, LEAST_WIDTH, MOST_WIDTH, USUAL_WIDTH
from lfbm.export.traces import POINTS, Key, Panel, Scale, colour, dashes, draw_traces, plain
from lfbm.plots import labels

_PIXELS_AN_INCH, _MM_AN_INCH = 96, 25.4
_PRINT_DPI = 300  # what journals ask of a picture
_BORDER = 4  # pixels
_HEIGHT = 450  # Plotly's own, for a figure that gives none
_TALLEST_DRAWING = 1.0  # times the width
_NARROW = 450  # pixels; under this, as in one column of a journal, the text is a point smaller
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",  # text stays editable, and the viewer's fonts cover every script
    "svg.hashsalt": "lfbm",  # the same figure gives the same bytes
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.edgecolor": "#888888",
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e6e6e6",
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.6,
    "text.usetex": False,
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_lock = threading.Lock()  # matplotlib's settings are global


def to_image(figure: go.Figure, kind: str, width_mm: float = USUAL_WIDTH) -> bytes:
    """The figure on white, exactly so wide, with its text at a size to print."""
    check_choice("The kind of image", kind, tuple(KINDS))
    width_mm = check_number("The width in millimetres", width_mm, LEAST_WIDTH, MOST_WIDTH)
    file, fonts = io.BytesIO(), fonts_for(figure)
    if fonts.missing and kind != "svg":
        warnings.warn(fonts.warning, stacklevel=3)
    with _styled(fonts, _in_pixels(width_mm)):
        canvas, inches = draw(figure, width_mm), width_mm / _MM_AN_INCH
        box = canvas.get_tightbbox().padded(_BORDER / _PIXELS_AN_INCH)
        box = Bbox.from_bounds(box.x0 + (box.width - inches) / 2, box.y0, inches, box.height)
        metadata = _UNDATED.get(kind)
        canvas.savefig(file, format=kind, dpi=_PRINT_DPI, bbox_inches=box, metadata=metadata)
    return file.getvalue()


def _in_pixels(millimetres: float) -> float:
    return millimetres / _MM_AN_INCH * _PIXELS_AN_INCH


@contextmanager
def _styled(fonts: Fonts, width: float) -> Iterator[None]:
    settings = _STYLE | {"font.family": list(fonts.families)}
    settings["font.size"] = 7 if width < _NARROW else 8
    # Publishers prefer type 42, but it can hold only TrueType, which other fonts may not be.
    settings["pdf.fonttype"] = 42 if len(fonts.families) == 1 else 3
    with _lock, matplotlib.rc_context(cast(Any, settings)), ExitStack() as stack:
        if fonts.missing:  # said once already, and with the cure
            stack.enter_context(warnings.catch_warnings())
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        yield


def draw(figure: go.Figure, width_mm: float = USUAL_WIDTH) -> Figure:
    width = _in_pixels(width_mm) - 2 * _BORDER
    figure = _with_dots_to_scale(_arranged_for(figure, width), width)
    figure, names_in_key = _with_numbers_for_names(figure) if width < _NARROW else (figure, [])
    layout = figure.layout
    height = (layout.height or _HEIGHT) * float(np.clip(width / 700, 0.7, 1.5))
    canvas = Figure((width / _PIXELS_AN_INCH, height / _PIXELS_AN_INCH), _PIXELS_AN_INCH)
    FigureCanvasAgg(canvas)  # or every measurement would make a renderer of its own
    panels: dict[tuple[str, str], Panel] = {}
    scales: dict[str, Scale] = {}
    shown = [trace for trace in figure.data if trace.visible in (None, True)]
    for ends in dict.fromkeys(map(_axes_of, shown)) or [("x", "y")]:
        x, y = (scales.setdefault(name, Scale(_axis(layout, name))) for name in ends)
        (left, right), (bottom, top) = _domain(layout, ends[0]), _domain(layout, ends[1])
        axes = canvas.add_axes((left, bottom, right - left, top - bottom), facecolor="none")
        panels[ends] = Panel(axes, x, y, [trace for trace in shown if _axes_of(trace) == ends])
    _share_matching_axes(panels)
    key = draw_traces(list(panels.values()), layout, width < _NARROW)
    for shape in layout.shapes:
        _draw_shape(shape, canvas, panels)
    for panel in panels.values():
        _finish_axis(panel.axes, "x", panel.x)
        _finish_axis(panel.axes, "y", panel.y)
    for note in layout.annotations:
        if note.name != labels.TAG:
            _draw_annotation(note, canvas, panels)
    fit_to_width(canvas, list(panels.values()), width)
    if names := [note for note in layout.annotations if note.name == labels.TAG]:
        draw_names(panels["x", "y"], names, matplotlib.rcParams["font.size"] - 0.5)

    # The key and the title go outside all else, where they can cover nothing.
    box = canvas.get_tightbbox().transformed(canvas.dpi_scale_trans)
    if sum(map(len, key.values())) > (0 if layout.showlegend or 1 in key else 1):
        _draw_key(canvas, key, layout, box, width)
    if names_in_key:
        left, top = canvas.transFigure.inverted().transform((box.x0, box.y0 - 8))
        for name in names_in_key:
            entry = canvas.text(left, top, plain(name), va="top")
            rewrap(entry, box.width)
            top -= (entry.get_window_extent().height + 2) / canvas.bbox.height
    if layout.title.text:
        left, top = canvas.transFigure.inverted().transform((box.x0, box.y1 + 8))
        title = canvas.text(left, top, plain(layout.title.text), size="large", va="bottom")
        rewrap(title, box.width)
    return canvas


def _with_numbers_for_names(figure: go.Figure) -> tuple[go.Figure, list[str]]:
    """Where named ticks have numbers too, a narrow figure lists the names below it."""
    meta = figure.layout.meta
    if not isinstance(meta, dict) or not (numbers := meta.get("numbers_of_ticks")):
        return figure, []
    figure = go.Figure(figure)
    for axis in (figure.layout.xaxis, figure.layout.yaxis):
        axis.ticktext = [numbers.get(text, text) for text in axis.ticktext]
    return figure, list(numbers)


def _arranged_for(figure: go.Figure, width: float) -> go.Figure:
    """A figure of many panels may hold another layout, for when it is narrower than so much."""
    meta = figure.layout.meta
    least, layout = meta.get("if_narrower", (0, {})) if isinstance(meta, dict) else (0, {})
    return go.Figure(figure).update_layout(layout) if width < least else figure


def _with_dots_to_scale(figure: go.Figure, width: float) -> go.Figure:
    """A drawing's dots and lines shrink and grow with it, if a little less."""
    meta = figure.layout.meta
    if not isinstance(meta, dict) or "drawn_width" not in meta:
        return figure
    figure, drawn = go.Figure(figure), meta["drawn_width"]
    if figure.layout.xaxis.visible is False:  # the empty sides that a wide screen leaves are cut
        ends = np.array(figure.layout.xaxis.range)
        share = max(meta["needed_width"], (figure.layout.height or 0) / _TALLEST_DRAWING) / drawn
        figure.layout.xaxis.range = tuple(ends.mean() + min(share, 1) * (ends - ends.mean()))
    scale = (width / drawn) ** 0.8
    for trace in figure.data:
        if trace.marker.size is not None and trace.legendrank != 1:
            trace.marker.size = scale * np.array(trace.marker.size)
        if trace.line.width is not None:
            trace.line.width *= scale
    return figure


def _draw_key(canvas: Figure, key: Key, layout: go.Layout, box: Bbox, width: float) -> None:
    """Under the figure, each part on lines of its own, in as many columns as fit."""
    top, title = box.y0 - 8, plain(layout.legend.title.text)
    for _, entries in sorted(key.items()):
        anchor = canvas.transFigure.inverted().transform(((box.x0 + box.x1) / 2, top))
        for n_lines in range(1, len(entries) + 1):
            n_columns = -(-len(entries) // n_lines)
            if n_lines > 1 and n_columns == -(-len(entries) // (n_lines - 1)):
                continue
            legend = canvas.legend(
                list(entries.values()),
                list(entries),
                title=title,
                loc="upper center",
                bbox_to_anchor=tuple(anchor),
                ncols=n_columns,
                frameon=False,
                scatteryoffsets=[0.5],
            )
            if legend.get_window_extent().width <= width or n_columns == 1:
                break
            legend.remove()
        top, title = legend.get_window_extent().y0 - 11, ""


def _axes_of(trace: Any) -> tuple[str, str]:
    return trace.xaxis or "x", trace.yaxis or "y"


def _axis(layout: go.Layout, name: str) -> Any:
    key = f"{name[0]}axis{name[1:]}"
    return layout[key] if key in layout else layout[f"{name[0]}axis"]


def _domain(layout: go.Layout, name: str) -> tuple[float, float]:
    return _axis(layout, _axis(layout, name).overlaying or name).domain or (0, 1)


def _share_matching_axes(panels: dict[tuple[str, str], Panel]) -> None:
    leaders: dict[str, Axes] = {}
    for (x, y), panel in panels.items():
        for name, scale, share in ((x, panel.x, Axes.sharex), (y, panel.y, Axes.sharey)):
            leader = leaders.setdefault(scale.axis.matches or name, panel.axes)
            if leader is not panel.axes:
                share(panel.axes, leader)


def _finish_axis(axes: Axes, letter: str, scale: Scale) -> None:
    axis, drawn = scale.axis, getattr(axes, f"{letter}axis")
    is_log = axis.type == "log"
    low, high = getattr(axes, f"get_{letter}lim")()
    if axis.rangemode == "tozero" and not is_log:
        low, high = min(low, 0), max(high, 0)
    if axis.range is not None and None not in axis.range:
        low, high = (10**end if is_log else end for end in axis.range)
    elif axis.autorange == "reversed":
        low, high = max(low, high), min(low, high)
    if axis.tickvals is not None:
        texts = axis.tickvals if axis.ticktext is None else axis.ticktext
        drawn.set_ticks(scale.positions(axis.tickvals), [plain(text) for text in texts])
        drawn.set_ticks([], minor=True)
    elif scale.categories:
        ticks = list(scale.categories.items())[:: 1 + len(scale.categories) // 60]
        drawn.set_ticks([at for _, at in ticks], [plain(text) for text, _ in ticks])
    elif axis.tickformat and axis.tickformat.endswith("%"):
        drawn.set_major_formatter(lambda value, _: f"{100 * value:g}%")
    elif is_log:
        drawn.set_major_formatter(lambda value, _: f"{value:,g}")
    getattr(axes, f"set_{letter}lim")(low, high)
    if axis.side in ("top", "right"):
        drawn.set_ticks_position(axis.side)
        drawn.set_label_position(axis.side)
    drawn.set_label_text(plain(axis.title.text))
    if axis.showticklabels is False:
        drawn.set_tick_params(which="both", length=0, label1On=False, label2On=False)
    drawn.grid(axis.showgrid is not False and not axes.images and not scale.categories)
    if axis.visible is False:
        drawn.set_visible(False)
        axes.spines["bottom" if letter == "x" else "left"].set_visible(False)
    if axis.scaleanchor:
        axes.set_aspect("equal", anchor="N")


def _place(
    item: Any, canvas: Figure, panels: dict[tuple[str, str], Panel]
) -> tuple[Panel, Transform, list[Scale | None]]:
    """The panel of a shape or an annotation, its coordinates, and the scales that they are on."""
    refs = (item.xref or "x", item.yref or "y")
    names = [ref.split()[0] for ref in refs]
    panel = panels[max(panels, key=lambda ends: (ends[0] == names[0]) + (ends[1] == names[1]))]
    frames = {"paper": canvas.transFigure, "domain": panel.axes.transAxes}
    x, y = (frames.get(ref.split()[-1], panel.axes.transData) for ref in refs)
    scales = [
        None if ref.split()[-1] in frames else scale
        for ref, scale in zip(refs, (panel.x, panel.y), strict=True)
    ]
    return panel, blended_transform_factory(x, y), scales


def _draw_shape(shape: Any, canvas: Figure, panels: dict[tuple[str, str], Panel]) -> None:
    panel, transform, scales = _place(shape, canvas, panels)
    x, y = (
        ends if scale is None else scale.positions(ends)
        for ends, scale in zip(([shape.x0, shape.x1], [shape.y0, shape.y1]), scales, strict=True)
    )
    style = {
        "transform": transform,
        "linewidth": POINTS * (2 if shape.line.width is None else shape.line.width),
        "linestyle": dashes(shape.line.dash),
        "zorder": 0.8 if shape.layer == "below" else 4,
        "clip_on": any(scales),
    }
    edge = colour(shape.line.color or "#444444", shape.opacity)
    if shape.type == "line":
        panel.axes.add_line(Line2D(x, y, color=edge, **style))
    elif shape.type == "rect":
        face = colour(shape.fillcolor, shape.opacity) if shape.fillcolor else "none"
        size = x[1] - x[0], y[1] - y[0]
        panel.axes.add_patch(Rectangle((x[0], y[0]), *size, fc=face, ec=edge, **style))
    else:
        raise ValueError(f"A {shape.type} shape cannot be drawn as an image.")
    panel.axes.autoscale_view()


def _draw_annotation(note: Any, canvas: Figure, panels: dict[tuple[str, str], Panel]) -> None:
    panel, transform, scales = _place(note, canvas, panels)
    spot = []
    for value, scale in zip((note.x, note.y), scales, strict=True):
        if scale is None or value is None:
            spot.append(0.5 if value is None else value)
        else:
            spot.append(10**value if scale.axis.type == "log" else scale.positions([value])[0])
    right, up = note.xshift or 0, note.yshift or 0
    has_arrow = note.showarrow is not False
    if has_arrow:
        right += -10 if note.ax is None else note.ax
        up -= -30 if note.ay is None else note.ay
    panel.axes.annotate(
        plain(note.text),
        (spot[0], spot[1]),
        (POINTS * right, POINTS * up),
        xycoords=transform,
        textcoords="offset points",
        ha=note.xanchor if note.xanchor in ("left", "right") else "center",
        va=note.yanchor if note.yanchor in ("top", "bottom") else "center",
        rotation=-(note.textangle or 0),
        size=matplotlib.rcParams["font.size"] * (note.font.size or 12) / 12,
        color=colour(note.font.color or "#222222"),
        arrowprops={"arrowstyle": "->", "color": "#666666"} if has_arrow else None,
        annotation_clip=False,
        zorder=5,
    )
