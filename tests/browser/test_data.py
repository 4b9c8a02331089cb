import re
import runpy

import networkx as nx
import pandas as pd
from playwright.sync_api import expect

import lfbm

KARATE = nx.relabel_nodes(nx.karate_club_graph(), {0: "=1+1", 1: "<b>x</b>", 2: "Zoë"})
LINKS = nx.to_pandas_edgelist(KARATE).to_csv(sep=";", index=False).encode("utf-16")
NODES = "id,club\n" + "".join(f"{node},![a]({club})\n" for node, club in KARATE.nodes(data="club"))
N_STRONG = sum(weight > 1 for *_, weight in KARATE.edges(data="weight"))


def upload(page, role, path):
    """By its name, as the three boxes can appear in any order."""
    page.locator(f"[class*=st-key-upload-{role}] input").set_input_files(path)


def fact(page, name):
    metric = page.get_by_test_id("stMetric").filter(has=page.get_by_text(name, exact=True))
    return metric.get_by_test_id("stMetricValue")


def button(page, name):
    return page.get_by_role("button", name=name).filter(visible=True).first


def download(page, name, folder):
    with page.expect_download() as started:
        button(page, name).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_from_upload_to_download_and_back(page, server, tmp_path, monkeypatch, capsys):
    (tmp_path / "club.csv").write_bytes(LINKS)
    (tmp_path / "bad.csv").write_text(",a,b,c\na,0,1,inf\nb,1,0,0\nc,0,0,0")
    page.goto(f"{server}/data?network=upload&K=2&solver=lbfgs")
    expect(page.get_by_text("the file is not part of the link")).to_be_visible()

    upload(page, "links", tmp_path / "club.csv")
    expect(fact(page, "Links")).to_have_text("78")
    raw_export = page.get_by_label("Download as CSV").first  # it would not keep =1+1 as text
    expect(raw_export).to_be_attached()
    (table := page.get_by_test_id("stDataFrame").filter(visible=True).first).hover()
    expect(table.get_by_label("Search")).to_be_visible()
    tools = table.get_by_role("button").evaluate_all("all => all.map(each => each.ariaLabel)")
    assert set(tools) <= {"Search", "Fullscreen", "Show/hide columns"}
    page.get_by_role("button", name="Paste").filter(visible=True).nth(1).click()
    page.get_by_label("Text to read").filter(visible=True).fill(NODES)
    button(page, "Read it").click()
    expect(page.get_by_text("'![a](Officer)' (17)")).to_be_visible()
    page.get_by_role("spinbutton", name="Exactly").fill("1")
    page.keyboard.press("Enter")
    expect(fact(page, "Links")).to_have_text(str(N_STRONG))
    download(page, "pasted-nodes.txt", tmp_path)

    upload(page, "links", tmp_path / "bad.csv")
    expect(page.get_by_text("'inf' in row 'a', column 'c'")).to_be_visible()
    expect(fact(page, "Links")).to_have_text(str(N_STRONG))

    page.get_by_role("link", name="Fit it").click()
    button(page, "Show the code").click()
    script = download(page, "Script", tmp_path)
    page.keyboard.press("Escape")
    button(page, re.compile("Download")).click()
    table = pd.read_csv(download(page, "Blocks and factors", tmp_path), dtype={"name": str})
    saved = download(page, "Saved fit", tmp_path)
    model = lfbm.load(saved)
    assert list(table.name[:3]) == ["'=1+1", "<b>x</b>", "Zoë"]
    assert (list(table.block), model.n_blocks_) == (list(model.labels_ + 1), 2)
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script))
    assert f"Objective: {model.objective_history_[-1]:.1f}" in capsys.readouterr().out

    page.goto(f"{server}/data")
    upload(page, "links", saved)
    expect(fact(page, "Links")).to_have_text(str(N_STRONG))
    page.get_by_role("link", name="Fit it").click()
    button(page, re.compile("Download")).click()
    assert download(page, "Saved fit", tmp_path / "again").read_bytes() == saved.read_bytes()


def test_from_a_doubt_to_the_answers(page, server, tmp_path):
    (tmp_path / "club.csv").write_text(LINKS.decode("utf-16").replace("Zoë", "zoë", 1), "utf-8")
    (tmp_path / "nodes.csv").write_text(NODES, "utf-8")
    page.goto(f"{server}/data?network=upload&solver=lbfgs")
    upload(page, "links", tmp_path / "club.csv")
    expect(page.get_by_text("34 nodes, 78 links", exact=True)).to_be_visible()
    expect(fact(page, "Nodes")).to_have_text("35")
    button(page, "Read it this way").click()
    expect(fact(page, "Nodes")).to_have_text("34")
    upload(page, "nodes", tmp_path / "nodes.csv")
    page.get_by_text("Look for 2 groups").click()
    button(page, "Find groups and missing links").click()
    page.wait_for_url(re.compile(r"/inspect\?.*K=2"))
