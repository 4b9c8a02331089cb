"""How much a fit's blocks and coefficients move when it is refitted on resampled data."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.base import clone

from lfbm.errors import InputError
from lfbm.holdout import MOST_SEED
from lfbm.models.lfbm import LFBM
from lfbm.runtime import Steps

N_REFITS = 10
LEFT_OUT = 0.2


@dataclass(frozen=True, eq=False)
class Stability:
    stays: np.ndarray  # (n,) the share of refits in which each node is with its block
    rival: np.ndarray  # (n,) the other block that it is in most often; -1 if it never leaves
    coefficients: np.ndarray  # (refits, covariates)

    @property
    def n_refits(self) -> int:
        return len(self.coefficients)


def refit(model: LFBM, seed: int, n_refits: int = N_REFITS) -> Steps[Stability]:
    """Refit from scratch, each time without a fresh share of the training pairs. Yields progress.

    Pairs are left out, not drawn with replacement, because the model has no repeated pairs.
    """
    blocks, n_blocks = model.labels_, model.n_blocks_
    found, coefficients = [], []
    seeds = np.random.default_rng([seed, 7]).integers(MOST_SEED, size=n_refits).tolist()
    for done, own_seed in enumerate(seeds):
        again = clone(model).set_params(
            n_factors=model.n_factors_, n_blocks=n_blocks, random_state=own_seed
        )
        try:
            steps = again.steps(model.network_.hiding(LEFT_OUT, own_seed))
        except InputError:  # a tiny network may be left with no link
            continue
        for _ in steps:
            yield done / n_refits
        found.append(renumbered_like(blocks, again.labels_, n_blocks))
        coefficients.append(again.coef_)
    if len(found) < 2:
        raise InputError("The network is too small to be refitted without some of its pairs.")
    labels = np.array(found)
    moved = labels != blocks
    votes = np.array([((labels == each) & moved).sum(axis=0, dtype=np.int16) for each in labels])
    rival = labels[votes.argmax(axis=0), np.arange(len(blocks))]
    return Stability(
        1 - moved.mean(axis=0), np.where(moved.any(axis=0), rival, -1), np.array(coefficients)
    )


def renumbered_like(reference: np.ndarray, blocks: np.ndarray, n_blocks: int) -> np.ndarray:
    """`blocks` under the one-to-one renumbering that agrees with `reference` on most nodes."""
    overlap = np.bincount(blocks * n_blocks + reference, minlength=n_blocks**2)
    return linear_sum_assignment(overlap.reshape(n_blocks, n_blocks), maximize=True)[1][blocks]
