"""Blocks read off a factor model, by a Gaussian mixture with one shared covariance.

Blocks shift a factor model's rows, and the true factors spread them alike in every block.
scikit-learn's mixture is the same, but its overhead is ten times the rest of a small fit's start.
"""

from typing import NamedTuple

import numpy as np

from lfbm.engine.kernels.kmeans import kmeans
from lfbm.engine.model.parameters import Parameters

_MOST_POINTS = 3000  # a sample places the components; every node is labelled afterwards
_RESTARTS, _MOST_ROUNDS = 3, 30  # the result is only a start
_LEAST_RISE = 1e-3  # of the log-likelihood of a point
_RIDGE = 1e-3  # keeps the covariance invertible
_FAINT_AXIS = 0.02  # whitening would blow up an axis that is shorter than this share of the longest
_PATIENCE = 2  # so many counts in a row must fail to improve


class Mixture(NamedTuple):
    log_likelihood: float  # of a point, on average
    slopes: np.ndarray  # (axes, count) each component's log-odds is linear in a point
    offsets: np.ndarray


def factor_points(p: Parameters) -> np.ndarray:
    return np.column_stack([p.U, p.V, p.a, p.b]).astype(np.float64)


def mixture_labels(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    return log_odds(points, np.ones(len(points), bool), count, rng).argmax(axis=1)


def log_odds(
    points: np.ndarray, used: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """(n, count) of each component, in a mixture that is fitted to the `used` points."""
    whitened = _whitened(points)
    if count == 1 or whitened.shape[1] == 0:
        return np.zeros((len(points), count))
    best = _best_mixture(_sample(whitened[used], count, rng), count, rng)
    return whitened @ best.slopes + best.offsets


def component_count(points: np.ndarray, most: int, rng: np.random.Generator) -> int:
    """How many components the points show, by the Bayesian information criterion."""
    sample = _sample(_whitened(points), most, rng)
    n, n_axes = sample.shape
    scores: list[float] = []
    for count in range(1, most + 1 if n_axes else 2):
        fit = n * _best_mixture(sample, count, rng).log_likelihood if n_axes else 0.0
        scores.append(fit - count * (n_axes + 1) * np.log(n) / 2)
        if count >= np.argmax(scores) + 1 + _PATIENCE:
            break
    return int(np.argmax(scores)) + 1


def _whitened(points: np.ndarray) -> np.ndarray:
    left, values, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return left[:, values > _FAINT_AXIS * values[0]] * np.sqrt(len(points))


def _sample(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    return points[rng.permutation(len(points))[: max(_MOST_POINTS, 10 * count)]]


def _best_mixture(points: np.ndarray, count: int, rng: np.random.Generator) -> Mixture:
    fits = [fit_mixture(points, kmeans(points, count, rng), count) for _ in range(_RESTARTS)]
    return max(fits, key=lambda fit: fit.log_likelihood)


def fit_mixture(points: np.ndarray, labels: np.ndarray, count: int) -> Mixture:
    """Expectation-maximisation from a clustering."""
    n, n_axes = points.shape
    shares, squares = np.eye(count)[:, labels], points.T @ points / n
    ridged, previous = squares + _RIDGE * np.eye(n_axes), -np.inf
    for _ in range(_MOST_ROUNDS):
        sizes = shares.sum(axis=1) + 1e-12
        means = points.T @ shares.T / sizes
        precision = np.linalg.inv(ridged - means * (sizes / n) @ means.T)
        slopes = precision @ means
        offsets = np.log(sizes / n) - (means * slopes).sum(axis=0) / 2
        scores = slopes.T @ points.T + offsets[:, None]
        highest = scores.max(axis=0)
        shares = np.exp(scores - highest)
        totals = shares.sum(axis=0)
        shares /= totals
        shared = np.linalg.slogdet(precision / (2 * np.pi))[1] - np.vdot(precision, squares)
        value = float((np.log(totals).sum() + highest.sum()) / n + shared / 2)
        if value - previous < _LEAST_RISE:
            break
        previous = value
    return Mixture(value, slopes, offsets)
