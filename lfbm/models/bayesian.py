"""The posterior of the Latent Factor Blockmodel as an estimator."""

import warnings
from dataclasses import replace
from typing import Any, Self, cast

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from lfbm.engine.groups import Groups, search_as
from lfbm.engine.model.attributes import encode
from lfbm.engine.model.block_counts import BlocksBySide, is_pair
from lfbm.engine.model.covariates import NodeEffect
from lfbm.engine.model.posterior_settings import POSTERIOR_SETTINGS, PosteriorSettings
from lfbm.engine.model.setting_table import with_settings
from lfbm.engine.model.settings import MOST_ITERATIONS, SETTINGS
from lfbm.engine.result.coefficients import link_coefficients
from lfbm.engine.result.predictor import central_interval
from lfbm.engine.result.snapshot import Snapshot
from lfbm.engine.sampler import cost, sampling
from lfbm.engine.sampler.traces import LOG_LIKELIHOOD
from lfbm.errors import InputError, check_integer
from lfbm.models.additive import AdditiveModel, check_level
from lfbm.models.base import check_n_blocks, check_n_factors
from lfbm.models.lfbm import LFBM, blocks_in_use
from lfbm.models.selection import is_auto
from lfbm.models.to_arviz import as_arviz
from lfbm.network import Network, as_network
from lfbm.runtime import Steps, finish

_START_ITERATIONS = 5  # of the point estimate near which the chains begin
_SEED_OF_THE_GROUPS = 0  # they are part of the prior, which every seed must share
_LEAST_ROUGH_DRAWS = 60
_SMALL_NETWORK, _SMALL_SIZE, _LARGE_SIZE = 150, 4, 8  # nodes; and d and K below and from there


@with_settings(POSTERIOR_SETTINGS)
class BayesianLFBM(AdditiveModel):
    """The Latent Factor Blockmodel, averaged over all the fits that the network leaves plausible.

    `LFBM` looks for the one best fit. This model draws many, each in proportion to how plausible it
    is (together they are the *posterior*), and averages their predictions. It predicts better, and
    it says how sure it is. It learns how hard to pull each term toward 0, and in a directed network
    it also learns the *reciprocity*: how much a link raises the log-odds of the link back.
    Its blocks are tied to the groups that `find_groups` finds, and a node leaves its group only as
    far as the links allow.

    Parameters
    ----------
    {parameters}

    Attributes
    ----------
    membership_ : ndarray of shape (n_nodes, n_blocks)
        The probability that each node is in each block.
    labels_ : ndarray of shape (n_nodes,)
        Each node's likeliest block.
    block_matrix_, coef_, coef_names_, intercept_, sender_terms_, receiver_terms_
        As in `LFBM`, each the mean of the draws.
    sender_factors_, receiver_factors_ : ndarray of shape (n_nodes, n_factors)
        The factors on which the draws agree, the strongest first. An idle factor is all 0.
    reciprocity_ : float or None
        The mean of the draws, in log-odds. It is None if links have no direction.
    n_factors_, n_blocks_ : int
        The upper bounds that were used. An automatic K is the number of groups that were found.
    levels_ : DataFrame or None
        The groupings that the network supports, as in `LFBM`. The blocks follow the chosen one.
    n_active_factors_, n_active_blocks_ : int
        How many factors are not idle, and how many blocks are some node's likeliest.
    penalties_ : dict
        The five ``lambda_`` arguments, as given or as learnt.
    diagnostics_ : DataFrame
        For the links' probabilities, each coefficient and a few other quantities: ``r_hat`` (near 1
        if the chains agree), ``effective_size`` and ``tail_effective_size`` (how many independent
        draws they are worth), ``interval_error`` (the standard error of an end of the 90%
        interval), and whether it ``settled``.
    converged_, stop_reason_ : bool and str
        Whether every quantity settled, and the same in words, with advice where it would help.
    predictions_settled_ : bool
        Whether the probabilities of at least 19 links in 20 settled. `fit` warns only if the chains
        disagree even on a typical link.
    n_divergences_ : int
        How many steps after the warm-up went astray. Beyond 1 in 100, nothing counts as settled.
    continued_ : list of int
        The draws that each call of `sample_more` added.
    network_ : Network
        The network that was fitted.

    Examples
    --------
    >>> import lfbm
    >>> model = lfbm.BayesianLFBM(1, 2, n_draws=100).fit(lfbm.load_dataset("karate"))
    >>> model.membership_.shape
    (34, 2)
    >>> (low, high), = model.link_intervals([(0, 1)])
    >>> bool(low < model.link_probabilities([(0, 1)])[0] < high)
    True
    """

    settings_: PosteriorSettings
    selection_ = None  # sizes are bounds, so none are tried out

    @classmethod
    def like(cls, model: AdditiveModel) -> Self:
        """The unfitted posterior with another model's settings. Priors left alone are learnt."""
        values = {k: v for k, v in model.get_params().items() if k in POSTERIOR_SETTINGS}
        if isinstance(model, LFBM) and model.lambda_beta == SETTINGS["lambda_beta"].default:
            del values["lambda_beta"]
        return cls(**values)

    def check(self, network: Network) -> None:
        settings = self.resolve(network, seed=0)
        cost.check_affordable(network, settings, self._n_covariates(network))

    def resolve(self, network: Network, seed: int) -> PosteriorSettings:
        """The checked settings, with a number for each but the priors that are to be learnt. Until
        the groups are known, an automatic K is a usual one."""
        usual = _SMALL_SIZE if network.n_nodes < _SMALL_NETWORK else _LARGE_SIZE
        usual = min(usual, network.n_nodes)
        d = usual if is_auto(self.n_factors) else check_n_factors(self.n_factors, network)
        K = usual if is_auto(self.n_blocks) else check_n_blocks(self.n_blocks, network)
        values = {name: each.checked(getattr(self, name)) for name, each in self.table.items()}
        if values["n_draws"] is None:
            seconds = cost.iteration_seconds(network, d, K, self._n_covariates(network))
            values["n_draws"] = cost.budget(seconds)
        values.update(n_factors=d, n_blocks=K, random_state=seed)
        return PosteriorSettings(**values)

    def estimate_seconds(self, network: Any) -> float:
        """About how long `fit` takes on two idle cores, once the engine has been compiled.

        Parameters
        ----------
        network : Network, networkx graph or adjacency matrix
            It may be one that is too large to fit.

        Returns
        -------
        float
            Seconds, worked out from the sizes alone.

        Examples
        --------
        >>> import lfbm
        >>> lfbm.BayesianLFBM().estimate_seconds(lfbm.load_dataset("karate")) < 10
        True
        """
        network = as_network(network)
        return cost.run_seconds(network, self.resolve(network, 0), self._n_covariates(network))

    def _n_covariates(self, network: Network) -> int:
        """Those that cost time for each pair."""
        effects, of_nodes = self.table["effects"].checked(self.effects), self.degree_terms
        covariates = encode(network, effects).covariates if self.use_attributes else []
        return sum(not (of_nodes and isinstance(each, NodeEffect)) for each in covariates)

    def for_refit(self, rough: bool = False) -> Self:
        n_draws = self.settings_.n_draws  # a run that was continued stays as long
        fewer = min(n_draws, max(n_draws // 3, _LEAST_ROUGH_DRAWS))
        return super().for_refit().set_params(n_draws=fewer if rough else n_draws)

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        settings, seen = self.resolve(network, seed), self._seen(network)
        groups = yield from self._find_groups(seen, settings)
        size = 1 if groups is None else groups.chosen.size
        if is_auto(self.n_blocks):
            settings = clone(self).set_params(n_blocks=size).resolve(network, seed)
        elif network.bipartite and groups is not None and not is_pair(settings.n_blocks):
            settings = replace(settings, n_blocks=_shared_out(settings.n_blocks, size, network))
        values = settings.shared_values() | {"n_blocks": size, "blocks": "groups"}
        point = LFBM(**values, max_iter=_START_ITERATIONS).resolve(network, seed)
        snapshots = sampling.sample(seen, settings, groups, point, stops_early=self.n_draws is None)
        yield from self._following(network, settings, snapshots, [])

    def _find_groups(self, network: Network, settings: PosteriorSettings) -> Steps[Groups | None]:
        count = None if is_auto(self.n_blocks) else settings.n_blocks
        if count == 1:
            return None
        shared = replace(settings, random_state=_SEED_OF_THE_GROUPS)
        return (yield from search_as(shared, network, most_groups=count))

    def _following(
        self,
        network: Network,
        settings: PosteriorSettings,
        snapshots: sampling.Snapshots,
        continued: list[int],
    ) -> Steps[None]:
        for snapshot in snapshots:
            if snapshot is not None:
                if snapshot.stop:
                    settings = replace(settings, n_draws=snapshot.iteration - snapshot.n_warmup)
                self.adopt(network, settings, snapshot, continued)
            yield snapshot

    def adopt(
        self,
        network: Network,
        settings: PosteriorSettings,
        snapshot: Snapshot,
        continued: list[int],
    ) -> None:
        """Become the model that a snapshot describes."""
        self._adopt(network, settings, snapshot)
        self.continued_ = continued

    def _warn_if_short(self) -> None:
        """Only where the average itself is in doubt. That some intervals are rough is for
        `stop_reason_` to say: a warning on most fits would be read by no one."""
        if not self.snapshot_.verdict.is_usable:
            warnings.warn(self.stop_reason_, ConvergenceWarning, stacklevel=3)

    def sample_more(self, n_draws: int | None = None) -> Self:
        """Continue a finished run, so that its chains agree better.

        Parameters
        ----------
        n_draws : int, optional
            How many draws each chain gains. By default the run becomes twice as long.

        Returns
        -------
        self
            With the longer run's results. If this is interrupted, it keeps those that it had.

        Examples
        --------
        >>> import lfbm
        >>> model = lfbm.BayesianLFBM(1, 2, n_draws=100).fit(lfbm.load_dataset("karate"))
        >>> model.sample_more(100).continued_
        [100]
        """
        steps = self.more_steps(n_draws)
        before = self.network_, self.settings_, self.snapshot_, self.continued_
        try:
            finish(steps)
        except BaseException:
            self.adopt(*before)
            raise
        self._warn_if_short()
        return self

    def more_steps(self, n_draws: int | None = None) -> Steps[None]:
        """`sample_more` as a computation that can pause."""
        network, had = self._fitted_network(), self.settings_.n_draws
        if not self.snapshot_.chains:
            raise InputError("This run was stopped before its end, so it cannot go on. Fit again.")
        more = had if n_draws is None else check_integer("n_draws", n_draws, 1, MOST_ITERATIONS)
        settings = replace(self.settings_, n_draws=had + more)
        snapshots = sampling.resume(self._seen(network), settings, self.snapshot_)
        return self._following(network, settings, snapshots, [*self.continued_, more])

    def link_intervals(self, pairs: Any, level: float = 0.9) -> np.ndarray:
        """How sure the model is of each pair's probability of a link.

        Parameters
        ----------
        pairs : array-like of shape (n_pairs, 2), or DataFrame
            Node names as text, or positions in ``network.names`` as whole numbers, the sender
            first. Of a data frame, the columns ``source`` and ``target`` are taken.
        level : float, default=0.9
            The share of the draws that each interval holds.

        Returns
        -------
        ndarray of shape (n_pairs, 2)
            The lower and the upper probability.

        Examples
        --------
        >>> import lfbm
        >>> model = lfbm.BayesianLFBM(1, 2, n_draws=100).fit(lfbm.load_dataset("karate"))
        >>> model.link_intervals([(0, 1), (4, 26)], level=0.5).shape
        (2, 2)
        """
        pairs = self._checked_pairs(pairs)
        return cast(np.ndarray, self.predictor_.intervals(pairs, check_level(level)))

    def block_intervals(self, level: float = 0.9) -> np.ndarray:
        """How sure the model is of each cell of ``block_matrix_``.

        Parameters
        ----------
        level : float, default=0.9
            The share of the draws that each interval holds.

        Returns
        -------
        ndarray of shape (n_blocks, n_blocks, 2)
            Each cell's lower and upper bound, in log-odds.

        Examples
        --------
        >>> import lfbm
        >>> model = lfbm.BayesianLFBM(1, 2, n_draws=100).fit(lfbm.load_dataset("karate"))
        >>> model.block_intervals().shape
        (2, 2, 2)
        """
        return self._intervals("C", level)

    def coef_intervals(self, level: float = 0.9) -> np.ndarray:
        """How sure the model is of each covariate's effect.

        Parameters
        ----------
        level : float, default=0.9
            The share of the draws that each interval holds.

        Returns
        -------
        ndarray of shape (n_covariates, 2)
            The lower and the upper bound of each entry of ``coef_``.

        Examples
        --------
        >>> import lfbm
        >>> club = lfbm.load_dataset("karate")
        >>> ages = [[20 + node % 30] for node in range(club.n_nodes)]
        >>> network = lfbm.Network(club.adjacency, features=ages)
        >>> lfbm.BayesianLFBM(0, 1, n_draws=100).fit(network).coef_intervals().shape
        (1, 2)
        """
        self._fitted_network()
        return central_interval(link_coefficients(self.predictor_), check_level(level))

    def reciprocity_interval(self, level: float = 0.9) -> np.ndarray:
        """How sure the model is of how much a link raises the log-odds of the link back.

        Parameters
        ----------
        level : float, default=0.9
            The share of the draws that each interval holds.

        Returns
        -------
        ndarray of shape (2,)
            The lower and the upper bound. The network must be directed.

        Examples
        --------
        >>> import lfbm
        >>> all_returned = lfbm.Network(lfbm.load_dataset("karate").adjacency, directed=True)
        >>> model = lfbm.BayesianLFBM(0, 1, n_draws=400).fit(all_returned)
        >>> low, high = model.reciprocity_interval()
        >>> bool(low > 0)
        True
        """
        if not self._fitted_network().directed:
            raise InputError("This network's links have no direction, so it has no reciprocity.")
        return self._intervals("reciprocity", level)

    def to_arviz(self, pairs: Any = None) -> Any:
        """The kept draws by chain, for ArviZ. It needs ``pip install "lfbm[arviz]"``.

        Parameters
        ----------
        pairs : array-like of shape (n_pairs, 2), optional
            Pairs of nodes, as for `link_intervals`, whose ``log_odds`` are to be included.

        Returns
        -------
        arviz.InferenceData, or from ArviZ 1 on an xarray.DataTree
            Its ``posterior`` has the variables under the names of the fitted attributes. Each draw
            has its own rotation of the factors, so only their products can be compared. Its
            ``sample_stats`` are ``diverging``, ``acceptance_rate``, ``step_size`` and
            ``total_log_likelihood``.

        Examples
        --------
        >>> import lfbm
        >>> model = lfbm.BayesianLFBM(1, 2, n_draws=100).fit(lfbm.load_dataset("karate"))
        >>> model.to_arviz([(0, 1)]).posterior["log_odds"].shape
        (2, 100, 1)
        """
        names = list(self._fitted_network().names)
        return as_arviz(
            self.snapshot_, names, None if pairs is None else self._checked_pairs(pairs)
        )

    def _intervals(self, name: str, level: float) -> np.ndarray:
        self._fitted_network()
        return cast(np.ndarray, self.predictor_.bounds(name, check_level(level)))

    n_active_factors_ = property(lambda self: int(self.sender_factors_.any(axis=0).sum()))
    n_active_blocks_ = property(lambda self: blocks_in_use(self.predictor_))
    objective_history_ = property(lambda self: self.snapshot_.traces[LOG_LIKELIHOOD].mean(axis=0))
    predictions_settled_ = property(lambda self: self.snapshot_.verdict.predictions_settled)
    n_divergences_ = property(lambda self: self.snapshot_.verdict.n_divergent)


def _shared_out(n_blocks: int, size: int | tuple[int, int], network: Network) -> BlocksBySide:
    """Blocks for the groups of each side. The spare ones come last, as far as there is room."""
    first = max(int(np.ravel(size)[0]), n_blocks - len(network.mask.receivers))
    return BlocksBySide(first, n_blocks - first)
