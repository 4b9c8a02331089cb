"""Where a chain stands. A move is any function that changes this and keeps the posterior."""

from collections.abc import Callable

import numpy as np

from lfbm.engine.sampler.priors import Prior
from lfbm.engine.sampler.target import Target
from lfbm.engine.sampler.weighted import WeightDraws

_FIRST_ALPHA = 1e3


class State:
    def __init__(
        self, target: Target, position: np.ndarray, z: np.ndarray, rng: np.random.Generator
    ) -> None:
        self.target, self.position, self.prior = target, target.zeros(), Prior(target)
        self.position.flat[:] = position
        self.z = np.zeros(self.position.terms.degrees.shape[1], np.int32)  # padded as they are
        self.z[: target.n] = z
        self.attribute_concentrations = np.full(target.tallies.n_attributes, _FIRST_ALPHA)
        self.weights = None
        if target.log_weights is not None:
            K = target.settings.n_blocks
            self.weights = WeightDraws(target.log_weights, target.places, self.z, K, rng)
        self.node_effects = np.zeros(len(target.node_design))
        self.log_likelihood = 0.0  # as the last move of an iteration leaves it


Move = Callable[[State, np.random.Generator], None]
