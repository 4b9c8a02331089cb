"""Fit one model to saved links, in a process of its own: `contestants.py NAME FOLDER...`.

It imports only what that model needs, because graph-tool runs under another Python.
"""

import json
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

Task = dict[str, Any]  # n, directed, links, pairs, d, K, seed
Fitted = tuple[Callable[[np.ndarray, np.ndarray], np.ndarray], np.ndarray | None]  # scores, blocks


def _adjacency(task: Task) -> sparse.csr_matrix:
    i, j = task["links"].T
    matrix = sparse.csr_matrix((np.ones(len(i), np.float32), (i, j)), shape=(task["n"],) * 2)
    return matrix if task["directed"] else matrix + matrix.T


def _by_factors(task: Task, U: np.ndarray, V: np.ndarray) -> Fitted:
    def scores(i: np.ndarray, j: np.ndarray) -> np.ndarray:
        forward, back = (np.einsum("md,md->m", U[a], V[b]) for a, b in ((i, j), (j, i)))
        return forward if task["directed"] else forward + back

    return scores, None


def ours(task: Task, chosen: tuple[str, ...] = ()) -> Callable[[], Fitted]:
    import lfbm

    d, K = ("auto" if size in chosen else task[size] for size in ("d", "K"))
    network = lfbm.Network(_adjacency(task), task["directed"])
    if task["hidden"]:  # the same seed hides the same pairs, whatever lies under them
        network = network.hiding(task["hidden"], task["seed"])

    def fit() -> Fitted:
        model = lfbm.LFBM(d, K, random_state=task["seed"]).fit(network)
        return lambda i, j: model.link_scores(np.column_stack([i, j])), model.labels_

    return fit


def graph_tool(task: Task) -> Callable[[], Fitted]:
    import graph_tool.all as gt

    graph = gt.Graph(directed=task["directed"])
    graph.add_vertex(task["n"])
    graph.add_edge_list(task["links"])
    gt.seed_rng(task["seed"] + 1)
    np.random.seed(task["seed"])

    def fit() -> Fitted:
        z = np.unique(gt.minimize_blockmodel_dl(graph).get_blocks().a, return_inverse=True)[1]

        def rates(i: np.ndarray, j: np.ndarray) -> np.ndarray:
            """The degree-corrected blockmodel's, smoothed so that no rate is 0."""
            A, Z = _adjacency(task), sparse.identity(z.max() + 1, format="csr")[z]
            out, into = (np.asarray(A.sum(axis=axis)).ravel() + 0.5 for axis in (1, 0))
            expected = np.outer(Z.T @ out, Z.T @ into) / A.sum()
            between = ((Z.T @ A @ Z).toarray() + 0.5) / (expected + 0.5)
            return out[i] * into[j] * between[z[i], z[j]]

        return rates, z

    return fit


def implicit_als(task: Task) -> Callable[[], Fitted]:
    from implicit.cpu.als import AlternatingLeastSquares
    from threadpoolctl import threadpool_limits

    threadpool_limits(1, "blas")  # as implicit asks; it runs threads of its own

    def fit() -> Fitted:
        model = AlternatingLeastSquares(task["d"], random_state=task["seed"])
        model.fit(_adjacency(task), show_progress=False)
        return _by_factors(task, model.user_factors, model.item_factors)

    return fit


def implicit_logistic(task: Task) -> Callable[[], Fitted]:
    from implicit.cpu.lmf import LogisticMatrixFactorization

    def fit() -> Fitted:
        model = LogisticMatrixFactorization(task["d"], random_state=task["seed"])
        model.fit(_adjacency(task), show_progress=False)
        return _by_factors(task, model.user_factors, model.item_factors)

    return fit


def sklearn_nmf(task: Task) -> Callable[[], Fitted]:
    from sklearn.decomposition import NMF

    def fit() -> Fitted:
        model = NMF(task["d"], random_state=task["seed"])
        U = model.fit_transform(_adjacency(task))
        return _by_factors(task, U, model.components_.T)[0], U.argmax(axis=1)

    return fit


GIVEN, CHOOSING_K, CHOOSING_BOTH = "lfbm", "lfbm, choosing K", "lfbm, choosing d and K"
CONTESTANTS: dict[str, Callable[[Task], Callable[[], Fitted]]] = {
    GIVEN: ours,
    CHOOSING_K: partial(ours, chosen=("K",)),
    CHOOSING_BOTH: partial(ours, chosen=("d", "K")),
    "graph-tool": graph_tool,
    "implicit ALS": implicit_als,
    "implicit logistic": implicit_logistic,
    "scikit-learn NMF": sklearn_nmf,
}
MISSING = 3  # the exit status when the library is not installed


def main(name: str, folders: list[Path]) -> None:
    tasks = [
        json.loads((folder / "task.json").read_text()) | dict(np.load(folder / "task.npz"))
        for folder in folders
    ]
    try:
        for task in {task["directed"]: task for task in tasks}.values():
            for warm_up in _warm_up_tasks():
                CONTESTANTS[name](task | warm_up)()
    except ImportError:
        sys.exit(MISSING)
    for folder, task in zip(folders, tasks, strict=True):
        fit = CONTESTANTS[name](task)
        began = time.perf_counter()
        scores, blocks = fit()
        result = {"seconds": time.perf_counter() - began, "scores": scores(*task["pairs"].T)}
        result |= {} if blocks is None else {"blocks": blocks}
        np.savez(folder / "result.npz", **result)  # type: ignore[arg-type]


def _warm_up_tasks() -> Iterator[Task]:
    """Load a library's code before the clock starts. We go over all pairs of the small network,
    and sample those of the large one.
    """
    for n, n_links in ((60, 600), (1500, 9000)):
        ends = np.random.default_rng(0).integers(n, size=(n_links, 2))
        links = np.unique(np.sort(ends), axis=0)
        yield {"n": n, "links": links[links[:, 0] != links[:, 1]], "d": 1, "K": 2}


if __name__ == "__main__":
    main(sys.argv[1], [Path(each) for each in sys.argv[2:]])
