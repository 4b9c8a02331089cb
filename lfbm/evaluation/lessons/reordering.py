"""The order of a matrix's rows hides or shows its blocks."""

from dataclasses import dataclass

import numpy as np

from lfbm.datasets.catalogue import CATALOGUE, load_dataset
from lfbm.evaluation.block_summary import BlockCounts, count_between, describe_blocks
from lfbm.evaluation.lessons import people
from lfbm.models.lfbm import LFBM
from lfbm.network import Network
from lfbm.runtime import Steps, quietly

# Eight people in two circles of friends, with one friendship across and one missing within.
CIRCLES = ("ACFH", "BDEG")
LINKS = people.table("AC AF AH CF CH FH BD BE BG DE DG EH".split(), 8)  # noqa: SIM905
UNSORTED = people.INITIALS[: len(LINKS)]


def circles_in(order: str) -> np.ndarray | None:
    """Each person's circle, if this order of their initials keeps the circles apart."""
    if "".join(sorted(order[: len(CIRCLES[0])])) not in CIRCLES:
        return None
    return np.array([int(initial in CIRCLES[1]) for initial in UNSORTED])


def takeaway_on(order: str) -> str:
    half = np.argsort(people.positions(order)) < len(order) // 2
    inside, n_links = LINKS[half[:, None] == half].sum() // 2, LINKS.sum() // 2
    text = f"{inside} of the {n_links} friendships are inside the dashed squares. "
    if circles_in(order) is None:
        return text + "Keep going: put each person next to their friends."
    return text + (
        "You changed no friendship, yet two groups appeared. **People who link alike are called a "
        "block, and sorting by block turns a table into even rectangles.**"
    )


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

    def takeaway(self, percent: int) -> str:
        if percent < 100:
            return "The nodes are not all in their places yet. Slide on to 100%."
        kinds = self.kinds
        dense, sparse = kinds.count("dense"), kinds.count("sparse")
        text = (
            "**Sorting changes no link, yet it turns speckle into rectangles.** The blocks here "
            f"are {dense} dense and {sparse} sparse. A dense block's members link mostly to each "
            "other. "
        )
        if not sparse:
            return text + "Now try the words of a novel, whose blocks are of another kind."
        return text + (
            "A sparse block's members link mostly to outsiders, so a search for circles of "
            "friends would miss it."
        )


def run(name: str) -> Steps[Reordering]:
    dataset, network = CATALOGUE[name], load_dataset(name)
    model = LFBM(0, dataset.n_blocks, **dataset.other_settings)
    yield from quietly(model.steps(network))
    blocks = model.labels_
    return Reordering(network, blocks, count_between(network, blocks, model.n_blocks_))
