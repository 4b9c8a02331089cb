"""The model, stated once for the solvers and the sampler: one partition of the nodes, and parts.

A part has data, a family and terms. The links are one part: each is Bernoulli, with log-odds that
are a sum of terms. Their weights are another: given a link, its log weight is normal about such a
sum. The parts share the blocks and the covariates, and each has coefficients of its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

from lfbm.engine.model.attributes import Attributes, encode
from lfbm.engine.model.covariates import Covariate
from lfbm.engine.model.links import Links
from lfbm.engine.model.settings import Settings
from lfbm.engine.model.weights import Latent, LogWeights
from lfbm.network import Network, is_complete


class Statement(NamedTuple):
    network: Network
    attributes: Attributes  # their words and categories also bear on the partition
    links: Links
    weights: LogWeights | None

    @property
    def has_only_weights(self) -> bool:
        """Where every pair is a link, the links' terms have nothing to tell apart."""
        return self.weights is not None and is_complete(self.network)


def attributes_for(network: Network, settings: Settings) -> Attributes:
    return encode(network, settings.effects) if settings.use_attributes else Attributes()


def state_model(
    network: Network,
    settings: Settings,
    of_links: Sequence[Covariate] | None = None,
    of_weights: Sequence[Covariate] | None = None,
) -> Statement:
    """A part has the covariates that the settings ask for, unless it is given an earlier fit's."""
    attributes = attributes_for(network, settings)
    of_links, of_weights = (
        attributes.covariates if given is None else given for given in (of_links, of_weights)
    )
    asked = Latent(settings.degree_terms, settings.n_blocks > 1, settings.n_factors > 0)
    # The weights learn which hidden terms they need, unless the fit is about their effects.
    is_asked = bool(of_weights) and (settings.effects is not None or not any(asked))
    latent = asked if is_asked else Latent()
    weights = LogWeights(network, of_weights, latent) if settings.use_weights else None
    return Statement(network, attributes, Links(network, of_links, settings.degree_terms), weights)
