"""A whole default fit beside graph-tool, implicit and scikit-learn, on the same training links."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np
import pandas as pd

import lfbm
from benchmarks import common, contestants
from benchmarks.common import Case, print_table
from lfbm.datasets.catalogue import starting_settings
from lfbm.evaluation import metrics

CASES = (common.POLBLOGS, common.EMAIL, common.CORA, common.GRQC, common.FACEBOOK)
ENRON = Case("Enron", "", 20, 20)
FORMATS = {"seconds": ".2f", "times ours": ".1f", "AUC": ".3f", "NMI": ".2f", "peak MB": ".0f"}


def _race(
    case: Case, network: lfbm.Network, hidden: float, seed: int, system_python: str
) -> Iterator[dict]:
    held_out = lfbm.split(network, hidden, seed)
    task = {"n": network.n_nodes, "directed": network.directed, "hidden": hidden, "seed": seed}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savez(folder / "task.npz", links=held_out.train.links, pairs=held_out.pairs)
        (folder / "task.json").write_text(
            json.dumps(task | {"d": case.n_factors, "K": case.n_blocks})
        )
        for model in contestants.CONTESTANTS:
            if _ran(model, folder, system_python if model == "graph-tool" else sys.executable):
                result = dict(np.load(folder / "result.npz"))
                yield {
                    "model": model,
                    "seconds": float(result["seconds"]),
                    "AUC": metrics.auc(held_out, result["scores"]),
                    "NMI": metrics.nmi(network, result["blocks"]) if "blocks" in result else None,
                    "peak MB": float(result["megabytes"]),
                }


def _ran(model: str, folder: Path, python: str) -> bool:
    """False if the library is missing. Any other failure ends the benchmark."""
    try:
        command = [python, "-W", "ignore", contestants.__file__, model, str(folder)]
        status = subprocess.run(command, check=False).returncode
    except FileNotFoundError:
        return False
    if status not in (0, contestants.MISSING):
        raise click.ClickException(f"{model} failed.")
    return status == 0


def _rows(case: Case, means: pd.DataFrame) -> Iterator[list[str]]:
    for model in contestants.CONTESTANTS:
        if model not in means.index:
            yield [case.title, model, "missing"] + [""] * (len(FORMATS) - 1)
            continue
        cells = ((means.loc[model, column], style) for column, style in FORMATS.items())
        yield [case.title, model, *("" if pd.isna(x) else format(x, style) for x, style in cells)]


@click.command(help=__doc__)
@click.option("--seeds", "n_seeds", default=5)
@click.option("--enron", type=click.Path(exists=True), help="SNAP's Email-Enron.txt; one run.")
@click.option("--file", "files", multiple=True, help="Your own networks instead; repeat for each.")
@click.option("--system-python", default="/usr/bin/python3", help="The one that has graph-tool.")
def main(n_seeds: int, enron: str | None, files: tuple[str, ...], system_python: str) -> None:
    races = [(case, case.network(), 0.2, n_seeds) for case in ([] if files else CASES)]
    for file in files:
        network = lfbm.read_network(file)
        case = Case(Path(file).stem, file, **starting_settings(network))
        races.append((case, network, 0.2, n_seeds))
    if enron:
        races.append((ENRON, lfbm.read_network(enron), 0.0, 1))
    ratios = {}

    def rows() -> Iterator[list[str]]:
        for case, network, hidden, count in races:
            if network is None:
                continue
            runs = [r for s in range(count) for r in _race(case, network, hidden, s, system_python)]
            means = pd.DataFrame(runs).set_index("model").astype(float).groupby("model").mean()
            means["times ours"] = means["seconds"] / means.loc["lfbm", "seconds"]
            if case != ENRON:
                ratios[case.title] = means["times ours"]
            yield from _rows(case, means)

    print_table(["Network", "Model", *FORMATS], rows())
    print(f"\nTime over ours, geometric mean of {', '.join(ratios)}:")
    for model, logs in pd.DataFrame(ratios).drop("lfbm").map(np.log).iterrows():
        print(f"  {model}: {np.exp(logs.mean()):.1f}")


if __name__ == "__main__":
    main()
