import subprocess
import sys
import warnings

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.utils.validation import check_is_fitted

import lfbm
from lfbm.engine.solvers import fitting


@pytest.fixture(scope="module", params=["lesmis", "drosophila", "davis"])
def model(request):
    return lfbm.LFBM(2, 4).fit(lfbm.load_dataset(request.param))


def test_the_fitted_attributes_add_up_to_the_scores(model):
    i, j = model.network_.links.T
    total = model.intercept_ + model.sender_terms_[i] + model.receiver_terms_[j]
    total += model.block_matrix_[model.labels_[i], model.labels_[j]]
    total += (model.sender_factors_[i] * model.receiver_factors_[j]).sum(axis=1)
    np.testing.assert_allclose(total, model.link_scores(model.network_.links), atol=1e-4)


def test_the_penalties_give_the_same_fit_again(model):
    again = lfbm.LFBM(2, 4, **model.penalties_).fit(model.network_)
    assert len(model.penalties_) == 5
    assert np.array_equal(again.objective_history_, model.objective_history_)


def test_top_links_are_named_and_explained(model):
    network, top = model.network_, model.top_links(6)
    pairs = np.array([[network.names.index(v) for v in row] for row in top.iloc[:, :2].to_numpy()])
    assert len(top) == 6 and top.probability.is_monotonic_decreasing
    assert not network.is_link(*pairs.T).any()
    explained = model.explain(top)
    assert explained.equals(model.explain(pairs))
    np.testing.assert_allclose(explained.iloc[:, 4:].sum(axis=1), top.log_odds, atol=1e-6)


@pytest.mark.parametrize(("pairs", "cause"), [([("a", "b")], "named 'a'"), ([(1, 1)], "itself")])
def test_a_pair_that_cannot_be_explained_is_refused(model, pairs, cause):
    with pytest.raises(lfbm.InputError, match=cause):
        model.explain(pairs)


def test_fit_predict_gives_the_blocks():
    network = lfbm.load_dataset("karate")
    assert np.array_equal(lfbm.SBM(2).fit_predict(network), lfbm.SBM(2).fit(network).labels_)
    with pytest.raises(lfbm.InputError, match="finds no blocks"):
        lfbm.Stack().fit_predict(network)


SHORT = {"max_iter": 1, "tol": 0}


@pytest.mark.parametrize(
    "short",
    [
        lfbm.LFBM(**SHORT),
        lfbm.LFBM(solver="mm", eta=50),
        lfbm.NMF(**SHORT),
        lfbm.MMSB(**SHORT),
        lfbm.Stack(lfbm.LFBM(**SHORT)),
        *(kind(settings=SHORT) for kind in (lfbm.SBM, lfbm.MLFM, lfbm.GLFM)),
    ],
    ids=repr,
)
def test_a_fit_that_stops_short_warns(short):
    with pytest.warns(ConvergenceWarning, match="Stopped") as caught:
        short.fit(lfbm.load_dataset("karate"))
    assert [each.filename for each in caught] == [__file__]


def test_a_fit_that_converges_does_not_warn():
    with warnings.catch_warnings(action="error"):
        assert lfbm.LFBM().fit(lfbm.load_dataset("karate")).converged_


@pytest.mark.parametrize("run", [lfbm.LFBM.fit, lambda *given: list(lfbm.LFBM.iter_fit(*given))])
def test_an_interrupted_fit_does_not_pass_for_fitted(monkeypatch, run):
    def interrupted(problem, state):
        yield state._replace(objective=state.objective + 1e6)
        raise KeyboardInterrupt

    network = lfbm.load_dataset("karate")
    model = lfbm.LFBM().fit(network)
    monkeypatch.setitem(fitting.SOLVERS, "lbfgs", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run(model, network)
    for use in (check_is_fitted, lambda m: m.link_scores([(0, 1)]), lambda m: m.top_links()):
        with pytest.raises(NotFittedError):
            use(model)


@pytest.mark.parametrize(("flag", "answer"), [("--help", "sweep"), ("--version", lfbm.__version__)])
def test_help_and_version_load_no_numerical_library(flag, answer):
    command = [sys.executable, "-X", "importtime", "-m", "lfbm", flag]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert answer in done.stdout and "click" in done.stderr and "numpy" not in done.stderr
