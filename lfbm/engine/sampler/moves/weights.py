"""Drawing the terms of the links' weights."""

import numpy as np

from lfbm.engine.sampler.state import State


def draw_weight_terms(state: State, rng: np.random.Generator) -> None:
    assert state.weights is not None
    state.weights.redraw(state.z, rng)
    if state.target.has_only_weights:
        state.log_likelihood = state.weights.log_likelihood()
