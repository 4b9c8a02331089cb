"""The weights' part of the likelihood: given a link, its log weight is normal.

For fixed blocks this is a regression with random effects, and one sweep over its terms costs
O(links). A sweep either raises a lower bound on log p(weights | blocks), by mean-field variational
Bayes, or is a Gibbs draw. Either way the size of each kind of term is learnt, so there is no
penalty to set. The links' own parameters are never touched: only the blocks are shared.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lfbm.engine.kernels import spectral
from lfbm.engine.kernels.arithmetic import SparseOperator, gaussian
from lfbm.engine.kernels.pairs import is_symmetric
from lfbm.engine.model.covariates import Covariate
from lfbm.engine.model.weight_design import Design
from lfbm.engine.model.weight_terms import WeightTerms
from lfbm.network import Network, is_complete
from lfbm.runtime import Steps, kernel

# Each variance has a prior worth one value of this size, as a share of the log weights' variance.
# It keeps the noise above 0 where the terms fit exactly.
PRIOR_VARIANCE = 0.1
# A node with fewer links would pick the block that suits its few weights, and so overfit them.
LEAST_LINKS = 4
MOST_FACTORS = 8  # bounds the time; real networks seldom earn more than a few
_SWEEPS_TO_SETTLE = 25
COEFFICIENT_SD = 2.5  # in standard deviations of the log weights, for one of the covariate


class Incidence(NamedTuple):
    """Each node's links in one role: as sender, as receiver, or either way if undirected."""

    starts: np.ndarray  # (n + 1,)
    links: np.ndarray  # the number of each link
    others: np.ndarray  # the node at its other end


class Latent(NamedTuple):
    """Which of the hidden terms the weights have."""

    nodes: bool = True
    cells: bool = True
    factors: bool = True


_ALL = Latent()


class LogWeights:
    """The links of a network, each once, with log weights of mean 0 and variance 1."""

    def __init__(
        self, network: Network, covariates: Sequence[Covariate] = (), latent: Latent = _ALL
    ) -> None:
        links, self.latent = network.links, latent
        logs = np.log(network.weights_of(links))
        self.n_nodes, self.symmetric = network.n_nodes, is_symmetric(network)
        self.i, self.j = np.ascontiguousarray(links.T, dtype=np.int64)
        self.centre, self.scale = float(logs.mean()), float(logs.std())
        self.values = (logs - self.centre) / self.scale
        if self.symmetric:
            self.roles = [self._incidence(np.r_[self.i, self.j], np.r_[self.j, self.i])]
        else:
            self.roles = [self._incidence(self.i, self.j), self._incidence(self.j, self.i)]
        self.degrees = np.array([np.diff(role.starts) for role in self.roles])
        self.has_few_links = (network.degrees < LEAST_LINKS) & (not is_complete(network))
        self.design = Design(covariates, self.i, self.j, self.degrees)

    def _incidence(self, own: np.ndarray, others: np.ndarray) -> Incidence:
        order = np.argsort(own, kind="stable")
        starts = np.searchsorted(own[order], np.arange(self.n_nodes + 1))
        return Incidence(starts, order % len(self.i), others[order])

    def leading_patterns(
        self, values: np.ndarray, count: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """The strengths and (roles, n, count) vectors of the main patterns in values on links."""
        n, scales = self.n_nodes, 1 / np.sqrt(self.degrees + self.degrees.mean())  # tames the hubs
        scaled = values * scales[0, self.i] * scales[-1, self.j]
        matrix = sparse.csr_array((scaled, (self.i, self.j)), shape=(n, n))
        if self.symmetric:
            operator = SparseOperator(matrix + matrix.T)
            strengths, vectors = spectral.leading_eigenpairs(operator, n, count, rng)
            return strengths, vectors[None]
        left, strengths, right = spectral.leading_singular_vectors(
            SparseOperator(matrix), SparseOperator(matrix.T), n, count, rng, products=15
        )
        return strengths, np.array([left, right])


@dataclass(eq=False)
class Effects:
    """Rows of coefficients, each row with one normal prior. A draw has no uncertainty."""

    values: np.ndarray  # (rows, count)
    uncertainty: np.ndarray  # (rows, count) variances about the values
    variances: np.ndarray  # (rows,) of the priors
    sign: float = 1.0  # of a factor's product

    @classmethod
    def starting_at(cls, values: np.ndarray, sign: float = 1.0) -> "Effects":
        return cls(values, np.zeros_like(values), np.full(len(values), 0.3), sign)

    @property
    def squares(self) -> np.ndarray:
        return self.values**2 + self.uncertainty

    def learn_variances(self, used: np.ndarray, rng: np.random.Generator | None) -> None:
        """Coefficients that no link uses tell nothing, and simply follow their prior."""
        for row, squares in enumerate(self.squares):
            variance = _variance(squares[used[row]].sum(), used[row].sum(), rng)
            self.variances[row], idle = variance, ~used[row]
            if rng is None:
                self.values[row, idle], self.uncertainty[row, idle] = 0, variance
            else:
                self.values[row, idle] = rng.normal(0, np.sqrt(variance), idle.sum())

    def cost(self) -> float:
        """The divergence from the prior, with the cost of the prior's own variance."""
        scale = self.variances[:, None]
        divergence = (self.squares / scale - 1 - np.log(self.uncertainty / scale)).sum() / 2
        return float(divergence + _variance_cost(self.variances).sum())


def _variance(sum_of_squares: float, count: int, rng: np.random.Generator | None) -> float:
    share = count + 1 if rng is None else rng.chisquare(count + 1)
    return float((sum_of_squares + PRIOR_VARIANCE) / share)


def _variance_cost(variance: np.ndarray | float) -> np.ndarray:
    return (np.log(variance / PRIOR_VARIANCE) + PRIOR_VARIANCE / variance - 1) / 2


class WeightRegression:
    """The terms of the log weights for given blocks, in the units of `LogWeights.values`.

    The nodes with few links are a class of their own, after the blocks, whatever their block is.
    """

    def __init__(self, data: LogWeights, z: np.ndarray, n_blocks: int) -> None:
        self.data, self.n_classes = data, n_blocks + 1
        self.mean, self.noise = 0.0, 1.0
        self.nodes = Effects.starting_at(np.zeros(data.degrees.shape))
        self.cells = Effects.starting_at(np.zeros((1, self.n_classes**2)))
        self.factors: list[Effects] = []
        self.beta = np.zeros(len(data.design.x))
        self.residuals = data.values.copy()
        self.cell_of_link = np.zeros(len(data.values), dtype=np.int64)
        self.move_to(z)

    def move_to(self, z: np.ndarray) -> None:
        """Take other blocks, with all terms held."""
        self.residuals += self.cells.values[0, self.cell_of_link]
        self.classes = np.where(self.data.has_few_links, self.n_classes - 1, z).astype(np.int64)
        self.cell_of_link = self._cell(self.classes[self.data.i], self.classes[self.data.j])
        self.links_in_cell = np.bincount(self.cell_of_link, minlength=self.n_classes**2)
        self.residuals -= self.cells.values[0, self.cell_of_link]
        sums = [np.bincount(self.cell_of_link, x, self.n_classes**2) for x in self.data.design.x]
        self._x_by_cell = np.array(sums)

    def _cell(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        if self.data.symmetric:
            rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
        return rows * self.n_classes + columns

    def as_table(self, cells: np.ndarray) -> np.ndarray:
        """(K + 1, K + 1) from one value for each cell."""
        return cells[0, self._cell(*np.indices((self.n_classes, self.n_classes)))]

    def sweep(self, rng: np.random.Generator | None = None) -> None:
        """Update every term once: so as to raise the bound, or with `rng` by a Gibbs draw."""
        data, m = self.data, len(self.residuals)
        if len(self.beta):
            self._update_coefficients(rng)
        if data.latent.cells:
            self._update_cells(rng)
        if data.latent.nodes:
            self._update_by_node(self.nodes, rng)
            if len(self.beta):
                self._trade_with_nodes(rng)
        for factor in self.factors:
            self._update_by_node(factor, rng)
        shift = self.residuals.mean() + (
            0 if rng is None else rng.normal(0, (self.noise / m) ** 0.5)
        )
        self.mean += shift
        self.residuals -= shift
        if data.latent.cells:
            self._centre(self.cells, self.links_in_cell[None] > 0, 1, rng)
        if data.latent.nodes:
            self._centre(self.nodes, data.degrees > 0, 2 if data.symmetric else 1, rng)
        for effects in self._in_use():
            used = self.links_in_cell[None] if effects is self.cells else data.degrees
            effects.learn_variances(used > 0, rng)
        self.noise = _variance(self._squared_error(), m, rng)

    def _in_use(self) -> list[Effects]:
        latent = self.data.latent
        return [self.cells] * latent.cells + [self.nodes] * latent.nodes + self.factors

    def _cell_posterior(self) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's sum of what the other terms leave, and the variance of its own term."""
        cells, counts = self.cells, self.links_in_cell
        sums = np.bincount(self.cell_of_link, self.residuals, len(counts))
        return sums + counts * cells.values[0], 1 / (counts / self.noise + 1 / cells.variances[0])

    def _update_coefficients(self, rng: np.random.Generator | None) -> None:
        """With the cells' terms summed out, since blocks can follow a covariate. They must be
        updated next."""
        design, (sums, variance) = self.data.design, self._cell_posterior()
        explained = self._x_by_cell * variance / self.noise * self.data.latent.cells
        slope = (
            design.x @ self.residuals + self._x_by_cell @ self.cells.values[0] - explained @ sums
        )
        curvature = design.gram - explained @ self._x_by_cell.T
        self.residuals -= self._step(slope / self.noise, curvature / self.noise, rng) @ design.x

    def _trade_with_nodes(self, rng: np.random.Generator | None) -> None:
        """Move the coefficients, with the nodes' terms making up for all of it that they can."""
        design, nodes = self.data.design, self.nodes
        scaled = design.of_nodes / nodes.variances[:, None]
        slope = design.rest @ self.residuals / self.noise + np.tensordot(scaled, nodes.values, 2)
        of_prior = np.tensordot(scaled, design.of_nodes, ((1, 2), (1, 2)))
        step = self._step(slope, design.rest_gram / self.noise + of_prior, rng)
        nodes.values -= np.tensordot(step, design.of_nodes, 1)
        self.mean -= float(step @ design.constants)
        self.residuals -= step @ design.rest

    def _step(
        self, slope: np.ndarray, curvature: np.ndarray, rng: np.random.Generator | None
    ) -> np.ndarray:
        """Take the coefficients to the peak of a quadratic and their prior, or draw them there."""
        precision = curvature + np.eye(len(slope)) / COEFFICIENT_SD**2
        step = gaussian(precision, slope - self.beta / COEFFICIENT_SD**2, rng)
        self.beta = self.beta + step
        return step

    def _update_cells(self, rng: np.random.Generator | None) -> None:
        cells, (sums, variance) = self.cells, self._cell_posterior()
        values = variance * sums / self.noise
        if rng is not None:
            values += rng.normal(0, np.sqrt(variance))
        self.residuals -= (values - cells.values[0])[self.cell_of_link]
        cells.values[0], cells.uncertainty[0] = values, variance * (rng is None)

    def _update_by_node(self, effects: Effects, rng: np.random.Generator | None) -> None:
        n = self.data.n_nodes
        for row, role in enumerate(self.data.roles):
            own = effects.values[row], effects.uncertainty[row]
            partner = effects.values[-1 - row], effects.uncertainty[-1 - row]
            if effects is self.nodes:  # a node's own term is a factor whose partner is always 1
                partner = np.ones(n), np.zeros(n)
            shocks = np.empty(0) if rng is None else rng.standard_normal(n)
            constants = effects.sign, self.noise, float(effects.variances[row])
            _update_nodes(tuple(role), own, partner, self.residuals, shocks, *constants)

    def _centre(
        self, effects: Effects, used: np.ndarray, per_link: int, rng: np.random.Generator | None
    ) -> None:
        """Trade a row's average for the mean. No link notices, so sweeps alone would crawl."""
        for row, values in enumerate(effects.values):
            shift = values[used[row]].mean()
            if rng is not None:
                shift += rng.normal(0, np.sqrt(effects.variances[row] / used[row].sum()))
            values[used[row]] -= shift
            self.mean += per_link * shift

    def _squared_error(self) -> float:
        """The residuals' sum of squares, on average over the terms' uncertainty."""
        data = self.data
        total = self.residuals @ self.residuals + self.links_in_cell @ self.cells.uncertainty[0]
        total += np.vdot(data.degrees, self.nodes.uncertainty)
        for factor in self.factors:
            squares, exact = factor.squares, factor.values**2
            if factor.uncertainty.any():
                total += squares[0, data.i] @ squares[-1, data.j]
                total -= exact[0, data.i] @ exact[-1, data.j]
        return float(total)

    def bound(self) -> float:
        """A lower bound on log p(weights | blocks), less that of one normal for all the links."""
        m = len(self.residuals)
        fit = (m - m * np.log(self.noise) - self._squared_error() / self.noise) / 2
        costs = [effects.cost() for effects in self._in_use()]
        costs.append(float(self.beta @ self.beta) / (2 * COEFFICIENT_SD**2))
        return float(fit - sum(costs) - _variance_cost(self.noise))

    def without_blocks(self) -> np.ndarray:
        """Each link's value less every term but that of its blocks."""
        return self.residuals + self.cells.values[0, self.cell_of_link]

    def block_gains(self) -> np.ndarray:
        """(n, K) what the bound would gain if one node alone moved, and refitted its own terms."""
        n, K, z = self.data.n_nodes, self.n_classes, self.classes
        tables = self.as_table(self.cells.values), self.as_table(self.cells.squares)
        without_blocks = self.without_blocks()
        gains = np.zeros((n, K))
        for row, role in enumerate(self.data.roles):
            table, squares = (each.T if row else each for each in tables)
            degrees = self.data.degrees[row]
            owner = np.repeat(np.arange(n), degrees)
            where = owner * K + z[role.others]
            left = without_blocks[role.links] + self.nodes.values[row, owner]
            counts = np.bincount(where, minlength=n * K).reshape(n, K)
            sums = np.bincount(where, left, n * K).reshape(n, K)
            unexplained = sums.sum(axis=1, keepdims=True) - counts @ table.T
            shrunk = degrees[:, None] + self.noise / self.nodes.variances[row]
            gains += sums @ table.T - counts @ squares.T / 2
            gains += unexplained**2 / (2 * shrunk) * self.data.latent.nodes
        gains = (gains - gains[np.arange(n), z, None])[:, :-1] / self.noise
        return gains * ~self.data.has_few_links[:, None]

    def settle(self, rng: np.random.Generator) -> Steps[None]:
        """Converge, then add factors one at a time for as long as each raises the bound."""
        yield from self._sweeps()
        for _ in range(MOST_FACTORS * self.data.latent.factors):
            before = self.bound()
            self._add_factor(rng)
            yield from self._sweeps()
            if self.bound() <= before:
                self.residuals += self._products(self.factors.pop())
                yield from self._sweeps()
                return

    def _sweeps(self) -> Steps[None]:
        for _ in range(_SWEEPS_TO_SETTLE):
            self.sweep()
            yield None

    def _products(self, factor: Effects) -> np.ndarray:
        return factor.sign * factor.values[0, self.data.i] * factor.values[-1, self.data.j]

    def _add_factor(self, rng: np.random.Generator) -> None:
        strengths, vectors = self.data.leading_patterns(self.residuals, 1, rng)
        factor = Effects.starting_at(
            vectors[..., 0].astype(float), -1.0 if strengths[0] < 0 else 1.0
        )
        products = self._products(factor)
        factor.values *= np.sqrt(abs(products @ self.residuals) / (products @ products + 1e-300))
        self.residuals -= self._products(factor)
        self.factors.append(factor)

    def terms(self) -> WeightTerms:
        """The terms as they stand, in units of the log weights."""
        data, scale = self.data, self.data.scale
        P, Q = np.zeros((2, data.n_nodes, len(self.factors)))
        for k, factor in enumerate(self.factors):
            P[:, k], Q[:, k] = factor.values[0], factor.sign * factor.values[-1]
        beta = scale * self.beta / data.design.spreads
        # A few cells can wander far against the mean, which is shown as the intercept.
        level = self.cells.values[0, self.cell_of_link].mean() if len(beta) else 0.0
        return WeightTerms(
            mean=data.centre + scale * float(self.mean + level) - float(beta @ data.design.centres),
            sender=scale * self.nodes.values[0],
            receiver=scale * self.nodes.values[-1],
            classes=self.classes,
            blocks=scale * self.as_table(self.cells.values - level),
            P=np.sqrt(scale) * P,
            Q=np.sqrt(scale) * Q,
            noise_sd=scale * self.noise**0.5,
            beta=beta,
            covariates=data.design.covariates,
        )


@kernel
def _update_nodes(
    role: tuple,
    own: tuple,
    partner: tuple,
    residuals: np.ndarray,
    shocks: np.ndarray,
    sign: float,
    noise: float,
    prior_variance: float,
) -> None:
    """One node after another: in an undirected network, each is the partner of the next."""
    (starts, links, others), (values, uncertainty) = role, own
    for node in range(len(values)):
        slope = squares = partner_variance = 0.0
        for at in range(starts[node], starts[node + 1]):
            x = sign * partner[0][others[at]]
            slope += x * residuals[links[at]]
            squares += x * x
            partner_variance += partner[1][others[at]]
        variance = 1 / ((squares + partner_variance) / noise + 1 / prior_variance)
        value = variance * (slope + squares * values[node]) / noise
        if len(shocks):
            value += np.sqrt(variance) * shocks[node]
        change = sign * (value - values[node])
        for at in range(starts[node], starts[node + 1]):
            residuals[links[at]] -= change * partner[0][others[at]]
        values[node], uncertainty[node] = value, 0.0 if len(shocks) else variance
