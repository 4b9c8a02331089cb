"""The priors of the posterior. docs/posterior.md states them."""

import numpy as np

from lfbm.engine.kernels.dyads import BIAS, DISTANCE, RECIPROCITY, Terms
from lfbm.engine.sampler.target import Target

SHAPE, RATE = 1.0, 0.5  # of each precision's Gamma prior: scales of about 1 in log-odds
BIAS_SD, RECIPROCITY_SD = 10.0, 3.0  # wide enough for any network, and proper for a complete one
DISTANCE_MEAN, DISTANCE_SD = 0.5, 0.5  # between products (0) and distances (1)
STRENGTH_SD = 1.5
EFFECT_SD = 2.5  # in log-odds, for a covariate of a size near 1
CORRELATIONS = np.linspace(0, 0.98, 50)  # of a factor's values as a sender and as a receiver
CONCENTRATION = 1.0  # of the Dirichlet prior on the blocks' shares
ALPHA_RANGE = 0.1, 1e7  # of an attribute's concentration, whose logarithm is uniform


class Prior:
    """The continuous parameters' Gaussian prior, given its scales. It is independent, but for each
    node's values as a sender and as a receiver, which are partners."""

    def __init__(self, target: Target) -> None:
        self.target, self.partners = target, _partners(target)
        self.mean, self.precision = target.zeros(), target.zeros()
        self.coupling = target.zeros()  # the precision's entry between a parameter and its partner
        self.precision.flat[:] = 1
        settings, precision = target.settings, self.precision.terms
        precision.scalars[BIAS], precision.scalars[RECIPROCITY] = BIAS_SD**-2, RECIPROCITY_SD**-2
        precision.scalars[DISTANCE] = DISTANCE_SD**-2
        self.mean.terms.scalars[DISTANCE] = DISTANCE_MEAN
        precision.strengths[:] = STRENGTH_SD**-2
        precision.C[:], precision.degrees[:] = settings.lambda_c or 1, settings.lambda_degree or 1
        if not target.learns_beta_scale:
            precision.beta[:] = (settings.lambda_beta or EFFECT_SD**-2) / target.spreads**2

    def as_penalties(self, terms: Terms) -> dict[str, float]:
        """The scales as the point estimate's λ, which are precisions too."""
        target, precision = self.target, self.precision.terms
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


def _partners(target: Target) -> np.ndarray:
    """For each parameter of a node, the position of the same one at the other end."""
    zeros = target.zeros()
    partners, last = np.arange(len(zeros.flat), dtype=np.uint32), len(zeros.flat)
    for values in (zeros.terms.factors, zeros.terms.degrees):
        part = partners[last - values.size : last]
        part[:], last = np.roll(part, values.size // 2), last - values.size
    return partners
