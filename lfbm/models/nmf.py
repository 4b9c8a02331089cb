"""Non-negative matrix factorisation of the observed pairs, by multiplicative updates."""

import numpy as np
from sklearn.decomposition import non_negative_factorization

from lfbm.engine.kernels.arithmetic import F, SparseOperator
from lfbm.engine.kernels.pairs import is_symmetric
from lfbm.engine.model.settings import MOST_PENALTY
from lfbm.errors import check_integer, check_number
from lfbm.models.cells import Cells, check_cells, oriented, row_products
from lfbm.models.factor_model import FactorModel
from lfbm.network import Network
from lfbm.runtime import Steps

_LEAST_ENTRY = F(1e-9)  # a zero could never grow again, and subnormal numbers are slow
_START_FLOOR = 0.02  # of the mean entry
_START_ROUNDS, _SWEEPS_PER_ROUND = 4, 10


class NMF(FactorModel):
    """Non-negative matrix factorisation, which writes the links as a sum of overlapping parts.

    It lowers ``½ Σ (S_ij − u_i · v_j)²`` over the observed pairs, where S_ij is 1 for a link and
    0 otherwise, plus ``penalty/2 · (|U|² + |V|²)``. Its probabilities are its scores, cut off at 1.

    Parameters
    ----------
    n_factors : int, default=2
        How many hidden traits, or factors, each node has.
    n_blocks : int, optional
        How many groups to find, by k-means on the factors. By default a node's group is its
        largest factor, which is the paper's rule.
    penalty : float, default=2.0
        How hard the factors are pulled toward 0.
    max_iter : int, default=200
        The fit stops after this many iterations, even if it is still improving.
    tol : float, default=3e-4
        The fit stops when an iteration lowers the loss by less than this share.
    random_state : int or None, default=0
        The same seed gives the same fit.

    Attributes
    ----------
    sender_factors_, receiver_factors_ : ndarray of shape (n_nodes, n_factors)
        Each node's factors as a sender and as a receiver of links.
    labels_ : ndarray of shape (n_nodes,)
        Each node's group.
    converged_, stop_reason_ : bool and str
        Whether the fit had stopped improving when it ended, and a sentence on why it ended.

    Examples
    --------
    >>> import lfbm
    >>> model = lfbm.NMF(n_factors=2).fit(lfbm.load_dataset("karate"))
    >>> friends, strangers = model.link_probabilities([(0, 1), (4, 26)])
    >>> bool(friends > strangers)
    True
    """

    def __init__(
        self,
        n_factors: int = 2,
        *,
        n_blocks: int | None = None,
        penalty: float = 2.0,
        max_iter: int = 200,
        tol: float = 3e-4,
        random_state: int | None = 0,
    ) -> None:
        self.n_factors = n_factors
        self.n_blocks = n_blocks
        self.penalty = penalty
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def check(self, network: Network) -> None:
        super().check(network)
        check_number("penalty", self.penalty, 0, MOST_PENALTY)
        check_integer("max_iter", self.max_iter, 1, 1_000_000)
        check_number("tol", self.tol, 0, 1)
        check_cells("NMF", network)

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        cells = Cells(network)
        U, V = yield from _start(cells, self.n_factors, seed)
        history: list[float] = []
        for _ in range(self.max_iter):
            U, V, loss = update(cells, U, V, self.penalty)
            history.append(loss)
            yield None
            is_level = len(history) > 1 and history[-2] - loss <= self.tol * loss
            self._note_stop(is_level, len(history))
            if is_level:
                break
        self.loss_history_ = np.array(history)
        senders, receivers = np.zeros((2, network.n_nodes, self.n_factors))
        senders[cells.rows], receivers[cells.columns] = U, V
        self._keep_factors(network, senders, receivers, seed)

    def _scores(self, pairs: np.ndarray) -> np.ndarray:
        U, V = self.sender_factors_, self.receiver_factors_
        i, j = oriented(self.network_, pairs)
        scores = row_products(U, V, i, j)
        return (scores + row_products(U, V, j, i)) / 2 if is_symmetric(self.network_) else scores

    def to_probabilities(self, scores: np.ndarray) -> np.ndarray:
        return scores.clip(0, 1)


def update(
    cells: Cells, U: np.ndarray, V: np.ndarray, penalty: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """Lee and Seung's rule with weights: the new U and V, and the loss between the two steps."""
    U, wanted, given = U.copy(), SparseOperator(cells.links)(V), np.zeros_like(V)
    for panel in cells.panels():
        weights, rows = cells.observed[panel].astype(F), U[panel]
        rows[:] = _rescaled(rows, wanted[panel], (rows @ V.T * weights) @ V, penalty)
        given += (rows @ V.T * weights).T @ rows
    wanted = SparseOperator(cells.links.T)(U)
    squared_error = cells.links.nnz + np.sum(V * (given - 2 * wanted), dtype=np.float64)
    size = np.sum(U * U, dtype=np.float64) + np.sum(V * V, dtype=np.float64)
    return U, _rescaled(V, wanted, given, penalty), float(squared_error + penalty * size) / 2


def _rescaled(
    rows: np.ndarray, wanted: np.ndarray, given: np.ndarray, penalty: float
) -> np.ndarray:
    return np.maximum(rows * wanted / (given + F(penalty) * rows + F(1e-30)), _LEAST_ENTRY)


def _start(cells: Cells, n_factors: int, seed: int) -> Steps[tuple[np.ndarray, np.ndarray]]:
    """Plain NMF of the links, scaled up for those that are hidden. It costs O(links) a sweep,
    and leaves the exact updates a tenth of the work that a random start would."""
    matrix = cells.links.astype(np.float64) / cells.share_observed
    U, H = None, None
    for _ in range(_START_ROUNDS):
        # Not the start from singular vectors, which is NaN when d exceeds the matrix's rank.
        init = "random" if U is None else "custom"
        U, H, _ = non_negative_factorization(
            matrix, U, H, n_factors, init=init, tol=0, max_iter=_SWEEPS_PER_ROUND, random_state=seed
        )
        yield None
    assert U is not None and H is not None
    balance = np.sqrt((np.linalg.norm(H, axis=1) + 1e-9) / (np.linalg.norm(U, axis=0) + 1e-9))
    U, V = U * balance, H.T / balance
    U, V = (np.maximum(each, _START_FLOOR * each.mean()).astype(F, order="C") for each in (U, V))
    return U, V
