"""The model's parameters, and the log-odds that they give a pair."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.special import expit

from lfbm.engine.model.covariates import Covariate

_CHUNK = 1 << 15  # pairs scored at a time, to bound the gathered rows of factors


@dataclass(frozen=True, eq=False)
class Parameters:
    """H_ij = bias + a_i + b_j + U_i·V_j + C[z_i, z_j] + beta·x_ij; or a gradient of that."""

    bias: float
    a: np.ndarray  # (n,)
    b: np.ndarray  # (n,)
    U: np.ndarray  # (n, d)
    V: np.ndarray  # (n, d)
    C: np.ndarray  # (K, K)
    beta: np.ndarray  # (p,)
    z: np.ndarray  # (n,) int32

    @property
    def n_factors(self) -> int:
        return self.U.shape[1]

    @property
    def n_blocks(self) -> int:
        return len(self.C)

    def frozen(self) -> "Parameters":
        """A read-only copy that is safe to hand to another thread."""
        arrays = {f.name: np.array(getattr(self, f.name)) for f in fields(self) if f.name != "bias"}
        for array in arrays.values():
            array.flags.writeable = False
        return Parameters(bias=float(self.bias), **arrays)

    @property
    def order_by_size(self) -> np.ndarray:
        return np.argsort(-np.bincount(self.z, minlength=self.n_blocks), kind="stable")

    def with_blocks_by_size(self) -> "Parameters":
        """The same model with its largest block first."""
        order = self.order_by_size
        z = np.argsort(order).astype(np.int32)[self.z]
        return replace(self, z=z, C=self.C[np.ix_(order, order)])


def one_hot(z: np.ndarray, n_blocks: int) -> np.ndarray:
    result = np.zeros((len(z), n_blocks), dtype=np.float32)
    result[np.arange(len(z)), z] = 1
    return result


@dataclass(frozen=True, eq=False)
class Predictor:
    """A fit as the layers above the models see it: probabilities, log-odds and their parts.

    An undirected pair gets the mean of its two arcs. A bipartite pair is read from its first side.
    """

    parameters: Parameters
    directed: bool
    sides: np.ndarray | None = None
    covariates: Sequence[Covariate] = ()

    @property
    def _averages_arcs(self) -> bool:
        return not self.directed and self.sides is None

    def parts(self, pairs: np.ndarray) -> dict[str, np.ndarray]:
        """The terms of each pair's log-odds: bias, degrees, blocks, factors, each covariate."""
        i, j = pairs[:, 0], pairs[:, 1]
        if self.sides is not None:
            flipped = self.sides[i] > self.sides[j]
            i, j = np.where(flipped, j, i), np.where(flipped, i, j)
        terms = self._arc_terms(i, j)
        if self._averages_arcs:
            terms = {name: (terms[name] + back) / 2 for name, back in self._arc_terms(j, i).items()}
        for coefficient, covariate in zip(self.parameters.beta, self.covariates, strict=True):
            terms[covariate.name] = float(coefficient) * covariate.values(i, j).astype(np.float64)
        return terms

    def _arc_terms(self, i: np.ndarray, j: np.ndarray) -> dict[str, np.ndarray]:
        p = self.parameters
        return {
            "bias": np.full(len(i), float(p.bias)),
            "degrees": p.a[i].astype(np.float64) + p.b[j],
            "blocks": p.C[p.z[i], p.z[j]].astype(np.float64),
            "factors": np.einsum("md,md->m", p.U.take(i, 0), p.V.take(j, 0)).astype(np.float64),
        }

    def log_odds(self, pairs: np.ndarray) -> np.ndarray:
        """(m,) for (m, 2) node positions."""
        result = np.empty(len(pairs))
        for start in range(0, len(pairs), _CHUNK):
            result[start : start + _CHUNK] = sum(self.parts(pairs[start : start + _CHUNK]).values())
        return result

    def probabilities(self, pairs: np.ndarray) -> np.ndarray:
        """(m,) the probability of a link for each of (m, 2) node positions."""
        return expit(self.log_odds(pairs))

    def probability_grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """(len(rows), len(columns)) float32 probabilities, laid out as `grid` is."""
        return expit(self.grid(rows, columns))

    def grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """(len(rows), len(columns)) float32 log-odds; bipartite rows are of the first side."""
        p = self.parameters
        left, right = p.U[rows], p.V[columns]
        a, b, C = p.a, p.b, p.C
        if self._averages_arcs:
            left, right = np.hstack([left, p.V[rows]]) / 2, np.hstack([right, p.U[columns]])
            a = b = (p.a + p.b) / 2
            C = (C + C.T) / 2
        result = (left @ right.T).astype(np.float32, copy=False)
        result += (C[:, p.z[columns]] + b[columns] + p.bias).astype(np.float32)[p.z[rows]]
        result += a[rows, None]
        for coefficient, covariate in zip(p.beta, self.covariates, strict=True):
            result += np.float32(coefficient) * covariate.grid(rows, columns)
        return result
