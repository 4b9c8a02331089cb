import itertools
import shutil
from pathlib import Path

import pytest

import lfbm
from lfbm.evaluation import experiment, journal

NETWORK = lfbm.load_dataset("paper", n_nodes=30)
GRID = {"n_blocks": [1, 3]}


def sweep(grid=GRID, models="sbm", network=NETWORK, **options):
    return lfbm.sweep(network, grid, models, **{"repeats": 2, "n_jobs": 1} | options)


@pytest.fixture
def fits(monkeypatch):
    """The models that have been fitted. Past `fits.limit` of them, Ctrl-C is pressed."""

    class Fits(list):
        limit = None

    done, judge = Fits(), experiment.judge

    def spy(contender, model, *arguments, **options):
        if contender is not experiment.CEILING:
            if len(done) == done.limit:
                raise KeyboardInterrupt
            done.append(model)
        return judge(contender, model, *arguments, **options)

    monkeypatch.setattr(experiment, "judge", spy)
    return done


def test_a_point_of_a_sweep_is_a_comparison_at_that_setting():
    result = sweep()
    alone = lfbm.compare(NETWORK, "sbm", n_blocks=3, repeats=2, n_jobs=1)
    assert result.summary["auc"].iloc[1] == alone.summary.loc["sbm", "auc"]
    assert result.best == {"sbm": {"n_blocks": 3}}


def test_a_model_without_the_setting_is_fitted_once(fits):
    result = sweep({"n_factors": [0, 1, 2]}, repeats=1)
    assert len(fits) == 1 and len(result.summary) == 3


def test_both_factor_penalties_move_together(fits):
    sweep({"lambda_uv": [0.5, 2]}, "mlfm", repeats=1)
    assert [(model.lambda_u, model.lambda_v) for model in fits] == [(0.5, 0.5), (2, 2)]


def test_a_failure_at_one_setting_leaves_the_others():
    result = sweep({"n_factors": [0, 1]}, "mlfm", repeats=1)
    assert result.failures["mlfm"].startswith("At d = 0: d (n_factors) must be")
    assert result.summary["n_factors"].tolist() == [1]


def test_an_interrupted_sweep_resumes_without_redoing_a_fit(tmp_path, fits):
    fits.limit = 3
    with pytest.raises(KeyboardInterrupt):
        sweep(out=tmp_path)
    with (tmp_path / journal.FILE_NAME).open("a") as file:
        file.write('{"key": "cut sho')
    fits.limit = None
    resumed = sweep(out=tmp_path)
    assert len(fits) == 4
    sweep({"n_blocks": [1, 2, 3]}, out=tmp_path)
    assert [model.n_blocks for model in fits[4:]] == [2, 2]
    assert resumed.runs.drop(columns="seconds").equals(sweep().runs.drop(columns="seconds"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"network": lfbm.load_dataset("paper", n_nodes=30, seed=1)}, "another network"),
        ({"hidden": 0.3}, "hidden=0.2"),
        ({"lambda_c": 2}, "lambda_c=None"),
        ({"grid": {"n_factors": [1]}}, "other settings varied"),
    ],
)
def test_another_sweeps_folder_is_refused_and_left_alone(tmp_path, change, message):
    sweep({"n_blocks": [1]}, out=tmp_path, repeats=1)
    before = (tmp_path / journal.FILE_NAME).read_bytes()
    with pytest.raises(lfbm.InputError, match=message):
        sweep(out=tmp_path, **change)
    assert (tmp_path / journal.FILE_NAME).read_bytes() == before


@pytest.mark.parametrize("content", ["my notes", "my notes\n", "[1]\n", "{}\n"])
def test_a_foreign_file_is_not_overwritten(tmp_path, content):
    (tmp_path / journal.FILE_NAME).write_text(content)
    with pytest.raises(lfbm.InputError, match="not from a sweep"):
        sweep(out=tmp_path)
    assert (tmp_path / journal.FILE_NAME).read_text() == content


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({}, "Say what to vary"),
        ({"n_blocks": 3}, "a list of one or more"),
        ({"n_blocks": [2, 31]}, "for 30 nodes"),
        ({"colour": [2]}, "No model has a setting"),
        ({"eta": [0.5, 1]}, "only in the paper's solver"),
        ({"random_state": [0, 1]}, "more repeats"),
        ({"lambda_uv": [1], "lambda_u": [1]}, "not both"),
        ({"n_blocks": itertools.count(1)}, "Ask for fewer"),
    ],
)
def test_a_bad_grid_is_refused_before_any_fit(grid, message, fits):
    with pytest.raises(lfbm.InputError, match=message):
        sweep(grid, "lfbm")
    assert not fits


def test_a_sweep_of_eta_counts_steps_and_calls_no_broken_fit_quick():
    network = lfbm.load_dataset("paper", n_nodes=60)
    settings = {"solver": "mm", "init": "random", "max_iter": 300}
    result = lfbm.sweep(network, {"eta": [0.1, 1.0, 10.0]}, repeats=1, n_jobs=1, **settings)
    short, full, broken = result.summary.itertuples()
    alone = lfbm.LFBM(eta=0.1, **settings).fit(lfbm.split(network, 0.2, 0).train)
    assert short.steps == alone.snapshot_.iteration > 2 * full.steps > broken.steps
    assert (full.converged, broken.converged) == (1, 0)
    assert "soonest at η = 1," in result.findings[0] and "At η = 10, not" in result.findings[0]
    assert "cut short" in repr(result)


def test_a_journal_of_the_first_release_resumes_but_for_models_whose_defaults_changed(
    tmp_path, fits
):
    """Commit d639e26 wrote the file, by this very call."""
    shutil.copy(Path(__file__).with_name("first_journal.jsonl"), tmp_path / journal.FILE_NAME)
    models = ["lfbm", "nmf", "mmsb", "mlfm", "glfm", "sbm", "mlfm-wide", "stack", "pagerank"]
    karate = lfbm.load_dataset("karate")
    result = sweep({"n_factors": [1, 2]}, models, karate, repeats=1, n_blocks=2, out=tmp_path)
    assert {type(model).__name__ for model in fits} == {"NMF", "MLFM", "GLFM"}
    assert result.summary["auc"].notna().all()
