"""How sure a fit's blocks are: by the posterior, or else by refits."""

import copy
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.base import clone

from lfbm.engine.result.predictor import central_interval
from lfbm.errors import InputError
from lfbm.models.bayesian import BayesianLFBM
from lfbm.models.lfbm import LFBM
from lfbm.network.splits import MOST_SEED
from lfbm.runtime import Steps, quietly

N_REFITS = 10
LEFT_OUT = 0.2
SURE = 0.9  # the share of fits that an interval holds, and from which a node's block is called sure


@dataclass(frozen=True, eq=False)
class Stability:
    """A summary of many fits, whose blocks are numbered like those of the one fit."""

    stays: np.ndarray  # (n,) the share of the fits in which each node is with its block
    rival: np.ndarray  # (n,) the other block that it is in most often; -1 if it never leaves
    block_matrices: np.ndarray | None = None  # (fits, K, K)
    posterior: BayesianLFBM | None = None  # if the fits are its draws


def mean_and_bounds(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over the first axis. The two bounds lie along a new last one."""
    return values.mean(axis=0, dtype=np.float64), central_interval(values, SURE)


def affordable_posterior(model: LFBM) -> BayesianLFBM | None:
    """The unfitted posterior with a fit's settings and sizes, unless it refuses the network."""
    posterior = BayesianLFBM.like(model).set_params(
        n_factors=model.n_factors_, n_blocks=model.n_blocks_
    )
    try:
        posterior.check(model.network_)
    except InputError:
        return None
    return posterior


def sample(posterior: BayesianLFBM, model: LFBM) -> Steps[Stability]:
    """Fit a copy of the posterior to the model's network, or continue it if it is fitted."""
    posterior = copy.copy(posterior)
    is_fitted = hasattr(posterior, "network_")
    yield from quietly(posterior.more_steps() if is_fitted else posterior.steps(model.network_))
    return of_posterior(posterior, model.labels_)


def of_posterior(posterior: BayesianLFBM, blocks: np.ndarray) -> Stability:
    """How sure the posterior is of `blocks`, which may be its own or another fit's."""
    membership, draws = posterior.membership_, posterior.predictor_
    overlap = np.eye(membership.shape[1])[blocks].T @ membership
    order = linear_sum_assignment(overlap, maximize=True)[1]
    stays, rival = _staying(membership[:, order], blocks)
    return Stability(stays, rival, draws.values("C")[:, order][:, :, order], posterior)


def of_groups(model: LFBM) -> Stability:
    """By the search that found the groups, which tells each node's probability of each."""
    return Stability(*_staying(model.membership_, model.labels_))


def _staying(membership: np.ndarray, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    others, own = membership.copy(), (np.arange(len(blocks)), blocks)
    stays, others[own] = others[own], 0
    return stays, np.where(others.any(axis=1), others.argmax(axis=1), -1)


def refit(model: LFBM, seed: int, n_refits: int = N_REFITS) -> Steps[Stability]:
    """Refit from scratch, each time without a fresh share of the training pairs. Yields progress.

    Pairs are left out, not drawn with replacement, because the model has no repeated pairs.
    """
    blocks, n_blocks = model.labels_, model.n_blocks_
    found = []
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
    if len(found) < 2:
        raise InputError("The network is too small to be refitted without some of its pairs.")
    labels = np.array(found)
    moved = labels != blocks
    votes = np.array([((labels == each) & moved).sum(axis=0, dtype=np.int16) for each in labels])
    rival = labels[votes.argmax(axis=0), np.arange(len(blocks))]
    return Stability(1 - moved.mean(axis=0), np.where(moved.any(axis=0), rival, -1))


def renumbered_like(reference: np.ndarray, blocks: np.ndarray, n_blocks: int) -> np.ndarray:
    """`blocks` under the one-to-one renumbering that agrees with `reference` on most nodes."""
    return renumbering(reference, blocks, n_blocks)[blocks]


def renumbering(reference: np.ndarray, blocks: np.ndarray, n_blocks: int) -> np.ndarray:
    """(n_blocks,) the new number of each block."""
    overlap = np.bincount(blocks * n_blocks + reference, minlength=n_blocks**2)
    return linear_sum_assignment(overlap.reshape(n_blocks, n_blocks), maximize=True)[1]
