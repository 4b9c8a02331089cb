"""What a threshold does to predictions, and what scrambling does to NMI."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sklearn.metrics import roc_curve

from lfbm.datasets.generators import planted
from lfbm.evaluation import metrics
from lfbm.models.lfbm import LFBM
from lfbm.network import splits
from lfbm.runtime import Steps, quietly

N_NODES, N_BLOCKS, N_FACTORS = 200, 4, 2


class Calls(NamedTuple):
    """What comes of calling a pair a link when its probability reaches a threshold."""

    hits: int
    false_alarms: int
    hit_rate: float
    false_alarm_rate: float


@dataclass(frozen=True, eq=False)
class Measures:
    split: splits.Split
    probabilities: np.ndarray  # of the hidden pairs
    blocks: np.ndarray

    def roc(self) -> tuple[np.ndarray, np.ndarray]:
        """False-alarm rates and hit rates."""
        return roc_curve(self.split.is_link, self.probabilities)[:2]

    def calls(self, threshold: float) -> Calls:
        called, is_link = self.probabilities >= threshold, self.split.is_link
        links, non_links = called[is_link], called[~is_link]
        return Calls(int(links.sum()), int(non_links.sum()), links.mean(), non_links.mean())

    def scrambled(self, percent: int) -> np.ndarray:
        """The blocks, after this share of the nodes have swapped theirs at random."""
        rng, blocks = np.random.default_rng(0), self.blocks.copy()
        chosen = rng.permutation(len(blocks))[: len(blocks) * percent // 100]
        blocks[chosen] = blocks[rng.permutation(chosen)]
        return blocks

    def takeaway(self, threshold: float, percent: int) -> str:
        calls, network = self.calls(threshold), self.split.train
        text = (
            f"A threshold of {threshold:g} catches {calls.hit_rate:.0%} of the hidden links and "
            f"wrongly calls {calls.false_alarm_rate:.0%} of the other hidden pairs. To catch more, "
            "you must accept more false alarms. **AUC scores that trade at all thresholds at "
            f"once**, and is {metrics.auc(self.split, self.probabilities):.3f} wherever you stand. "
            "**NMI scores how well the blocks match the true groups**, and is "
            f"{metrics.nmi(network, self.blocks):.2f} as fitted"
        )
        if not percent:
            return text + ". Now scramble the blocks."
        return text + f", and {metrics.nmi(network, self.scrambled(percent)):.2f} as scrambled."


def run() -> Steps[Measures]:
    network = planted(N_NODES, n_blocks=N_BLOCKS, n_factors=N_FACTORS, factor_sd=1.0)
    split, model = splits.split(network, 0.2, seed=0), LFBM(N_FACTORS, N_BLOCKS)
    yield from quietly(model.steps(split.train))
    return Measures(split, model.link_probabilities(split.pairs), model.labels_)
