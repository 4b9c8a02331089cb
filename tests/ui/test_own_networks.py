"""A visitor's own networks: none is lost to the next, and none reaches anyone else."""

import networkx as nx
import pytest

from lfbm.export import saved_fit
from lfbm.ui import choices, linked
from lfbm.ui.server import visitors
from lfbm.ui.server.pool import Pool

KARATE = nx.karate_club_graph()
LINKS = "source,target\n" + "".join(f"n{a},n{b}\n" for a, b in KARATE.edges)
CORRECTED = LINKS + "n5,n30\n"
NODES = "id,club\n" + "".join(f"n{node},{club}\n" for node, club in KARATE.nodes(data="club"))


def upload(app, name, data, slot=0):
    data = data if isinstance(data, bytes) else data.encode()
    app.file_uploader[slot].set_value((name, data, "text/csv")).run()
    assert not app.exception
    return app


def press(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def picker(app):
    return next(box for box in app.sidebar.selectbox if box.label == "Network")


def workspace(app):
    return app.session_state["workspace"]


def visit(app, page, **query):
    app.query_params.update(query)
    app.switch_page(f"pages/{page}.py").run()
    assert not app.exception and not app.error
    return app


def name_box(app):
    return next(box for box in app.text_input if "block-name" in box.key)


@pytest.fixture
def app(open_app):
    """Links and a node table, with settings of the visitor's choice."""
    app = open_app("data", network="upload", K=3, d=1, solver="lbfgs", max_iter=10)
    app.file_uploader[1].set_value(("people.csv", NODES.encode(), "text/csv"))
    return upload(app, "first.csv", LINKS)


def test_a_network_comes_back_with_its_table_settings_names_and_fit(app):
    name_box(visit(app, "inspect")).set_value("Rebels").run()
    fit, network = app.session_state["visitor"].jobs["fit"], workspace(app).network

    upload(visit(app, "data"), "second.csv", CORRECTED)
    assert workspace(app).network.n_links == 79 and "K" not in app.query_params
    visit(app, "inspect", K="3", d="1", solver="lbfgs", seed="1")
    name_box(app).set_value("Others").run()
    assert picker(app).options[:2] == ["second.csv (yours)", "first.csv (yours)"]

    picker(app).set_value("upload-1").run()
    assert (workspace(app).network, workspace(app).seed) == (network, 0)
    assert app.session_state["visitor"].jobs["fit"] is fit and name_box(app).value == "Rebels"
    assert app.query_params["network"] in ("upload", ["upload"])

    picker(app).set_value("karate").run()
    picker(app).set_value("upload-2").run()
    assert (workspace(app).seed, name_box(app).value) == (1, "Others")


def test_undo_brings_back_what_any_upload_replaced(app):
    before = workspace(app)
    for name, text, slot in [
        ("first.csv", CORRECTED, 0),
        ("other.csv", "source,target\nAnn,Bob\nann,Cy\nBob,Cy\nCy,Di\nDi,Ed", 0),  # with a doubt
        ("ages.csv", "id,age\n" + "".join(f"n{k},{20 + k}\n" for k in range(34)), 1),
    ]:
        assert workspace(upload(app, name, text, slot)).network is not before.network
        assert workspace(press(app, "Undo")).signature == before.signature
        assert "people.csv" in [each.label.replace("\\", "") for each in app.download_button]
    assert picker(app).options[1:3] == ["first.csv (yours)", "first.csv (yours, the one before)"]


def test_a_node_table_is_offered_to_a_list_under_a_new_name(app):
    upload(app, "corrected.csv", CORRECTED)
    assert workspace(app).network.labels is None
    assert "people.csv** is not used" in app.warning[0].value.replace("\\", "")
    network = workspace(press(app, "Use it here too")).network
    assert (network.n_links, network.labels[0], list(app.warning)) == (79, "Mr. Hi", [])


def test_only_the_last_few_networks_are_kept(open_app, monkeypatch):
    monkeypatch.setattr(choices, "MOST_NETWORKS", 2)
    app = open_app("data", network="karate")
    for name in "abc":
        upload(app, name, "source,target\na,b\nb,c\nc,d")
    assert [title for title in picker(app).options if "yours" in title] == [
        "c (yours)",
        "b (yours)",
    ]


def test_forgetting_reaches_the_browsers_other_tabs_and_nobody_elses(app, open_app, monkeypatch):
    stranger = upload(open_app("data"), "theirs.csv", LINKS)
    monkeypatch.setattr(visitors, "_secrets", lambda: [app.session_state["visitor"].invitation])
    monkeypatch.setattr(visitors, "_is_connected", lambda _: False)
    assert workspace(open_app("data", network="upload")).source.name == "school"  # no tab is open
    monkeypatch.setattr(visitors, "_is_connected", lambda _: True)
    second = open_app("data", network="upload")
    assert workspace(second).source.name == "first.csv"
    app.button("forget-data").click().run()
    for tab in (app, second.run()):
        assert not any("yours" in title for title in picker(tab).options)
        assert not any(each.label.endswith("csv") for each in tab.download_button)
    assert workspace(stranger.run()).source.name == "theirs.csv"


@pytest.fixture
def submitted(monkeypatch):
    """The key under which each job was shared, or None."""
    keys, submit = [], Pool.submit

    def noting(pool, job, shared_as=None, owner=None):
        keys.append(shared_as)
        return submit(pool, job, shared_as, owner)

    monkeypatch.setattr(Pool, "submit", noting)
    return keys


def test_no_work_on_an_upload_or_a_saved_fit_is_shared(app, submitted, monkeypatch):
    rows, tabs = {}, linked.tabs
    monkeypatch.setattr(linked, "tabs", lambda *row, **how: rows.update([row]) or tabs(*row, **how))
    visit(visit(app, "explore"), "inspect")
    for view in rows["view"]:
        visit(app, "inspect", view=view)
    saved = saved_fit.to_bytes(app.session_state["visitor"].jobs["fit"].result)
    visit(app, "compare", models="lfbm", repeats="1")
    visit(upload(visit(app, "data"), "fit.lfbm", saved), "inspect")
    assert len(submitted) > 10 and set(submitted) == {None}

    picker(app).set_value("davis").run()  # the control
    assert {"fit", "network"} <= {key[0] for key in submitted if key}


def test_a_fit_that_was_saved_with_the_stack_reopens_with_its_links(app, open_app):
    listed = visit(app, "inspect", view="links", ranker="stack").dataframe[0].value
    saved = saved_fit.to_bytes(app.session_state["visitor"].kept["answering"][1])
    again = visit(upload(open_app("data"), "sent.lfbm", saved), "inspect", view="links")
    assert again.dataframe[0].value.equals(listed)
    assert "stack" not in again.session_state["visitor"].jobs
    assert any("sent.lfbm" in code.value and "lfbm.Stack" in code.value for code in again.code)
    assert not visit(again, "inspect", ranker="model").dataframe[0].value.equals(listed)
