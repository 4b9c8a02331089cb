"""The quantities that are followed along a chain. None depends on a rotation or on the labels."""

import numpy as np

from lfbm.engine.model.parameters import Parameters
from lfbm.engine.sampler.target import Target

LOG_LIKELIHOOD = "log-likelihood"
_MOST_LINKS = 500  # a fixed sample of so many stands for all


class Tracer:
    def __init__(self, target: Target) -> None:
        self.target, self.has_blocks = target, bool(target.free.terms.C.any())
        links = target.network.links
        links = links[:: -(-len(links) // _MOST_LINKS)]
        i, j = links.T.astype(np.int64)
        # The same ends, paired anew: what a term adds to links over these is what it explains.
        self.pairs = np.r_[i, i], np.r_[j, np.random.default_rng(0).permutation(j)]
        self.contrast = np.repeat([1, -1], len(i)).astype(np.float32) / len(i)

    def __call__(self, draw: Parameters, log_likelihood: float) -> dict[str, float]:
        if self.target.has_only_weights:
            return {LOG_LIKELIHOOD: log_likelihood} | _of_weights(draw)
        settings, terms = self.target.settings, draw.arc_terms(*self.pairs)
        _, blocks, factors = (terms @ self.contrast).tolist()
        values = {LOG_LIKELIHOOD: log_likelihood}
        if settings.degree_terms:
            values["spread of the degree terms"] = float(terms[0, : terms.shape[1] // 2].std())
        if settings.n_factors:
            values["effect of the factors"] = factors
        if self.has_blocks:
            values["effect of the blocks"] = blocks
        if draw.reciprocity is not None:
            values["reciprocity"] = draw.reciprocity
        for covariate, coefficient in zip(
            self.target.statement.links.covariates, draw.beta, strict=True
        ):
            values[f"coefficient of {covariate.name}"] = float(coefficient) / covariate.coef_unit
        return values | _of_weights(draw)


def _of_weights(draw: Parameters) -> dict[str, float]:
    pairs = zip(draw.weights.covariates, draw.weights.beta, strict=True) if draw.weights else ()
    return {f"coefficient of {x.name} for the weights": float(beta) / x.unit for x, beta in pairs}
