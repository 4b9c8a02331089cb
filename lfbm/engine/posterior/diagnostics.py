"""Whether chains agree, and how many independent draws they are worth.

The measures are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), as in ArviZ.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import rankdata

MOST_R_HAT = 1.1  # Gelman and Rubin's bound, which is enough for means and 90% intervals
LEAST_EFFECTIVE = 20  # ten for each of two chains; with fewer, R-hat itself is noise
LEAST_DRAWS = 4  # for each chain, so that each half has a variance


def r_hat(chains: np.ndarray) -> float:
    """Of (chains, draws): near 1 if the chains' halves agree in their centre and their spread."""
    halves = _halves(chains)
    folded = np.abs(halves - np.median(halves))
    return max(_variance_ratio(_normal_scores(each)) for each in (halves, folded))


def effective_size(chains: np.ndarray) -> float:
    """Of (chains, draws): how many independent draws would fix the centre as well."""
    scores = _normal_scores(_halves(chains))
    n = scores.shape[1]
    spectrum = np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * n)
    covariances = np.fft.irfft(np.abs(spectrum) ** 2)[:, :n].mean(axis=0) / n
    pooled = covariances[0] + scores.mean(axis=1).var(ddof=1)
    if pooled == 0:
        return float(scores.size)
    correlations = 1 - (covariances[0] * n / (n - 1) - covariances) / pooled
    correlations[0] = 1
    # Geyer: sums of two neighbouring lags are positive and fall, so the rest is noise.
    sums = correlations[: max((n - 1) // 2, 1) * 2].reshape(-1, 2).sum(axis=1)
    last = int(np.argmax(np.append(sums[:-1] <= 0, True)))
    time = 2 * np.minimum.accumulate(sums[:last]).sum() - 1 + max(correlations[2 * last], 0)
    return float(scores.size / max(time, 1 / np.log10(scores.size)))


def _halves(chains: np.ndarray) -> np.ndarray:
    half = chains.shape[1] // 2
    return np.vstack([chains[:, :half], chains[:, -half:]])


def _normal_scores(values: np.ndarray) -> np.ndarray:
    return ndtri((rankdata(values).reshape(values.shape) - 3 / 8) / (values.size + 1 / 4))


def _variance_ratio(chains: np.ndarray) -> float:
    n, within = chains.shape[1], chains.var(axis=1, ddof=1).mean()
    between = chains.mean(axis=1).var(ddof=1)
    if within < 1e-20:  # no chain moved
        return 1.0 if between < 1e-20 else np.inf
    return float(np.sqrt((n - 1) / n + between / within))


def diagnose(traces: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """For each quantity with (chains, draws) values: its mean, R-hat and effective size."""
    rows = {
        name: (values.mean(), r_hat(values), effective_size(values))
        for name, values in traces.items()
        if values.shape[1] >= LEAST_DRAWS
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=["mean", "r_hat", "effective_size"])
    settled = (table["r_hat"] <= MOST_R_HAT) & (table["effective_size"] >= LEAST_EFFECTIVE)
    return table.assign(settled=settled).rename_axis("quantity")


def verdict(table: pd.DataFrame, n_chains: int, n_draws: int) -> str:
    run = f"The {n_chains} chains (independent runs) of {n_draws:,} draws each"
    if table["settled"].all():
        return (
            f"{run} agree, and are worth at least {table['effective_size'].min():,.0f} "
            "independent draws."
        )
    if (highest := table["r_hat"].max()) > MOST_R_HAT:
        fault = (
            f"do not yet agree on the {table['r_hat'].idxmax()} (R-hat is {highest:.2f}, and "
            f"should be at most {MOST_R_HAT})"
        )
    else:
        fault = (
            f"are worth only {table['effective_size'].min():.0f} independent draws of the "
            f"{table['effective_size'].idxmin()}"
        )
    return (
        f"{run} {fault}. The averages are usable, but intervals may be too narrow and "
        "memberships too sure. Continue the run to improve them."
    )
