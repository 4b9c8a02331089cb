"""Whether the intervals of effects hold the truth as often as they claim, and whether the estimates
agree with statsmodels where both fit the same model.

Run: python -m benchmarks.effects [--networks 50] [--write]. It fails if a target is missed.
"""

import sys
import warnings
from collections.abc import Iterator

import click
import numpy as np
import pandas as pd
import statsmodels.api as sm
from joblib import Parallel, delayed
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning

import lfbm
from benchmarks import common

N = 60
EFFECTS = ["sender(age)", "receiver(age)", "same(office)"]
TRUTH = {"links": np.array([-0.04, 0.05, 0.8]), "weights": np.array([0.02, -0.03, 0.4])}
# What else shapes the links and weights: the spread of the degree terms, and of a hidden trait.
DESIGNS = {"degree terms": (0.5, 0.0), "degree terms and a trait": (0.5, 0.8)}
COVERAGE, MOST_GAP = (0.85, 0.95), 0.25


def planted(seed: int, degree_sd: float, trait_sd: float) -> tuple[lfbm.Network, np.ndarray]:
    """A directed network with weights, and (N, N, effects) its covariates."""
    rng = np.random.default_rng([seed, 21])
    age, office = rng.normal(40, 10, N), rng.choice(["east", "north", "west"], N)
    x = np.stack(np.broadcast_arrays(age[:, None], age, office[:, None] == office), axis=-1)

    def log_scale(part: str, size: float) -> np.ndarray:
        sent, received, trait = rng.normal(0, [[degree_sd], [degree_sd], [trait_sd]], (3, N))
        return x @ TRUTH[part] + size * (sent[:, None] + received + np.outer(trait, trait))

    is_link = (rng.random((N, N)) < expit(log_scale("links", 1) - 2)) & ~np.eye(N, dtype=bool)
    weights = np.exp(log_scale("weights", 0.6) + rng.normal(0, 0.7, (N, N))) * is_link
    table = pd.DataFrame({"age": age, "office": office})
    return lfbm.Network(weights, directed=True, weighted=True, features=table), x


def one_fit(seed: int, design: str) -> pd.DataFrame:
    model = lfbm.BayesianLFBM(effects=EFFECTS, use_weights=True, random_state=seed)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        table = model.fit(planted(seed, *DESIGNS[design])[0]).summary()
    table = table[table["term"].isin(EFFECTS)]
    truth = np.concatenate([TRUTH["links"], TRUTH["weights"]])
    covers = (table["low"] <= truth) & (truth <= table["high"])
    return table.assign(design=design, covers=covers, share=table["estimate"] / truth)


def gaps_from_statsmodels() -> Iterator[tuple[str, str, float]]:
    """The largest difference of an estimate, in the peer's standard errors."""
    network, x = planted(0, 0.0, 0.0)
    arcs, links = ~np.eye(N, dtype=bool), network.links
    logs = np.log(network.weights_of(links))
    peers = {
        "links": sm.Logit(network.adjacency.toarray()[arcs], sm.add_constant(x[arcs])).fit(disp=0),
        "weights": sm.OLS(logs, sm.add_constant(x[tuple(links.T)])).fit(),
    }
    for kind in (lfbm.LFBM, lfbm.BayesianLFBM):
        model = kind(0, 1, degree_terms=False, effects=EFFECTS, use_weights=True).fit(network)
        found = model.summary().set_index(["part", "term"])["estimate"]
        for part, peer in peers.items():
            gaps = (found[part][EFFECTS].to_numpy() - peer.params[1:]) / peer.bse[1:]
            yield kind.__name__, part, float(abs(gaps).max())


@click.command(help=__doc__)
@click.option("--networks", default=50, help="How many of each design.")
@click.option("--jobs", default=2)
@click.option("--write", is_flag=True, help="Put the tables into docs/effects.md.")
def main(networks: int, jobs: int, write: bool) -> None:
    gaps = list(gaps_from_statsmodels())
    fits = Parallel(jobs)(delayed(one_fit)(s, each) for each in DESIGNS for s in range(networks))
    means = pd.concat(fits).groupby(["part", "term"], sort=False)[["covers", "share"]].mean()
    tables = {
        "coverage": common.markdown(
            ["Part", "Effect", "Intervals that hold the truth", "Mean estimate over the truth"],
            ([*key, f"{row.covers:.0%}", f"{row.share:.2f}"] for key, row in means.iterrows()),
        ),
        "statsmodels": common.markdown(
            ["Model", "Part", "Largest difference, in standard errors"],
            ([model, part, f"{gap:.2f}"] for model, part, gap in gaps),
        ),
    }
    for name, table in tables.items():
        print(f"\n{table}")
        if write:
            common.write_into("docs/effects.md", name, table)
    is_met = means["covers"].between(*COVERAGE).all() and max(row[2] for row in gaps) < MOST_GAP
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
