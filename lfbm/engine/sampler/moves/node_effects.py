"""Drawing the effects of the nodes' own attributes, which are the mean of their degree terms."""

import numpy as np

from lfbm.engine.kernels.arithmetic import gaussian
from lfbm.engine.sampler import priors
from lfbm.engine.sampler.state import State


def draw_node_effects(state: State, rng: np.random.Generator) -> None:
    """A regression of the degree terms, with their prior's precision."""
    target, prior, design = state.target, state.prior, state.target.node_design
    precision, coupling, degrees = (
        each.terms.degrees[:, : target.n]
        for each in (prior.precision, prior.coupling, state.position)
    )
    weighed = precision * design + coupling * design[:, ::-1]
    own = target.settings.lambda_beta or priors.EFFECT_SD**-2
    curvature = np.tensordot(weighed, design, ((1, 2), (1, 2))) + own * np.eye(len(design))
    state.node_effects[:] = gaussian(curvature, np.tensordot(weighed, degrees, 2), rng)
    prior.mean.terms.degrees[:, : target.n] = np.tensordot(state.node_effects, design, 1)
