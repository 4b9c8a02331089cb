"""The benchmark networks, and what the benchmarks share."""

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
import pandas as pd
import psutil
from scipy import sparse

import lfbm

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "benchmarks" / "results"
FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


class Case(NamedTuple):
    title: str
    name: str  # in the catalogue
    n_factors: int
    n_blocks: int
    attributes: bool = False

    def network(self, **options: Any) -> lfbm.Network | None:
        """None, with the reason printed, for a download that cannot be had."""
        try:
            network = lfbm.load_dataset(self.name, **options)
        except lfbm.InputError as error:
            print(f"{self.title} is missing: {error}", file=sys.stderr)
            return None
        return network if self.attributes else network.without_attributes()

    def model(self, seed: int, **settings: Any) -> lfbm.LFBM:
        return lfbm.LFBM(self.n_factors, self.n_blocks, random_state=seed, **settings)


POLBLOGS = Case("polblogs", "polblogs", 10, 10)
EMAIL = Case("email-Eu-core", "email-eu-core", 20, 42)
FACEBOOK = Case("Facebook", "facebook", 20, 20)
GRQC = Case("GrQc", "grqc", 40, 20)
CORA = Case("Cora, links only", "cora", 20, 7)
CORA_WORDS = Case("Cora with words", "cora", 20, 7, attributes=True)


def read_folder(folder: Path) -> dict[str, lfbm.Network]:
    """The network in each .npz file of a folder, by the file's name, smallest first.

    A file holds `n`, `directed` and `links` (m × 2 positions, an undirected link once). It may hold
    `weights` (m), `labels` (n, with -1 for unknown) and `n_left` (the size of the first of two
    sides). Files with no `links` are passed over.
    """
    paths = [path for path in sorted(folder.glob("*.npz")) if "links" in np.load(path)]
    networks = {path.stem: _read_npz(path) for path in paths}
    if not networks:
        raise click.UsageError(f"{folder} holds no .npz file.")
    return dict(sorted(networks.items(), key=lambda item: item[1].n_nodes))


def _read_npz(path: Path) -> lfbm.Network:
    with np.load(path) as file:
        n, directed, ends = int(file["n"]), bool(file["directed"]), tuple(file["links"].T)
        weighted = "weights" in file
        values = file["weights"].astype(float) if weighted else np.ones(len(ends[0]))
        links = sparse.csr_array((values, ends), shape=(n, n))
        labels = [None if each < 0 else each for each in file.get("labels", np.empty(0)).tolist()]
        sides = (np.arange(n) >= file["n_left"]).astype(int) if "n_left" in file else None
    adjacency = links if directed else links + links.T
    return lfbm.Network(adjacency, directed, labels=labels or None, weighted=weighted, sides=sides)


def size_for(network: lfbm.Network) -> int:
    """Both d and K for a network from a folder, so that neither is tuned."""
    return 4 if network.n_nodes < 150 else 8


def splits_for(network: lfbm.Network) -> int:
    """How many splits of a network from a folder are averaged. Small ones vary more."""
    return 3 if network.n_nodes < 400 else 1


def peak_megabytes() -> float:
    """Of this process. Linux's getrusage would count what its parent held."""
    if (status := Path("/proc/self/status")).exists():
        return float(status.read_text().split("VmHWM:")[1].split()[0]) / 1000
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def best_in_bold(table: pd.DataFrame, digits: int) -> pd.DataFrame:
    """The numbers as text, with the highest of each column in bold."""
    table = table.round(digits)
    cells = table.map(f"{{:.{digits}f}}".format).where(table.notna(), "")
    return cells.where(table != table.max(), "**" + cells + "**")


def markdown(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return "\n".join([_row(header), "|---" * len(header) + "|", *map(_row, rows)])


def _row(cells: Sequence[Any]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """In Markdown, each row as soon as it is ready."""
    print("\n" + markdown(header, []))
    for row in rows:
        print(_row(row), flush=True)


def models_option(names: Iterable[str]) -> Callable[[Any], Any]:
    return click.option(
        "--model",
        "names",
        type=click.Choice(list(names)),
        multiple=True,
        default=list(names),
        help="Fit only this model. With --write, the others keep their last scores.",
    )


def keep(name: str, fresh: pd.DataFrame) -> pd.DataFrame:
    """Save scores that have a `network` and a `model` column, beside those of the models that were
    not rerun, and return them all. After a change to one model, only that one need be fitted."""
    path = RESULTS / f"{name}.csv"
    older = pd.read_csv(path) if path.exists() else fresh
    others = older[~older["model"].isin(fresh["model"])]
    if not others.empty and set(others["network"]) != set(fresh["network"]):
        raise click.ClickException(f"{path} has other networks. Run every model, to replace it.")
    everything = pd.concat([fresh, others]).sort_values("model", kind="stable").round(5)
    everything.to_csv(path, index=False)
    return everything


def write_into(page: str, name: str, text: str) -> None:
    """Replace what a page of the docs has between `<!-- name -->` and `<!-- end -->`."""
    path = ROOT / page
    place = re.compile(f"(<!-- {re.escape(name)} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    written, count = place.subn(lambda at: f"{at[1]}\n{text.strip()}\n\n", path.read_text("utf-8"))
    if count != 1:
        raise click.ClickException(f"{page} must mark one place with <!-- {name} -->.")
    path.write_text(written, "utf-8")
