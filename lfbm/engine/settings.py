"""Everything that defines a fit, with no value left to be decided."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Settings:
    """See `lfbm.LFBM` for what each means. All are checked there."""

    n_factors: int
    n_blocks: int
    solver: str
    init: str
    eta: float
    armijo: bool
    lambda_u: float
    lambda_v: float
    lambda_c: float
    lambda_beta: float
    lambda_degree: float
    degree_terms: bool
    block_structure: str
    block_prior: str
    attribute_term: bool
    sampled: bool
    max_iter: int
    tol: float
    seed: int

    def free_cells(self) -> np.ndarray:
        """(K, K) which cells of C may differ from 0."""
        diagonal = np.eye(self.n_blocks, dtype=bool)
        if self.n_blocks == 1:
            return ~diagonal  # a single cell would only repeat the bias
        return {"free": diagonal | True, "sparse": ~diagonal, "dense": diagonal}[
            self.block_structure
        ]
