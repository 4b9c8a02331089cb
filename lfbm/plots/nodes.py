"""Nodes as dots: in the discs of their blocks, and at their factors."""

from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

from lfbm.evaluation.block_summary import block_name
from lfbm.evaluation.layouts import BlockLayout, DrawnPart
from lfbm.network import Network
from lfbm.plots import style
from lfbm.plots.wording import shortened

_MOST_NAMED = 120  # up to here, nodes have their names beside them where there is room
_MOST_NUMBERED = 40  # discs
_LETTER = np.array([0.014, 0.04])  # its rough width and height, as shares of the drawing's
_MOST_COLOURS = 12  # for labels; rarer ones are grey
_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 61))


@dataclass(frozen=True, eq=False)
class Dots:
    """How to draw the nodes of a fit. `found` is the one that was searched for."""

    network: Network
    blocks: np.ndarray
    by_label: bool = False
    found: int | None = None

    def add_to(self, figure: go.Figure, nodes: np.ndarray, points: np.ndarray) -> None:
        """`points` has a row for every node of the network."""
        degrees, named = self.network.degrees, self._names_that_fit(nodes, points)
        usual = np.clip(150 / np.sqrt(len(nodes)), 4, 13)
        sizes = usual * np.clip((degrees + 1) / (degrees[nodes].mean() + 1), 0.4, 12) ** 0.35
        codes, labels = self.network.label_codes()
        for name, colour, members in self._groups(nodes):
            hovers = [
                f"<b>{style.literal(self.network.names[node])}</b><br>"
                f"{block_name(self.blocks[node])}, links: {degrees[node]:,}"
                + (f"<br>Label: {style.literal(labels[codes[node]])}" if codes[node] >= 0 else "")
                for node in members
            ]
            figure.add_scatter(
                x=points[members, 0].astype(np.float32),
                y=points[members, 1].astype(np.float32),
                name=name,
                mode="markers+text" if named else "markers",
                text=[named.get(node, "") for node in members] if named else None,
                cliponaxis=not named,
                textposition="top center",
                marker={"color": colour, "size": sizes[members].round(1), "line_width": 0},
                opacity=0.9,
                hovertext=hovers,
                hoverinfo="text",
            )
        if self.found is not None and self.found in nodes:
            self._point_out(figure, self.found, points[self.found])

    def _names_that_fit(self, nodes: np.ndarray, points: np.ndarray) -> dict[int, str]:
        """Where two names would overlap, the better linked node keeps its own."""
        if len(nodes) > _MOST_NAMED:
            return {}
        letter, named = _LETTER * np.ptp(points[nodes], axis=0), dict[int, str]()
        for node in nodes[np.argsort(-self.network.degrees[nodes], kind="stable")]:
            name = shortened(self.network.names[node])
            if not any(
                (abs(points[node] - points[other]) <= letter * [len(name + text) / 2, 1]).all()
                for other, text in named.items()
            ):
                named[node] = name
        return named

    def _groups(self, nodes: np.ndarray) -> list[tuple[str, str, np.ndarray]]:
        if not self.by_label:
            return [
                (block_name(block), style.block_colour(block), nodes[self.blocks[nodes] == block])
                for block in np.unique(self.blocks[nodes])
            ]
        codes, labels = self.network.label_codes()
        common = np.sort(np.argsort(-np.bincount(codes[codes >= 0]))[:_MOST_COLOURS])
        groups = [
            (shortened(labels[code]), style.label_colour(k), nodes[codes[nodes] == code])
            for k, code in enumerate(common)
        ]
        rest = nodes[~np.isin(codes[nodes], common)]
        groups.append(("Rarer or no label", style.NEUTRAL, rest))
        return [group for group in groups if len(group[2])]

    def _point_out(self, figure: go.Figure, node: int, point: np.ndarray) -> None:
        ring = {"symbol": "circle-open", "size": 22, "color": style.CONTRAST, "line_width": 3}
        figure.add_scatter(
            x=point[:1],
            y=point[1:],
            mode="markers",
            marker=ring,
            hoverinfo="skip",
            showlegend=False,
        )
        figure.add_annotation(
            x=point[0],
            y=point[1],
            text=shortened(self.network.names[node]),
            showarrow=False,
            yshift=24,
            font={"size": 14, "color": "#222222"},
            bgcolor="rgba(255,255,255,0.85)",
        )


def by_block(dots: Dots, layout: BlockLayout, part: DrawnPart) -> go.Figure:
    figure = style.figure(height=580)
    for block in np.flatnonzero(layout.radii).tolist():
        (x, y), rim = layout.centres[block], 1.04 * layout.radii[block] * _CIRCLE
        figure.add_scatter(
            x=x + rim.real,
            y=y + rim.imag,
            mode="lines",
            line={"color": style.block_colour(block), "width": 1},
            opacity=0.5,
            hoverinfo="skip",
            showlegend=False,
        )
        if np.count_nonzero(layout.radii) <= _MOST_NUMBERED:
            top = y + rim.imag.max()
            figure.add_annotation(x=x, y=top, text=str(block + 1), showarrow=False, yshift=9)
    opacity = float(np.clip(12 / np.sqrt(len(part.links) + 1), 0.22, 0.6))
    _add_links(figure, layout.points, part.links, style.NEUTRAL, 0.7, opacity)
    _add_links(figure, layout.points, part.own_links, style.CONTRAST, 1.4, 0.9)
    dots.add_to(figure, part.nodes, layout.points)
    figure.update_xaxes(visible=False).update_yaxes(visible=False, scaleanchor="x")
    return figure.update_layout(showlegend=dots.by_label)


def _add_links(
    figure: go.Figure,
    points: np.ndarray,
    links: np.ndarray,
    colour: str,
    width: float,
    opacity: float,
) -> None:
    """One path for them all, broken by NaN: a trace for each link would stall the browser."""
    path = np.full((len(links), 3, 2), np.nan, dtype=np.float32)
    path[:, :2] = points[links]
    figure.add_scatter(
        x=path[..., 0].ravel(),
        y=path[..., 1].ravel(),
        mode="lines",
        line={"color": colour, "width": width},
        opacity=opacity,
        hoverinfo="skip",
        showlegend=False,
    )


def factor_space(
    dots: Dots, nodes: np.ndarray, factors: np.ndarray, shares: np.ndarray, axes: tuple[int, ...]
) -> go.Figure:
    """Two of the factors' axes, or the only one against the number of links."""
    titles = [f"Axis {axis + 1} ({shares[axis]:.0%} of the factor term)" for axis in axes]
    points = factors[:, axes]
    if len(axes) == 1:
        titles.append("Links at the node")
        points = np.column_stack([points, dots.network.degrees])
    figure = style.figure(titles[0], titles[1], height=500)
    dots.add_to(figure, nodes, points)
    figure.update_xaxes(zeroline=True, showgrid=False).update_yaxes(zeroline=True, showgrid=False)
    figure.update_layout(legend_itemsizing="constant")
    return figure.update_yaxes(scaleanchor="x" if len(axes) == 2 else None)
