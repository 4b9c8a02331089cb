"""Nodes as dots, with their colours, sizes, names and key. Any drawing places them as it likes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lfbm.errors import InputError
from lfbm.evaluation.block_summary import BlockNames, block_name
from lfbm.evaluation.node_columns import (
    BLOCK,
    LINKS,
    as_numbers,
    is_numeric,
    node_columns,
    prominence,
)
from lfbm.network import Network
from lfbm.plots import labels, style
from lfbm.plots.wording import in_lines, number, percent, shortened, wrapped

DOTS = "dots"  # the `meta` of the traces whose dots names must keep clear of
ALL_NAMED = 40  # up to so many nodes, each has its name
USUALLY_NAMED = 20
_MOST_CATEGORIES = 12  # as many as there are colours; rarer ones are grey
_SHAPES = ("circle", "square", "diamond", "triangle-up")  # for blocks, once the colours repeat
_SIDES = {"First side": "circle", "Second side": "square"}
_SQUARE = np.sqrt(np.pi) / 2  # the side of a square that is as large as a circle of diameter 1
_LARGEST_IN_KEY = 16  # pixels; Plotly draws no larger dot in a legend
_LEAST_SHARE = 0.05  # a smaller chance of another block would be a speck
_MOST_CORES = 2  # other blocks shown inside a dot
_MARGIN = np.array([24, 14])  # pixels round the dots, for the names of those at the edge
_BARE, _WITH_AXES = 20, 70  # pixels of a figure's width or height that lie outside its plot
_KEY_LINE, _KEY_SAMPLE = 20, 50  # pixels: a line of the legend, and an entry without its text


class Frame(NamedTuple):
    """The size in pixels that a drawing is laid out for."""

    width: int = 760
    height: int = 560


class _Group(NamedTuple):
    name: str
    marker: dict[str, Any]
    nodes: np.ndarray


@dataclass(frozen=True, eq=False)
class Dots:
    """How to draw the nodes. `colour` and `size` name columns; with None, all are alike."""

    network: Network
    blocks: np.ndarray | None = None
    block_names: BlockNames = None
    membership: np.ndarray | None = None  # (n, K) each node's chance of each block
    colour: str | None = BLOCK
    size: str | None = LINKS
    named: int | Sequence[int] | None = None  # how many, or which; None leaves it to the size
    found: int | None = None  # the node that was searched for

    @cached_property
    def columns(self) -> dict[str, pd.Series]:
        return node_columns(self.network)

    def _column(self, name: str) -> pd.Series:
        if name not in self.columns:
            known = ", ".join(map(repr, self.columns))
            raise InputError(f"The nodes have no column {name!r}. They have {known}.")
        return self.columns[name]

    @cached_property
    def _amounts(self) -> np.ndarray:
        """(n,) what sizes the dots."""
        if self.size is None:
            return np.ones(self.network.n_nodes)
        if not is_numeric(self._column(self.size)):
            raise InputError(f"The column {self.size!r} holds no numbers, so it cannot be a size.")
        return as_numbers(self.columns[self.size])

    @property
    def shows_membership(self) -> bool:
        return self.colour == BLOCK and self.membership is not None

    def add_to(
        self, figure: go.Figure, nodes: np.ndarray, points: np.ndarray, frame: Frame, equal: bool
    ) -> None:
        """The last thing to add to a figure, whose ranges it sets. `points` has all the nodes.

        With `equal`, a unit is as long across as it is up.
        """
        sizes = self._diameters(self._amounts, nodes, frame)
        groups = self._groups(nodes)
        if self.colour not in (None, BLOCK) and groups[0].name:
            title = f"{shortened(self.colour)}:"
            style.add_to_key(figure, title, "colour", marker={"color": "rgba(0,0,0,0)"})
        for group in groups:
            for _, marker, own in self._by_side(group):
                size = sizes[own] * (_SQUARE if marker.get("symbol") == "square" else 1)
                figure.add_scatter(
                    **_at(points[own]),
                    name=group.name,
                    marker={"size": size, "line": style.RIM, "opacity": 1} | marker,
                    hovertext=self._hovers(own),
                    hoverinfo="text",
                    showlegend=False,
                    meta=DOTS,
                )
            if group.name:
                style.add_to_key(figure, group.name, "colour", marker=marker | {"size": 10})
        for name, shape in _SIDES.items() if self.network.bipartite else ():
            marker = {"symbol": f"{shape}-open", "size": 10, "color": style.NEUTRAL}
            style.add_to_key(figure, name, "size", marker=marker)
        if self.shows_membership:
            self._add_cores(figure, nodes, points, sizes)
        self._add_size_key(figure, nodes, frame)
        if self.found is not None and self.found in nodes:
            ring = {"symbol": "circle-open", "color": style.HIGHLIGHT, "line_width": 2.5}
            sizes[self.found] += 9
            figure.add_scatter(
                **_at(points[[self.found]]),
                marker=ring | {"size": sizes[self.found]},
                hoverinfo="skip",
                showlegend=False,
                meta=DOTS,
            )
            name = wrapped(self.network.names[self.found])
            style.add_to_key(figure, name, "colour", marker=ring | {"size": 12})
        named = self._to_name(nodes)
        texts = [self.network.names[node] for node in named]
        at = np.searchsorted(nodes, named)
        write_names(figure, points[nodes], sizes[nodes] / 2, at, texts, frame, equal)

    def _diameters(self, amounts: np.ndarray, nodes: np.ndarray, frame: Frame) -> np.ndarray:
        """Area grows with the amount, from a dot that can just be seen."""
        usual = np.clip(0.17 * np.sqrt(frame.width * frame.height / len(nodes)), 4, 13)
        usual *= 1.2 if self.shows_membership else 1  # so that the cores can be seen
        low, high = np.nanmin(self._amounts), np.nanmax(self._amounts)
        if low == high:
            return np.full(len(amounts), usual)
        shares = np.nan_to_num((amounts - low) / (high - low))
        least, most = 0.62 * usual, max(2 * usual, 14)
        return np.sqrt(least**2 + shares * (most**2 - least**2)).round(1)

    def _add_size_key(self, figure: go.Figure, nodes: np.ndarray, frame: Frame) -> None:
        known = np.unique(self._amounts[~np.isnan(self._amounts)])
        if len(known) == 1:
            return
        between = known[np.abs(known - (0.75 * known[0] + 0.25 * known[-1])).argmin()]
        samples = np.unique([known[0], between, known[-1]])
        for amount, size in zip(samples, self._diameters(samples, nodes, frame), strict=True):
            name = f"{shortened(self.size)}: {number(amount)}"
            name += " or blank" * bool(amount == known[0] and np.isnan(self._amounts).any())
            marker = {"size": size, "color": style.NEUTRAL, "symbol": "circle-open"}
            style.add_to_key(figure, name, "size", size > _LARGEST_IN_KEY, marker=marker)

    def _groups(self, nodes: np.ndarray) -> list[_Group]:
        if self.colour == BLOCK and self.blocks is not None:
            used = np.unique(self.blocks[nodes])[: _MOST_CATEGORIES * len(_SHAPES)].tolist()
            groups = [
                _Group(self._block(block), _block_marker(block), nodes[self.blocks[nodes] == block])
                for block in used
            ]
            return _with_the_rest(groups, nodes, "Smaller blocks")
        if self.colour in (None, BLOCK):
            return [_Group("", {"color": style.block_colour(0)}, nodes)]
        column, title = self._column(self.colour), shortened(self.colour)
        if is_numeric(column) and not _counts_as_categories(column):
            values = as_numbers(column)
            known = nodes[~np.isnan(values[nodes])]
            bar = {"title": {"text": title, "side": "right"}, "thickness": 10, "len": 0.7}
            marker = {"color": values[known], "colorscale": "Viridis", "colorbar": bar}
            group = _Group("", marker | {"showscale": True}, known)
            return _with_the_rest([group], nodes, f"{title}: blank")
        codes, values = pd.factorize(column.map(str, na_action="ignore"), sort=True)
        counts = np.bincount(codes[codes >= 0], minlength=len(values))
        common = np.sort(np.argsort(-counts, kind="stable")[:_MOST_CATEGORIES])
        groups = [
            _Group(
                wrapped(values[code]),
                {"color": style.label_colour(k)},
                nodes[codes[nodes] == code],
            )
            for k, code in enumerate(common)
        ]
        return _with_the_rest(groups, nodes, "Blank" if len(common) == len(values) else "Others")

    def _by_side(self, group: _Group) -> list[_Group]:
        """In a network of two sides, shapes tell the sides apart."""
        if (sides := self.network.sides) is None:
            return [group]
        parts: list[_Group] = []
        for side in np.unique(sides[group.nodes]).tolist():
            is_own = sides[group.nodes] == side
            marker = group.marker | {"symbol": list(_SIDES.values())[side]}
            if isinstance(values := marker["color"], np.ndarray):
                marker |= {"color": values[is_own], "cmin": values.min(), "cmax": values.max()}
                marker["showscale"] = not parts
            parts.append(_Group(group.name, marker, group.nodes[is_own]))
        return parts

    def _block(self, block: int) -> str:
        return wrapped(block_name(block, self.block_names))

    def _add_cores(
        self, figure: go.Figure, nodes: np.ndarray, points: np.ndarray, sizes: np.ndarray
    ) -> None:
        """Dots within dots, so that each colour's area is the node's chance of that block."""
        assert self.membership is not None and self.blocks is not None
        others = self.membership[nodes] * (self.membership[nodes] >= _LEAST_SHARE)
        others[np.arange(len(nodes)), self.blocks[nodes]] = 0
        order = np.argsort(-others, axis=1, kind="stable")[:, :_MOST_CORES]
        areas = np.take_along_axis(others, order, axis=1)[:, ::-1].cumsum(axis=1)[:, ::-1]
        for blocks, area in zip(order.T, areas.T, strict=True):
            if (mixed := area > 0).any():
                marker = {"size": sizes[nodes[mixed]] * np.sqrt(area[mixed]), "line_width": 0}
                colours = [style.block_colour(block) for block in blocks[mixed]]
                figure.add_scatter(
                    **_at(points[nodes[mixed]]),
                    marker=marker | {"color": colours, "opacity": 1},
                    hoverinfo="skip",
                    showlegend=False,
                )
        for block in np.setdiff1d(order[areas > 0], self.blocks[nodes]).tolist():
            marker = {"color": style.block_colour(block), "size": 6}
            style.add_to_key(
                figure, f"{self._block(block)}, only as cores", "colour", marker=marker
            )
        if areas.any():
            marker = {"symbol": "circle-open-dot", "size": 11, "color": style.NEUTRAL}
            style.add_to_key(figure, "Core: chance of another block", "size", marker=marker)

    def _hovers(self, nodes: np.ndarray) -> list[str]:
        lines = [[f"<b>{style.literal(self.network.names[node])}</b>"] for node in nodes]
        for node, own in zip(nodes, lines, strict=True):
            if self.membership is not None:
                shares = self.membership[node]
                likely = [k for k in np.argsort(-shares)[:3] if shares[k] >= _LEAST_SHARE]
                own.append(", ".join(f"{self._block(k)} ({percent(shares[k])})" for k in likely))
            elif self.blocks is not None:
                own.append(self._block(self.blocks[node]))
        for name in dict.fromkeys([LINKS, self.size, self.colour]):
            if name in self.columns:
                for value, own in zip(self.columns[name].iloc[nodes], lines, strict=True):
                    text = number(value) if isinstance(value, float) else value
                    own.append(f"{shortened(name)}: {wrapped(text, 60)}")
        return ["<br>".join(own) for own in lines]

    def _to_name(self, nodes: np.ndarray) -> list[int]:
        """The node that was searched for, then the largest. The blocks share half the places."""
        first = [self.found] if self.found is not None and self.found in nodes else []
        if self.named is not None and not isinstance(self.named, int):
            return list(dict.fromkeys([*first, *(node for node in self.named if node in nodes)]))
        count = usual_names(len(nodes)) if self.named is None else self.named
        keys = [-prominence(self.network)[nodes]]
        if self.size != LINKS:
            keys.append(-np.nan_to_num(self._amounts[nodes], nan=-np.inf))
        order = nodes[np.lexsort(keys)]
        is_chosen = np.zeros(len(order), dtype=bool)
        if self.blocks is not None and self.colour == BLOCK:
            blocks = pd.Series(self.blocks[order])
            place_in_block = blocks.groupby(blocks).cumcount().to_numpy()
            kept = np.flatnonzero(place_in_block < max(count // (2 * blocks.nunique()), 1))
            is_chosen[kept[: count // 2]] = True
        is_chosen[np.flatnonzero(~is_chosen)[: count - is_chosen.sum()]] = True
        return list(dict.fromkeys([*first, *order[is_chosen].tolist()]))


def usual_names(n_nodes: int) -> int:
    return n_nodes if n_nodes <= ALL_NAMED else USUALLY_NAMED


def _at(points: np.ndarray) -> dict[str, Any]:
    x, y = points.astype(np.float32).T
    return {"x": x, "y": y, "mode": "markers"}


def _block_marker(block: int) -> dict[str, Any]:
    shape = _SHAPES[block // _MOST_CATEGORIES % len(_SHAPES)]
    return {"color": style.block_colour(block), "symbol": shape}


def _counts_as_categories(column: pd.Series) -> bool:
    """A few whole numbers, such as a class or a year, read better as colours of their own."""
    values = np.unique(as_numbers(column.dropna()))
    return len(values) <= _MOST_CATEGORIES // 2 and bool((values == values.round()).all())


def _with_the_rest(groups: list[_Group], nodes: np.ndarray, name: str) -> list[_Group]:
    rest = np.setdiff1d(nodes, np.concatenate([nodes[:0], *(group.nodes for group in groups)]))
    groups = [*groups, _Group(name, {"color": style.NEUTRAL}, rest)]
    return [group for group in groups if len(group.nodes)]


def write_names(
    figure: go.Figure,
    points: np.ndarray,
    radii: np.ndarray,
    named: Sequence[int] | np.ndarray,
    texts: Sequence[str],
    frame: Frame,
    equal: bool,
) -> None:
    """Set the figure's ranges round the points, and name as many of `named` as have room."""
    entries = [each.name.replace("<br>", " ") for each in figure.data if each.showlegend]
    key_length = sum(labels.text_size(name)[0] + _KEY_SAMPLE for name in entries)
    key_height = _KEY_LINE * int(np.ceil(1.15 * key_length / frame.width))
    border = _WITH_AXES if figure.layout.xaxis.title.text else _BARE
    area = np.array([frame.width, frame.height]) - border
    low, high = points.min(axis=0), points.max(axis=0)
    margin = _MARGIN + radii.max()
    scales = (area - 2 * margin) / np.maximum(high - low, 1e-3 * (high - low).max() or 1)
    scales = np.full(2, scales.min()) if equal else scales
    if equal:  # a flat drawing needs no empty space above and below it
        area[1] = min(area[1], max((high - low)[1] * scales[1] + 2 * margin[1], area[1] / 2))
    middle, bounds = (low + high) / 2, np.array([-area / 2, area / 2])
    across, up = (middle + bounds / scales).T.tolist()
    figure.update_xaxes(range=across).update_yaxes(range=up, scaleanchor="x" if equal else None)
    texts = ["\n".join(in_lines(text)) for text in texts]
    sizes = [labels.text_size(text) for text in texts]
    places = labels.place((points - middle) * scales, radii, list(named), sizes, bounds)
    notes = [
        _name(points[dot], radii[dot], text, place)
        for dot, text, place in zip(named, texts, places, strict=False)
    ]
    figure.update_layout(
        annotations=notes,
        height=int(area[1] + border + key_height),
        margin={"t": 10},
        showlegend=bool(entries),
        legend=style.KEY_BELOW,
        meta={
            "drawn_width": frame.width,
            "needed_width": (high - low)[0] * scales[0] + 2 * margin[0],
        },
    )


def _name(point: np.ndarray, radius: float, text: str, place: labels.Place) -> dict[str, Any]:
    text = style.literal(text).replace("\n", "<br>")
    note = {"x": point[0], "y": point[1], "text": text, "name": labels.TAG}
    note |= {"font": {"size": labels.FONT_SIZE, "shadow": "auto"}, "borderpad": 0, "borderwidth": 0}
    right, up = place.offset
    if not place.is_far:
        return note | {"showarrow": False, "xshift": right, "yshift": up}
    line = {"arrowhead": 0, "arrowwidth": 0.8, "arrowcolor": style.NEUTRAL, "standoff": radius}
    return note | line | {"showarrow": True, "ax": right, "ay": -up}
