"""A fit's coefficients, part by part, and which of them the data can tell at all."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lfbm.engine.model.covariates import Covariate
from lfbm.engine.result.predictor import Predictor, central_interval
from lfbm.network import Network, is_complete

INTERCEPT, RECIPROCITY = "intercept", "reciprocity"
_MOST_PAIRS = 200_000  # on which covariates are compared
_LEAST_VARIANCE = 1e-9  # of a covariate, or of a mix of several; less is only rounding


class Coefficient(NamedTuple):
    part: str  # "links", in log-odds, or "weights", in log weight
    term: str
    draws: np.ndarray  # for one unit of the attribute; NaN if it cannot be estimated
    covariate: Covariate | None = None
    why_not: str = ""  # why it cannot be

    @property
    def estimate(self) -> float:
        return float(self.draws.mean())

    def bounds(self, level: float = 0.9) -> np.ndarray:
        """(2,), which one draw leaves NaN."""
        return central_interval(self.draws, level) if len(self.draws) > 1 else np.full(2, np.nan)


def coefficients(predictor: Predictor) -> list[Coefficient]:
    """Of each part that was fitted: its intercept, then its covariates in their order."""
    network, weights = predictor.network, predictor.weights
    found: list[Coefficient] = []
    assert network is not None
    if not _has_only_weights(predictor):
        arrays = predictor.values("bias"), predictor.values("beta")
        found += _of_part("links", *arrays, predictor.covariates, _some_pairs(network))
        if predictor.has_reciprocity:
            found.append(Coefficient("links", RECIPROCITY, predictor.values("reciprocity")))
    if weights:
        draws = [draw.weights for draw in predictor.draws if draw.weights]
        arrays = np.array([each.mean for each in draws]), np.array([each.beta for each in draws])
        links = network.links[:: 1 + network.n_links // _MOST_PAIRS]
        found += _of_part("weights", *arrays, weights.covariates, links)
    return found


def link_coefficients(predictor: Predictor) -> np.ndarray:
    """(draws, covariates) in the units of `coef_`, with NaN for what cannot be estimated."""
    units = np.array([each.coef_unit for each in predictor.covariates])
    if len(units) and predictor.network is not None:
        reasons = _reasons(predictor.covariates, _some_pairs(predictor.network), "")
        units[np.array(reasons, bool) | _has_only_weights(predictor)] = np.nan
    return predictor.values("beta") / units


def link_intercepts(predictor: Predictor) -> np.ndarray:
    """(draws,) the log-odds where every attribute is 0. The bias is where they are average."""
    return _uncentred(predictor.values("bias"), predictor.values("beta"), predictor.covariates)


def _uncentred(bias: np.ndarray, beta: np.ndarray, covariates: Sequence[Covariate]) -> np.ndarray:
    return bias + beta @ np.array([each.origin for each in covariates])


def _has_only_weights(predictor: Predictor) -> bool:
    assert predictor.network is not None
    return predictor.draws[0].weights is not None and is_complete(predictor.network)


def _of_part(
    part: str,
    bias: np.ndarray,
    beta: np.ndarray,
    covariates: Sequence[Covariate],
    pairs: np.ndarray,
) -> Iterator[Coefficient]:
    yield Coefficient(part, INTERCEPT, _uncentred(bias, beta, covariates))
    reasons = _reasons(covariates, pairs, "pair" if part == "links" else "link")
    for covariate, draws, reason in zip(covariates, beta.T, reasons, strict=True):
        unit = np.nan if reason else covariate.unit
        yield Coefficient(part, covariate.name, draws / unit, covariate, reason)


def _some_pairs(network: Network) -> np.ndarray:
    """Observed ones: all of a small network's, or else its links and a sample of the others."""
    rows, columns = network.mask.senders, network.mask.receivers
    if len(rows) * len(columns) <= _MOST_PAIRS:
        i, j = np.repeat(rows, len(columns)), np.tile(columns, len(rows))
    else:
        rng, links = np.random.default_rng(0), network.links[:: 1 + network.n_links // _MOST_PAIRS]
        i, j = np.c_[links.T, [rng.choice(each, _MOST_PAIRS) for each in (rows, columns)]]
    return np.column_stack([i, j])[(i != j) & network.mask.observed(i, j)]


def _reasons(covariates: Sequence[Covariate], pairs: np.ndarray, noun: str) -> list[str]:
    """For each covariate, why these pairs cannot tell its effect, or else nothing. A prior would
    still give it a number, which would pass for a finding."""
    if not covariates:
        return []
    x = np.array([each.values(pairs[:, 0], pairs[:, 1]) for each in covariates], np.float64)
    covariance = np.atleast_2d(np.cov(x, bias=True))
    varies = np.diag(covariance) > _LEAST_VARIANCE
    scales = np.where(varies, np.diag(covariance), np.inf) ** -0.5
    variances, mixes = np.linalg.eigh(covariance * np.outer(scales, scales))
    constant_mixes = mixes[:, variances < _LEAST_VARIANCE] * varies[:, None]
    tied = np.abs(constant_mixes @ constant_mixes.T) > 1e-4
    reasons = []
    for k in range(len(covariates)):
        others = [repr(covariates[m].name) for m in np.flatnonzero(tied[k]).tolist() if m != k]
        reason = f"it cannot be told apart from {' and '.join(others)}" if others else ""
        reasons.append(reason if varies[k] else f"it is the same for every {noun}")
    return reasons
