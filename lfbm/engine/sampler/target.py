"""What the chains sample: a network's dyads, and which parameters the settings leave free."""

import numpy as np

from lfbm.engine.kernels import dyads
from lfbm.engine.kernels.dyads import BIAS, DISTANCE, RECIPROCITY
from lfbm.engine.kernels.pairs import is_symmetric
from lfbm.engine.model.attributes import encode
from lfbm.engine.model.block_counts import blocks_per_side
from lfbm.engine.model.objective import LinkSums, covariate_moments
from lfbm.engine.model.posterior_settings import PosteriorSettings
from lfbm.engine.model.weights import LogWeights
from lfbm.engine.sampler import vectors
from lfbm.engine.sampler.tallies import tally
from lfbm.engine.sampler.vectors import Vector
from lfbm.network import Network, is_complete


class Target:
    """Shared by all chains, and never changed. Nodes are in `order`, not in the network's own."""

    def __init__(self, network: Network, settings: PosteriorSettings) -> None:
        self.network, self.settings = network, settings
        self.n, self.n_ends = network.n_nodes, 1 + network.directed
        self.symmetric = is_symmetric(network)
        self.order = dyads.node_order(network)
        self.places = np.argsort(self.order)
        attributes, links = encode(network), LinkSums(network)
        self.covariates = attributes.covariates
        # Centred on the links, where the curvature is, a coefficient does not pull on the bias.
        self.centres, variances = covariate_moments(links, self.covariates)
        self.spreads = np.where(variances > 0, np.sqrt(variances), 1)
        self.dyads = dyads.tabulate(network, self.covariates, self.centres, self.spreads)
        self.tallies = tally(attributes.counts * settings.attribute_term, self.order)
        self.links = self.places[links.i], self.places[links.j]  # both ways if symmetric
        cut = self.dyads.first_column
        self.sides = [slice(0, cut), slice(cut, self.n)] if cut else [slice(0, self.n)]
        self.side_blocks = side_blocks(network, settings.n_blocks)
        self.affinity = np.full((self.n, settings.n_blocks), -np.inf)
        for side, allowed in zip(self.sides, self.side_blocks, strict=True):
            self.affinity[side, allowed] = 0
        self.log_weights = LogWeights(network) if settings.use_weights else None
        # Where every pair is a link, the links' terms would only wander, so they stand still.
        self.has_only_weights = settings.use_weights and is_complete(network)
        self.free = self._free()

    def zeros(self) -> Vector:
        n_nodes = self.dyads.first_column + self.dyads.states[0].shape[1]
        sizes = self.settings.n_factors, self.settings.n_blocks, len(self.covariates)
        return vectors.zeros(self.n_ends, n_nodes, *sizes)

    def _free(self) -> Vector:
        """1 for each parameter that moves, and 0 for the others and for the padding."""
        settings, free = self.settings, self.zeros()
        terms, learns_factors = free.terms, settings.factor_precision is None
        terms.scalars[BIAS], terms.scalars[RECIPROCITY] = 1, self.network.directed
        learns_degrees = settings.degree_terms and settings.lambda_degree is None
        terms.scalars[DISTANCE] = learns_factors and learns_degrees and settings.n_factors > 0
        terms.beta[:], terms.strengths[:] = 1, learns_factors
        cells = self.side_blocks[0], self.side_blocks[-1]
        terms.C[cells] = settings.point_estimate().free_cells()[cells]
        if self.n_ends == 1:
            terms.C[:] = np.triu(terms.C)
        terms.degrees[:, : self.n], terms.factors[:, : self.n] = settings.degree_terms, 1
        return free


def side_blocks(network: Network, n_blocks: int) -> list[slice]:
    """The blocks that the nodes of each side may join."""
    if network.sides is None or n_blocks == 1:
        return [slice(0, n_blocks)] * (1 + network.bipartite)
    first, _ = blocks_per_side(network.sides, n_blocks)
    return [slice(0, first), slice(first, n_blocks)]
