"""Why the model gives one pair its probability, and which links it did not see coming."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from lfbm.evaluation.trial import Trial
from lfbm.models.additive import check_can_link

NEGLIGIBLE = 0.005  # in log-odds; an explanation rounds it to 0
_MOST_LINKS = 2_000


@dataclass(frozen=True)
class Explanation:
    terms: dict[str, float]  # in log-odds; they add up to the prediction
    status: str  # what the data says of the pair, and whether the fit saw it

    @property
    def log_odds(self) -> float:
        return sum(self.terms.values())

    @property
    def probability(self) -> float:
        return float(expit(self.log_odds))


def explain(trial: Trial, first: int, second: int) -> Explanation:
    """By the trial's stack if it has one, and else by its model."""
    pair = np.array([[first, second]])
    check_can_link(trial.network, pair)
    parts = (trial.stack or trial.model.predictor_).parts(pair)
    return Explanation({name: float(each[0]) for name, each in parts.items()}, _status(trial, pair))


def factors_credited(trial: Trial) -> float:
    """The typical size of the term "factors" in the explanations of links."""
    links = trial.network.links
    terms = trial.model.predictor_.parts(links[:: 1 + len(links) // _MOST_LINKS])["factors"]
    return float(np.sqrt(np.mean(terms**2)))


def _status(trial: Trial, pair: np.ndarray) -> str:
    network = trial.network
    if not network.mask.observed(*pair.T)[0]:
        return "unobserved in the data"
    truth = "a link" if network.is_link(*pair.T)[0] else "a non-link"
    if not np.isnan(weight := network.weights_of(pair)[0]):
        truth += f" of weight {weight:g}"
    if not trial.hidden:
        truth += " in the data"
    elif trial.split.train.mask.observed(*pair.T)[0]:
        truth += " that the fit saw"
    else:
        truth += " that was hidden from the fit"
    if not np.isnan(light := network.weights_below_threshold(pair)[0]):
        truth += f": it is listed, but its weight of {light:g} is too low for the threshold"
    return truth


def surprising_links(trial: Trial, count: int, node: int | None = None) -> np.ndarray:
    """(m, 2) the observed links with the lowest probability, overall or at one node."""
    links = trial.network.links
    if node is not None:
        links = links[(links == node).any(axis=1)]
    scores = (trial.stack or trial.model).link_scores(links)
    return links[np.argsort(scores, kind="stable")[:count]]
