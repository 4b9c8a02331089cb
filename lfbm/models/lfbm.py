"""The Latent Factor Blockmodel as an estimator."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from lfbm.engine import fitting, mm
from lfbm.engine.all_pairs import MOST_CELLS
from lfbm.engine.pairs import is_symmetric
from lfbm.engine.parameters import Predictor
from lfbm.engine.settings import Settings
from lfbm.engine.snapshot import Snapshot
from lfbm.errors import InputError, check_choice, check_integer, check_number
from lfbm.models.base import MOST_FACTORS, Model, check_n_blocks, check_n_factors
from lfbm.models.selection import choose, is_auto
from lfbm.network import Network
from lfbm.runtime import Steps, computing, quietly

MOST_PENALTY = 1e9
_DEFAULT_TOLERANCE = {"lbfgs": 1e-2, "mm": 1e-3}
_IDLE_FACTOR = 0.02  # a factor this small on the links, in log-odds, changes no prediction


def default_penalty(network: Network, n_factors: int = MOST_FACTORS) -> float:
    """λ_U and λ_V unless given. It grows with the noise in a node's row of the matrix, but stops
    where links far outnumber factors: there is little to overfit then, and shrinking costs."""
    links_per_node = min(network.adjacency.nnz / network.n_nodes, 3 * n_factors + 4)
    # One large factor on a hub lets all its neighbours overfit for next to no penalty.
    degrees = network.degrees.astype(float)
    for_hubs = max(np.mean(degrees**2) / (3 * degrees.mean() ** 2), 1) ** (1 / 3)
    return float(np.sqrt(links_per_node) * for_hubs * (0.5 if is_symmetric(network) else 1.4))


def default_block_penalty(network: Network, n_blocks: int) -> float:
    """λ_C unless given. A node with few links can always join the block that holds them, which
    makes blocks look more clear-cut than they are."""
    return 1 + float((network.degrees <= 3).sum()) / (4 * n_blocks**2)


def default_degree_penalty(network: Network) -> float:
    """Light where degrees differ widely, and heavy where their differences are mostly chance."""
    return float(np.clip(0.5 / (np.log1p(network.degrees).var() + 1e-9), 0.25, 2))


class LFBM(Model):
    """Links explained by latent factors and by blocks at once.

    n_factors, n_blocks: d and K; 0 and 1 switch that part off. "auto" chooses on an inner split,
        and leaves the settings that it tried, with their losses, in `selection_`.
    solver: "lbfgs", or the paper's "mm" with its step `eta` and optional `armijo` rule.
    init: "auto", or the paper's "random", which often loses the blocks on real networks.
    lambda_u, lambda_v, lambda_c, lambda_degree: penalties on the factors, on C and on the degree
        terms; None sets them from the degrees.
    lambda_beta: the penalty on β.
    block_structure: C is "free", "sparse" (zero diagonal) or "dense" (diagonal only).
    block_prior: "uniform", or block sizes that are "estimated".
    use_attributes: whether node attributes and pair covariates are used at all.
    attribute_term: whether each block has its own frequencies of words and categories.
    pairs: "all", "sampled" (the links and a sample of non-links), or "auto" for the cheaper.
    tol: stop when an iteration gains less than this share of the log-likelihood.
    """

    _is_logistic = True

    def __init__(
        self,
        n_factors: int | str = 2,
        n_blocks: int | str = 3,
        *,
        solver: str = "lbfgs",
        init: str = "auto",
        eta: float = 1.0,
        armijo: bool = False,
        lambda_u: float | None = None,
        lambda_v: float | None = None,
        lambda_c: float | None = None,
        lambda_beta: float = 0.1,
        lambda_degree: float | None = None,
        degree_terms: bool = True,
        block_structure: str = "free",
        block_prior: str = "uniform",
        use_attributes: bool = True,
        attribute_term: bool = True,
        pairs: str = "auto",
        max_iter: int = 200,
        tol: float | None = None,
        random_state: int | None = 0,
    ) -> None:
        self.n_factors = n_factors
        self.n_blocks = n_blocks
        self.solver = solver
        self.init = init
        self.eta = eta
        self.armijo = armijo
        self.lambda_u = lambda_u
        self.lambda_v = lambda_v
        self.lambda_c = lambda_c
        self.lambda_beta = lambda_beta
        self.lambda_degree = lambda_degree
        self.degree_terms = degree_terms
        self.block_structure = block_structure
        self.block_prior = block_prior
        self.use_attributes = use_attributes
        self.attribute_term = attribute_term
        self.pairs = pairs
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def iter_fit(self, network: Any) -> Iterator[Snapshot]:
        """Fit step by step. At each snapshot, the model itself is usable as fitted so far."""
        return _snapshots(self.steps(network))

    def check(self, network: Network) -> None:
        self.resolve(network, seed=0)

    def resolve(self, network: Network, seed: int) -> Settings:
        """The checked settings; "auto" stands as the simplest value until it is chosen."""
        for name, choices in {
            "solver": tuple(fitting.SOLVERS),
            "init": ("auto", "random"),
            "block_structure": ("free", "sparse", "dense"),
            "block_prior": ("uniform", "estimated"),
            "pairs": ("auto", "all", "sampled"),
        }.items():
            check_choice(name, getattr(self, name), choices)
        for name in ("armijo", "degree_terms", "use_attributes", "attribute_term"):
            check_choice(name, getattr(self, name), (True, False))

        d = 0 if is_auto(self.n_factors) else check_n_factors(self.n_factors, network)
        K = 1 if is_auto(self.n_blocks) else check_n_blocks(self.n_blocks, network)
        defaults = dict.fromkeys(("lambda_u", "lambda_v"), default_penalty(network, d))
        defaults["lambda_c"] = default_block_penalty(network, K)
        defaults["lambda_degree"] = default_degree_penalty(network)

        def penalty(name: str) -> float:
            value = getattr(self, name)
            return check_number(
                name, defaults.get(name) if value is None else value, 0, MOST_PENALTY
            )

        cheaper = fitting.sampling_is_cheaper(network, self.init)
        tol = _DEFAULT_TOLERANCE[self.solver] if self.tol is None else self.tol
        settings = Settings(
            n_factors=d,
            n_blocks=K,
            solver=self.solver,
            init=self.init,
            eta=check_number("eta", self.eta, 1e-6, 1e6),
            armijo=bool(self.armijo),
            lambda_u=penalty("lambda_u"),
            lambda_v=penalty("lambda_v"),
            lambda_c=penalty("lambda_c"),
            lambda_beta=penalty("lambda_beta"),
            lambda_degree=penalty("lambda_degree") * (0.5 if is_symmetric(network) else 1),
            degree_terms=bool(self.degree_terms),
            block_structure=self.block_structure,
            block_prior=self.block_prior,
            attribute_term=bool(self.attribute_term),
            sampled=self.pairs == "sampled" or (self.pairs == "auto" and cheaper),
            max_iter=check_integer("max_iter", self.max_iter, 1, 1_000_000),
            tol=check_number("tol", tol, 0, 1),
            seed=seed,
        )
        _check_memory(network, settings)
        return settings

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        sized, self.selection_ = self, None
        if is_auto(self.n_factors) or is_auto(self.n_blocks):
            d, K, self.selection_ = yield from quietly(choose(self, network, seed))
            sized = clone(self).set_params(n_factors=d, n_blocks=K)
        settings = sized.resolve(network, seed)
        history: list[float] = []
        for snapshot in fitting.fit(self._seen(network), settings):
            if snapshot is not None:
                if snapshot.stop:
                    ordered = snapshot.predictor.parameters.with_blocks_by_size().frozen()
                    predictor = replace(snapshot.predictor, parameters=ordered)
                    snapshot = replace(snapshot, predictor=predictor)
                history.append(snapshot.objective)
                self.adopt(network, settings, snapshot, history)
            yield snapshot

    def _seen(self, network: Network) -> Network:
        return network if self.use_attributes else network.without_attributes()

    def adopt(
        self, network: Network, settings: Settings, snapshot: Snapshot, history: list[float]
    ) -> None:
        """Become the model that a snapshot describes."""
        p = snapshot.predictor.parameters
        self.network_, self.settings_, self.snapshot_ = network, settings, snapshot
        self.labels_ = p.z
        self.block_matrix_ = (p.C + p.C.T) / 2 if is_symmetric(network) else p.C
        if network.bipartite and p.n_blocks > 1:  # only cells from the first side were fitted
            self.block_matrix_ = p.C + p.C.T
        self.sender_factors_, self.receiver_factors_ = p.U, p.V
        self.intercept_, self.coef_ = p.bias, p.beta
        self.coef_names_ = [covariate.name for covariate in snapshot.predictor.covariates]
        self.n_factors_, self.n_blocks_ = p.n_factors, p.n_blocks
        self.objective_history_ = np.array(history)
        self.converged_, self.stop_reason_ = snapshot.converged, snapshot.stop_message

    @property
    def predictor_(self) -> Predictor:
        return self.snapshot_.predictor

    def _scores(self, pairs: np.ndarray) -> np.ndarray:
        return self.predictor_.log_odds(pairs)


def blocks_in_use(predictor: Predictor) -> int:
    return int(np.count_nonzero(np.bincount(predictor.parameters.z)))


def factors_in_use(predictor: Predictor, network: Network) -> int:
    """The rank of U·Vᵀ, leaving out directions too faint to matter."""
    p = predictor.parameters
    if p.n_factors == 0:
        return 0
    # Weighting by degree measures a direction where the links are.
    weights = np.sqrt(network.degrees / network.degrees.sum())[:, None]
    left, right = (np.asarray(np.linalg.qr(each * weights, mode="r")) for each in (p.U, p.V))
    return int((np.linalg.svdvals(left @ right.T) > _IDLE_FACTOR).sum())


def _snapshots(steps: Steps[None]) -> Iterator[Snapshot]:
    while True:
        with computing():
            snapshot = next((step for step in steps if step is not None), None)
        if snapshot is None:
            return
        yield snapshot


def _check_memory(network: Network, settings: Settings) -> None:
    n_cells = len(network.mask.senders) * len(network.mask.receivers)
    if not settings.sampled and n_cells > MOST_CELLS:
        raise InputError(
            f"{network.n_nodes:,} nodes have too many pairs to visit them all (the limit is "
            f"{MOST_CELLS:,}). Use sampled pairs."
        )
    n_cells = network.n_nodes * (settings.n_factors + 1) ** 2
    if settings.solver == "mm" and n_cells > mm.MOST_CURVATURE_CELLS:
        raise InputError(
            f"The paper's solver holds a d×d matrix for each node, which is too much for "
            f"{network.n_nodes:,} nodes at d = {settings.n_factors}. Lower d, or use lbfgs."
        )
