"""Effects of attributes: on the links and on their weights, by both kinds of fit."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

import lfbm
from lfbm.datasets.generators import FIRM_EFFECTS
from lfbm.engine.model import covariates
from lfbm.engine.model.attributes import offered_effects
from lfbm.engine.model.setting_table import join_list, split_list

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

N = 50
EFFECTS = ["sender(age)", "receiver(age)", "same(office)", "distance(age)", "trade"]
OF_LINKS, OF_WEIGHTS = (
    np.array([-0.03, 0.05, 0.9, -0.04, 0.002]),
    np.array([2, -1, 30, 0, 0.1]) / 100,
)
NO_LATENT = {"n_factors": 0, "n_blocks": 1, "degree_terms": False}


def planted(seed=0, complete=False, unit=1.0):
    """The network, and each arc's covariates in the order of `EFFECTS`."""
    rng = np.random.default_rng(seed)
    age, office = rng.uniform(20, 60, N), rng.choice(["east", "north", "west"], N)
    trade = rng.normal(1000, 300, (N, N))
    x = np.broadcast_arrays(
        age[:, None], age, office[:, None] == office, abs(age[:, None] - age), trade
    )
    x = np.stack(x, axis=-1)
    is_link = (complete | (rng.random((N, N)) < expit(x @ OF_LINKS - 3.4))) & ~np.eye(N, dtype=bool)
    weights = np.exp(x @ OF_WEIGHTS + rng.normal(0, 0.5, (N, N))) * is_link
    table = pd.DataFrame({"age": age * unit, "office": office})
    given = {"features": table, "covariates": {"trade": trade * unit}}
    return lfbm.Network(weights, directed=True, weighted=True, **given), x


def of_part(model, part):
    return model.summary().query("part == @part").set_index("term")


def posterior(**settings):
    return lfbm.BayesianLFBM(n_draws=150, **settings)


@pytest.mark.parametrize("solver", ["lbfgs", "mm", "posterior"])
def test_with_no_latent_terms_it_is_logistic_regression(solver):
    network, x = planted()
    arcs = ~np.eye(N, dtype=bool)
    y, scale = network.adjacency.toarray()[arcs], x[arcs].std(axis=0)
    peer = LogisticRegression(C=1e9, solver="newton-cholesky").fit(x[arcs] / scale, y)
    if solver == "posterior":
        model = posterior(**NO_LATENT, effects=EFFECTS)
    else:
        model = lfbm.LFBM(**NO_LATENT, effects=EFFECTS, solver=solver, tol=1e-7)
    found, near = (
        of_part(model.fit(network), "links")["estimate"],
        0.003 + 0.03 * (solver == "posterior"),
    )
    assert found[EFFECTS].to_numpy() * scale == pytest.approx(peer.coef_[0], abs=near)
    assert found["intercept"] == pytest.approx(peer.intercept_[0], abs=10 * near)
    assert model.coef_ == pytest.approx(found[EFFECTS].to_numpy())


@pytest.mark.parametrize("make", [lfbm.LFBM, posterior])
def test_with_no_latent_terms_the_weights_follow_least_squares(make):
    """Two effects are left out, which terms for the nodes would stand in for."""
    network, x = planted(complete=True)
    model = make(**NO_LATENT, effects=EFFECTS[2:], use_weights=True).fit(network)
    X = np.column_stack([np.ones(network.n_links), x[tuple(network.links.T)][:, 2:]])
    y = np.log(network.weights_of(network.links))
    peer, squares = np.linalg.lstsq(X, y)[:2]
    errors = np.sqrt(np.diag(np.linalg.inv(X.T @ X)) * squares / len(y))
    table = model.summary()
    assert (abs(table["estimate"] - peer) < 0.25 * errors).all()
    assert not model.weight_terms_.sender.any()
    if make is posterior:
        assert (table["high"] - table["low"]).tolist() == pytest.approx(3.29 * errors, rel=0.2)


def test_with_effects_the_weights_have_only_the_hidden_terms_that_are_asked_for():
    network, x = planted(complete=True)
    trait = np.random.default_rng(3).normal(size=N)
    weights = network.weights.toarray() * np.exp(np.outer(trait, trait))
    network = lfbm.Network(weights, True, weighted=True, covariates={"trade": x[..., 4]})

    def rank(d, effects):
        model = lfbm.LFBM(d, 1, effects=effects, use_weights=True).fit(network)
        return model.weight_terms_.P.shape[1]

    assert rank(0, "trade") == 0 < rank(1, "trade") == rank(0, None)


@pytest.mark.parametrize("make", [lfbm.LFBM, posterior])
@pytest.mark.parametrize("complete", [False, True])
def test_the_weights_have_the_effects_too(make, complete):
    network, x = planted(complete=complete)
    model = make(n_factors=0, n_blocks=2, effects=EFFECTS, use_weights=True).fit(network)
    on_links = x[tuple(network.links.T)]
    errors = (of_part(model, "weights")["estimate"][EFFECTS] - OF_WEIGHTS) * on_links.std(axis=0)
    assert errors.abs().max() < 0.07
    guesses = np.log(model.link_weights(network.links))
    assert np.std(guesses - on_links @ OF_WEIGHTS) < 0.2
    assert ("links" in set(model.summary()["part"])) != complete
    assert np.isnan(model.coef_).all() == complete


@pytest.mark.parametrize("make", [lfbm.LFBM, posterior])
@pytest.mark.parametrize("effects", [None, EFFECTS])
def test_units_change_only_the_units(make, effects):
    fits = [
        make(n_factors=0, n_blocks=1, effects=effects).fit(planted(unit=u)[0]) for u in (1, 1e-4)
    ]
    usual, small = (of_part(each, "links")["estimate"] for each in fits)
    scaled = usual.index.str.contains("age|trade")
    assert (small[scaled] * 1e-4).to_numpy() == pytest.approx(usual[scaled].to_numpy(), rel=0.1)


def test_left_alone_the_terms_are_the_released_ones():
    network, _ = planted()
    model = lfbm.LFBM(0, 1).fit(network)
    assert model.coef_names_ == ["same office", "distance in age", "trade"]
    per_year = of_part(model, "links")["estimate"]["distance in age"]
    assert model.coef_[1] == pytest.approx(per_year * network.features["age"].std(ddof=0))


@pytest.mark.parametrize("make", [lfbm.LFBM, posterior])
def test_the_firms_effects_are_found_and_its_false_one_is_not(make):
    firm, truth = lfbm.load_dataset("firm"), pd.Series(FIRM_EFFECTS)
    found = of_part(make(n_factors=0, n_blocks=4, effects=list(truth.index)).fit(firm), "links")
    assert ((found["estimate"][truth.index] - truth).abs() < [0.025, 0.025, 0.25, 0.25]).all()
    naive = of_part(make(**NO_LATENT, effects=list(truth.index)).fit(firm), "links")
    assert naive["estimate"]["same(sport)"] > 0.4


def test_the_intervals_of_node_effects_allow_for_the_degree_terms():
    firm, widths = lfbm.load_dataset("firm"), []
    for degree_terms in (False, True):
        model = posterior(n_factors=0, n_blocks=1, degree_terms=degree_terms, effects="all")
        table = of_part(model.fit(firm), "links")
        widths.append((table["high"] - table["low"]).filter(regex="sender|receiver").mean())
        assert "reciprocity" in table.index
    assert widths[1] > 1.2 * widths[0]


def test_a_category_has_an_effect_for_each_level_against_a_base():
    network, _ = planted()
    terms = lfbm.LFBM(0, 1, effects="sender(office)").fit(network).coef_names_
    assert terms == ["sender(office: north vs east)", "sender(office: west vs east)"]
    table = network.features.astype({"office": pd.CategoricalDtype(["west", "east", "north"])})
    reordered = lfbm.Network(network.adjacency, directed=True, features=table)
    assert lfbm.LFBM(0, 1, effects="sender(office)").fit(reordered).coef_names_[0].endswith("west)")


def two_sides():
    rng, sides = np.random.default_rng(0), np.repeat([0, 1], [40, 30])
    size, price = rng.normal(size=40), rng.normal(size=30)
    block = rng.random((40, 30)) < expit(size[:, None] - 0.7 * price)
    matrix = np.block([[np.zeros((40, 40)), block], [block.T, np.zeros((30, 30))]])
    table = pd.DataFrame({"size": np.r_[size, np.zeros(30)], "price": np.r_[np.zeros(40), price]})
    return lfbm.Network(matrix, sides=sides, features=table)


def no_direction():
    rng = np.random.default_rng(0)
    size = rng.normal(size=60)
    upper = np.triu(rng.random((60, 60)) < expit(size[:, None] + size - 1), 1)
    return lfbm.Network(upper | upper.T, features=pd.DataFrame({"size": size}))


@pytest.mark.parametrize("make", [lfbm.LFBM, posterior])
@pytest.mark.parametrize(
    ("network", "truth"),
    [
        (two_sides, {"activity(size)": 1, "activity(price)": -0.7}),
        (no_direction, {"activity(size)": 1}),
    ],
)
def test_activity_is_found_and_saved(make, network, truth, tmp_path):
    network = network()
    assert [each for each in offered_effects(network) if "activity" in each] == list(truth)
    model = make(n_factors=1, n_blocks=2, effects=list(truth)).fit(network)
    assert model.coef_ == pytest.approx(list(truth.values()), abs=0.25)
    assert abs(np.corrcoef(model.sender_terms_, network.features["size"])[0, 1]) < 0.3
    expected = model.link_probabilities(network.links).sum() / network.n_links
    lfbm.save(model, tmp_path / "fit.lfbm")
    again = lfbm.load(tmp_path / "fit.lfbm")
    assert (
        again.link_probabilities(network.links).mean() == pytest.approx(expected)
        and expected > 0.45
    )


def test_a_saved_posterior_keeps_its_table_and_goes_on(tmp_path):
    model = posterior(n_factors=1, n_blocks=2, effects="all", use_weights=True).fit(planted()[0])
    lfbm.save(model, tmp_path / "fit.lfbm")
    again, links = lfbm.load(tmp_path / "fit.lfbm"), model.network_.links
    pd.testing.assert_frame_equal(again.summary(), model.summary())
    assert again.link_weights(links) == pytest.approx(model.link_weights(links))
    before, after = model.summary(), again.sample_more(50).summary()
    assert after["estimate"].between(before["low"], before["high"]).all()


def test_what_cannot_be_estimated_is_not_a_number():
    network, x = planted()
    given = {"flat": np.ones((N, N)), "km": x[..., 4], "miles": x[..., 4] / 1.6, "gap": x[..., 3]}
    model = lfbm.LFBM(0, 1).fit(lfbm.Network(network.adjacency, True, covariates=given))
    assert np.isnan(model.coef_).tolist() == [True, True, True, False]
    shown = repr(model.summary())
    assert "same for every pair" in shown and "told apart from 'miles'" in shown
    assert "BayesianLFBM" in shown and model.summary()[["low", "high"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("effects", "message"),
    [
        (["age"], r"say how.*sender\(age\)"),
        (["sender(height)"], "no attribute 'height'"),
        (["distance(office)"], r"Use same\(office\)"),
        (["nearness"], "neither an effect nor"),
        ([3], "list of texts"),
    ],
)
def test_a_wrong_effect_is_refused_at_once(effects, message):
    for model in (lfbm.LFBM(effects=effects), lfbm.BayesianLFBM(effects=effects)):
        with pytest.raises(lfbm.InputError, match=message):
            model.steps(planted()[0])


def test_links_with_no_direction_have_no_sender():
    with pytest.raises(lfbm.InputError, match=r"Use activity\(size\)"):
        lfbm.LFBM(effects=["sender(size)"]).fit(no_direction())


@pytest.mark.parametrize("items", [(), ("a(b, c)", "d"), ("x, y", "all", 'say "hi"', "odd (")])
def test_a_list_survives_as_one_text(items):
    assert split_list(join_list(items)) == items


@pytest.mark.parametrize("make", [lfbm.LFBM, posterior])
def test_a_new_kind_of_covariate_is_one_class(make, monkeypatch, tmp_path):
    class Product(covariates.Covariate):
        kind, words = "product", ("product",)

        def values(self, i, j):
            return self.points[i, 0] * self.points[j, 0]

    monkeypatch.setitem(covariates.KINDS, "product", covariates.KINDS.pop("product"))
    model = make(n_factors=0, n_blocks=1, effects="product(age)", use_weights=True)
    lfbm.save(model.fit(planted()[0]), tmp_path / "fit.lfbm")
    table = lfbm.load(tmp_path / "fit.lfbm").summary().query("term == 'product(age)'")
    assert table["part"].tolist() == ["links", "weights"] and (table["estimate"] != 0).all()


def test_names_work_wherever_pairs_do_and_doubtful_numbers_warn():
    model = posterior(n_factors=1, n_blocks=2).fit(nx.Graph(list(nx.karate_club_graph().edges)))
    names = model.network_.names
    places = [(names.index("9"), names.index("33"))]
    for method in (
        model.link_scores,
        model.link_probabilities,
        model.link_intervals,
        model.explain,
    ):
        with pytest.warns(lfbm.InputWarning, match="positions") as caught:
            by_place = method(places)
        assert [each.filename for each in caught] == [__file__]
        assert np.array_equal(method([("9", "33")]), by_place)
    with warnings.catch_warnings(action="error"):
        model.link_scores(lfbm.split(model.network_).pairs[:9])
        model.link_scores(model.network_.links)
        model.explain(model.top_links(3))


@pytest.mark.parametrize("make", [lfbm.LFBM, posterior])
def test_covariates_that_go_together_are_neither_shrunk_nor_left_half_fitted(make):
    network, x = planted()
    near = x[..., 4] + np.random.default_rng(1).normal(0, 60, (N, N))
    given = {"trade": x[..., 4], "near": near, "gap": x[..., 3]}
    arcs = ~np.eye(N, dtype=bool)
    X = np.column_stack([each[arcs] for each in given.values()])
    y = network.adjacency.toarray()[arcs]
    peer = LogisticRegression(C=1e9, solver="newton-cholesky").fit(X / X.std(axis=0), y)
    model = make(**NO_LATENT, effects="all").fit(
        lfbm.Network(network.adjacency, True, covariates=given)
    )
    assert model.coef_ * X.std(axis=0) == pytest.approx(peer.coef_[0], abs=0.04)
