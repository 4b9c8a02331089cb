"""Planted networks from all blocks to all factors, and which model predicts each best."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lfbm.datasets.generators import planted
from lfbm.evaluation.metrics import auc
from lfbm.models.lfbm import LFBM
from lfbm.models.registry import MODELS
from lfbm.network import Network, splits
from lfbm.runtime import Steps

BALANCES = (0, 20, 40, 60, 80, 100)  # per cent of the way from blocks to factors
SEEDS = (0, 1, 2)
RIVALS = {
    "sbm": "Blocks only (SBM)",
    "mlfm": "Factors only (MLFM)",
    "mlfm-wide": "Many factors (MLFM)",
    "lfbm": "Both (LFBM)",
}
N_NODES, N_BLOCKS, N_FACTORS = 240, 8, 2
TIE = 0.01  # in AUC; about what a new draw of the network moves a difference by


@dataclass(frozen=True, eq=False)
class Balance:
    networks: dict[int, Network]
    scores: pd.DataFrame  # held-out AUC: a row for each balance, a column for each of RIVALS
    ceiling: pd.Series  # the AUC of the true probabilities

    def leaders(self, balance: int) -> list[str]:
        """The best model, and those that tie with it."""
        scores = self.scores.loc[balance].sort_values(ascending=False)
        return list(scores.index[scores > scores.iloc[0] - TIE])

    def takeaway(self, balance: int) -> str:
        scores, leaders = self.scores.loc[balance], self.leaders(balance)
        named = [f"*{RIVALS[name]}* with {scores[name]:.3f}" for name in leaders]
        text = f"At {balance}%, the best is {named[0]}"
        text += f", level with {' and '.join(named[1:])}. " if named[1:] else ". "
        lead = self.scores["lfbm"] - self.scores[["sbm", "mlfm"]].max(axis=1)
        most, first, last = (
            f"{x:+.3f}".replace("-", "−") for x in (lead.max(), *lead.iloc[[0, -1]])
        )
        return text + (
            "**Having both parts pays when the network has both.** The LFBM's lead over one part "
            f"alone is {most} at {lead.idxmax()}%, but {first} and {last} at the two ends, where "
            "its spare part can only learn accidents."
        )


def run(seed: int) -> Steps[Balance]:
    template = LFBM(N_FACTORS, N_BLOCKS, random_state=seed)
    networks, scores, ceiling = {}, {}, {}
    for done, balance in enumerate(BALANCES):
        share = balance / 100
        network = networks[balance] = planted(
            N_NODES,
            seed=seed,
            n_blocks=N_BLOCKS,
            n_factors=N_FACTORS,
            block_strength=3.5 * (1 - share),
            factor_sd=1.6 * np.sqrt(share),
        )
        split, row = splits.split(network, 0.2, seed), {}
        for name in RIVALS:
            model = MODELS[name].build(template)
            for _ in model.steps(split.train):
                yield done / len(BALANCES)
            row[name] = auc(split, model.link_scores(split.pairs))
        assert network.true_probabilities is not None
        scores[balance], ceiling[balance] = row, auc(split, network.true_probabilities(split.pairs))
    return Balance(networks, pd.DataFrame(scores).T, pd.Series(ceiling))
