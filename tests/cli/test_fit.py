import json
import socket

import pytest
from click.testing import CliRunner

import lfbm
from lfbm.cli import main
from lfbm.evaluation import metrics


def run(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


def test_json_has_the_numbers_that_the_library_gives():
    result = json.loads(run("fit", "football", "-d", 3, "-K", 12, "--seed", 2, "--json").stdout)
    held_out = lfbm.split(lfbm.load_dataset("football"), 0.2, 2)
    model = lfbm.LFBM(3, 12, random_state=2).fit(held_out.train)
    assert result["auc"] == metrics.auc(held_out, model.link_scores(held_out.pairs))
    assert result["objective"] == model.objective_history_[-1]


def test_with_nothing_hidden_the_auc_is_null_and_the_text_says_why():
    assert json.loads(run("fit", "lesmis", "--hidden", 0, "--json").stdout)["auc"] is None
    assert "no pairs are hidden" in run("fit", "lesmis", "--hidden", 0).stdout


def test_a_file_is_fitted_and_its_results_are_written(tmp_path):
    file = tmp_path / "{links}.csv"
    file.write_text("".join(f"n{i},n{j}\n" for i, j in lfbm.load_dataset("karate").links))
    assert "34 nodes, 78 links" in run("fit", file, "--out", tmp_path / "out").stdout
    assert lfbm.load(next((tmp_path / "out").glob("*.lfbm"))).network_.n_nodes == 34
    saved = tmp_path / "out" / "fit.lfbm"
    assert "34 nodes, 78 links" in run("fit", saved).stdout  # the hidden links too
    assert "is an input" in run("fit", saved, "--out", saved.parent).stderr


def test_a_generator_takes_options():
    result = run("fit", "paper", "--option", "n_nodes=45", "--json")
    assert json.loads(result.stdout)["n_nodes"] == 45


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["kora"], "Try cora"),
        (["absent.csv"], "absent.csv"),
        (["karate", "-K", 99], "34 nodes"),
        (["karate", "-d", "many"], "not a valid integer"),
        (["karate", "--hidden", 1], "hidden"),
        (["karate", "--eta", 0.5], "--solver mm"),
        (["karate", "--draws", 50], "only with --posterior"),
        (["karate", "--posterior", "--solver", "mm"], "does not go with --posterior"),
        (["links.csv", "--option", "source=1"], "synthetic"),
        (["paper", "--option", "noise"], "NAME=NUMBER"),
        (["paper", "--option", "name=1"], "no option 'name'"),
    ],
)
def test_bad_input_is_one_clear_error(arguments, cause):
    result = run("fit", *arguments)
    assert result.exit_code != 0 and cause in result.stderr and not result.stdout


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}" in run("--port", port, "--no-browser").stderr


def test_out_says_which_fit_it_wrote_and_offers_the_other(tmp_path, monkeypatch):
    monkeypatch.setattr("lfbm.export.folder.FIGURES", {})
    monkeypatch.setattr("lfbm.export.report.FIGURES", {})
    scored = run("fit", "karate", "--out", tmp_path).stdout
    assert "come from the fit to 80% of the pairs" in scored and "add --all-data" in scored
    assert lfbm.load(tmp_path / "fit.lfbm").network_.n_links < 78
    whole = run("fit", "karate", "--out", tmp_path, "--all-data").stdout
    assert "come from the fit to all the data" in whole
    assert lfbm.load(tmp_path / "fit.lfbm").network_.n_links == 78
    assert next(line for line in scored.splitlines() if "AUC" in line) in whole


@pytest.mark.filterwarnings("ignore:The 2 chains")
def test_the_posterior_has_the_numbers_that_the_library_gives():
    result = json.loads(run("fit", "karate", "--posterior", "--draws", 15, "--json").stdout)
    held_out = lfbm.split(lfbm.load_dataset("karate"), 0.2, 0)
    model = lfbm.BayesianLFBM(result["n_factors"], result["n_blocks"], n_draws=15)
    assert result["auc"] == metrics.auc(
        held_out, model.fit(held_out.train).link_scores(held_out.pairs)
    )
    assert result["posterior"]["priors"] == model.penalties_
