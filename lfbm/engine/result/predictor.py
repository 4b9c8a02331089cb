"""A fit as a set of draws, and what it predicts. A point estimate is a set of one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from lfbm.engine.kernels.arithmetic import F, exp_minus, logistic
from lfbm.engine.model.covariates import Covariate
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.model.weight_terms import WeightTerms
from lfbm.engine.result import summary
from lfbm.network import Network
from lfbm.runtime import inlined, kernel

_CHUNK = 1 << 14  # pairs at a time, which bounds the table of draws by pairs
_TILE_CELLS = 1 << 16  # a tile's sums stay in the cache while the draws pass over it


@dataclass(frozen=True, eq=False)
class Predictor:
    """A probability is the mean of the draws' probabilities, and log-odds are those of that mean.

    An undirected pair gets the mean of its two arcs, and a bipartite pair is read from its first
    side. With reciprocity, a probability is given the reverse arc, if `network` observed that.
    """

    draws: Sequence[Parameters]
    directed: bool
    sides: np.ndarray | None = None
    covariates: Sequence[Covariate] = ()
    network: Network | None = None
    explains_by_labels: bool = False  # see `parts`

    @classmethod
    def of(
        cls, network: Network, draws: Sequence[Parameters], covariates: Sequence[Covariate] = ()
    ) -> "Predictor":
        return cls(tuple(draws), network.directed, network.sides, covariates, network)

    def with_draws(self, draws: Sequence[Parameters]) -> "Predictor":
        return replace(self, draws=tuple(draws))

    @property
    def is_average(self) -> bool:
        return len(self.draws) > 1

    @property
    def has_reciprocity(self) -> bool:
        return self.draws[0].reciprocity is not None

    @property
    def _is_symmetric(self) -> bool:
        return not self.directed and self.sides is None

    @cached_property
    def parameters(self) -> Parameters:
        """The draws' means, for drawing and for tables. Predictions come from `draws` alone."""
        if not self.is_average:
            return self.draws[0]
        bias, a, b, C, beta = (self.mean(name) for name in ("bias", "a", "b", "C", "beta"))
        if self.sides is not None:  # arcs leave the first side
            a, b, C = a * (self.sides == 0), b * (self.sides == 1), np.triu(C)
        U, V = summary.mean_factors(self.draws, self.sides)
        z = self.membership.argmax(axis=1).astype(np.int32)
        reciprocity = float(self.mean("reciprocity")) if self.has_reciprocity else None
        return Parameters(float(bias), a, b, U, V, C, beta, z, reciprocity).frozen()

    @cached_property
    def weights(self) -> WeightTerms | None:
        """Terms that predict the draws' mean log weight, if the fit learnt from weights."""
        terms = [draw.weights for draw in self.draws if draw.weights]
        return summary.mean_weight_terms(terms, self._is_symmetric) if terms else None

    @cached_property
    def membership(self) -> np.ndarray:
        """(n, K) the share of the draws in which each node is in each block."""
        return summary.block_counts(self.draws).astype(np.float64) / len(self.draws)

    def values(self, name: str) -> np.ndarray:
        """A field of `Parameters`, with a leading axis of draws."""
        return np.array([getattr(draw, name) for draw in self.draws])

    def mean(self, name: str) -> np.ndarray:
        return self.values(name).mean(axis=0, dtype=np.float64)

    def bounds(self, name: str, level: float = 0.9) -> np.ndarray | None:
        """A field's central interval along a new last axis. One draw gives none."""
        return central_interval(self.values(name), level) if self.is_average else None

    def intervals(self, pairs: np.ndarray, level: float = 0.9) -> np.ndarray | None:
        """(m, 2) the central interval of each pair's probability. One draw gives none."""
        if not self.is_average:
            return None
        result = np.empty((len(pairs), 2))
        for start in range(0, len(pairs), _CHUNK):
            by_draw = self.log_odds_by_draw(pairs[start : start + _CHUNK])
            result[start : start + _CHUNK] = expit(central_interval(by_draw, level))
        if self.sides is not None:
            result[self.sides[pairs[:, 0]] == self.sides[pairs[:, 1]]] = 0
        return result

    @cached_property
    def _arcs(self) -> Sequence[Parameters]:
        """The draws in a form where one arc stands for an undirected pair. A chain's are so."""
        needs_it = self._is_symmetric and not self.is_average
        return [self.draws[0].symmetrised()] if needs_it else self.draws

    def parts(self, pairs: np.ndarray) -> dict[str, np.ndarray]:
        """The mean of each term of the log-odds. Averaging probabilities draws the log-odds toward
        0, and `uncertainty` is by how much, so that the parts still add up.

        If it `explains_by_labels`, the blocks' part is the cell of C for the nodes' likeliest
        blocks, and `uncertainty` also holds what their other blocks change.
        """
        names = ["bias", "degrees", "blocks", "factors", *(each.name for each in self.covariates)]
        names += ["reciprocity"] * self.has_reciprocity
        means = np.zeros((len(names), len(pairs)))
        for terms in self._terms(pairs):
            for mean, term in zip(means, terms, strict=True):
                mean += term
        means /= len(self.draws)
        parts = dict(zip(names, means, strict=True))
        if self.explains_by_labels:
            z = self.membership.argmax(axis=1)
            parts["blocks"] = self.mean("C")[z[pairs[:, 0]], z[pairs[:, 1]]]
        if self.is_average:
            parts["uncertainty"] = self.log_odds(pairs) - sum(parts.values())
        return parts

    def _terms(self, pairs: np.ndarray) -> Iterator[list]:
        """For each draw, the terms in the order of `parts`."""
        i, j = np.array(pairs.T, np.int64, order="C")
        if not self.directed:
            flipped = i > j if self.sides is None else self.sides[i] > self.sides[j]
            i, j = np.where(flipped, j, i), np.where(flipped, i, j)
        dtype = F if self.is_average else np.float64  # an average has no use for more digits
        x = self._covariate_values(i, j)
        if self.has_reciprocity:
            x_back, known = self._covariate_values(j, i), self._known(j, i)
        for draw in self._arcs:
            bias, beta = dtype(draw.bias), draw.beta.astype(dtype)
            terms = [bias, *draw.arc_terms(i, j, dtype), *(beta[:, None] * x)]
            if draw.reciprocity is not None:
                back = (draw.arc_terms(j, i).sum(axis=0) + beta @ x_back + bias).astype(F)
                _reciprocity_term(back, F(draw.reciprocity), *known)
                terms.append(back)
            yield terms

    def _covariate_values(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        values = [covariate.values(i, j) for covariate in self.covariates]
        return np.array(values, F).reshape(len(values), len(i))

    def _known(self, i: np.ndarray, j: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        assert self.network is not None
        return self.network.is_link(i, j), self.network.mask.observed(i, j)

    def log_odds(self, pairs: np.ndarray) -> np.ndarray:
        """(m,) for (m, 2) node positions."""
        result = np.empty(len(pairs))
        for start in range(0, len(pairs), _CHUNK):
            by_draw = map(sum, self._terms(pairs[start : start + _CHUNK]))
            result[start : start + _CHUNK] = self._averaged(by_draw)  # type: ignore[arg-type]
        return result

    def log_odds_by_draw(self, pairs: np.ndarray) -> np.ndarray:
        """(draws, m)"""
        return np.array([sum(terms) for terms in self._terms(pairs)], np.float64)

    def _averaged(self, by_draw: Iterator[np.ndarray]) -> np.ndarray:
        """The log-odds of the mean probability."""
        first = next(by_draw)
        if not self.is_average:
            return first
        link, none = np.zeros((2, first.size), F)
        _add_chances(first.astype(F, copy=False).ravel(), link, none)
        for h in by_draw:
            _add_chances(h.astype(F, copy=False).ravel(), link, none)
        return np.log(link.astype(np.float64) / none).reshape(first.shape)

    def probabilities(self, pairs: np.ndarray) -> np.ndarray:
        """(m,) the probability of a link for each of (m, 2) node positions."""
        return expit(self.log_odds(pairs))

    def probability_grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """(len(rows), len(columns)) float32 probabilities, laid out as `grid` is."""
        return expit(self.grid(rows, columns))

    def grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """(len(rows), len(columns)) float32 log-odds; bipartite rows are of the first side."""
        if not self.is_average:
            return next(self._grids(rows, columns))
        result = np.empty((len(rows), len(columns)), F)
        width = min(max(len(columns), 1), max(_TILE_CELLS // max(len(rows), 1), 256))
        height = _TILE_CELLS // width
        for top in range(0, len(rows), height):
            for left in range(0, len(columns), width):
                down, across = slice(top, top + height), slice(left, left + width)
                result[down, across] = self._averaged(self._grids(rows[down], columns[across]))
        return result

    def _grids(self, rows: np.ndarray, columns: np.ndarray) -> Iterator[np.ndarray]:
        if not self.has_reciprocity:
            yield from self.arc_grids(rows, columns)
            return
        known = self._known(np.tile(columns, len(rows)), np.repeat(rows, len(columns)))
        both = self.arc_grids(rows, columns), self.arc_grids(rows, columns, back=True)
        for draw, h, back in zip(self.draws, *both, strict=True):
            _reciprocity_term(back.ravel(), F(draw.reciprocity), *known)
            h += back
            yield h

    def arc_grids(
        self, rows: np.ndarray, columns: np.ndarray, back: bool = False
    ) -> Iterator[np.ndarray]:
        """Each draw's log-odds without reciprocity, from rows to columns or `back`."""
        x = [
            each.grid(columns, rows).T.copy() if back else each.grid(rows, columns)
            for each in self.covariates
        ]
        for draw in self._arcs:
            grid = draw.arc_grid(rows, columns, back)
            for coefficient, values in zip(draw.beta, x, strict=True):
                grid += F(coefficient) * values
            yield grid


def central_interval(draws: np.ndarray, level: float) -> np.ndarray:
    """The bounds along a new last axis. With Weibull's rule a further draw falls between them with
    probability `level`, where NumPy's usual one gives too narrow an interval from few draws."""
    bounds = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    return np.moveaxis(bounds, 0, -1)


@inlined
def _softplus(h: F) -> F:
    return (h if h > 0 else F(0)) + logistic(h)[1]


@kernel
def _reciprocity_term(back: np.ndarray, rho: F, is_link: np.ndarray, seen: np.ndarray) -> None:
    """Turn the reverse arcs' log-odds into what they add to an arc's: ρ for a link, 0 for a
    non-link, and between the two for an arc that is unobserved."""
    for k in range(len(back)):
        unseen = _softplus(back[k] + rho) - _softplus(back[k])
        back[k] = rho * F(is_link[k]) + unseen * F(not seen[k])


@kernel
def _add_chances(h: np.ndarray, link: np.ndarray, none: np.ndarray) -> None:
    """Add σ(h) to `link` and σ(−h) to `none`: 1 less a sum would lose the digits of sure links."""
    for k in range(len(h)):
        t = exp_minus(abs(h[k]))
        larger = F(1) / (F(1) + t)
        link[k] += larger if h[k] >= 0 else larger * t
        none[k] += larger * t if h[k] >= 0 else larger
