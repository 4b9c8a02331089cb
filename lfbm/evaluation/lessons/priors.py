"""The fit to training and to hidden pairs, as the penalty on the factors moves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lfbm.datasets.generators import planted
from lfbm.evaluation.metrics import auc
from lfbm.models.lfbm import LFBM
from lfbm.network import splits
from lfbm.runtime import Steps

PENALTIES = (0.05, 0.2, 0.5, 1.0, 2.0, 4.0, 6.0, 10.0, 20.0)
FACTORS = (2, 4, 8, 16)
N_NODES = 100


@dataclass(frozen=True, eq=False)
class Priors:
    split: splits.Split
    models: dict[float, LFBM]
    scores: pd.DataFrame  # AUC: a row for each penalty, columns "training" and "hidden"
    ceiling: float

    @property
    def best(self) -> float:
        return float(self.scores["hidden"].idxmax())

    @property
    def orders(self) -> list[np.ndarray]:
        """Rows and columns by the direction of their true factors, so the truth looks smooth."""
        network = self.split.train
        assert network.true_probabilities is not None
        pairs = np.indices((N_NODES, N_NODES)).reshape(2, -1).T
        truth = network.true_probabilities(pairs).reshape(N_NODES, N_NODES)
        left, _, right = np.linalg.svd(
            truth - truth.mean(axis=0) - truth.mean(axis=1)[:, None] + truth.mean()
        )
        return [np.argsort(np.arctan2(*vectors[:2])) for vectors in (left.T, right)]

    def takeaway(self, penalty: float) -> str:
        (training, hidden), top = self.scores.loc[penalty], self.scores["hidden"].max()
        if hidden > top - 0.01:
            reading = "That is about the best that this d can do."
        elif penalty < self.best:
            reading = "That is **overfitting**: the model has learnt accidents. Raise λ."
        else:
            reading = "That is **underfitting**: the prior has flattened real patterns too."
        return (
            f"At λ = {penalty:g}, AUC is {training:.3f} on training pairs and {hidden:.3f} on "
            f"hidden ones. {reading} **A weak prior flatters the training pairs, so only pairs "
            "that the fit never saw can choose λ.**"
        )


def run(n_factors: int) -> Steps[Priors]:
    network = planted(N_NODES, n_blocks=1, block_strength=1.0, factor_sd=1.2)
    split = splits.split(network, 0.3, seed=0)
    parts = {"training": splits.observed_sample(split.train, seed=0), "hidden": split}
    models, scores = {}, {}
    for done, penalty in enumerate(PENALTIES):
        model = models[penalty] = LFBM(n_factors, 1, lambda_u=penalty, lambda_v=penalty, tol=1e-3)
        for _ in model.steps(split.train):
            yield done / len(PENALTIES)
        scores[penalty] = {name: auc(on, model.link_scores(on.pairs)) for name, on in parts.items()}
    assert network.true_probabilities is not None
    ceiling = auc(split, network.true_probabilities(split.pairs))
    assert ceiling is not None
    return Priors(split, models, pd.DataFrame(scores).T, ceiling)
