"""What the chains sample: a network's dyads, and which parameters the settings leave free."""

import numpy as np

from lfbm.engine.groups import Groups
from lfbm.engine.kernels import dyads
from lfbm.engine.kernels.dyads import BIAS, DISTANCE, RECIPROCITY
from lfbm.engine.kernels.pairs import is_symmetric
from lfbm.engine.model.parts import state_model
from lfbm.engine.model.posterior_settings import PosteriorSettings
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.sampler import vectors
from lfbm.engine.sampler.block_prior import block_weights, side_blocks
from lfbm.engine.sampler.cost import MEAN_CANDIDATES
from lfbm.engine.sampler.tallies import tally
from lfbm.engine.sampler.vectors import Vector
from lfbm.network import Network

_LEAST_VARIANCE = 1e-12  # less is only rounding
_BOLDNESS = 20  # a block is a candidate this many times as often as its prior weight says


class Target:
    """Shared by all chains, and never changed. Nodes are in `order`, not in the network's own."""

    def __init__(
        self,
        network: Network,
        settings: PosteriorSettings,
        groups: Groups | None = None,
        like: Predictor | None = None,
    ) -> None:
        """A run that goes on keeps the covariates of the fit that it is `like`."""
        earlier = (like.covariates, like.weights and like.weights.covariates) if like else ()
        self.statement = statement = state_model(network, settings, *earlier)
        self.network, self.settings = network, settings
        self.n, self.n_ends = network.n_nodes, 1 + network.directed
        self.symmetric = is_symmetric(network)
        self.order = dyads.node_order(network)
        self.places = np.argsort(self.order)
        attributes, links = statement.attributes, statement.links
        self.covariates = links.pair_covariates
        design = links.node_design[:, :, self.order]
        # With two sides, each node has a value at only one end.
        self.node_design = (
            design.sum(axis=1, keepdims=True) if network.bipartite else design[:, : self.n_ends]
        )
        # Centred on the links, where the curvature is, a coefficient does not pull on the bias.
        self.centres, variances = links.moments
        # Effects that were asked for are to be read one by one, so they do not shrink each other.
        self.learns_beta_scale = settings.lambda_beta is None and settings.effects is None
        variances, axes = (
            links.principal_axes if settings.effects else (variances, np.eye(len(variances)))
        )
        self.spreads = np.where(variances > _LEAST_VARIANCE, np.sqrt(variances), 1)
        self.basis = axes / self.spreads  # β is this times the chain's coordinates
        self.dyads = dyads.tabulate(network, self.covariates, self.centres, self.basis)
        self.tallies = tally(attributes.counts * settings.attribute_term, self.order)
        self.links = self.places[links.i], self.places[links.j]  # both ways if symmetric
        cut = self.dyads.first_column
        self.sides = [slice(0, cut), slice(cut, self.n)] if cut else [slice(0, self.n)]
        self.side_blocks = side_blocks(network, settings.n_blocks)
        self.block_weights = weights = block_weights(network, settings.n_blocks, groups)[self.order]
        self.blocks_move = bool(np.count_nonzero(weights) > self.n)
        chances = np.minimum(_BOLDNESS * weights, 1)
        self.candidate_chances = chances / (chances.sum(1, keepdims=True) / MEAN_CANDIDATES).clip(1)
        with np.errstate(divide="ignore"):
            self.candidate_log_weights = np.log(weights / self.candidate_chances.clip(1e-300))
        self.log_weights = statement.weights
        self.has_only_weights = statement.has_only_weights  # the links' terms then stand still
        self.free = self._free()
        self.has_whole_c = bool(self.free.terms.C.any()) and settings.block_structure == "free"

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
        rows, columns = (self.block_weights[self.sides[end]].any(axis=0) for end in (0, -1))
        if rows.sum() * columns.sum() > 1:  # a single cell would only repeat the bias
            terms.C[:] = np.outer(rows, columns) & settings.free_cells()
        if self.n_ends == 1:
            terms.C[:] = np.triu(terms.C)
        terms.degrees[:, : self.n], terms.factors[:, : self.n] = settings.degree_terms, 1
        return free
