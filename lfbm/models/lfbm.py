"""The Latent Factor Blockmodel as an estimator."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from lfbm.engine.groups import Groups, search_as
from lfbm.engine.kernels.all_pairs import MOST_CELLS
from lfbm.engine.model.block_counts import as_given
from lfbm.engine.model.parts import attributes_for
from lfbm.engine.model.penalties import default_penalties
from lfbm.engine.model.setting_table import with_settings
from lfbm.engine.model.settings import SETTINGS, Settings
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.result.snapshot import Snapshot
from lfbm.engine.solvers import fitting, mm
from lfbm.errors import InputError
from lfbm.models.additive import AdditiveModel
from lfbm.models.base import check_n_blocks, check_n_factors
from lfbm.models.selection import choose, is_auto
from lfbm.network import Network
from lfbm.runtime import Steps, quietly

# An iteration of L-BFGS is several steps, so it may stop at a larger gain than a sweep of MM.
_DEFAULT_TOLERANCE = {"lbfgs": 1e-2, "mm": 1e-3}
_FOR_EFFECTS = 0.01  # of that tolerance, since coefficients settle long after predictions
_IDLE_FACTOR = 0.02  # a factor this small on the links, in log-odds, changes no prediction


@with_settings(SETTINGS)
class LFBM(AdditiveModel):
    """The Latent Factor Blockmodel, which explains links by factors and by blocks at once.

    A block is a group of nodes that link alike, and a factor is a hidden trait of which each node
    has more or less. The log-odds of a link from node i to node j is a sum of terms:
    ``intercept + sender term of i + receiver term of j + factors of i · factors of j +
    block_matrix[block of i, block of j] + coef · covariates of the pair``. The fit looks for the
    single most probable value of each.

    Parameters
    ----------
    {parameters}

    Attributes
    ----------
    labels_ : ndarray of shape (n_nodes,)
        Each node's block, numbered from 0 with the largest block first.
    membership_ : ndarray of shape (n_nodes, n_blocks) or None
        With ``blocks="groups"``, as `find_groups` has it, each node's probability of each block.
    levels_ : DataFrame or None
        With ``blocks="groups"``, the groupings that the network supports, from coarse to fine:
        ``n_groups``, the ``share`` of the pattern that each holds, whether its groups are
        ``distinct``, and which was ``found`` and which ``chosen``. Those two differ only if a
        number was given. With two sides, ``per_side`` has the number for each.
    block_matrix_ : ndarray of shape (n_blocks, n_blocks)
        What each pair of blocks adds to the log-odds. The paper calls it C.
    sender_factors_, receiver_factors_ : ndarray of shape (n_nodes, n_factors)
        Each node's factors as a sender and as a receiver of links, U and V.
    sender_terms_, receiver_terms_ : ndarray of shape (n_nodes,)
        Each node's activity and popularity, in log-odds. They are equal if links have no direction.
    intercept_ : float
        The log-odds that every pair starts from.
    coef_, coef_names_ : ndarray and list of length n_covariates
        The effect of each covariate, which is a number known for each pair, and its name. It is
        NaN if the links cannot tell it. `summary` gives a fuller table.
    weight_terms_ : WeightTerms or None
        With ``use_weights=True``, the terms of a link's log weight: ``mean``, ``sender`` and
        ``receiver`` for each node, ``blocks`` for each pair of blocks, the factors ``P`` and
        ``Q``, and the standard deviation of what is left, ``noise_sd``. The last row and column
        of ``blocks`` are for the nodes with few links, and ``classes`` gives each node's row.
    n_factors_, n_blocks_ : int
        The numbers that were used, which matters if they were "auto".
    selection_ : DataFrame or None
        The sizes that "auto" tried, with their losses.
    penalties_ : dict
        The five ``lambda_`` arguments as they were used, the automatic ones too.
    objective_history_ : ndarray
        The objective, which the fit raises, after each step.
    converged_, stop_reason_ : bool and str
        Whether the fit had stopped improving when it ended, and a sentence on why it ended.
    network_ : Network
        The network that was fitted.

    References
    ----------
    Sheng Gao, Ludovic Denoyer and Patrick Gallinari (2012). Modeling Relational Data via Latent
    Factor Blockmodel. arXiv:1204.2581.

    Examples
    --------
    >>> import lfbm
    >>> club = lfbm.load_dataset("karate")
    >>> model = lfbm.LFBM(n_factors=1, n_blocks=2).fit(club)
    >>> model.labels_.shape
    (34,)
    >>> friends, strangers = model.link_probabilities([(0, 1), (4, 26)])
    >>> bool(friends > strangers)
    True
    """

    settings_: Settings

    def check(self, network: Network) -> None:
        if (settings := self.resolve(network, seed=0)).effects is not None:
            attributes_for(network, settings)  # which refuses an effect that the network lacks

    def resolve(self, network: Network, seed: int) -> Settings:
        """The checked settings; "auto" stands as the simplest value until it is chosen."""
        d = 0 if is_auto(self.n_factors) else check_n_factors(self.n_factors, network)
        K = 1 if is_auto(self.n_blocks) else check_n_blocks(self.n_blocks, network)
        values = {name: each.checked(getattr(self, name)) for name, each in SETTINGS.items()}
        if self.blocks == "groups":
            values["init"] = "auto"
        automatic: dict[str, Any] = {
            **default_penalties(network, d, K),
            "pairs": "sampled" if fitting.sampling_is_cheaper(network, values["init"]) else "all",
            "tol": _DEFAULT_TOLERANCE[self.solver] * (_FOR_EFFECTS if values["effects"] else 1),
        }
        values |= {
            k: value for k, value in automatic.items() if SETTINGS[k].is_automatic(values[k])
        }
        values |= {"n_factors": d, "n_blocks": K, "random_state": seed}
        settings = Settings(**values)
        _check_memory(network, settings)
        return settings

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        sized, self.selection_, rough, groups, blocks = clone(self), None, None, None, None
        if self.blocks == "groups":
            groups = yield from self._find_groups(network, seed)
            sized.set_params(n_blocks=groups.chosen.size)
        if is_auto(sized.n_factors) or is_auto(sized.n_blocks):
            d, K, self.selection_, rough, blocks = yield from quietly(choose(sized, network, seed))
            sized.set_params(n_factors=d, n_blocks=as_given(K))
        settings = sized.resolve(network, seed)
        history: list[float] = []
        if groups is not None:
            rough, blocks = None, groups.chosen.labels
        for snapshot in fitting.fit(self._seen(network), settings, rough, blocks):
            if snapshot is not None:
                snapshot = replace(snapshot, groups=groups)
                if snapshot.stop:
                    snapshot = snapshot.with_blocks_by_size()
                history.append(snapshot.objective)
                self.adopt(network, settings, snapshot, history)
            yield snapshot

    def _find_groups(self, network: Network, seed: int) -> Steps[Groups]:
        settings = self.resolve(network, seed)
        count = None if is_auto(self.n_blocks) else settings.n_blocks
        return search_as(settings, network, n_groups=count)

    def adopt(
        self, network: Network, settings: Settings, snapshot: Snapshot, history: list[float]
    ) -> None:
        """Become the model that a snapshot describes."""
        self._adopt(network, settings, snapshot)
        self.objective_history_ = np.array(history)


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
