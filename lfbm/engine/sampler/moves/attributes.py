"""Learning how far each attribute tells the blocks apart."""

import numpy as np

from lfbm.engine.sampler import priors
from lfbm.engine.sampler.state import State
from lfbm.engine.sampler.tallies import attribute_evidence, count_blocks

_STEPS = (4.0, 0.3)  # in the logarithm: one to cross the prior's range, and one for a sharp peak


def draw_attribute_concentrations(state: State, rng: np.random.Generator) -> None:
    """Metropolis steps, for all attributes at once: given the blocks they are independent."""
    tallies, alpha = state.target.tallies, state.attribute_concentrations
    counts = count_blocks(tallies, state.z, len(state.position.terms.C))
    evidence, (least, most) = attribute_evidence(tallies, *counts, alpha), priors.ALPHA_RANGE
    for step in _STEPS:
        proposed = alpha * np.exp(rng.normal(0, step, len(alpha)))
        theirs = attribute_evidence(tallies, *counts, proposed)
        accepted = rng.exponential(size=len(alpha)) > evidence - theirs
        accepted &= (least < proposed) & (proposed < most)
        alpha[accepted], evidence[accepted] = proposed[accepted], theirs[accepted]
