"""The priors, and drawing their scales given the parameters. docs/posterior.md states them."""

import numpy as np

from lfbm.engine.posterior.dyads import BIAS, DISTANCE, RECIPROCITY, Terms
from lfbm.engine.posterior.hamiltonian import Prior
from lfbm.engine.posterior.target import Target

SHAPE, RATE = 1.0, 0.5  # of each precision's Gamma prior: scales of about 1 in log-odds
BIAS_SD, RECIPROCITY_SD = 10.0, 3.0  # wide enough for any network, and proper for a complete one
DISTANCE_MEAN, DISTANCE_SD = 0.5, 0.5  # between products (0) and distances (1)
STRENGTH_SD = 1.5
TAIL = 0.0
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
        precision.terms.strengths[:] = STRENGTH_SD**-2
        self.reach = np.ones(target.n)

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
            self._redraw_factors(terms.factors[:, : target.n], rng)

    def _redraw_degrees(self, degrees: np.ndarray, rng: np.random.Generator) -> None:
        target, precision = self.target, self.prior.precision.terms.degrees
        if target.n_ends == 1:
            for side in target.sides:
                precision[0, side] = _precision(degrees[0, side], rng)
            return
        # A Wishart draw by Bartlett's decomposition, so that activity and popularity may correlate.
        freedom = 2 * SHAPE + 1 + target.n
        scatter = 2 * RATE * np.eye(2) + degrees.astype(np.float64) @ degrees.T
        lower = np.diag(np.sqrt(rng.chisquare([freedom, freedom - 1])))
        lower[1, 0] = rng.standard_normal()
        root = np.linalg.cholesky(np.linalg.inv(scatter)) @ lower
        matrix = root @ root.T
        precision[:], self.prior.coupling.terms.degrees[:] = np.diag(matrix)[:, None], matrix[0, 1]

    def _redraw_factors(self, factors: np.ndarray, rng: np.random.Generator) -> None:
        n, (n_ends, _, d) = self.target.n, factors.shape
        squares, own, shared = (factors**2).sum(axis=0), np.ones(d), np.zeros(d)
        products = 2 * factors[0] * factors[-1]
        if n_ends == 2:
            r = _CORRELATIONS[:, None]
            spread = (self.reach @ squares - r * (self.reach @ products)) / (1 - r * r)
            weights = -(n * np.log(1 - r * r) + spread) / 2
            drawn = _CORRELATIONS[(weights + rng.gumbel(size=weights.shape)).argmax(axis=0)]
            own, shared = 1 / (1 - drawn**2), -drawn / (1 - drawn**2)
        if TAIL:
            lengths = squares @ own + products @ shared
            self.reach = rng.gamma((TAIL + n_ends * d) / 2, size=n) * 2 / (TAIL + lengths)
        self.prior.precision.terms.factors[:, :n] = self.reach[:, None] * own
        self.prior.coupling.terms.factors[:, :n] = self.reach[:, None] * shared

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
