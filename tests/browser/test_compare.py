"""What only a browser can show of the Compare and Sweep pages."""

import re

import pandas as pd
from playwright.sync_api import expect


def test_pointing_the_threshold_and_a_pair_on_one_screen(server, page):
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(f"{server}/compare?network=karate&models=lfbm,sbm,pagerank&repeats=2")
    expect(page.get_by_text("At predicting links (AUC), LFBM")).to_be_visible()
    expect(page.locator(".screen")).to_be_in_viewport(ratio=1)
    page.locator(".tile[data-model=sbm]").hover()
    expect(page.locator("#explanation")).to_contain_text("The stochastic blockmodel")
    expect(page.locator(".lit[data-model=sbm]")).to_have_count(4)
    page.locator("#threshold").press("End")
    expect(page.locator("#counts")).to_contain_text("0 links missed")

    for name in ("sbm", "lfbm"):
        page.locator(f".row[data-model={name}]").first.click()
    expect(page).to_have_url(re.compile("first=sbm&second=lfbm"))
    page.reload()
    expect(page.locator("#quarrels tbody tr")).to_have_count(15)
    with page.expect_download() as download:
        page.get_by_role("button", name="Runs (CSV)").click()
    assert pd.read_csv(download.value.path())["model"].tolist() == ["lfbm", "sbm", "pagerank"] * 2


def test_a_click_on_the_map_applies_that_setting(server, page):
    page.goto(f"{server}/sweep?network=karate&vary=d,K&d_values=0&K_values=3&d=0&K=1&repeats=1")
    expect(page.get_by_role("button", name="Show the code")).to_be_visible()
    page.locator(".st-key-map-auc-lfbm .scatterlayer .point").nth(1).click(force=True)
    expect(page).to_have_url(re.compile(r"(?=.*[?&]d=0\b)(?=.*[?&]K=3\b)"))
