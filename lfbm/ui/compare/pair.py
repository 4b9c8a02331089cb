"""Two models side by side: their groups, the difference of their pictures, and their quarrels."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lfbm.board.scene import MOST_DOTS, MOST_LINES, as_picture, rounded
from lfbm.evaluation.contenders import Contender
from lfbm.evaluation.stability import renumbering
from lfbm.network import Network
from lfbm.plots.layouts import link_layout
from lfbm.plots.wording import cut, percent
from lfbm.runtime import Steps, quietly
from lfbm.ui.compare.scene import Scene

N_PAIRS = 15
_MOST_MATCHED = 2_000  # groups; the matching takes a table of all pairs of them


class Pair(NamedTuple):
    described: dict[str, Any]
    disagreements: pd.DataFrame | None


def of(scene: Scene, first: Contender, second: Contender) -> Steps[Pair]:
    """Both have a fit to the first split."""
    found, both = scene.found, (first, second)
    network, fits = found.experiment.network, found.first_fits
    described: dict[str, Any] = {"names": [first.name, second.name]}
    one, other = (scene.portraits[each].picture for each in both)
    if one is not None and other is not None:
        reach = max(float(np.quantile(np.abs(one - other), 0.995)), 1e-9)
        shares = 0.5 + np.clip((one - other) / reach, -1, 1) / 2
        described |= {"difference": as_picture(shares), "reach": float(f"{reach:.2g}")}
    table, ends = None, np.zeros((0, 2), int)
    if all(each in found.predictors for each in both):
        table = yield from found.disagreement_steps(first.name, second.name, N_PAIRS)
        places = {name: at for at, name in enumerate(network.names)}
        ends = table[["source", "target"]].map(places.__getitem__).to_numpy(int)
    drawn = np.union1d(np.argsort(-network.degrees, kind="stable")[:MOST_DOTS], ends)
    if table is not None:
        described["pairs"] = _rows(table, np.searchsorted(drawn, ends))
    groups = [fits[each].labels_ if found.has_groups(each) else None for each in both]
    if groups[0] is not None and groups[1] is not None:
        groups[1] = _matched(groups[1], groups[0])
        described["nApart"] = int((groups[0] != groups[1]).sum())
    described["groups"] = [None if each is None else each[drawn].tolist() for each in groups]
    return Pair(described | (yield from _drawing(network, drawn)), table)


def _matched(blocks: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Renumbered so that as many nodes as possible have the same number in both."""
    count = min(int(max(blocks.max(), reference.max())) + 1, _MOST_MATCHED)
    common = (blocks < count) & (reference < count)
    numbers = renumbering(reference[common].astype(int), blocks[common].astype(int), count)
    return np.where(blocks < count, numbers[blocks.clip(max=count - 1)], blocks)


def _drawing(network: Network, drawn: np.ndarray) -> Steps[dict[str, Any]]:
    part = network
    if len(drawn) < network.n_nodes:
        part = Network(network.adjacency[drawn][:, drawn], directed=network.directed)
    points = yield from quietly(link_layout(part))
    links = part.links[np.random.default_rng(0).permutation(part.n_links)]
    return {
        "nNodes": network.n_nodes,
        "nodes": [cut(network.names[node]) for node in drawn],
        "points": rounded(points),
        "links": links[np.argsort(-part.weights_of(links), kind="stable")[:MOST_LINES]].tolist(),
    }


def _brief(probability: float) -> str:
    return "≈0%" if probability < 1e-4 else "≈100%" if probability > 0.999 else percent(probability)


def _rows(table: pd.DataFrame, ends: np.ndarray) -> list[dict[str, Any]]:
    is_ranked = "first_rank" in table
    answers = table.filter(regex="^(first|second)_").to_numpy()
    return [
        {
            "ends": at,
            "isLink": bool(row.is_link),
            "answers": [f"#{each:,.0f}" if is_ranked else _brief(each) for each in said],
            "closer": row.closer,
        }
        for row, said, at in zip(table.itertuples(), answers, ends.tolist(), strict=True)
    ]
