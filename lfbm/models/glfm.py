"""The generalised latent factor model of Li, Yeung and Zhang (2011), by MAP."""

from dataclasses import replace
from typing import Any

import numpy as np

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.kernels.pairs import Pass, arc_weight
from lfbm.engine.model.objective import Problem
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.solvers import fitting
from lfbm.engine.solvers.lbfgs import STEPS_PER_ITERATION
from lfbm.engine.solvers.quasi_newton import LBFGS, Iterate
from lfbm.models.factor_model import (
    FactorModel,
    bare_factor_penalty,
    factor_penalties,
    pairs_to_visit,
)
from lfbm.models.lfbm import LFBM
from lfbm.models.restricted import as_lfbm
from lfbm.network import Network
from lfbm.runtime import Steps

_LEAST_CURVATURE = 0.05
# Of the LFBM's penalty. Halved terms need larger factors, which on a directed network cost about
# √8 times as much for the same log-odds.
_DIRECTED_PENALTY_SHARE = 0.4


class GLFM(FactorModel):
    """The generalised latent factor model, in which nodes with like factors tend to link.

    The log-odds of a link from node i to node j is ``intercept + ½ u_i · u_j + ½ u_i · v_j``. The
    fit looks for the single most probable value of each.

    Parameters
    ----------
    n_factors : int, default=2
        How many hidden traits, or factors, each node has.
    n_blocks : int, optional
        How many groups to find, by k-means on the factors. By default a node's group is its
        largest factor, which is the paper's rule.
    lambda_u, lambda_v : float, optional
        How hard the factors are pulled toward 0. By default this is set from the number of links
        a node has, by a rule that was tuned for this model.
    pairs : {"auto", "all", "sampled"}, default="auto"
        Whether the fit visits every pair. "auto" samples only beyond 20 million pairs.
    settings : dict, optional
        Further arguments of `LFBM`, such as ``max_iter``.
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
    >>> model = lfbm.GLFM(n_factors=2).fit(lfbm.load_dataset("karate"))
    >>> friends, strangers = model.link_probabilities([(0, 1), (4, 26)])
    >>> bool(friends > strangers)
    True
    """

    _is_logistic = True

    def __init__(
        self,
        n_factors: int = 2,
        *,
        n_blocks: int | None = None,
        lambda_u: float | None = None,
        lambda_v: float | None = None,
        pairs: str = "auto",
        settings: dict[str, Any] | None = None,
        random_state: int | None = 0,
    ) -> None:
        self.n_factors = n_factors
        self.n_blocks = n_blocks
        self.lambda_u = lambda_u
        self.lambda_v = lambda_v
        self.pairs = pairs
        self.settings = settings
        self.random_state = random_state

    def default_penalty(self, network: Network) -> float:
        """The λ_U and λ_V that this network gets unless they are given."""
        return bare_factor_penalty(network, self.n_factors, _DIRECTED_PENALTY_SHARE)

    def _as_mlfm(self, network: Network) -> LFBM:
        """It lends its checks, pairs, start and stopping rule."""
        pairs, penalties = pairs_to_visit(self.pairs, network), factor_penalties(self, network)
        return as_lfbm(self, n_blocks=1, degree_terms=False, pairs=pairs, **penalties)

    def check(self, network: Network) -> None:
        super().check(network)
        self._as_mlfm(network).check(network)

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        settings = self._as_mlfm(network).resolve(network, seed)
        problem, start = yield from fitting.begin(network.without_attributes(), settings)
        problem = replace(problem, pairs=problem.pairs.unfolded())
        posterior, optimiser = Posterior(problem, start.stages[-1][1].parameters), LBFGS()
        point = posterior.evaluate(posterior.start)
        history = [point.value]
        for _ in range(settings.max_iter):
            scale = posterior.inverse_curvature(point.x)
            for _ in range(STEPS_PER_ITERATION):
                with np.errstate(over="ignore", invalid="ignore"):  # a wild step is just refused
                    point = optimiser.step(point, posterior.evaluate, scale) or point
                yield None
            history.append(point.value)
            enough = settings.tol * max(-point.detail.log_likelihood, 1.0)
            self._note_stop(point.value - history[-2] <= enough, len(history) - 1)
            if self.converged_:
                break
        parameters = posterior.as_mlfm(point.x)
        if settings.sampled:
            parameters = fitting.recalibrated(problem, parameters)
        self.predictor_ = Predictor([parameters], network.directed, network.sides)
        self.intercept_, self.objective_history_ = parameters.bias, np.array(history)
        U, V = posterior.factors(point.x)
        self._keep_factors(network, U, V, seed)

    def _scores(self, pairs: np.ndarray) -> np.ndarray:
        return self.predictor_.log_odds(pairs)


class Posterior:
    """The log-posterior of ε, U and V as one vector. To the engine, receivers are (U + V)/2."""

    def __init__(self, problem: Problem, mlfm: Parameters) -> None:
        self.problem, self.template = problem, mlfm
        self.lambda_u, self.lambda_v = F(problem.settings.lambda_u), F(problem.settings.lambda_v)
        self.start = _join(mlfm.bias, mlfm.U, 2 * mlfm.V - mlfm.U)

    def factors(self, x: np.ndarray) -> np.ndarray:
        """(2, n, d) U and V."""
        return x[1:].reshape(2, *self.template.U.shape)

    def as_mlfm(self, x: np.ndarray) -> Parameters:
        U, V = self.factors(x)
        return replace(self.template, bias=float(x[0]), U=U, V=(U + V) / 2)

    def evaluate(self, x: np.ndarray) -> Iterate[Pass]:
        U, V = self.factors(x)
        data = self.problem.pairs.evaluate(self.as_mlfm(x))
        g, pull_u, pull_v = data.gradient, self.lambda_u * U, self.lambda_v * V
        penalty = float(np.sum(U * pull_u + V * pull_v, dtype=np.float64)) / 2
        gradient = _join(g.bias, g.U + g.V / 2 - pull_u, g.V / 2 - pull_v)
        return Iterate(x, data.log_likelihood - penalty, gradient, data)

    def inverse_curvature(self, x: np.ndarray) -> np.ndarray:
        """A diagonal estimate from the links alone, as the LFBM's solver makes."""
        p, links, network = self.as_mlfm(x), self.problem.links, self.problem.network
        weight = F(arc_weight(network, folded=False))
        sending = weight * links.sum_over_receivers(p.V * p.V)
        receiving = weight * links.sum_over_senders(p.U * p.U) / 4
        of_u, of_v = sending + receiving + self.lambda_u, receiving + self.lambda_v
        return 1 / np.maximum(_join(network.n_links, of_u, of_v), F(_LEAST_CURVATURE))


def _join(bias: float, U: np.ndarray, V: np.ndarray) -> np.ndarray:
    return np.concatenate([[bias], U.ravel(), V.ravel()], dtype=F)
