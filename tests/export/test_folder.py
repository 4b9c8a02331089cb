import base64
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import lfbm
from lfbm.evaluation.trial import Source
from lfbm.export import folder, report
from lfbm.plots.of_trial import FIGURES
from lfbm.runtime import finish


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def no_drawing(monkeypatch):
    monkeypatch.setattr(report, "FIGURES", {})
    monkeypatch.setattr(folder, "FIGURES", {})


def test_the_report_stands_alone_and_keeps_names_as_text(awkward):
    page = Page(report.to_html(awkward))
    assert page.tags.isdisjoint({"script", "link", "a", "b", "i", "u"})
    assert len(page.addresses) == len(FIGURES) + 1  # and the effects
    for address in page.addresses:
        svg = base64.b64decode(address.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(svg).tag.endswith("svg")
    for text in ("<u>mine<", "<script>km</script>", "<img src=x>", "=1+1", "<i>y</i>"):
        assert text in page.text


def test_the_report_gives_the_scores_settings_and_versions(trial, no_drawing):
    text = Page(report.to_html(trial)).text
    assert all(f"{score:.4f}" in text for score in trial.scores.values() if score is not None)
    assert ("AUC undefined" in text) == (trial.hidden == 0)
    assert f"lambda_u{trial.model.settings_.lambda_u:g} (automatic)" in text
    assert "seed of the split100" in text
    assert f"numpy {np.__version__}" in text


def test_a_bipartite_fit_keeps_to_its_sides_in_every_file(trials, tmp_path):
    trial = trials("bipartite")
    out = tmp_path / "new" / "out"
    assert sorted(folder.write_fit(trial, out)) == sorted(out.iterdir())
    nodes = pd.read_csv(out / "blocks-and-factors.csv", index_col="name")
    links = pd.read_csv(out / "new-links.csv")
    assert len(links) == 18 * 14 - trial.network.n_links
    assert (set(nodes.side[links.source]), set(nodes.side[links.target])) == ({1}, {2})
    assert set(nodes.groupby("block").side.nunique()) == {1}
    for network in (lfbm.load(out / "fit.lfbm").network_, lfbm.read_network(out / "blocks.gexf")):
        assert np.array_equal(network.sides, trial.network.sides)
    pictures = finish(FIGURES["matrices"][1](trial)).select_traces({"type": "heatmap"})
    assert {np.shape(picture.z) for picture in pictures} == {(18, 14)}
    assert (out / "matrices.png").read_bytes().startswith(b"\x89PNG")


def test_an_input_is_never_replaced(trials, tmp_path, no_drawing):
    (mine := tmp_path / "blocks.gexf").write_text("mine")
    trial = replace(trials("undirected"), source=Source("file", str(mine)))
    with pytest.raises(lfbm.InputError, match="is an input"):
        folder.write_fit(trial, tmp_path)
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "mine")
    with pytest.raises(lfbm.InputError, match="Cannot write to the folder"):
        folder.write_fit(trial, mine)
