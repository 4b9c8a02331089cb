"""What each block of a fit is: its size, whom it links to, and what its members share."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from lfbm.engine.model.attributes import encode
from lfbm.engine.model.columns import Counts
from lfbm.network import Network

MOST_LABELS = 30
_CLEAR_RATIO = 1.25  # of the densities inside and outside a block, to call it dense or sparse
_CLEAR_SCORE = 2.0  # standard errors by which a trait must stand out
_MOST_TRAITS = 5
_MOST_PARTNERS = 3
_MOST_NAMED = 4


@dataclass(frozen=True, eq=False)
class BlockCounts:
    """Links and observed pairs from each block to each. Undirected ones count in both cells."""

    sizes: np.ndarray  # (K,)
    links: np.ndarray  # (K, K)
    pairs: np.ndarray  # (K, K)

    @property
    def density(self) -> np.ndarray:
        """(K, K) the share of observed pairs that are links; NaN where none is observed."""
        return self.links / np.where(self.pairs > 0, self.pairs, np.nan)


BlockNames = Mapping[int, str] | None  # the names that a user gave, by block


def block_name(block: int, names: BlockNames = None) -> str:
    return (names or {}).get(block) or f"Block {block + 1}"


def count_between(network: Network, blocks: np.ndarray, n_blocks: int) -> BlockCounts:
    """Exact, but for pairs hidden at random, which count by their expected share."""
    mask, members = network.mask, _indicator(blocks, n_blocks)
    rows, columns = (
        np.bincount(blocks[ends], minlength=n_blocks) for ends in (mask.senders, mask.receivers)
    )
    pairs = np.outer(rows, columns).astype(np.float64)
    pairs += pairs.T if network.bipartite else -np.diag(rows)
    pairs -= (members.T @ mask.listed.astype(np.float64) @ members).toarray()
    pairs *= np.prod([1 - share for _, share in mask.draws])
    links = (members.T @ network.adjacency @ members).toarray()
    if not network.directed:
        for counts in (links, pairs):
            counts[np.diag_indices(n_blocks)] /= 2
    return BlockCounts(np.bincount(blocks, minlength=n_blocks), links, np.maximum(pairs, links))


def describe_blocks(
    network: Network, blocks: np.ndarray, counts: BlockCounts, names: BlockNames = None
) -> pd.DataFrame:
    """One row for each block in use."""
    used = np.flatnonzero(counts.sizes).tolist()
    table = {
        "Block": [block_name(block, names) for block in used],
        "Nodes": counts.sizes[used],
        "Kind": [kind_of(network, blocks, counts, block) for block in used],
    }
    if network.directed:
        table["Sends to"] = [_partners(counts.links[block], block, names) for block in used]
        table["Receives from"] = [_partners(counts.links[:, block], block, names) for block in used]
    else:
        ends = counts.links + np.diag(np.diag(counts.links))  # a link inside has both ends there
        table["Links to"] = [_partners(ends[block], block, names) for block in used]
    by_degree = np.argsort(-network.degrees, kind="stable")
    leaders = (by_degree[blocks[by_degree] == block][:_MOST_NAMED] for block in used)
    table["Best linked"] = ["; ".join(network.names[node] for node in each) for each in leaders]
    if network.features is not None:
        traits = typical_traits(network, blocks, len(counts.sizes))
        table["Typical"] = [", ".join(traits[block]) or "nothing stands out" for block in used]
    return pd.DataFrame(table)


def kind_of(network: Network, blocks: np.ndarray, counts: BlockCounts, block: int) -> str:
    if counts.sizes[block] == network.n_nodes:
        return "whole network"
    if network.sides is not None:
        return ("first side", "second side")[network.sides[np.argmax(blocks == block)]]
    if counts.sizes[block] == 1:
        return "single node"
    others = np.arange(len(counts.sizes)) != block
    links, pairs = (
        each[block, others].sum() + each[others, block].sum()
        for each in (counts.links, counts.pairs)
    )
    inside, outside = counts.density[block, block], links / max(pairs, 1)
    if inside > _CLEAR_RATIO * outside:
        return "dense"
    return "sparse" if inside < outside / _CLEAR_RATIO else "neither"


def _partners(links: np.ndarray, own: int, names: BlockNames) -> str:
    shares = links / max(links.sum(), 1)
    order = np.argsort(-shares, kind="stable")[:_MOST_PARTNERS]
    called = {**(names or {}), own: "itself"}
    named = [
        f"{called.get(block) or block_name(block).lower()} ({shares[block]:.0%})"
        for block in order
        if shares[block] >= 0.05 or (block == order[0] and shares[block] > 0)
    ]
    return ", ".join(named) or "none"


def typical_traits(network: Network, blocks: np.ndarray, n_blocks: int) -> list[list[str]]:
    """For each block, the words, categories and numbers that most set it apart from the rest."""
    attributes, members = encode(network), _indicator(blocks, n_blocks)
    sizes = np.bincount(blocks, minlength=n_blocks)
    # The standard error of a block's mean, were its members drawn at random, over the spread.
    errors = np.sqrt((1 - sizes / len(blocks)) / sizes.clip(1)) + 1e-9
    found: list[list[tuple[float, str]]] = [[] for _ in sizes]
    for group in attributes.counts:
        holds = sparse.csr_array(group.matrix > 0).astype(np.float64)
        overall, holders = holds.sum(axis=0) / len(blocks), sparse.csr_array(members.T @ holds)
        for block in np.flatnonzero(sizes):
            row = holders[[block]]
            values, shares = row.indices, row.data / sizes[block]
            spread = np.sqrt(overall[values] * (1 - overall[values])) + 1e-9
            scores = (shares - overall[values]) / spread / errors[block] * (row.data > 1)
            for best in np.argsort(-scores)[:_MOST_TRAITS]:
                found[block].append((scores[best], _trait(group, values[best], shares[best])))
    for name, column in attributes.numbers.items():
        means, scale = members.T @ column / sizes.clip(1), np.abs(column).max()
        scores = (means - column.mean()) / scale / (column / scale).std() / errors
        for block in np.flatnonzero(sizes):
            level = "high" if scores[block] > 0 else "low"
            found[block].append((abs(scores[block]), f"{level} {name} (mean {means[block]:.3g})"))
    return [
        [
            text
            for score, text in sorted(traits, reverse=True)[:_MOST_TRAITS]
            if score > _CLEAR_SCORE
        ]
        for traits in found
    ]


def _trait(group: Counts, value: int, share: float) -> str:
    text = group.values[value] if group.is_words else f"{group.name}: {group.values[value]}"
    return f"{text} ({share:.0%})"


def cross_table(
    network: Network, blocks: np.ndarray, names: BlockNames = None
) -> pd.DataFrame | None:
    """Labelled nodes by block and known label, with each label near the block that holds most."""
    codes, labels = network.label_codes()
    if not labels:
        return None
    known = codes >= 0
    cells = sparse.coo_array((np.ones(known.sum(), int), (blocks[known], codes[known]))).tocsc()
    by_size = np.argsort(-cells.sum(axis=0), kind="stable")
    common, rare = by_size[:MOST_LABELS], by_size[MOST_LABELS:]
    common = common[np.argsort(cells[:, common].toarray().argmax(axis=0), kind="stable")]
    values, columns = cells[:, common].toarray(), [labels[code] for code in common]
    if len(rare):
        values = np.column_stack([values, cells[:, rare].sum(axis=1)])
        columns.append(f"{len(rare):,} rarer labels")
    used = np.flatnonzero(values.any(axis=1)).tolist()
    return pd.DataFrame(values[used], [block_name(block, names) for block in used], columns)


def list_members(
    network: Network, blocks: np.ndarray, nodes: np.ndarray, names: BlockNames = None
) -> pd.DataFrame:
    """These nodes in this order, with what is known of each."""
    table = pd.DataFrame(
        {
            "Node": [network.names[node] for node in nodes],
            "Block": [block_name(block, names) for block in blocks[nodes]],
            "Links": network.degrees[nodes],
        }
    )
    if network.ids is not None:
        table.insert(1, "Id", [network.ids[node] for node in nodes])
    codes, labels = network.label_codes()
    if labels:
        table["Known label"] = np.array([*labels, ""], dtype=object)[codes[nodes]]
    return table


def members_by_block(
    network: Network, blocks: np.ndarray, names: BlockNames, most: int
) -> pd.DataFrame:
    """A row for each block in use, which names its `most` best linked members."""
    by_degree, rows = np.argsort(-network.degrees, kind="stable"), {}
    for block in np.unique(blocks).tolist():
        members = by_degree[blocks[by_degree] == block]
        text = ", ".join(network.names[node] for node in members[:most])
        text += f" and {len(members) - most:,} more" * (len(members) > most)
        rows[block] = block_name(block, names), len(members), text
    return pd.DataFrame(rows.values(), list(rows), ["Block", "Nodes", "Members"])


def _indicator(blocks: np.ndarray, n_blocks: int) -> sparse.csr_array:
    n = len(blocks)
    return sparse.csr_array((np.ones(n), (np.arange(n), blocks)), shape=(n, n_blocks))
