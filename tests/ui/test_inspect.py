from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lfbm
from lfbm.board import payload
from lfbm.evaluation.explanation import explain
from lfbm.evaluation.trial import Source, Trial
from lfbm.models.lfbm import factors_in_use
from lfbm.plots import layouts
from lfbm.plots.style import block_colour
from lfbm.plots.wording import percent
from lfbm.ui.choices import OwnNetwork
from lfbm.ui.inspect import parts, pictures, stability

VIEWS = ("answers", "blocks", "network", "factors", "links", "zoom", "checks", "stability")
AWKWARD = "<b>x</b> ![a](b) $1$"


@pytest.fixture(autouse=True)
def refits_wait_for_a_click(monkeypatch):
    monkeypatch.setattr(stability, "_UNASKED_SECONDS", -1)


def turn_to(app, view):
    app.query_params["view"] = view
    app.run()
    assert not app.exception and not app.error
    return app


@pytest.fixture
def use():
    def open_own(app, network, **values):
        chosen = app.session_state["visitor"].kept["choices"]
        chosen.own = OwnNetwork(Source("file", "own.csv"), network)
        chosen.values = {"network": "upload", "solver": "lbfgs"} | values
        return app.run()

    return open_own


def charts(app):
    return {chart.key: chart.proto.spec for chart in app.get("plotly_chart")}


def box(app, label):
    return next(each for each in app.main.selectbox if each.label == label)


def words(app):
    return " ".join(each.value for each in [*app.markdown, *app.caption, *app.info, *app.warning])


@pytest.mark.parametrize(
    ("query", "n_charts"),
    [
        ({"network": "planted", "nodes": 50}, [1, 3, 1, 2, 1, 2, 3, 0]),
        ({"network": "davis", "lambda_u": 0.5, "lambda_v": 0.5}, [1, 2, 1, 2, 1, 1, 3, 0]),
        ({"network": "lesmis", "d": 0, "K": 1, "hidden": 0}, [1, 0, 1, 0, 1, 2, 2, 0]),
    ],
)
def test_every_view_draws_or_says_why_not(open_app, query, n_charts):
    app = open_app("inspect", solver="lbfgs", **query)
    assert [len(charts(turn_to(app, view))) for view in VIEWS] == n_charts
    assert app.info or app.button(key="refit")


def test_a_tiny_network_with_awkward_names_works_and_keeps_them_as_text(
    open_app, use, downloadable
):
    names = [AWKWARD, "=1+1", "3", "d"]
    network = lfbm.Network(
        nx.to_numpy_array(nx.path_graph(4)),
        names=names,
        labels=[AWKWARD, AWKWARD, "b", None],
        features=pd.DataFrame({AWKWARD: [1.0, 2.0, 4.0, 9.0]}),
    )
    app = use(
        open_app("inspect", network="karate"), network, d=1, K=2, hidden=0.0, grouping="fitted"
    )
    for view in (*VIEWS, "groups", "effects"):
        turn_to(app, view)
        if view == "stability":
            app.button(key="refit").click().run()
            assert "block-stability" in charts(app)
        drawn = "".join(charts(app).values()).replace("\\u003c", "<")
        assert "<b>x" not in drawn and AWKWARD not in words(app)
    assert "effects-on-links" in charts(app) and downloadable() >= 10


def test_a_downloaded_list_of_pairs_has_the_ids(open_app, use, monkeypatch):
    files, network = {}, lfbm.Network(nx.to_numpy_array(nx.cycle_graph(6)), names="abcdef")
    network.ids = [name.upper() for name in network.names]
    monkeypatch.setattr(parts, "csv_button", lambda make, name: files.update({name: make()}))
    use(open_app("inspect", network="karate", d=0, view="links"), network, d=0, hidden=0.0)
    for end in ("Node", "Other node"):
        assert files["missing-links"][f"{end} id"].tolist() == [
            name.upper() for name in files["missing-links"][end]
        ]


def test_a_chosen_pair_is_explained_with_the_models_own_probability(open_app):
    app = open_app("inspect", network="lesmis", solver="lbfgs", view="links")
    workspace = app.session_state["workspace"]
    network, listed = workspace.network, app.dataframe[0].value
    assert box(app, "Node").value == listed["Node"][0]
    box(app, "Node").set_value("Valjean")
    box(app, "Other node").set_value("Javert").run()
    model = workspace.model().fit(network)
    pair = [network.names.index(name) for name in ("Valjean", "Javert")]
    assert f"**{percent(model.link_probabilities([pair])[0])}**. It is a link" in words(app)
    box(app, "Other node").set_value("Valjean").run()
    assert "two different nodes" in app.info[0].value
    box(app, "Only those of").set_value("Cosette").run()
    assert (app.dataframe[0].value[["Node", "Other node"]] == "Cosette").any(axis=1).all()


def test_a_large_network_says_what_is_drawn_and_finds_any_name(open_app, monkeypatch):
    monkeypatch.setattr(layouts, "MOST_DRAWN_NODES", 20)
    monkeypatch.setattr(parts, "MOST_LISTED", 50)
    app = open_app("inspect", network="lesmis", d=0, view="network")
    assert "Only 20 of 77 nodes" in charts(app)["network"]
    assert "Napoleon" not in charts(app)["network"]
    assert "Napoleon" not in box(app, "Find a node").options
    # AppTest cannot type a name that is not listed.
    app.session_state["visitor"].kept["found-node"] = "Napoleon"
    assert "Napoleon" in charts(app.run())["network"]
    app.session_state["visitor"].kept["found-node"] = "Nobody"
    assert "No node here is named" in words(app.run())


def test_a_fault_of_the_fit_is_shown_with_its_cure(open_app):
    app = open_app("inspect", network="karate", lambda_u=100, lambda_v=100, view="factors")
    assert "The priors have flattened the factors" in app.warning[0].value
    assert not charts(app)


def test_zooming_on_a_node_shows_its_neighbours(open_app):
    app = open_app("inspect", network="lesmis", d=0, view="zoom")
    box(app, "Or a node and its neighbours").set_value("Napoleon").run()
    assert "Neighbours shown: 1 of 1" in words(app)
    assert "Myriel" in charts(app)["close-up"] and "Valjean" not in charts(app)["close-up"]


@pytest.mark.parametrize(
    ("share", "text"),
    [(0, "0%"), (0.000123, "0.012%"), (0.5, "50%"), (0.9971, "99.7%"), (1, "100%"), (np.nan, "")],
)
def test_a_share_is_never_rounded_to_certainty(share, text):
    assert percent(share) == text


def test_the_page_opens_on_answers_from_all_the_data_and_blocks_keep_their_names(open_app):
    app = open_app("inspect", network="karate", solver="lbfgs", d=1, K=2)
    assert "come from a fit to all the data" in words(app) and "log-odds" not in words(app).lower()
    assert "Likely missing link" in charts(app)["network"] and len(app.dataframe[0].value) == 10
    app.main.text_input[0].set_value(AWKWARD).run()
    assert any("&lt;b&gt;x" in each.proto.body for each in app.get("html"))
    keys = {each.key for each in app.main.text_input}
    box(app, "Answers from").set_value("scored").run()
    assert {each.key for each in app.main.text_input} == keys  # or text being typed would be lost
    assert "saw only 80% of the pairs" in words(app)
    assert AWKWARD in list(turn_to(app, "blocks").dataframe[0].value["Block"])


def test_the_stack_can_list_and_explain_the_missing_links(open_app):
    app = open_app("inspect", network="karate", solver="lbfgs", d=0, view="links", ranker="stack")
    assert "Shared neighbours" in charts(app)["why-this-link"]
    assert f"The stack gives this pair **{app.dataframe[0].value.Probability[0]}**" in words(app)
    assert "the stack's AUC is" in words(app)


def test_weights_are_said_to_be_unused_or_are_predicted_and_tested(open_app):
    app = open_app("inspect", network="lesmis", solver="lbfgs", d=0, weights="false")
    assert "only with “Use weights”" in words(app) and "Weight" not in app.dataframe[0].value
    next(each for each in app.sidebar.toggle if each.label == "Use weights").set_value(True).run()
    assert "typically off by ×" in words(app) and "Weight" in app.dataframe[0].value
    assert "True weight" in charts(turn_to(app, "checks"))["hidden-weights"]


def test_the_posterior_gives_intervals_and_a_short_run_on_all_the_data_is_continued(open_app):
    def settled(app):
        assert app.session_state["visitor"].jobs["all-data"].wait(120)
        return app.run().session_state["visitor"].kept["answering"][1]

    app = open_app("inspect", network="karate", solver="posterior", draws=10, d=1, K=2)
    short = settled(app)
    assert "average of many fits to all the data" in words(app) and "90% sure" in words(app)
    assert "Core: chance of another block" in charts(app)["network"]
    assert app.dataframe[0].value.Probability.str.fullmatch(r".+% \(.+–.+%\)").all()
    assert "The run is too short" in app.warning[0].value
    longer = settled(app.button(key="cure").click().run())
    assert (longer.model.settings_.n_draws, short.model.settings_.n_draws) == (20, 10)
    assert longer.model.network_.n_links == 78 and longer.scored is short.scored
    assert "block-intervals" in charts(turn_to(app, "stability"))


def shown_blocks(app):
    return app.session_state["visitor"].kept["answering"][1].model.labels_


def cliques():
    """Two pairs of cliques of unequal sizes. Each clique is tied to the other of its pair."""
    chances = np.kron(np.eye(2), [[0.75, 0.2], [0.2, 0.75]]) + 0.01
    return lfbm.Network(
        nx.to_numpy_array(nx.stochastic_block_model([15, 16, 17, 18], chances, seed=1))
    )


def test_an_own_network_starts_on_its_found_groups_and_another_level_is_a_setting(open_app, use):
    network = cliques()
    app = use(open_app("inspect", network="karate"), network, d=0)
    assert "not a finding" not in words(app)
    found = lfbm.find_groups(network, n_factors=0)
    assert f"Found {found.n_blocks_} groups" in words(app)
    assert (shown_blocks(app) == found.labels_).all()
    other = 6 - found.n_blocks_
    turn_to(app, "groups").button(key=f"level-{other}").click().run()
    assert f"Made {other} groups, as asked" in words(app) and "Found" not in words(app)
    assert len(set(shown_blocks(app))) == other
    app.button(key=f"level-{found.n_blocks_}").click().run()
    assert "(blocks, found)" in words(app)


def test_no_groups_is_an_answer_and_a_default_is_no_finding(open_app, use):
    app = open_app("inspect", network="karate", solver="lbfgs", d=0)
    assert "not a finding" in words(app) and "Found" not in words(app)
    use(app, lfbm.Network(nx.to_numpy_array(nx.gnm_random_graph(60, 240, seed=1))), d=0)
    for view in ("answers", "groups", "blocks", "stability"):
        assert "No groups beyond chance" in words(turn_to(app, view))


@pytest.mark.parametrize("pages", [("explore", "inspect"), ("inspect", "explore")])
def test_explore_and_inspect_give_a_block_one_colour_and_name(open_app, monkeypatch, pages):
    """The two fits to the school number its three equal classes differently."""
    told, shown_as = [], payload.shown_as
    monkeypatch.setattr(payload, "shown_as", lambda *a: told.append(shown_as(*a)) or told[-1])
    app = open_app(pages[0], network="school", solver="lbfgs", start="auto", seed=1)
    visitor = app.session_state["visitor"]
    assert visitor.jobs["fit"].wait(120)
    app.run().switch_page(f"pages/{pages[1]}.py").run()
    scored, whole = visitor.jobs["fit"].result.model, visitor.kept["answers"].whole.model
    assert np.mean(scored.labels_ == whole.labels_) < 0.7
    explored = np.array([each["colour"] for each in told[-1]])[scored.labels_]
    assert np.mean(explored == [*map(block_colour, shown_blocks(app))]) > 0.9
    app.switch_page("pages/inspect.py").run().main.text_input[0].set_value("Mine").run()
    members = shown_blocks(app) == 0
    app.switch_page("pages/explore.py").run()
    assert told[-1][np.bincount(scored.labels_[members]).argmax()]["name"] == "Mine"


def test_a_switch_adds_or_drops_its_effect(open_app):
    app = open_app("inspect", network="firm", solver="lbfgs", view="effects")
    assert "associations" in words(app) and "Having the same sport" in words(app)
    switches = {each.label.replace("\\", ""): each for each in app.main.toggle}
    switches["same(sport)"].set_value(False).run()
    assert "Having the same sport" not in words(app) and "same office" in words(app)
    switches = {each.label.replace("\\", ""): each for each in app.main.toggle}
    switches["distance(years)"].set_value(True).run()
    assert "difference in years" in words(app) and app.button(key="add-intervals")


def test_factors_that_cannot_be_drawn_are_not_denied_while_a_link_credits_them():
    """Each draw has a factor of its own, so the draws agree on none."""
    network = lfbm.load_dataset("karate")
    model = lfbm.LFBM(1, 1).fit(network)
    trial = Trial(Source("file", "own.csv"), network, 0.0, 0, lfbm.split(network, 0, 0), model)
    factors = np.random.default_rng(0).normal(size=(200, 34, 1)).astype(np.float32)

    def said(size):
        draws = [replace(fit, U=size * each, V=size * each) for each in factors]
        model.snapshot_ = replace(model.snapshot_, predictor=model.predictor_.with_draws(draws))
        assert factors_in_use(model.predictor_, network) == 0
        return pictures._why_no_space(trial)

    fit = model.predictor_.parameters
    assert "next to nothing" in said(0) and "agree on no one factor" in said(1)
    credited = [explain(trial, *link).terms["factors"] for link in network.links]
    assert f"±{np.sqrt(np.mean(np.square(credited))):.2f}" in said(1)
