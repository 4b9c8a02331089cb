"""How good a fit is: at ranking hidden pairs, and at finding known labels."""

import numpy as np
from sklearn import metrics

from lfbm.network import Network, is_complete
from lfbm.network.splits import Split

# A model that rules a link out would otherwise have an infinite loss, however good the rest.
LEAST_PROBABILITY = 1e-6


def why_undefined(split: Split) -> str | None:
    """Why AUC and average precision do not exist for these test pairs, if they do not."""
    if len(split.pairs) == 0:
        return "AUC undefined: no pairs are hidden."
    if not split.is_link.any():
        return "AUC undefined: the hidden pairs hold no link. Hide more, or change the seed."
    if split.is_link.all() and is_complete(split.train):
        return "AUC undefined: every pair is a link, so only the weights can be predicted."
    if split.is_link.all():
        return "AUC undefined: every hidden pair is a link. Hide more, or change the seed."
    return None


def auc(split: Split, scores: np.ndarray) -> float | None:
    """The chance that a hidden link outranks a hidden non-link; ties count half."""
    if why_undefined(split):
        return None
    # Several times faster than roc_auc_score, which matters while a fit plays.
    links, non_links = np.sort(scores[split.is_link]), np.sort(scores[~split.is_link])
    below = np.searchsorted(non_links, links, "left") + np.searchsorted(non_links, links, "right")
    return float(below.mean() / (2 * len(non_links)))


def average_precision(split: Split, scores: np.ndarray) -> float | None:
    if why_undefined(split):
        return None
    return float(
        metrics.average_precision_score(split.is_link, scores, sample_weight=split.weights)
    )


def log_loss(split: Split, probabilities: np.ndarray) -> float:
    """Minus the mean natural logarithm of the probability given to what each pair turned out."""
    of_truth = np.where(split.is_link, probabilities, 1 - probabilities)
    return float(np.average(-np.log(of_truth.clip(LEAST_PROBABILITY)), weights=split.weights))


def nmi(network: Network, blocks: np.ndarray) -> float | None:
    """Normalised mutual information (arithmetic mean), on the nodes that have a known label."""
    if network.labels is None:
        return None
    codes = network.label_codes()[0]
    return float(metrics.normalized_mutual_info_score(codes[codes >= 0], blocks[codes >= 0]))


def ami(network: Network, blocks: np.ndarray) -> float | None:
    """NMI adjusted so that chance gives 0, however many groups there are."""
    if network.labels is None:
        return None
    codes = network.label_codes()[0]
    return float(metrics.adjusted_mutual_info_score(codes[codes >= 0], blocks[codes >= 0]))


def ari(network: Network, blocks: np.ndarray) -> float | None:
    """The adjusted Rand index, on the nodes that have a known label."""
    if network.labels is None:
        return None
    codes = network.label_codes()[0]
    return float(metrics.adjusted_rand_score(codes[codes >= 0], blocks[codes >= 0]))
