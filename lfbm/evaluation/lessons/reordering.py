"""Lesson 1: the order of a matrix's rows hides or shows its blocks."""

from dataclasses import dataclass

import numpy as np

from lfbm.datasets.catalogue import CATALOGUE, load_dataset
from lfbm.evaluation.block_summary import BlockCounts, count_between, describe_blocks
from lfbm.models.lfbm import LFBM
from lfbm.network import Network
from lfbm.runtime import Steps, quietly


@dataclass(frozen=True, eq=False)
class Reordering:
    network: Network
    blocks: np.ndarray
    counts: BlockCounts

    @property
    def kinds(self) -> list[str]:
        return list(describe_blocks(self.network, self.blocks, self.counts)["Kind"])

    def order(self, percent: int) -> np.ndarray:
        """The nodes, each this far on the way from its given place to its place by block."""
        given, by_block = np.arange(len(self.blocks)), np.argsort(self.blocks, kind="stable")
        return np.argsort((100 - percent) * given + percent * np.argsort(by_block), kind="stable")

    def takeaway(self) -> str:
        kinds = self.kinds
        dense, sparse = kinds.count("dense"), kinds.count("sparse")
        text = (
            "Reordering changes no link, yet it turns speckle into rectangles. A block is a set of "
            f"nodes that link alike. Blocks here: {len(kinds)}, of which {dense} dense and "
            f"{sparse} sparse. "
        )
        if not sparse:
            return text + "These are communities. The other networks have blocks that are not."
        return text + (
            "A sparse block's members link to others more than to each other, so a search for "
            "communities would miss it."
        )


def run(name: str) -> Steps[Reordering]:
    dataset, network = CATALOGUE[name], load_dataset(name)
    model = LFBM(0, dataset.n_blocks, **dataset.other_settings)
    yield from quietly(model.steps(network))
    blocks = model.labels_
    return Reordering(network, blocks, count_between(network, blocks, model.n_blocks_))
