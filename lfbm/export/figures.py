"""Our Plotly figures as SVG or PNG, drawn by matplotlib so that no browser is needed."""

import io
import threading
from typing import Any

import matplotlib
import plotly.graph_objects as go
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.transforms import Transform, blended_transform_factory

from lfbm.errors import check_choice
from lfbm.export.traces import POINTS, Panel, Scale, colour, dashes, draw_traces, plain

_WIDTH, _HEIGHT, _DOTS_PER_PIXEL = 900, 450, 2
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",  # text stays editable, and the viewer's fonts cover every script
    "svg.hashsalt": "lfbm",  # the same figure gives the same bytes
    "font.size": 9,
    "axes.edgecolor": "#888888",
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e6e6e6",
    "text.usetex": False,
}
_lock = threading.Lock()  # matplotlib's settings are global


def to_image(figure: go.Figure, kind: str) -> bytes:
    """The figure on white, as "svg" or "png"."""
    check_choice("The kind of image", kind, ("svg", "png"))
    file = io.BytesIO()
    with _lock, matplotlib.rc_context(_STYLE):
        draw(figure).savefig(
            file,
            format=kind,
            dpi=96 * _DOTS_PER_PIXEL,
            bbox_inches="tight",
            metadata={"Date": None} if kind == "svg" else None,
        )
    return file.getvalue()


def draw(figure: go.Figure) -> Figure:
    layout = figure.layout
    canvas = Figure(figsize=((layout.width or _WIDTH) / 96, (layout.height or _HEIGHT) / 96))
    panels: dict[tuple[str, str], Panel] = {}
    scales: dict[str, Scale] = {}
    shown = [trace for trace in figure.data if trace.visible in (None, True)]
    for ends in dict.fromkeys(map(_axes_of, shown)) or [("x", "y")]:
        x, y = (scales.setdefault(name, Scale(_axis(layout, name))) for name in ends)
        (left, right), (bottom, top) = _domain(layout, ends[0]), _domain(layout, ends[1])
        axes = canvas.add_axes((left, bottom, right - left, top - bottom), facecolor="none")
        panels[ends] = Panel(axes, x, y, [trace for trace in shown if _axes_of(trace) == ends])
    _share_matching_axes(panels)
    legend = draw_traces(list(panels.values()), layout)
    for shape in layout.shapes:
        _draw_shape(shape, canvas, panels)
    for panel in panels.values():
        _finish_axis(panel.axes, "x", panel.x)
        _finish_axis(panel.axes, "y", panel.y)
    for note in layout.annotations:
        _draw_annotation(note, canvas, panels)

    # The legend and the title go outside all else, where they can cover nothing.
    box = canvas.get_tightbbox().transformed(canvas.dpi_scale_trans - canvas.transFigure)
    if layout.showlegend is not False and len(legend) > (0 if layout.showlegend else 1):
        canvas.legend(
            list(legend.values()),
            list(legend),
            title=plain(layout.legend.title.text),
            loc="upper left",
            bbox_to_anchor=(box.x1, 1),
            ncols=1 + len(legend) // 25,
            frameon=False,
        )
    if layout.title.text:
        canvas.text(0, box.y1 + 0.02, plain(layout.title.text), size=11, va="bottom")
    return canvas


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
    if letter == "x" and (axis.tickvals is not None or scale.categories):
        labels = drawn.get_ticklabels()
        if sum(label.get_window_extent().width + 6 for label in labels) > axes.bbox.width:
            drawn.set_tick_params(labelrotation=90)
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
        size=POINTS * (note.font.size or 12),
        color=colour(note.font.color or "#222222"),
        arrowprops={"arrowstyle": "->", "color": "#666666"} if has_arrow else None,
        annotation_clip=False,
        zorder=5,
    )
