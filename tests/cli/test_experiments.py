import json
import runpy

import pandas as pd
import pytest
from click.testing import CliRunner

import lfbm
from lfbm.cli import main
from lfbm.evaluation import experiment
from lfbm.export import figures, folder


def run(line, *more):
    return CliRunner().invoke(main, [*line.split(), *map(str, more), "--jobs", "1"])


@pytest.fixture(autouse=True)
def quick_images(monkeypatch):
    """Each figure is still drawn once, but not rendered."""

    def to_image(figure, kind, *size):
        if kind == "svg":
            figures.draw(figure)
        return b""

    monkeypatch.setattr(folder, "to_image", to_image)


def test_compare_writes_what_it_prints_and_a_script_that_repeats_it(tmp_path):
    line = "compare lesmis --models lfbm,pagerank -d 1 -K 2 --repeats 2 --seed 5 --json --out"
    printed = json.loads(run(line, tmp_path).stdout)
    names = {path.name for path in tmp_path.iterdir()}
    assert names >= {"auc-differences.svg", "roc.png", "reconstructions.svg", "differences.csv"}
    assert "nmi.svg" not in names and printed["summary"][0]["nmi"] is None
    again = runpy.run_path(tmp_path / "reproduce.py")["result"]
    assert again.verdict == printed["verdict"]
    assert again.runs["auc"].tolist() == [each["auc"] for each in printed["runs"]]
    assert pd.read_csv(tmp_path / "runs.csv")["auc"].tolist() == pytest.approx(again.runs["auc"])


def test_sweep_maps_two_settings_and_resumes(tmp_path, monkeypatch):
    line = "sweep davis --vary d=0,1 --vary K=2,4 --repeats 1 --json --out"
    first = json.loads(run(line, tmp_path).stdout)
    grid = {"n_factors": [0, 1], "n_blocks": [2, 4]}
    assert first["best"] == lfbm.sweep(lfbm.load_dataset("davis"), grid, repeats=1).best
    assert (tmp_path / "auc-lfbm.svg").exists()
    monkeypatch.setattr(experiment, "judge", None)
    assert json.loads(run(line, tmp_path).stdout) == first


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compare karate --models lfbm,nope", "no model named 'nope'"),
        ("sweep karate --models nmf --vary d=0", "No model could be fitted"),
        ("compare karate --models sbm --draws 20", "act only on the posterior"),
        ("sweep karate --vary d=1 -d 2", "d is given twice"),
        ("sweep karate --vary d=one", "must be a whole number"),
        ("sweep karate --vary d=", "one or more values"),
        ("sweep karate --vary max_iter", "Say which values"),
    ],
)
def test_a_bad_request_is_explained(line, message):
    result = run(line)
    assert result.exit_code == 1 and message in result.stderr


def test_lists_may_be_given_in_one_flag_or_in_several(monkeypatch):
    monkeypatch.setattr("lfbm.cli.sweep.usual_values", lambda name, network: [2])
    line = "sweep karate --vary d,K --vary lambda_c=none --models lfbm --models sbm --repeats 1"
    result = json.loads(run(line, "--json").stdout)
    assert result["grid"] == {"n_factors": [2], "n_blocks": [2], "lambda_c": [None]}
    assert list(result["best"]) == ["lfbm", "sbm"]
