"""The average of many draws as a `Predictor`, which also says how much they differ."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy.special import expit

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.model.covariates import Covariate
from lfbm.engine.model.parameters import Parameters, Predictor
from lfbm.engine.result import summary
from lfbm.engine.result.draws import Draw, add_chances, reciprocity_term
from lfbm.network import Network

_CHUNK = 1 << 14  # pairs at a time, which bounds the table of draws by pairs
_TILE_CELLS = 1 << 16  # a tile's sums stay in the cache while the draws pass over it


class PosteriorPredictor(Predictor):
    """A probability is the mean of the draws' probabilities, and log-odds are those of that mean.

    In a directed network it is the probability given the reverse arc, if `network` observed that.
    `parameters` holds means, for drawing and for tables; predictions come from `draws` alone.
    """

    def __init__(
        self, draws: Sequence[Draw], network: Network, covariates: Sequence[Covariate]
    ) -> None:
        self.draws, self.network = tuple(draws), network
        # The base class is frozen, and would want `parameters` before anyone asks for them.
        vars(self).update(directed=network.directed, sides=network.sides, covariates=covariates)

    @cached_property
    def parameters(self) -> Parameters:
        bias, degrees, C, beta = (self._mean(name) for name in ("bias", "degrees", "C", "beta"))
        a, b = degrees[0], degrees[-1]
        if self.sides is not None:  # as in a point estimate, whose arcs leave the first side
            a, b, C = a * (self.sides == 0), b * (self.sides == 1), np.triu(C)
        U, V = summary.mean_factors(self.draws, self.sides)
        z = self.membership.argmax(axis=1).astype(np.int32)
        return Parameters(float(bias), a, b, U, V, C, beta, z).frozen()

    @cached_property
    def membership(self) -> np.ndarray:
        """(n, K) the probability that each node is in each block."""
        return summary.block_counts(self.draws).astype(np.float64) / len(self.draws)

    def values(self, name: str) -> np.ndarray:
        """A field of `Draw`, with a leading axis of draws."""
        return np.array([getattr(draw, name) for draw in self.draws])

    def _mean(self, name: str) -> np.ndarray:
        return self.values(name).mean(axis=0, dtype=np.float64)

    def of_draw(self, index: int) -> "PosteriorPredictor":
        return PosteriorPredictor([self.draws[index]], self.network, self.covariates)

    def parts(self, pairs: np.ndarray) -> dict[str, np.ndarray]:
        """Each term's mean. Averaging probabilities draws the log-odds toward 0, and `uncertainty`
        is by how much, so that the parts still add up."""
        names = ["bias", "degrees", "blocks", "factors", *(each.name for each in self.covariates)]
        names += ["reciprocity"] * self.directed
        means = np.zeros((len(names), len(pairs)))
        for terms in self._terms(pairs):
            means += terms
        means /= len(self.draws)
        uncertainty = self.log_odds(pairs) - means.sum(axis=0)
        return dict(zip(names, means, strict=True)) | {"uncertainty": uncertainty}

    def _terms(self, pairs: np.ndarray) -> Iterator[np.ndarray]:
        """For each draw, (terms, m) in the order of `parts`."""
        i, j = np.array((pairs if self.directed else np.sort(pairs, axis=1)).T, np.int64, order="C")
        x = self._covariate_values(i, j)
        if self.directed:
            x_back, known = self._covariate_values(j, i), self._known(j, i)
        for draw in self.draws:
            beta = draw.beta.astype(F)
            terms = [np.full(len(i), draw.bias, F), draw.arc_terms(i, j), beta[:, None] * x]
            if self.directed:
                back = draw.arc_terms(j, i).sum(axis=0) + beta @ x_back + F(draw.bias)
                reciprocity_term(back, F(draw.reciprocity), *known)
                terms.append(back)
            yield np.vstack(terms)

    def _covariate_values(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        values = [covariate.values(i, j) for covariate in self.covariates]
        return np.array(values, F).reshape(len(values), len(i))

    def _known(self, i: np.ndarray, j: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.network.is_link(i, j), self.network.mask.observed(i, j)

    def log_odds(self, pairs: np.ndarray) -> np.ndarray:
        sums = np.zeros((2, len(pairs)), F)
        for start in range(0, len(pairs), _CHUNK):
            for terms in self._terms(pairs[start : start + _CHUNK]):
                add_chances(terms.sum(axis=0), *(each[start : start + _CHUNK] for each in sums))
        return np.log(sums[0].astype(np.float64) / sums[1])

    def log_odds_by_draw(self, pairs: np.ndarray) -> np.ndarray:
        """(draws, m)"""
        return np.array([terms.sum(axis=0) for terms in self._terms(pairs)], np.float64)

    def intervals(self, pairs: np.ndarray, level: float = 0.9) -> np.ndarray:
        """(m, 2) the probabilities between which a pair's lies, with probability `level`."""
        result = np.empty((len(pairs), 2))
        for start in range(0, len(pairs), _CHUNK):
            by_draw = self.log_odds_by_draw(pairs[start : start + _CHUNK])
            result[start : start + _CHUNK] = expit(central_interval(by_draw, level))
        return result

    def grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        result = np.empty((len(rows), len(columns)), F)
        width = min(max(len(columns), 1), max(_TILE_CELLS // max(len(rows), 1), 256))
        height = _TILE_CELLS // width
        for top in range(0, len(rows), height):
            for left in range(0, len(columns), width):
                down, across = slice(top, top + height), slice(left, left + width)
                result[down, across] = self._tile(rows[down], columns[across])
        return result

    def _tile(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        x = [covariate.grid(rows, columns) for covariate in self.covariates]
        if self.directed:
            x_back = [covariate.grid(columns, rows).T.copy() for covariate in self.covariates]
            known = self._known(np.tile(columns, len(rows)), np.repeat(rows, len(columns)))
        link, none = np.zeros((2, len(rows) * len(columns)), F)
        for draw in self.draws:
            h = _with_covariates(draw.arc_grid(rows, columns), draw.beta, x)
            if self.directed:
                back = _with_covariates(draw.arc_grid(rows, columns, back=True), draw.beta, x_back)
                reciprocity_term(back, F(draw.reciprocity), *known)
                h += back
            add_chances(h, link, none)
        return np.log(link / none).reshape(len(rows), len(columns))


def _with_covariates(grid: np.ndarray, beta: np.ndarray, x: list[np.ndarray]) -> np.ndarray:
    for coefficient, values in zip(beta, x, strict=True):
        grid += F(coefficient) * values
    return grid.ravel()


def central_interval(draws: np.ndarray, level: float) -> np.ndarray:
    """The bounds along a new last axis. With Weibull's rule a further draw falls between them with
    probability `level`, where NumPy's usual one gives too narrow an interval from few draws."""
    bounds = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    return np.moveaxis(bounds, 0, -1)
