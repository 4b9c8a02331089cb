"""The LFBM's accuracy at its defaults, against its floors. Exits with 1 if one is missed."""

import sys
from collections.abc import Iterator

import click
import numpy as np

import lfbm
from benchmarks import common
from benchmarks.common import Case, markdown, write_into
from lfbm.datasets.catalogue import CATALOGUE
from lfbm.evaluation import metrics

AUC_FLOORS = {
    common.POLBLOGS: 0.968,
    common.EMAIL: 0.957,
    common.FACEBOOK: 0.993,
    common.GRQC: 0.900,
    common.CORA: 0.810,
    common.CORA_WORDS: 0.910,
}
NMI_FLOORS = {  # at the true K
    Case("The paper's synthetic", "paper", 2, 3): 0.99,
    Case("planted", "planted", 2, 4): 0.95,
    Case("football", "football", 2, 12): 0.90,
    Case("adjnoun", "adjnoun", 2, 2): 0.30,
    common.POLBLOGS._replace(n_blocks=2): 0.49,
    common.EMAIL: 0.65,
    common.CORA: 0.37,
    common.CORA_WORDS: 0.55,
}
MOST_BELOW_TRUTH, MOST_LOST_BY_SAMPLING = 0.01, 0.005
REPORTED_SEEDS = 5


def _auc(case: Case, network: lfbm.Network, seed: int, pairs: str = "auto") -> float:
    held_out = lfbm.split(network, 0.2, seed)
    model = case.model(seed, pairs=pairs).fit(held_out.train)
    return metrics.auc(held_out, model.link_scores(held_out.pairs)) or np.nan


def _row(case: Case, values: list[float], floor: float, missed: list[str]) -> list[str]:
    holds = np.mean(values) >= floor
    missed += [] if holds else [case.title]
    spread = f"{np.mean(values):.4f} ± {np.std(values):.4f}"
    sizes = f"{case.n_factors}, {case.n_blocks}"
    return [case.title, sizes, spread, f"{floor:.3f}" + ("" if holds else " MISSED")]


def _auc_rows(seeds: range, missed: list[str]) -> Iterator[list[str]]:
    for case, floor in AUC_FLOORS.items():
        if (network := case.network()) is not None:
            yield _row(case, [_auc(case, network, seed) for seed in seeds], floor, missed)
    case, fitted, true = Case("planted", "planted", 2, 4), [], []
    for seed in seeds:
        network = lfbm.load_dataset(case.name, seed=seed)
        held_out = lfbm.split(network, 0.2, seed)
        assert network.true_probabilities is not None
        true.append(metrics.auc(held_out, network.true_probabilities(held_out.pairs)) or np.nan)
        fitted.append(_auc(case, network, seed))
    case = case._replace(title=f"planted (true probabilities {np.mean(true):.4f})")
    yield _row(case, fitted, float(np.mean(true)) - MOST_BELOW_TRUTH, missed)


def _nmi_rows(seeds: range, missed: list[str]) -> Iterator[list[str]]:
    for case, floor in NMI_FLOORS.items():
        values = []
        for seed in seeds:
            is_drawn = CATALOGUE[case.name].kind == "synthetic"
            if (network := case.network(**{"seed": seed} if is_drawn else {})) is None:
                break
            values.append(metrics.nmi(network, case.model(seed).fit(network).labels_) or 0.0)
        else:
            yield _row(case, values, floor, missed)


def _sampling_rows(seeds: range, missed: list[str]) -> Iterator[list[str]]:
    for case in AUC_FLOORS:
        if (network := case.network()) is not None:
            exact, sampled = (
                np.mean([_auc(case, network, seed, pairs) for seed in seeds])
                for pairs in ("all", "sampled")
            )
            holds = exact - sampled <= MOST_LOST_BY_SAMPLING
            missed += [] if holds else [f"{case.title}, sampled"]
            difference = f"{sampled - exact:+.4f}" + ("" if holds else " MISSED")
            yield [case.title, f"{exact:.4f}", f"{sampled:.4f}", difference]


TABLES = {
    "auc": (["Network", "d, K", "AUC, 20% hidden", "Floor"], _auc_rows),
    "nmi": (["Network", "d, K", "NMI, nothing hidden", "Floor"], _nmi_rows),
    "sampling": (["Network", "AUC, all pairs", "AUC, sampled", "Difference"], _sampling_rows),
}


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--first-seed", default=0, help="Develop on other seeds than those reported.")
@click.option("--seeds", "n_seeds", default=REPORTED_SEEDS)
def main(tables: tuple[str, ...], first_seed: int, n_seeds: int) -> None:
    missed: list[str] = []
    for name in tables or TABLES:
        header, rows = TABLES[name]
        table = markdown(header, rows(range(first_seed, first_seed + n_seeds), missed))
        print(table, end="\n\n", flush=True)
        if (first_seed, n_seeds) == (0, REPORTED_SEEDS):
            write_into("docs/benchmarks.md", name, table)
    sys.exit(f"\nFloors missed: {'; '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
