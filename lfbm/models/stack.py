"""A logistic regression over a model's scores, neighbourhood counts and attribute similarities."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

from lfbm.engine.result.top_links import TopLinks
from lfbm.errors import InputError, check_choice
from lfbm.models import stack_inputs, stack_ranking
from lfbm.models.additive import AdditiveModel
from lfbm.models.base import Model
from lfbm.models.cells import oriented
from lfbm.models.stack_inputs import Input
from lfbm.network import Network, check_learnable
from lfbm.network.splits import MOST_SEED, Split, split
from lfbm.runtime import Steps, finish, quietly

MODEL_INPUT = "model"
_INNER_HIDDEN = 0.1
_ENOUGH_LINKS = 1000  # inner splits are drawn until they have hidden so many
_MOST_SPLITS, _MOST_DRAWS = 4, 100
_MOST_LINKS, _NON_LINKS = 20_000, 20_000  # examples from one inner split
_PENALTY = 3.0


class Regression(NamedTuple):
    intercept: float
    coefficients: np.ndarray  # of the inputs
    means: np.ndarray  # of the inputs, over all pairs


class Stack(Model):
    """A link predictor that combines a model's scores with counts such as shared neighbours.

    It is a logistic regression, which is learnt on pairs held out of the training network, with
    the model refitted and every input recomputed without them. It finds no blocks.

    Parameters
    ----------
    model : estimator, optional
        An `LFBM`, a `BayesianLFBM` or another of lfbm's link predictors. With None the stack has
        only its other inputs, which shows what a model adds.
    use_attributes : bool, default=True
        Whether the stack and its model learn from what is known of the nodes and pairs besides
        their links.
    random_state : int or None, default=0
        The same seed gives the same fit.

    Attributes
    ----------
    model_ : estimator or None
        The fitted copy of ``model``.
    weights_ : dict
        For each input by name, how much one standard deviation of it adds to the log-odds.

    Examples
    --------
    >>> import lfbm
    >>> stack = lfbm.Stack(lfbm.LFBM(1, 2)).fit(lfbm.load_dataset("karate"))
    >>> friends, strangers = stack.link_probabilities([(0, 1), (4, 26)])
    >>> bool(friends > strangers)
    True
    """

    _is_logistic = True
    _inputs: list[tuple[str, str, Input]] | None  # term, name, function

    def __init__(
        self, model: Any = None, *, use_attributes: bool = True, random_state: int | None = 0
    ) -> None:
        self.model = model
        self.use_attributes = use_attributes
        self.random_state = random_state

    def check(self, network: Network) -> None:
        check_choice("use_attributes", self.use_attributes, (True, False))
        if self.model is None:
            return
        if not isinstance(self.model, Model) or not self.model.predicts_links():
            raise InputError(
                "A stack takes a model that predicts links, such as lfbm.LFBM(), "
                f"not {self.model!r}."
            )
        self.model.check(network)

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        self._build_on(network, seed, (yield from _fitted(self.model, self._seen(network))))
        tables, answers, weights = [], [], []
        for inner in _inner_splits(self._whole, seed):
            model = yield from _fitted(self._for_inner_splits(), inner.train)
            columns, ends = {}, oriented(network, inner.pairs)
            for _, name, values in self._inputs_of(inner.train, model):
                columns[name] = values(*ends)
                yield None
            tables.append(np.column_stack(list(columns.values())))
            answers.append(inner.is_link)
            weights.append(inner.weights)
        if not tables:
            raise InputError(
                "The stack learns from links that it holds out, and this network has too few."
            )
        X = np.vstack(tables)
        coef, intercept = _regress(X, np.hstack(answers), np.hstack(weights))
        self.regression_ = Regression(intercept, coef, np.average(X, 0, np.hstack(weights)))
        self.weights_ = dict(zip(columns, (coef * X.std(axis=0)).tolist(), strict=True))

    def _seen(self, network: Network) -> Network:
        return network if self.use_attributes else network.without_attributes()

    def _build_on(self, network: Network, seed: int, model: Model | None) -> None:
        self._whole, self._seed, self._inputs, self.model_ = self._seen(network), seed, None, model
        self.converged_ = getattr(model, "converged_", True)
        if (snapshot := getattr(model, "snapshot_", None)) and snapshot.traces:
            self.converged_ = snapshot.verdict.is_usable  # only a posterior's average is used
        self.stop_reason_ = getattr(model, "stop_reason_", "")

    def adopt(
        self,
        network: Network,
        seed: int,
        model: Model,
        regression: Regression,
        weights: dict[str, float],
    ) -> None:
        """Take on a fit that was made earlier."""
        self._build_on(network, seed, model)
        self.network_, self.regression_, self.weights_ = network, regression, weights

    def top_links(self, n: int = 10, *, known: Network | None = None) -> pd.DataFrame:
        """The likeliest missing links: pairs that are not links in the fitted network.

        Parameters
        ----------
        n : int, default=10
            How many pairs to return.
        known : Network, optional
            The whole network, if the stack was fitted to a split of it. Its links are left out too.

        Returns
        -------
        DataFrame
            As from `LFBM.top_links`. Of a large network only the most promising pairs are ranked,
            and a column ``note`` says so.

        Examples
        --------
        >>> import lfbm
        >>> stack = lfbm.Stack(lfbm.LFBM(1, 2)).fit(lfbm.load_dataset("karate"))
        >>> stack.top_links(3).columns.tolist()
        ['source', 'target', 'probability', 'log_odds']
        """
        network = self._fitted_network() if known is None else known
        if getattr(network, "names", None) != self._fitted_network().names:
            raise InputError("known must be a Network with the nodes that the stack was fitted to.")
        found = finish(self.likeliest(network, n))
        source, target = np.array(network.names, dtype=object)[found.pairs.T]
        table = pd.DataFrame({"source": source, "target": target})
        table = table.assign(probability=found.probabilities, log_odds=found.log_odds)
        return table.assign(note=found.note) if found.note else table

    def likeliest(self, network: Network, count: int, node: int | None = None) -> Steps[TopLinks]:
        """`top_links` in steps, overall or at one node."""
        quick = getattr(self.model_, "predictor_", None)
        return stack_ranking.likeliest(self.link_scores, quick, network, count, node)

    def _for_inner_splits(self) -> Any:
        """An "auto" is chosen once, so that the weights are learnt for the model they weigh."""
        if isinstance(self.model_, AdditiveModel):
            return self.model_.for_refit(rough=True)
        return self.model

    def _inputs_of(self, network: Network, model: Model | None) -> Iterator[tuple[str, str, Input]]:
        if model is not None:
            yield MODEL_INPUT, MODEL_INPUT, lambda i, j: model.link_scores(np.column_stack([i, j]))
        for term, inputs in stack_inputs.families(network, self._whole, self._seed):
            yield from ((term, name, values) for name, values in inputs)

    def parts(self, pairs: np.ndarray) -> dict[str, np.ndarray]:
        """The terms of each pair's log-odds: those of an average pair, and what differs from it.

        Inputs of one kind are summed, as they overlap too much for their own weights to be read.
        """
        if self._inputs is None:
            self._inputs = list(self._inputs_of(self._whole, self.model_))
        ends = oriented(self._whole, pairs)
        intercept, coefficients, means = self.regression_
        terms = {"average pair": np.full(len(pairs), intercept + coefficients @ means)}
        for weight, mean, (term, _, of) in zip(coefficients, means, self._inputs, strict=True):
            terms[term] = terms.get(term, 0) + weight * (of(*ends) - mean)
        return terms

    def _scores(self, pairs: np.ndarray) -> np.ndarray:
        return np.sum(list(self.parts(pairs).values()), axis=0)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_inputs": None}  # closures, which are made again


def _fitted(model: Model | None, network: Network) -> Steps[Model | None]:
    if model is not None:
        model = clone(model)
        yield from quietly(model.steps(network))
    return model


def _inner_splits(network: Network, seed: int) -> Iterator[Split]:
    """Splits that leave links and non-links on both sides: one, or a few of a small network."""
    rng, n_splits, n_links = np.random.default_rng(seed), 0, 0
    for inner_seed in rng.integers(MOST_SEED, size=_MOST_DRAWS).tolist():
        inner = split(network, _INNER_HIDDEN, inner_seed, _NON_LINKS)
        if inner.is_link.all() or not inner.is_link.any():
            continue
        try:
            check_learnable(inner.train)
        except InputError:
            continue
        yield _thinned(inner, rng)
        n_splits, n_links = n_splits + 1, n_links + int(inner.is_link.sum())
        if n_splits == _MOST_SPLITS or n_links >= _ENOUGH_LINKS:
            return


def _thinned(inner: Split, rng: np.random.Generator) -> Split:
    share = np.where(inner.is_link, min(1, _MOST_LINKS / inner.is_link.sum()), 1)
    keep = rng.random(len(share)) < share
    return Split(inner.train, inner.pairs[keep], inner.is_link[keep], (inner.weights / share)[keep])


def _regress(X: np.ndarray, is_link: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, float]:
    """The coefficients and intercept of a pair's log-odds.

    Links and non-links first weigh alike, which suits ranking. One slope and one intercept, fitted
    with the pairs' true weights, then make probabilities of the scores.
    """
    balanced = np.where(is_link, 1, is_link.sum() / (~is_link).sum())
    scaler = StandardScaler().fit(X)
    ranking = _logistic(scaler.transform(X), is_link, balanced)
    coef = ranking.coef_[0] / scaler.scale_
    calibration = _logistic((X @ coef)[:, None], is_link, weights)
    return coef * calibration.coef_[0, 0], float(calibration.intercept_[0])


def _logistic(X: np.ndarray, is_link: np.ndarray, weights: np.ndarray) -> LogisticRegression:
    regression = LogisticRegression(C=1 / _PENALTY, solver="newton-cholesky")
    return regression.fit(X, is_link, sample_weight=weights)
