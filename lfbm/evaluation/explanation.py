"""Why the model gives one pair its probability, and which links it did not see coming."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from lfbm.evaluation.trial import Trial
from lfbm.models.additive import check_can_link


@dataclass(frozen=True)
class Explanation:
    terms: dict[str, float]  # in log-odds: bias, degrees, blocks, factors, then each covariate
    status: str  # what the data says of the pair, and whether the fit saw it

    @property
    def log_odds(self) -> float:
        return sum(self.terms.values())

    @property
    def probability(self) -> float:
        return float(expit(self.log_odds))


def explain(trial: Trial, first: int, second: int) -> Explanation:
    network, pair = trial.network, np.array([[first, second]])
    check_can_link(network, pair)
    terms = {name: float(value[0]) for name, value in trial.model.predictor_.parts(pair).items()}
    if not network.mask.observed(*pair.T)[0]:
        return Explanation(terms, "unobserved in the data")
    truth = "a link" if network.is_link(*pair.T)[0] else "a non-link"
    seen = trial.split.train.mask.observed(*pair.T)[0]
    return Explanation(
        terms, f"{truth} that {'the fit saw' if seen else 'was hidden from the fit'}"
    )


def surprising_links(trial: Trial, count: int, node: int | None = None) -> np.ndarray:
    """(m, 2) the observed links with the lowest probability, overall or at one node."""
    links = trial.network.links
    if node is not None:
        links = links[(links == node).any(axis=1)]
    return links[np.argsort(trial.model.predictor_.log_odds(links), kind="stable")[:count]]
