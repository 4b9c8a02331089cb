"""The quantities that are followed along a chain. None depends on a rotation or on the labels."""

import numpy as np

from lfbm.engine.model.parameters import Parameters
from lfbm.engine.sampler.target import Target

LOG_LIKELIHOOD = "log-likelihood"
EFFECT_OF_BLOCKS = "effect of the blocks"
_MOST_LINKS = 2000  # a fixed sample of so many stands for all


class Tracer:
    def __init__(self, target: Target) -> None:
        self.target = target
        links = target.network.links
        links = links[:: -(-len(links) // _MOST_LINKS)]
        self.links = tuple(np.array(links.T, np.int64, order="C"))
        # The same ends, paired anew: what a term adds to links over these is what it explains.
        self.others = self.links[0], np.random.default_rng(0).permutation(self.links[1])

    def __call__(self, draw: Parameters, log_likelihood: float) -> dict[str, float]:
        if self.target.has_only_weights:
            return {LOG_LIKELIHOOD: log_likelihood} | _of_weights(draw)
        settings, on_links = self.target.settings, draw.arc_terms(*self.links)
        _, blocks, factors = (on_links - draw.arc_terms(*self.others)).mean(axis=1).tolist()
        values = {LOG_LIKELIHOOD: log_likelihood}
        if settings.degree_terms:
            values["spread of the degree terms"] = float(on_links[0].std())
        if settings.n_factors:
            values["effect of the factors"] = factors
        if settings.n_blocks > 1:
            values[EFFECT_OF_BLOCKS] = blocks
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
