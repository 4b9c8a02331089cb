"""Whether chains agree, and how many independent draws they are worth.

The measures are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), as in ArviZ. Each
takes values of the shape (..., chains, draws), and gives a figure for each quantity.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import fft
from scipy.special import expit, ndtri
from scipy.stats import rankdata

TYPICAL_LINK = "probability of a typical link"
WORST_LINKS = "probability of the worst twentieth of links"
MOST_R_HAT = 1.05
LEAST_EFFECTIVE = 100  # in the bulk and in the tails
MOST_INTERVAL_ERROR = 0.05  # so that the ends of two runs' intervals seldom differ by 0.15
LEAST_DRAWS = 4  # for each chain, so that each half has a variance
_SUREST = 0.99  # chains that give a link 0.9999 and 0.999999 agree for every purpose
_TAILS = (0.05, 0.95)


def r_hat(chains: np.ndarray) -> np.ndarray:
    """Near 1 if the chains' halves agree in their centre and their spread."""
    halves = _halves(chains)
    folded = np.abs(halves - np.median(halves, axis=(-2, -1), keepdims=True))
    return np.maximum(*(_variance_ratio(_normal_scores(each)) for each in (halves, folded)))


def effective_size(chains: np.ndarray) -> np.ndarray:
    """How many independent draws would fix the centre as well."""
    return _effective_size(_normal_scores(_halves(chains)))


def tail_measures(chains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same for the worse end of the 90% interval, and the larger standard error of an end."""
    ordered = np.sort(chains.reshape(*chains.shape[:-2], -1))
    sizes, errors = [], []
    for share, end in zip(_TAILS, np.quantile(ordered, _TAILS, axis=-1), strict=True):
        sizes.append(_effective_size(_halves(chains <= end[..., None, None]).astype(float)))
        shares = share + np.sqrt(share * (1 - share) / sizes[-1])[..., None] * [-1, 1]
        ranks = np.round(shares.clip(0, 1) * (ordered.shape[-1] - 1)).astype(int)
        errors.append(np.ptp(np.take_along_axis(ordered, ranks, -1), axis=-1) / 2)
    return np.minimum(*sizes), np.maximum(*errors)


def _effective_size(values: np.ndarray) -> np.ndarray:
    n, means = values.shape[-1], values.mean(axis=-1, keepdims=True)
    size, length = n * values.shape[-2], fft.next_fast_len(2 * n, real=True)
    power = (np.abs(fft.rfft(values - means, length)) ** 2).mean(axis=-2)
    covariances = fft.irfft(power, length)[..., :n] / n
    within = covariances[..., :1]
    pooled = within + means.var(axis=-2, ddof=1)
    is_constant = pooled < 1e-20
    correlations = 1 - (within * n / (n - 1) - covariances) / (pooled + is_constant)
    correlations[..., 0] = 1
    # Geyer: sums of two neighbouring lags are positive and fall, so the rest is noise.
    pairs = correlations[..., : max((n - 1) // 2, 1) * 2].reshape(*values.shape[:-2], -1, 2)
    sums = pairs.sum(axis=-1)
    sums[..., -1] = 0
    last = np.argmax(sums <= 0, axis=-1, keepdims=True)
    time = 2 * np.minimum.accumulate(sums.clip(0), axis=-1).sum(axis=-1, keepdims=True) - 1
    time += np.take_along_axis(pairs[..., 0], last, -1).clip(0)
    return np.where(is_constant, size, size / np.maximum(time, 1 / np.log10(size)))[..., 0]


def _halves(chains: np.ndarray) -> np.ndarray:
    half = chains.shape[-1] // 2
    return np.concatenate([chains[..., :half], chains[..., -half:]], axis=-2)


def _normal_scores(values: np.ndarray) -> np.ndarray:
    ranks = rankdata(values.reshape(*values.shape[:-2], -1), axis=-1)
    return ndtri((ranks - 3 / 8) / (ranks.shape[-1] + 1 / 4)).reshape(values.shape)


def _variance_ratio(chains: np.ndarray) -> np.ndarray:
    n, within = chains.shape[-1], chains.var(axis=-1, ddof=1).mean(axis=-1)
    between, is_still = chains.mean(axis=-1).var(axis=-1, ddof=1), within < 1e-20
    if_still = np.where(between < 1e-20, 1.0, np.inf)
    return np.where(is_still, if_still, np.sqrt((n - 1) / n + between / (within + is_still)))


def diagnose(traces: Mapping[str, np.ndarray], of_links: np.ndarray) -> pd.DataFrame:
    """A row for each quantity with (chains, draws) values, after two for some links, whose log-odds
    are (links, chains, draws). `interval_error` is in a row's own units."""
    rows: dict = {}
    if of_links.shape[-1] >= LEAST_DRAWS:
        measures = _measures(np.minimum(expit(of_links), _SUREST))
        rows[TYPICAL_LINK] = np.median(measures, axis=1)
        worst = zip(measures, (0.95, 0.05, 0.05, 0.95), strict=True)
        rows[WORST_LINKS] = [np.quantile(each, share, method="nearest") for each, share in worst]
        measures = _measures(np.array(list(traces.values())))
        rows |= dict(zip(traces, measures.T, strict=True))
    columns = ["r_hat", "effective_size", "tail_effective_size", "interval_error"]
    table = pd.DataFrame.from_dict(rows, "index", float, columns)
    return table.assign(settled=shortfalls(table) <= 1).rename_axis("quantity")


def _measures(chains: np.ndarray) -> np.ndarray:
    return np.array([r_hat(chains), effective_size(chains), *tail_measures(chains)])


def shortfalls(table: pd.DataFrame) -> pd.Series:
    """For each row, how many times as long the run would have to be, if it mixes as it has."""
    ratios = [(table["r_hat"] - 1) / (MOST_R_HAT - 1)]
    ratios += [LEAST_EFFECTIVE / sizes for _, sizes in table.filter(like="effective_size").items()]
    if "interval_error" in table:  # a fit from an older file has none
        errors = table["interval_error"] * table.index.isin([TYPICAL_LINK, WORST_LINKS])
        ratios.append((errors / MOST_INTERVAL_ERROR) ** 2)
    return pd.concat(ratios, axis=1).max(axis=1)
