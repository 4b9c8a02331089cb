"""A saved fit outlasts changes to the code.

Commit d639e26 wrote the files in `version_1`, and a2bdfda those in `version_2`.
"""

import io
import json
import runpy
import zipfile
from dataclasses import asdict
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import lfbm
from lfbm.engine.model import attributes, penalties
from lfbm.engine.solvers import fitting
from lfbm.export.saved_fit import open_trial, to_bytes

FOLDER = Path(__file__).with_name("version_1")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
FOLDER_2 = Path(__file__).with_name("version_2")
EXPECTED_2 = json.loads((FOLDER_2 / "expected.json").read_text())
version_2 = SimpleNamespace(**runpy.run_path(str(FOLDER_2 / "write_files.py")))


def change_the_rules(monkeypatch):
    """Reword every covariate, and change how attributes are read and how defaults are set."""
    named = attributes._node_covariates

    def reworded(found):
        covariates = named(found)
        for covariate in covariates:
            covariate.name = covariate.name.upper()
        return covariates

    monkeypatch.setattr(attributes, "_node_covariates", reworded)
    monkeypatch.setattr(attributes, "standardised", lambda columns: np.column_stack(columns) * 3.0)
    monkeypatch.setattr(attributes.Counts, "unit_rows", lambda counts: 2 * counts.matrix)
    monkeypatch.setattr(attributes, "_MOST_SEPARATE", 0)
    monkeypatch.setattr(fitting, "sampling_is_cheaper", lambda *_: True)
    for name in ("default_penalty", "default_block_penalty", "default_degree_penalty"):
        monkeypatch.setattr(penalties, name, lambda *_: 77.0)


@pytest.mark.parametrize("name", EXPECTED)
def test_version_1_opens_whole_whatever_the_rules_are_today(name, monkeypatch, tmp_path):
    change_the_rules(monkeypatch)
    expected, old = EXPECTED[name], lfbm.load(FOLDER / f"{name}.lfbm")
    lfbm.save(old, tmp_path / "again.lfbm")
    for model in (old, lfbm.load(tmp_path / "again.lfbm")):
        assert model.link_scores(expected["pairs"]) == pytest.approx(expected["scores"], abs=1e-5)
        assert model.labels_.tolist() == expected["blocks"]
        assert model.coef_names_ == expected["covariates"]
        assert model.stop_reason_ == expected["stop_reason"]
        assert model.converged_ == expected["stop_reason"].startswith("Converged")
        used = {setting: getattr(model.settings_, setting) for setting in expected["settings"]}
        if not (model.network_.directed or model.network_.bipartite):
            used["lambda_degree"] /= 2  # that release kept it as each of a pair's two arcs bears it
        assert used == pytest.approx(expected["settings"])


def test_version_1_keeps_its_split_and_its_awkward_names():
    trial = open_trial(FOLDER / "awkward.lfbm")
    assert (trial.network.n_nodes, trial.network.n_links, trial.hidden) == (35, 77, 0.2)
    assert trial.network.names[:2] == ["=1+1", "<b>x</b>"]
    assert trial.model.coef_names_ == ["same town", "distance in age", "<script>km</script>"]
    assert trial.scores["auc"] == pytest.approx(0.8565, abs=1e-4)


@pytest.mark.parametrize("name", ["table", "dense", "sparse"])
def test_new_wording_heuristics_and_defaults_harm_no_saved_fit(trials, name, monkeypatch):
    trial = trials(name)
    data, saved, pairs = to_bytes(trial), trial.model, trial.split.pairs
    change_the_rules(monkeypatch)
    model = lfbm.load(io.BytesIO(data))
    assert np.array_equal(model.link_scores(pairs), saved.link_scores(pairs))
    assert model.coef_names_ == saved.coef_names_
    assert asdict(model.settings_) == asdict(saved.settings_)

    model.fit(model.network_)  # the control: the changes do reach a new fit
    assert model.coef_names_ != saved.coef_names_
    assert model.settings_.lambda_u != saved.settings_.lambda_u


def assert_gives_the_saved_figures(model, expected):
    found = version_2.figures(model)
    assert found.keys() >= expected["figures"].keys()
    for name, values in expected["figures"].items():
        assert found[name] == pytest.approx(values, rel=1e-4, abs=1e-5, nan_ok=True), name
    assert version_2.words(model) == expected["words"]


@pytest.mark.filterwarnings("error::lfbm.InputWarning")
@pytest.mark.parametrize("name", EXPECTED_2)
def test_version_2_opens_whole_and_can_be_saved_again(name, monkeypatch, tmp_path):
    change_the_rules(monkeypatch)
    old = lfbm.load(FOLDER_2 / f"{name}.lfbm")
    assert_gives_the_saved_figures(old, EXPECTED_2[name])
    lfbm.save(old, tmp_path / "again.lfbm")
    assert_gives_the_saved_figures(lfbm.load(tmp_path / "again.lfbm"), EXPECTED_2[name])


def test_version_2_keeps_the_scored_fit_and_the_names_of_blocks():
    trial = open_trial(FOLDER_2 / "from-the-app.lfbm")
    assert (trial.source.name, trial.block_names) == ("links.csv", {0: "Elm Street"})
    assert trial.scored.scores["auc"] == pytest.approx(EXPECTED_2["from-the-app"]["auc"])


@pytest.mark.filterwarnings("ignore:The 2 chains")
@pytest.mark.parametrize("name", ["posterior-directed", "both-undirected", "both-two-sides"])
def test_a_posterior_of_version_2_can_be_continued(name):
    model = lfbm.load(FOLDER_2 / f"{name}.lfbm").sample_more(4)
    assert model.continued_ == [4]
    assert np.isfinite(model.link_scores(version_2.PAIRS)).all()


def with_changed(name, member, change):
    """A file of version 2, in which the arrays whose names start with `member` are changed."""
    mixed = io.BytesIO()
    with zipfile.ZipFile(FOLDER_2 / f"{name}.lfbm") as old, zipfile.ZipFile(mixed, "w") as new:
        for each in old.namelist():
            data = io.BytesIO(old.read(each))
            if each.startswith(member):
                values = change(np.load(data))
                np.save(data := io.BytesIO(), values)
            new.writestr(each, data.getvalue())
    return io.BytesIO(mixed.getvalue())


@pytest.mark.parametrize("name", ["weights-directed", "weights-two-sides"])
@pytest.mark.parametrize(
    ("member", "change"),
    [
        ("network/weights", lambda values: 1.001 * values),
        ("network/weights", lambda values: values[::-1]),
        ("model/weights/sender", lambda values: values + 0.001),
        ("model/weights/receiver", lambda values: values[::-1]),
        ("model/weights/blocks", lambda values: values + 0.001),
        ("model/weights/classes", lambda values: values[::-1]),
    ],
)
def test_a_point_estimate_of_version_2_is_refused_with_other_weights(name, member, change):
    with pytest.raises(lfbm.InputError, match="weights are not those"):
        lfbm.load(with_changed(name, member, change))


def test_version_2_is_refused_with_other_links():
    with pytest.raises(lfbm.InputError, match="links are not those"):
        lfbm.load(with_changed("posterior-directed", "network/links", np.fliplr))


@pytest.mark.parametrize("member", ["network/weights", "model/weights/", "scored/model/weights/"])
def test_a_posterior_of_version_2_warns_of_weights_that_are_not_its_own(member):
    with pytest.warns(lfbm.InputWarning, match="may come from another file"):
        lfbm.load(with_changed("from-the-app", member, np.random.default_rng(0).permutation))
