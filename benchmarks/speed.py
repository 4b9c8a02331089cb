"""Race whole fits against graph-tool, implicit and scikit-learn, on the same training links.

The tables are printed, and written into docs/benchmarks.md unless the networks are given by --file.
"""

import itertools
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import pandas as pd

import lfbm
from benchmarks import common, contestants
from benchmarks.contestants import CHOOSING_BOTH, CHOOSING_K, GIVEN
from lfbm.datasets.catalogue import starting_settings
from lfbm.evaluation import metrics
from lfbm.network.splits import Split

CASES = (common.POLBLOGS, common.EMAIL, common.CORA, common.GRQC, common.FACEBOOK)
GRAPH_TOOL = "graph-tool"
WITH_SIZES = [name for name in contestants.CONTESTANTS if name != CHOOSING_BOTH]
WITHOUT_SIZES = [CHOOSING_BOTH, GRAPH_TOOL, "implicit logistic"]
HIDDEN = 0.2


class Track(NamedTuple):
    title: str
    network: lfbm.Network
    n_factors: int
    n_blocks: int


def _race(
    tracks: Sequence[Track], models: Sequence[str], n_seeds: int, other_python: str
) -> Iterator[dict]:
    with tempfile.TemporaryDirectory() as name:
        laps: dict[Path, tuple[Track, Split]] = {}
        for track, seed in itertools.product(tracks, range(n_seeds)):
            folder = Path(name, str(len(laps)))
            laps[folder] = track, _set_task(folder, track, seed)
        for model in models:
            if not ran(model, laps, other_python if model == GRAPH_TOOL else sys.executable):
                continue
            for folder, (track, held_out) in laps.items():
                result = dict(np.load(folder / "result.npz"))
                blocks = result.get("blocks")
                yield {
                    "network": track.title,
                    "model": model,
                    "seconds": float(result["seconds"]),
                    "AUC": metrics.auc(held_out, result["scores"]),
                    "NMI": None if blocks is None else metrics.nmi(track.network, blocks),
                }


def _set_task(folder: Path, track: Track, seed: int) -> Split:
    network, held_out = track.network, lfbm.split(track.network, HIDDEN, seed)
    task = {"n": network.n_nodes, "directed": network.directed, "hidden": HIDDEN, "seed": seed}
    sizes = {"d": track.n_factors, "K": track.n_blocks}
    folder.mkdir()
    np.savez(folder / "task.npz", links=held_out.train.links, pairs=held_out.pairs)
    (folder / "task.json").write_text(json.dumps(task | sizes))
    return held_out


def ran(model: str, folders: Iterable[Path], python: str) -> bool:
    """False if the library is missing. Any other failure ends the benchmark."""
    try:
        command = [python, "-W", "ignore", contestants.__file__, model, *map(str, folders)]
        status = subprocess.run(command, check=False).returncode
    except FileNotFoundError:
        status = contestants.MISSING
    if status == contestants.MISSING:
        print(f"{model} is not installed.", file=sys.stderr)
    elif status:
        raise click.ClickException(f"{model} failed.")
    return status == 0


def _tables(means: pd.DataFrame) -> str:
    seconds, auc = (means[column].unstack(sort=False) for column in ("seconds", "AUC"))
    cells = {
        "Seconds": seconds.map("{:.2f}".format),
        "AUC": common.best_in_bold(auc.T, 3).T,
    }
    parts = [common.markdown([name, *each], each.itertuples()) for name, each in cells.items()]
    if GRAPH_TOOL in seconds:
        ours = seconds.filter([GIVEN, CHOOSING_K, CHOOSING_BOTH])
        ratios = np.exp(np.log(ours.rdiv(seconds[GRAPH_TOOL], axis=0)).mean())
        listed = " and ".join(f'{x:.1f} times that of "{name}"' for name, x in ratios.items())
        parts.append(f"In the geometric mean, graph-tool's time is {listed}.")
    return "\n\n".join(parts)


def _tracks(folder: Path | None, files: Sequence[str]) -> Iterator[Track]:
    for file in files:
        network = lfbm.read_network(file)
        yield Track(Path(file).stem, network, **starting_settings(network))
    for name, network in (common.read_folder(folder) if folder else {}).items():
        if network.sides is None:  # the peers are given no sides
            size = common.size_for(network)
            yield Track(f"{name} ({network.n_nodes:,} nodes)", network, size, size)
    for case in () if folder or files else CASES:
        if (found := case.network()) is not None:
            yield Track(case.title, found, case.n_factors, case.n_blocks)


@click.command(help=__doc__)
@click.option("--seeds", "n_seeds", default=3)
@click.option("--folder", type=common.FOLDER, help="Choose d and K on this folder's networks.")
@click.option("--file", "files", multiple=True, help="Your own networks instead; repeat for each.")
@click.option("--system-python", default="/usr/bin/python3", help="The one that has graph-tool.")
def main(n_seeds: int, folder: Path | None, files: tuple[str, ...], system_python: str) -> None:
    models = WITHOUT_SIZES if folder else WITH_SIZES
    runs = list(_race(list(_tracks(folder, files)), models, n_seeds, system_python))
    by_model = pd.DataFrame(runs).set_index(["network", "model"]).astype(float)
    means = by_model.groupby(["network", "model"], sort=False).mean()
    tables = _tables(means)
    print(means.round(3).to_string(), tables, sep="\n\n")
    if not files:
        common.write_into("docs/benchmarks.md", "choosing race" if folder else "race", tables)


if __name__ == "__main__":
    main()
