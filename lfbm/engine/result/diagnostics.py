"""Whether chains agree, and how many independent draws they are worth.

The measures are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), as in ArviZ.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import rankdata

PREDICTIONS = "probability of a typical link"
MOST_R_HAT = 1.1  # Gelman and Rubin's bound, which is enough for means and 90% intervals
LEAST_EFFECTIVE = 30  # with fewer, R-hat itself is noise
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


def diagnose(traces: Mapping[str, np.ndarray], of_links: np.ndarray) -> pd.DataFrame:
    """The R-hat and effective size of each quantity with (chains, draws) values, after a first row
    with their medians over some links, whose log-odds are (links, chains, draws)."""
    quantities = {PREDICTIONS: of_links, **{name: each[None] for name, each in traces.items()}}
    rows = {
        name: np.median([(r_hat(each), effective_size(each)) for each in values], axis=0)
        for name, values in quantities.items()
        if values[0].shape[1] >= LEAST_DRAWS
    }
    table = pd.DataFrame.from_dict(rows, "index", float, ["r_hat", "effective_size"])
    settled = (table["r_hat"] <= MOST_R_HAT) & (table["effective_size"] >= LEAST_EFFECTIVE)
    return table.assign(settled=settled).rename_axis("quantity")


def verdict(table: pd.DataFrame, n_chains: int, n_draws: int) -> str:
    run = f"The {n_chains} chains (independent runs) of {n_draws:,} draws each"
    if table["settled"].all():
        least = table["effective_size"].min()
        return f"{run} agree, and are worth at least {least:,.0f} independent draws."
    if not table["settled"].get(PREDICTIONS, False):
        return (
            f"{run} are too short: they do not yet agree on {_fault(table.iloc[0])}. Their average "
            "is usable, but its intervals and memberships are rough. Continue the run."
        )
    worst = table.loc[table.loc[~table["settled"], "r_hat"].idxmax()]
    return (
        f"{run} agree on their predictions, but not yet on {_fault(worst)}. To rely on the "
        "blocks, factors and coefficients as well, continue the run."
    )


def _fault(row: Any) -> str:
    if row["r_hat"] > MOST_R_HAT:
        shown = np.ceil(row["r_hat"] * 100) / 100  # never the bound itself
        return f"the {row.name} (R-hat, which is 1 for full agreement, is {shown:.2f})"
    return f"the {row.name} (they are worth only {row['effective_size']:.0f} independent draws)"
