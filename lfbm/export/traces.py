"""Plotly's scatter, bar and heatmap traces on matplotlib axes."""

import html
import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba, to_rgba_array
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, ScaledTranslation, blended_transform_factory
from plotly.colors import get_colorscale, qualitative

from lfbm.export.graphs import NOT_XML
from lfbm.plots.style import ONLY_IN_FILES

POINTS = 0.75  # in one of Plotly's pixels
IN_A_CELL = "cell"  # marks a text that must keep to its cell of a grid
_MOST_VECTOR_POINTS = 20_000
_TAG = re.compile(r"</?(b|i|em|strong|sub|sup|span|a)\b[^<>]*>")
_MARKERS = {"square": "s", "diamond": "D", "cross": "P", "x": "X", "star": "*"}
_MARKERS |= {"triangle-up": "^", "triangle-down": "v", "line-ns": "|", "line-ew": "_"}
_MARKERS |= {"triangle-right": ">", "circle-dot": r"$\odot$"}
_ARROW = Path([(0, 0), (-0.32, -0.95), (0.32, -0.95), (0, 0)], closed=True)  # its tip is the point
_STEPS = {"hv": "steps-post", "vh": "steps-pre", "hvh": "steps-mid"}

Key = dict[int, dict[str, Any]]  # the parts of a legend by rank; in each, a sample for each name


def plain(text: Any) -> str:
    """Plotly's markup as text that matplotlib does not take for mathematics."""
    text = _TAG.sub("", re.sub(r"<br\s*/?>", "\n", "" if text is None else str(text)))
    return NOT_XML.sub("\ufffd", html.unescape(text)).replace("$", r"\$")


def colour(css: str, opacity: float | None = None) -> tuple[float, float, float, float]:
    if css.startswith("rgb"):
        red, green, blue, alpha, *_ = *map(float, re.findall(r"[\d.]+(?:e-?\d+)?", css)), 1.0
        red, green, blue = red / 255, green / 255, blue / 255
    else:
        red, green, blue, alpha = to_rgba(css)
    return red, green, blue, alpha * (1 if opacity is None else opacity)


def dashes(dash: str | None) -> Any:
    return {None: "-", "solid": "-", "dot": ":", "dashdot": "-."}.get(dash, "--")


@dataclass
class Scale:
    """One Plotly axis, with the position of each category that it has met."""

    axis: Any
    categories: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.axis.categoryarray is not None:
            self.categories = {str(name): at for at, name in enumerate(self.axis.categoryarray)}

    @property
    def is_named(self) -> bool:
        is_shown = self.axis.showticklabels is not False and self.axis.visible is not False
        return is_shown and (self.axis.tickvals is not None or bool(self.categories))

    def positions(self, values: Any, are_data: bool = False) -> np.ndarray:
        """Numbers on a category axis are names in a trace, and positions anywhere else."""
        is_named = are_data and self.axis.type == "category"
        if not is_named and not any(isinstance(value, str) for value in values):
            return np.array(values, dtype=float)
        known = self.categories
        return np.array(
            [np.nan if name is None else known.setdefault(str(name), len(known)) for name in values]
        )


@dataclass
class Panel:
    axes: Axes
    x: Scale
    y: Scale
    traces: list[Any]

    def coordinates(self, trace: Any, shape: tuple[int, int]) -> list[np.ndarray]:
        return [
            (trace[f"{letter}0"] or 0) + (trace[f"d{letter}"] or 1) * np.arange(count)
            if trace[letter] is None
            else scale.positions(trace[letter], are_data=True)
            for letter, scale, count in zip("xy", (self.x, self.y), shape, strict=True)
        ]

    def points(self, trace: Any) -> list[np.ndarray]:
        count = next((len(values) for values in (trace.x, trace.y) if values is not None), 0)
        return self.coordinates(trace, (count, count))


def draw_traces(panels: list[Panel], layout: Any, is_narrow: bool) -> Key:
    """Draw every panel, with the colour bars.

    The key holds every entry of the legend, even where a page has switched the legend off.
    """
    palette = layout.colorway or qualitative.D3
    key: Key = {}
    colour_bars: dict[Any, tuple[Axes, ScalarMappable, Any]] = {}
    for panel in panels:
        if panel.x.axis.type == "log":
            panel.axes.set_xscale("log")
        if panel.y.axis.type == "log":
            panel.axes.set_yscale("log")
        stacks: dict[Any, float] = defaultdict(float)
        for at, trace in enumerate(panel.traces):
            if trace.type == "heatmap":
                image, owner = _heatmap(panel, trace, layout)
                if owner.showscale is not False or trace.meta == ONLY_IN_FILES:
                    colour_bars[trace.coloraxis or id(trace)] = panel.axes, image, owner.colorbar
                continue
            default = palette[at % len(palette)]
            if trace.type == "bar":
                handle = _bars(panel, trace, default, layout, stacks)
            elif trace.type in ("scatter", "scattergl"):
                handle = _scatter(panel, trace, default, panel.traces[max(at - 1, 0)])
            else:
                raise ValueError(f"A {trace.type} trace cannot be drawn as an image.")
            is_listed = trace.showlegend is not False or trace.meta == ONLY_IN_FILES
            if trace.name and is_listed and handle is not None:
                key.setdefault(trace.legendrank or 0, {}).setdefault(plain(trace.name), handle)
            if trace.marker.showscale:
                shades = _shades(trace.marker, np.array(trace.marker.color, float), "c")
                colour_bars[id(trace)] = panel.axes, shades, trace.marker.colorbar
    is_lone_grid = len(panels) == 1 and bool(panels[0].axes.images) and not layout.annotations
    side = "below" if len(colour_bars) > 1 else "above" if is_narrow and is_lone_grid else "right"
    for axes, shades, style in colour_bars.values():
        _colour_bar(axes, shades, style, side)
    return key


def _colour_bar(axes: Axes, shades: ScalarMappable, style: Any, side: str) -> None:
    """To the right of all the panels, or below or above its own. Sizes are inches."""
    canvas, inches = axes.figure, axes.figure.dpi_scale_trans
    whole, own = cast(Any, canvas.transFigure), cast(Any, axes.transAxes)
    if side == "right":
        across = inches + ScaledTranslation(1, 0, whole)
        place, frame = (0.1, 0.1, 0.1, 0.8), blended_transform_factory(across, whole)
    else:
        up = inches + ScaledTranslation(0, int(side == "above"), own)
        place = (0.15, 0.4 if side == "above" else -0.3, 0.7, 0.07)
        frame = blended_transform_factory(own, up)
    lie = "vertical" if side == "right" else "horizontal"
    bar = canvas.colorbar(shades, axes.inset_axes(place, transform=frame), orientation=lie)
    bar.outline.set(linewidth=0.4, edgecolor="#888888")
    bar.set_label(plain(style.title.text))
    if style.tickvals is not None:
        texts = style.tickvals if style.ticktext is None else style.ticktext
        bar.set_ticks(style.tickvals, labels=[plain(text) for text in texts])


def _shades(owner: Any, values: np.ndarray, prefix: str) -> ScalarMappable:
    stops = [(at, colour(css)) for at, css in owner.colorscale or get_colorscale("Viridis")]
    finite = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    low, high, middle = (owner[prefix + end] for end in ("min", "max", "mid"))
    if low is None or high is None:
        low, high = finite.min(), finite.max()
        if middle is not None:
            reach = max(high - middle, middle - low)
            low, high = middle - reach, middle + reach
    if low == high:
        low, high = low - 0.5, high + 0.5
    shades = LinearSegmentedColormap.from_list("", stops, N=2048)
    return ScalarMappable(Normalize(low, high), shades.reversed() if owner.reversescale else shades)


def _heatmap(panel: Panel, trace: Any, layout: Any) -> tuple[ScalarMappable, Any]:
    z = np.atleast_2d(np.array([] if trace.z is None else trace.z, dtype=float))
    owner = layout[trace.coloraxis] if trace.coloraxis else trace
    shades = _shades(owner, z, "c" if trace.coloraxis else "z")
    if z.size == 0:
        return shades, owner
    centres = panel.coordinates(trace, (z.shape[1], z.shape[0]))
    x, y = map(_edges, centres, z.shape[::-1], (trace.dx, trace.dy))
    style: dict[str, Any] = {"cmap": shades.cmap, "norm": shades.norm, "alpha": trace.opacity}
    if all(np.allclose(np.diff(edges), edges[1] - edges[0]) for edges in (x, y)):
        # "none" keeps every cell in an SVG; smoothing would lose the lone links of a sparse matrix.
        extent = x[0], x[-1], y[0], y[-1]
        panel.axes.imshow(
            z, extent=extent, origin="lower", aspect="auto", interpolation="none", **style
        )
    else:
        panel.axes.pcolormesh(x, y, z, rasterized=True, **style)
    if trace.texttemplate:
        for row, column in zip(*np.nonzero(np.isfinite(z)), strict=True):
            red, green, blue, _ = shades.to_rgba(np.array([z[row, column]]))[0]
            text = None if trace.text is None else trace.text[row][column]
            panel.axes.text(
                (x[column] + x[column + 1]) / 2,
                (y[row] + y[row + 1]) / 2,
                _filled_in(trace.texttemplate, z=z[row, column], text=text),
                color="black" if 0.3 * red + 0.6 * green + 0.1 * blue > 0.5 else "white",
                ha="center",
                va="center",
            )
    return shades, owner


def _edges(centres: np.ndarray, count: int, step: float | None) -> np.ndarray:
    if len(centres) == count + 1:
        return centres
    if count == 1:
        return centres[0] + np.array([-0.5, 0.5]) * (step or 1)
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]


def _filled_in(template: str, **values: Any) -> str:
    def fill(match: re.Match[str]) -> str:
        value = values.get(match[1], "")
        style = (match[2] or "").replace("~", "")
        return value if isinstance(value, str) else format(value, style or "g")

    return plain(re.sub(r"%\{(\w+)(?::([^}]*))?\}", fill, template))


def _marker_colours(trace: Any, default: str) -> np.ndarray:
    given = default if trace.marker.color is None else trace.marker.color
    if isinstance(given, str):
        colours = to_rgba_array(colour(given))
    elif len(given) and isinstance(given[0], str):
        codes, names = pd.factorize(np.array(given, dtype=object))
        colours = np.array([colour(name) for name in names])[codes]
    else:
        values = np.array(given, dtype=float)
        colours = _shades(trace.marker, values, "c").to_rgba(values)
    for opacity in (trace.opacity, trace.marker.opacity):
        if opacity is not None:
            colours = colours * np.where(np.arange(4) == 3, np.reshape(opacity, (-1, 1)), 1)
    return colours


def _scatter(panel: Panel, trace: Any, default: str, previous: Any) -> Any:
    axes, (x, y), line, marker = panel.axes, panel.points(trace), trace.line, trace.marker
    mode = trace.mode or ("lines+markers" if len(x) < 20 else "lines")
    default = line.color or (marker.color if isinstance(marker.color, str) else default)
    common: dict[str, Any] = {"rasterized": len(x) > _MOST_VECTOR_POINTS, "zorder": 2}
    handles: list[Any] = []
    if trace.fill not in (None, "none"):
        outline = x, y
        if trace.fill.startswith("tonext"):
            under = panel.points(previous)
            outline = np.r_[x, under[0][::-1]], np.r_[y, under[1][::-1]]
        elif trace.fill == "tozeroy" and len(x):
            outline = np.r_[x, x[-1], x[0]], np.r_[y, 0, 0]
        face = colour(trace.fillcolor, trace.opacity) if trace.fillcolor else colour(default, 0.5)
        handles += axes.fill(*outline, facecolor=face, linewidth=0, **common)
    if "lines" in mode and line.width != 0:
        handles += axes.plot(
            x,
            y,
            color=colour(default, trace.opacity),
            linewidth=POINTS * (line.width or 2),
            linestyle=dashes(line.dash),
            drawstyle=_STEPS.get(line.shape, "default"),
            **common,
        )
    if "markers" in mode:
        symbol = marker.symbol if isinstance(marker.symbol, str) else "circle"
        colours = _marker_colours(trace, default)
        is_open = "-open" in symbol
        rim = marker.line.color if isinstance(marker.line.color, str) else "none"
        dots = axes.scatter(
            x,
            y,
            (POINTS * np.array(6 if marker.size is None else marker.size)) ** 2,
            marker=_MARKERS.get(symbol.replace("-open", ""), "o"),
            facecolors="none" if is_open else colours,
            edgecolors=colours.tolist() if is_open else [colour(rim)],
            linewidths=POINTS * np.array(marker.line.width or 1),
            **common,
        )
        if symbol == "arrow":
            dots.set_paths([_ARROW.transformed(Affine2D().rotate_deg(-at)) for at in marker.angle])
        handles.append(dots)
    if "text" in mode and trace.text is not None:
        where = trace.textposition if isinstance(trace.textposition, str) else "top center"
        _label(axes, x, y, np.broadcast_to(trace.text, len(x)), where, trace.textfont)
    _error_bars(axes, trace, x, y, default)
    return tuple(handles) or None


def _bars(panel: Panel, trace: Any, default: str, layout: Any, stacks: dict[Any, float]) -> Any:
    is_flat = trace.orientation == "h"
    places, lengths = panel.points(trace)[:: -1 if is_flat else 1]
    gaps = np.diff(np.unique(places))
    width = (gaps.min() if len(gaps) else 1) * (0.8 if layout.bargap is None else 1 - layout.bargap)
    base = np.zeros(len(places)) + np.array(0 if trace.base is None else trace.base, dtype=float)
    bars = [other for other in panel.traces if other.type == "bar"]
    if layout.barmode in ("stack", "relative"):
        for at, (place, length) in enumerate(zip(places, lengths, strict=True)):
            pile = place, layout.barmode == "relative" and length < 0
            base[at] += stacks[pile]
            stacks[pile] += np.nan_to_num(length)
    elif layout.barmode != "overlay":
        taken = np.concatenate([panel.points(other)[int(is_flat)] for other in bars])
        if len(np.unique(taken)) < len(taken):  # bars stand side by side only where they meet
            width /= len(bars)
            rank = [other is trace for other in bars].index(True)
            places = places + width * (rank - (len(bars) - 1) / 2)
    width = width if trace.width is None else np.array(trace.width)
    draw = panel.axes.barh if is_flat else panel.axes.bar
    drawn = draw(places, lengths, width, base, color=_marker_colours(trace, default))
    x, y = (base + lengths, places) if is_flat else (places, base + lengths)
    _error_bars(panel.axes, trace, x, y, "#444444")
    if (trace.text is not None or trace.texttemplate) and str(trace.textposition) != "none":
        texts = np.broadcast_to("" if trace.text is None else trace.text, len(x))
        template = trace.texttemplate or "%{text}"
        labels = [
            _filled_in(template, text=text, x=length, y=length, value=length)
            for text, length in zip(texts, lengths, strict=True)
        ]
        panel.axes.bar_label(drawn, labels, padding=3)
    return drawn if len(places) else None


def _error_bars(axes: Axes, trace: Any, x: np.ndarray, y: np.ndarray, default: str) -> None:
    for name, errors in (("xerr", trace.error_x), ("yerr", trace.error_y)):
        if errors.array is not None and errors.visible is not False:
            below = errors.array if errors.arrayminus is None else errors.arrayminus
            spread: dict[str, Any] = {name: np.abs(np.array([below, errors.array], dtype=float))}
            axes.errorbar(x, y, fmt="none", ecolor=colour(errors.color or default), **spread)


def _label(
    axes: Axes, x: np.ndarray, y: np.ndarray, texts: np.ndarray, where: str, font: Any
) -> None:
    vertical, horizontal = where.split()
    up, va = {"top": (4, "bottom"), "bottom": (-4, "top")}.get(vertical, (0, "center"))
    right, ha = {"right": (5, "left"), "left": (-5, "right")}.get(horizontal, (0, "center"))
    style: dict[str, Any] = {"textcoords": "offset points", "ha": ha, "va": va}
    style["color"] = colour(font.color) if isinstance(font.color, str) else "black"
    if where == "middle center" and axes.images:
        style["gid"] = IN_A_CELL
    for *spot, text in zip(x, y, texts, strict=True):
        if text:
            axes.annotate(plain(text), (spot[0], spot[1]), (right, up), **style)
