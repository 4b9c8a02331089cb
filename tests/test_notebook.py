"""The example notebook runs, and what a notebook shows is true and keeps users' text as text."""

import html
import json
import re

import nbformat
import numpy as np
import plotly.io
import pytest
from IPython.core.formatters import DisplayFormatter
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

import lfbm
from lfbm.paths import APP_ROOT


def shown(thing):
    return DisplayFormatter().format(thing)[0]["text/html"]


def sent(replay):
    return json.loads(re.search(r'id="data">(.*?)</script>', replay.html)[1])


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setattr(plotly.io.renderers, "default", "plotly_mimetype")  # as in Jupyter
    shell = InteractiveShell.instance()
    shell.display_formatter.active_types = shell.display_formatter.format_types
    yield shell
    shell.restore_sys_module_state()
    InteractiveShell.clear_instance()


def test_the_example_notebook_runs_and_each_cell_shows_something(shell):
    notebook = nbformat.read(APP_ROOT / "docs" / "example.ipynb", as_version=4)
    nbformat.validate(notebook)
    outputs = []
    for cell in (each for each in notebook.cells if each.cell_type == "code"):
        with capture_output() as captured:
            ran = shell.run_cell(cell.source)
        ran.raise_error()
        bundles = [each.data for each in captured.outputs]  # a figure displays itself
        outputs.append(
            bundles[0]["application/vnd.plotly.v1+json"] if bundles else shown(ran.result)
        )
    network, fit, _, _, board, comparison, _ = outputs
    school, result = shell.user_ns["school"], shell.user_ns["result"]
    assert f"{school.n_links}" in network and "class A" in network
    assert "K = 3" in fit and "1.00 (NMI)" in fit and fit.count(">24<") == 3
    assert board.startswith("<iframe") and html.escape('id="timeline"') in board
    assert html.escape(result.verdict) in comparison
    assert f"{result.summary.loc['sbm', 'auc']:.4f}" in comparison


def test_names_stay_text_in_every_summary():
    karate = lfbm.load_dataset("karate")
    names = [f"</script><img src=x>${k}$" for k in range(34)]
    network = lfbm.Network(karate.adjacency, names=names, labels=names[:2] * 17)
    for thing in (network, lfbm.LFBM(1, 2).fit(network), lfbm.NMF(2).fit(network)):
        assert "&lt;img src=x&gt;" in shown(thing) and "<img" not in shown(thing)
    replay = lfbm.plot.replay(lfbm.LFBM(1, 2), network)
    assert "<img" not in replay.html and sent(replay)["scene"]["names"] == names


def test_a_fit_that_stopped_short_says_so_and_an_unfitted_model_shows_its_settings():
    model = lfbm.LFBM(1, 2, solver="mm", init="random", max_iter=1)
    assert "max_iter" in shown(model) and "Fitted to" not in shown(model)
    with pytest.warns(UserWarning):
        model.fit(lfbm.load_dataset("karate"))
    assert f"Warning:</b> {html.escape(model.stop_reason_)}" in model._repr_html_()


@pytest.mark.parametrize("model", [lfbm.LFBM(1, 2), lfbm.BayesianLFBM(1, 2, n_draws=20)], ids=repr)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_replay_with_nothing_hidden_ends_at_the_models_own_fit(model):
    model.set_params(random_state=None).fit(lfbm.load_dataset("karate"))
    before = model.snapshot_
    last = sent(lfbm.plot.replay(model, hidden=0))["frames"][-1]
    assert last["z"] == model.labels_.tolist() and model.snapshot_ is before
    np.testing.assert_allclose(last["U"], model.sender_factors_, atol=1e-3)


def test_replay_says_what_it_needs():
    with pytest.raises(lfbm.InputError, match="give a network too"):
        lfbm.plot.replay(lfbm.LFBM())
    with pytest.raises(lfbm.InputError, match="not a Network"):
        lfbm.plot.replay(lfbm.load_dataset("karate"), lfbm.LFBM())
