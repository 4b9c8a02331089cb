"""Time and memory up to a million nodes, and the all-pairs pass against its bare matrix products.

The tables are written into docs/benchmarks.md. The largest network needs about 7 GB.
"""

import timeit
from collections.abc import Iterator
from time import perf_counter

import numpy as np

import lfbm
from benchmarks.common import markdown, peak_megabytes, write_into
from lfbm.engine.kernels.all_pairs import TILE_COLUMNS, TILE_ROWS
from lfbm.engine.solvers import fitting
from lfbm.engine.starts.starts import random_start
from lfbm.evaluation import metrics
from lfbm.runtime import computing, side_by_side


def _timed(network: lfbm.Network, seed: int) -> tuple[float, float]:
    began = perf_counter()
    model = lfbm.LFBM(10, 10, random_state=seed).fit(network)
    return perf_counter() - began, metrics.nmi(network, model.labels_) or 0.0


def _fits() -> Iterator[list[str]]:
    lfbm.LFBM(2, 2, pairs="sampled").fit(lfbm.load_dataset("communities"))  # loads the kernels
    for n_nodes, n_seeds in ((10_000, 3), (100_000, 3), (1_000_000, 1)):
        network = lfbm.load_dataset("communities", n_nodes=n_nodes, n_blocks=10, mean_degree=20)
        seconds, nmi = np.mean([_timed(network, seed) for seed in range(n_seeds)], axis=0)
        sizes = [f"{n_nodes:,}", f"{network.n_links:,}"]
        yield [*sizes, f"{seconds:.1f}", f"{nmi:.3f}", f"{peak_megabytes():,.0f}"]


def _pass_against_products(d: int, n: int = 2048) -> list[str]:
    """Both on the same cores, with the same tiles."""
    rng = np.random.default_rng(0)
    network = lfbm.Network(rng.random((n, n)) < 0.01, directed=True)
    problem = fitting.build_problem(network, lfbm.LFBM(d, 10, pairs="all").resolve(network, 0), rng)
    p = random_start(problem, rng).stages[0][1].parameters
    U, V = p.U[:TILE_ROWS], p.V[:TILE_COLUMNS]
    transposed = V.T.copy()

    def half_the_products() -> None:
        H = np.empty((TILE_ROWS, TILE_COLUMNS), np.float32)
        for _ in range(n * n // H.size // 2):
            np.dot(U, transposed, H), np.dot(H, V), np.dot(H.T, U)

    with computing():
        whole, bare = (
            min(timeit.repeat(task, number=1, repeat=30)) / n**2 * 1e9
            for task in (
                lambda: problem.pairs.evaluate(p),
                lambda: side_by_side([half_the_products] * 2),
            )
        )
    return [str(d), f"{whole:.2f}", f"{bare:.2f}", f"{whole / bare:.1f}"]


def main() -> None:
    passes = ["d", "The pass (ns a pair)", "Its three products (ns a pair)", "Ratio"]
    tables = {
        "scale": markdown(["Nodes", "Links", "Seconds", "NMI", "Peak memory (MB)"], _fits()),
        "pass": markdown(passes, map(_pass_against_products, (10, 20, 40))),
    }
    for name, table in tables.items():
        print(table, end="\n\n")
        write_into("docs/benchmarks.md", name, table)


if __name__ == "__main__":
    main()
