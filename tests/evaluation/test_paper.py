"""The paper's experiments, and the claims that docs/paper.md makes from their saved results."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import lfbm
from benchmarks import paper as benchmark
from lfbm.evaluation import fingerprint, paper
from lfbm.evaluation.paper_experiments import AS_PRINTED, EXPERIMENTS, Unfitted
from lfbm.models import lfbm as lfbm_model
from lfbm.runtime import finish

AT_THEIRS, AT_OURS = "At the paper's settings", "At our defaults"
IN_OUR_WAY = "LFBM, our start and solver"


def means(results, part, measure):
    rows = results.query("part == @part and measure == @measure")
    return rows.set_index("model")["mean"]


def no_fingerprint(models, like):
    yield None
    return {}


@pytest.fixture(scope="module")
def synthetic():
    return finish(paper.rerun("synthetic"))


def test_the_saved_quick_experiment_is_what_a_rerun_gives(synthetic):
    saved = paper.saved("synthetic")
    pd.testing.assert_frame_equal(synthetic, saved, check_dtype=False, atol=0.01)


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_saved_results_cover_the_experiment_as_it_is_now(name):
    experiment, saved = EXPERIMENTS[name], paper.saved(name).query("kind != ''")
    rows = [(row.part, row.label, row.d, row.K, row.published) for row in experiment.rows]
    expected = pd.DataFrame(rows * len(experiment.measures))
    found = saved[["part", "model", "d", "K", "published"]].set_axis(expected.columns, axis=1)
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)
    assert saved["mean"].between(0, 1).all()
    assert json.loads(paper.SAVED.read_text())[name]["command"] == paper.command(name)


def test_saving_one_experiment_keeps_the_others(synthetic, tmp_path, monkeypatch):
    monkeypatch.setattr(paper, "SAVED", tmp_path / "results.json")
    monkeypatch.setattr(fingerprint, "take", no_fingerprint)
    paper.save("cora", synthetic.head(2))
    paper.save("synthetic", synthetic)
    assert len(paper.saved("cora")) == 2
    pd.testing.assert_frame_equal(paper.saved("synthetic"), synthetic, check_dtype=False, atol=1e-4)


def test_saved_results_are_outdated_by_the_models_that_change_and_no_others(tmp_path, monkeypatch):
    results = paper.saved("synthetic")
    monkeypatch.setattr(paper, "SAVED", tmp_path / "results.json")
    paper.save("synthetic", results)
    assert finish(paper.outdated("synthetic")) == []
    usual = lfbm_model.default_penalties

    def stronger(*given):
        return {name: 1.1 * value for name, value in usual(*given).items()}

    monkeypatch.setattr(lfbm_model, "default_penalties", stronger)
    changed = finish(paper.outdated("synthetic"))
    assert "LFBM" in changed and not {AS_PRINTED, "NMF", "MMSB"} & set(changed)


def test_refreshing_refits_the_outdated_models_and_keeps_the_others(tmp_path, monkeypatch):
    right = paper.saved("synthetic")
    monkeypatch.setattr(paper, "SAVED", tmp_path / "results.json")
    monkeypatch.setattr(fingerprint, "take", no_fingerprint)
    monkeypatch.setattr(fingerprint, "moved", lambda then, now: [f"{AT_OURS}: SBM"])
    paper.save("synthetic", right.assign(mean=0.5))
    found, is_new = finish(paper.refreshed("synthetic")), right["model"] == "SBM"
    np.testing.assert_allclose(found["mean"][is_new], right["mean"][is_new], atol=0.01)
    assert (found["mean"][~is_new & (right["kind"] != "")] == 0.5).all()


def test_a_fingerprint_ignores_rounding_and_distrusts_a_model_without_a_record():
    network = lfbm.load_dataset("paper")
    then, now = (
        finish(fingerprint.take({"ours": lfbm.LFBM(lambda_u=penalty)}, network))
        for penalty in (2.0, 2.00001)
    )
    assert fingerprint.moved(then, now) == []
    assert fingerprint.moved({}, now) == ["ours"]


def test_as_printed_has_none_of_our_additions():
    rows = [row for each in EXPERIMENTS.values() for row in each.rows if row.label == AS_PRINTED]
    assert [(row.model.eta, row.model.lambda_u) for row in rows] == [
        (0.2, 1),
        (0.25, 0.5),
        (0.25, 0.5),
        (0.2, 0.5),
    ]
    for model in (row.model for row in rows):
        assert (model.solver, model.init, model.pairs) == ("mm", "random", "all")
        assert not model.degree_terms and not model.attribute_term


def test_before_fitting_is_the_first_snapshot():
    network = lfbm.load_dataset("football")
    first = next(lfbm.LFBM(2, 12).iter_fit(network))
    assert first.stage == "start"
    np.testing.assert_array_equal(Unfitted(2, 12).fit(network).labels_, first.labels)


def test_the_coauthor_stand_in_has_the_size_of_the_papers_sample():
    assert EXPERIMENTS["coauthor"].load().n_nodes == 2403


def test_an_unknown_experiment_is_refused():
    with pytest.raises(lfbm.InputError, match="'cora'"):
        finish(paper.rerun("livejournal"))


def test_on_synthetic_blocks_all_are_at_the_ceiling_and_only_blockmodels_find_three(synthetic):
    auc, nmi = (means(synthetic, AT_THEIRS, measure) for measure in ("auc", "nmi"))
    assert (auc - auc["True probabilities"]).abs().max() < 0.01
    assert nmi[["MMSB", AS_PRINTED]].min() > 0.9 > nmi[["NMF", "MLFM", "GLFM"]].max()


@pytest.mark.parametrize("name", ["social", "coauthor", "cora"])
def test_the_long_experiments_were_saved_with_the_models_as_they_are(name):
    changed = finish(paper.outdated(name))
    assert not changed, f"Run `{paper.command(name)}`, as these have changed: {'; '.join(changed)}"


def test_the_published_margins_do_not_appear_on_the_stand_ins():
    social, coauthor = paper.saved("social"), paper.saved("coauthor")
    theirs, ours = (means(social, part, "auc") for part in (AT_THEIRS, AT_OURS))
    assert theirs[IN_OUR_WAY] < theirs[AS_PRINTED] < theirs[["MMSB", "NMF"]].min() - 0.03
    assert ours["LFBM"] == pytest.approx(ours["MMSB"], abs=0.01)
    theirs, ours = (means(coauthor, part, "auc") for part in (AT_THEIRS, AT_OURS))
    assert theirs[AS_PRINTED] < theirs[["MLFM", "GLFM"]].min() - 0.02
    assert theirs[IN_OUR_WAY] == pytest.approx(theirs["MLFM"], abs=0.005)
    assert ours["LFBM"] < ours["MLFM"]


def test_on_cora_the_start_supplies_the_blocks():
    nmi = means(paper.saved("cora"), "Before and after fitting, with words", "nmi")
    assert nmi[f"{AS_PRINTED}, after"] < 0.1
    assert nmi["LFBM, after"] > 0.5195
    assert nmi["LFBM, after"] == pytest.approx(nmi["LFBM, before"], abs=0.01)


def test_the_docs_show_the_saved_results(monkeypatch):
    monkeypatch.setattr(fingerprint, "take", no_fingerprint)
    printed = CliRunner().invoke(benchmark.main, ["--saved"]).stdout
    assert "0.5195" in printed
    page = (Path(__file__).parents[2] / "docs" / "paper.md").read_text("utf-8")
    assert all(section.strip() in page for section in printed.split("\n## "))
