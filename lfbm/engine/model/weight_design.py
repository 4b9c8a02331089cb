"""The covariates of the links, as the regression of their weights uses them."""

from collections.abc import Sequence

import numpy as np

from lfbm.engine.model.covariates import Covariate, NodeEffect

_BACKFITTING_ROUNDS = 3  # any split is right, and a better one only mixes faster
_LEAST_SPREAD = 1e-5  # below this, a covariate is constant on the links but for rounding


class Design:
    """`x` is (covariates, links), standardised. It is also split into what the nodes' own terms
    could stand in for and the rest: x = constant + of_nodes[sender] + of_nodes[receiver] + rest."""

    def __init__(
        self, covariates: Sequence[Covariate], i: np.ndarray, j: np.ndarray, degrees: np.ndarray
    ) -> None:
        """`degrees` is (roles, n), with one role if links have no direction and no sides."""
        self.covariates = covariates
        x = np.array([each.values(i, j) for each in covariates], np.float64).reshape(-1, len(i))
        self.centres, varies = x.mean(axis=1), x.std(axis=1) > _LEAST_SPREAD
        self.spreads = np.where(varies, x.std(axis=1), 1)
        self.x = (x - self.centres[:, None]) * (varies / self.spreads)[:, None]
        self.of_nodes = np.zeros((len(x), *degrees.shape))
        for k in np.flatnonzero(varies).tolist():
            if isinstance(covariate := covariates[k], NodeEffect):
                self.of_nodes[k] = covariate.points.T[: len(degrees)] / self.spreads[k]
            else:
                self.of_nodes[k] = _node_means(self.x[k], i, j, degrees)
        self.of_nodes *= degrees > 0
        rest = self.x - self.of_nodes[:, 0, i] - self.of_nodes[:, -1, j]
        self.constants = rest.mean(axis=1)
        self.rest = rest - self.constants[:, None]
        self.gram, self.rest_gram = self.x @ self.x.T, self.rest @ self.rest.T


def _node_means(x: np.ndarray, i: np.ndarray, j: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    terms, n = np.zeros(degrees.shape), degrees.shape[1]
    for _ in range(_BACKFITTING_ROUNDS):
        for role, nodes in ((0, i), (-1, j)):
            left = x - terms[0, i] - terms[-1, j]
            terms[role] += np.bincount(nodes, left, n) / (degrees[role] + 1)
    return terms
