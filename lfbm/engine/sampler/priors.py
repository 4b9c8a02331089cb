"""The priors, and drawing their scales given the parameters. docs/posterior.md states them."""

import numpy as np

from lfbm.engine.kernels.dyads import BIAS, DISTANCE, RECIPROCITY, Terms
from lfbm.engine.sampler.hamiltonian import Prior
from lfbm.engine.sampler.target import Target

SHAPE, RATE = 1.0, 0.5  # of each precision's Gamma prior: scales of about 1 in log-odds
BIAS_SD, RECIPROCITY_SD = 10.0, 3.0  # wide enough for any network, and proper for a complete one
DISTANCE_MEAN, DISTANCE_SD = 0.5, 0.5  # between products (0) and distances (1)
STRENGTH_SD = 1.5
ANCHOR_SD = 0.3
_CORRELATIONS = np.linspace(0, 0.98, 50)  # of a factor's values as a sender and as a receiver


class Scales:
    """One chain's prior. `redraw` is a Gibbs step on every scale that the settings leave open."""

    def __init__(self, target: Target) -> None:
        self.target = target
        mean, precision, coupling = (target.zeros() for _ in range(3))
        self.prior = Prior(mean, precision, coupling, _partners(target))
        precision.flat[:] = 1
        scalars = precision.terms.scalars
        scalars[BIAS], scalars[RECIPROCITY] = BIAS_SD**-2, RECIPROCITY_SD**-2
        scalars[DISTANCE], mean.terms.scalars[DISTANCE] = DISTANCE_SD**-2, DISTANCE_MEAN

    def redraw(self, terms: Terms, rng: np.random.Generator) -> None:
        target, precision = self.target, self.prior.precision.terms
        settings = target.settings
        free_cells = terms.C[target.free.terms.C > 0]
        precision.C[:] = settings.lambda_c or _precision(free_cells, rng)
        if settings.lambda_beta:
            precision.beta[:] = settings.lambda_beta / target.spreads**2
        elif len(terms.beta):
            precision.beta[:] = _precision(terms.beta, rng)
        if settings.lambda_degree:
            precision.degrees[:] = settings.lambda_degree
        elif settings.degree_terms:
            self._redraw_degrees(terms.degrees, rng)
        if settings.factor_precision is None and settings.n_factors:
            self._redraw_factors(terms, rng)

    def anchor(self, strengths: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Noisy copies of the strengths, to which the prior ties them until the next call.

        A trajectory's mass must not depend on what it moves, but it may depend on these.
        """
        noise = rng.normal(0, ANCHOR_SD, len(strengths)) * self.target.free.terms.strengths
        precision = STRENGTH_SD**-2 + ANCHOR_SD**-2
        self.prior.precision.terms.strengths[:] = precision
        self.prior.mean.terms.strengths[:] = (strengths + noise) / (ANCHOR_SD**2 * precision)
        return strengths + noise

    def _redraw_degrees(self, degrees: np.ndarray, rng: np.random.Generator) -> None:
        target, precision = self.target, self.prior.precision.terms.degrees
        if target.n_ends == 1:
            for side in target.sides:
                precision[0, side] = _precision(degrees[0, side], rng)
            return
        # A Wishart draw by Bartlett's decomposition, so that activity and popularity may correlate.
        freedom = 2 * SHAPE + 1 + target.n
        degrees = degrees[:, : target.n]
        scatter = 2 * RATE * np.eye(2) + degrees @ degrees.T
        lower = np.diag(np.sqrt(rng.chisquare([freedom, freedom - 1])))
        lower[1, 0] = rng.standard_normal()
        root = np.linalg.cholesky(np.linalg.inv(scatter)) @ lower
        matrix = root @ root.T
        precision[:, : target.n] = np.diag(matrix)[:, None]
        self.prior.coupling.terms.degrees[:, : target.n] = matrix[0, 1]

    def _redraw_factors(self, terms: Terms, rng: np.random.Generator) -> None:
        n, (n_ends, _, d) = self.target.n, terms.factors.shape
        factors, own, shared = terms.factors[:, :n], np.ones(d), np.zeros(d)
        squares = np.einsum("end,end->d", factors, factors)
        products = 2 * np.einsum("nd,nd->d", factors[0], factors[-1])
        if n_ends == 2:
            r = _CORRELATIONS[:, None]
            weights = -(n * np.log(1 - r * r) + (squares - r * products) / (1 - r * r)) / 2
            drawn = _CORRELATIONS[(weights + rng.gumbel(size=weights.shape)).argmax(axis=0)]
            own, shared = 1 / (1 - drawn**2), -drawn / (1 - drawn**2)
        self.prior.precision.terms.factors[:, :n] = own
        self.prior.coupling.terms.factors[:, :n] = shared
        if n_ends * n > 2:
            sizes = own * squares + shared * products
            _trade_size_for_strength(terms, sizes / rng.chisquare(n_ends * n - 2, d), rng)

    def as_penalties(self, terms: Terms) -> dict[str, float]:
        """The scales as the point estimate's λ, which are precisions too."""
        target, precision = self.target, self.prior.precision.terms
        typical = np.sqrt(np.mean(terms.strengths**2)) if len(terms.strengths) else 1
        of_factors = float(1 / max(typical, 1e-9) / (1 + target.symmetric))
        of_beta = precision.beta * target.spreads**2
        return {
            "lambda_u": of_factors,
            "lambda_v": of_factors,
            "lambda_c": float(precision.C[0, 0]),
            "lambda_beta": float(np.median(of_beta)) if len(of_beta) else 1.0,
            "lambda_degree": float(precision.degrees[:, : target.n].mean()),
        }


def _trade_size_for_strength(terms: Terms, ratios: np.ndarray, rng: np.random.Generator) -> None:
    """A Metropolis step that leaves every log-odds as it is. Trajectories move this way slowly."""
    strengths, bias = terms.strengths, terms.scalars[BIAS]
    moved = bias - terms.scalars[DISTANCE] * np.dot(ratios - 1, np.abs(strengths))
    cost = (ratios**2 - 1) @ strengths**2 / STRENGTH_SD**2 + (moved**2 - bias**2) / BIAS_SD**2
    if rng.exponential() > cost / 2:
        terms.scalars[BIAS] = moved
        strengths *= ratios
        terms.factors[:] /= np.sqrt(ratios, dtype=np.float32)


def _precision(values: np.ndarray, rng: np.random.Generator) -> float:
    return rng.gamma(SHAPE + len(values) / 2) / (RATE + float(values @ values) / 2)


def _partners(target: Target) -> np.ndarray:
    """For each parameter of a node, the position of the same one at the other end."""
    zeros = target.zeros()
    partners, last = np.arange(len(zeros.flat), dtype=np.uint32), len(zeros.flat)
    for values in (zeros.terms.factors, zeros.terms.degrees):
        part = partners[last - values.size : last]
        part[:], last = np.roll(part, values.size // 2), last - values.size
    return partners
