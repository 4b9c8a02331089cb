import ast
import re
from dataclasses import replace
from importlib.metadata import Distribution

import pytest

import lfbm
from lfbm.evaluation.trial import Source
from lfbm.export import report
from lfbm.export.saved_fit import open_trial, to_bytes
from lfbm.export.script import script


def assert_reproduces(trial, capsys):
    code = script(trial)
    exec(code, {})
    output = capsys.readouterr().out
    scores, *tables = re.split(r" +part +term +estimate", output)
    assert bool(tables) == bool(trial.model.coef_names_)
    printed = dict(line.split(": ") for line in scores.splitlines())
    expected = {"Objective": f"{trial.model.objective_history_[-1]:.1f}"}
    titles = {"auc": "Held-out AUC", "average_precision": "Average precision"}
    for name, score in trial.scores.items():
        if score is not None:
            expected[titles.get(name, name.upper())] = f"{score:.4f}"
    assert printed == expected
    assert set(re.findall(r"= lfbm\.(\w+)", code)) <= set(lfbm.__all__)


@pytest.mark.parametrize("name", ["undirected", "directed", "bipartite", "no factors", "one block"])
def test_the_script_prints_the_numbers_of_the_fit(trials, capsys, name):
    assert_reproduces(trials(name), capsys)


def test_the_script_reads_the_files_as_they_were_read(make_trial, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    name, links = "it's #1 {x}.csv", lfbm.load_dataset("karate").links
    (tmp_path / name).write_text("".join(f"{i},{j},{i % 5}\n" for i, j in links))
    (tmp_path / "n.csv").write_text('id,"=a""b"\n' + "".join(f"{i},{i % 3}\n" for i in range(30)))
    options = {"nodes": "n.csv", "threshold": 0.5, "directed": True, "label_column": '=a"b'}
    network = lfbm.read_network(name, **options)
    assert_reproduces(make_trial(Source("file", name, options), network), capsys)


def test_the_script_stops_where_a_paused_fit_stood(trials, capsys):
    trial = trials("directed")
    model = lfbm.LFBM(2, 2, solver="mm", init="random")
    next(snapshot for snapshot in model.iter_fit(trial.split.train) if snapshot.iteration == 3)
    assert_reproduces(replace(trial, model=model), capsys)


def test_the_script_of_a_saved_model_starts_from_its_file(awkward, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    lfbm.save(awkward.model, "mine.lfbm")
    assert_reproduces(open_trial("mine.lfbm"), capsys)


def test_the_script_of_a_reopened_fit_needs_only_that_file(awkward, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sent.lfbm").write_bytes(to_bytes(awkward))
    again = open_trial("sent.lfbm")
    assert again.hidden and again.source == awkward.source
    assert_reproduces(again, capsys)


def test_a_long_name_does_not_push_the_numbers_out_of_a_printed_summary(awkward):
    summary = awkward.model.summary()
    summary["term"] += " of the household" * 6
    assert summary["term"][0] in repr(summary) and "estimate" in repr(summary).split("\n")[0]


def test_names_from_a_file_never_become_code(awkward):
    text = 'x\'); exit(); (\'"""\nexit()'
    tree = ast.parse(script(replace(awkward, source=Source("file", text, {text: [text]}))))
    assert "exit" not in {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    assert sum(getattr(node, "value", None) == text for node in ast.walk(tree)) == 3


def test_a_clone_that_is_not_installed_writes_its_script_and_report(trials, monkeypatch):
    find = Distribution.from_name

    def without_lfbm(name):
        return find("not-installed" if name == "lfbm" else name)

    monkeypatch.setattr(Distribution, "from_name", without_lfbm)
    monkeypatch.setattr(report, "FIGURES", {})
    assert f"# Written by lfbm {lfbm.__version__}." in report.to_html(trials("undirected"))
