"""Whether "auto" finds the d and K that a network was drawn with, and what it picks on real ones.

Run: python -m benchmarks.selection [NAME ...]. It fails if the planted network misses a target.
"""

import argparse
import sys
import time

import lfbm
from lfbm.datasets.catalogue import CATALOGUE

SEEDS = range(5)
TRUTH = (2, 4)
LEAST_FOUND, MOST_SECONDS = 4, 30


def timed_choice(network: lfbm.Network, seed: int) -> tuple[lfbm.LFBM, float]:
    began = time.perf_counter()
    model = lfbm.LFBM("auto", "auto", random_state=seed).fit(network)
    return model, time.perf_counter() - began


def planted() -> bool:
    print(f"planted, factor_sd=1, 20% hidden; the truth is d {TRUTH[0]}, K {TRUTH[1]}")
    lfbm.LFBM(*TRUTH).fit(lfbm.load_dataset("planted"))  # loads the kernels
    found, slowest = 0, 0.0
    for seed in SEEDS:
        network = lfbm.load_dataset("planted", factor_sd=1, seed=seed)
        model, seconds = timed_choice(lfbm.split(network, 0.2, seed).train, seed)
        found += (model.n_factors_, model.n_blocks_) == TRUTH
        slowest = max(slowest, seconds)
        print(f"  seed {seed}: d {model.n_factors_}, K {model.n_blocks_}, {seconds:.1f} s")
    print(f"Found in {found} of {len(SEEDS)} seeds; the slowest took {slowest:.1f} s.")
    return found >= LEAST_FOUND and slowest < MOST_SECONDS


def against_the_catalogue(name: str) -> None:
    """Held-out AUC with the choice made on each split, beside that of the catalogue's d and K."""
    dataset = CATALOGUE[name]
    models = {
        "auto": lfbm.LFBM("auto", "auto"),
        "given": lfbm.LFBM(dataset.n_factors, dataset.n_blocks),
    }
    result = lfbm.compare(lfbm.load_dataset(name), models, repeats=3, n_jobs=1)
    auc, chosen = result.summary["auc"], filter(None, result.runs["chosen"])
    given = f"d {dataset.n_factors}, K {dataset.n_blocks}"
    print(f"{name}: AUC {auc['given']:.3f} at {given}; {auc['auto']:.3f} at {' | '.join(chosen)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="networks in the catalogue")
    names = parser.parse_args().names
    is_met = planted()
    for name in names:
        against_the_catalogue(name)
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
