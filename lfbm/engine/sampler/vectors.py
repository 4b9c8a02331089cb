"""The continuous parameters as one flat vector, which can also be read term by term."""

from typing import NamedTuple

import numpy as np

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.kernels.dyads import DISTANCE, Terms


class Vector(NamedTuple):
    """One number for each parameter, both end to end and, in the same memory, by term."""

    flat: np.ndarray
    terms: Terms


def zeros(n_ends: int, n_nodes: int, n_factors: int, n_blocks: int, n_covariates: int) -> Vector:
    shapes = [(DISTANCE + 1,), (n_covariates,), (n_blocks, n_blocks), (n_factors,)]
    shapes += [(n_ends, n_nodes), (n_ends, n_nodes, n_factors)]
    cuts = np.cumsum([np.prod(shape) for shape in shapes])
    flat = np.zeros(cuts[-1], F)
    parts = np.split(flat, cuts[:-1])
    return Vector(flat, Terms(*map(np.reshape, parts, shapes)))
