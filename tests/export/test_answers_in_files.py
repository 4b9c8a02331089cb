import io
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import lfbm
from lfbm.evaluation.answers import on_all_data, with_stack
from lfbm.export import graphs, report, saved_fit, tables
from lfbm.export.script import script
from lfbm.runtime import finish


@pytest.fixture(scope="module")
def whole(trials):
    return replace(finish(on_all_data(trials("undirected"))), block_names={1: "=Rebels <i>"})


def test_a_blocks_name_reaches_every_file(whole, monkeypatch):
    monkeypatch.setattr(report, "FIGURES", {})
    expected = list(np.array(["Block 1", "=Rebels <i>"])[whole.model.labels_])
    assert list(tables.nodes_table(whole).block_name) == expected
    graph = nx.read_gexf(io.BytesIO(graphs.to_gexf(whole)))
    assert [name for _, name in graph.nodes(data="block_name")] == expected
    for table in (tables.block_matrix_table(whole), tables.new_links_table(whole, 500)):
        assert b"'=Rebels <i>" in tables.to_csv(table)
    page = report.to_html(whole)
    assert "=Rebels &lt;i&gt;" in page and "fit to all the data" in page


def test_a_saved_fit_keeps_both_fits_and_the_names(whole):
    again = saved_fit.from_bytes(saved_fit.to_bytes(whole), "fit.lfbm")
    assert (again.block_names, again.scores) == (whole.block_names, whole.scores)
    assert (again.hidden, again.scored.hidden, again.model.network_.n_links) == (0, 0.2, 78)


def test_the_script_scores_one_fit_and_answers_from_the_other(whole, capsys):
    exec(script(whole), made := {})
    assert f"AUC: {whole.scores['auc']:.4f}" in capsys.readouterr().out
    assert np.array_equal(made["model"].sender_factors_, whole.model.sender_factors_)


@pytest.mark.parametrize("name", ["whole", "table"])
def test_the_stacks_links_are_in_the_saved_fit_and_the_script(whole, trials, name, tmp_path):
    plain = whole if name == "whole" else trials(name)
    trial = finish(with_stack(plain))
    expected, data = tables.new_links_table(trial, 20), saved_fit.to_bytes(trial)
    assert not np.allclose(expected.probability, tables.new_links_table(plain, 20).probability)

    (path := tmp_path / "fit.lfbm").write_bytes(data)
    again = saved_fit.open_trial(path)
    assert tables.new_links_table(again, 20).equals(expected) and again.stack_auc == trial.stack_auc
    exec(script(again), made := {})
    loaded = lfbm.load(path, "stack").top_links(20, known=trial.network)
    for found in (made["missing_links"][:20], loaded):
        assert found.equals(expected[found.columns])
    with pytest.raises(lfbm.InputError, match="without a stack"):
        lfbm.load(io.BytesIO(saved_fit.to_bytes(plain)), "stack")
