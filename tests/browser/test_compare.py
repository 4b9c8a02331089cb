"""What only a browser can show of the Compare and Sweep pages: downloads, and clicks on charts."""

import re

import pandas as pd
from playwright.sync_api import expect


def test_a_comparison_ends_in_a_verdict_and_a_download(server, page):
    page.goto(f"{server}/compare?network=karate&models=lfbm,pagerank&repeats=2")
    expect(page.get_by_text("At predicting links (AUC), LFBM")).to_be_visible()
    expect(page.locator(".st-key-reconstructions").get_by_text("Original")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Runs (CSV)").click()
    assert pd.read_csv(download.value.path())["model"].tolist() == ["lfbm", "pagerank"] * 2


def test_a_click_on_the_map_applies_that_setting(server, page):
    page.goto(f"{server}/sweep?network=karate&vary=d,K&d_values=0&K_values=3&d=0&K=1&repeats=1")
    expect(page.get_by_role("button", name="Show the code")).to_be_visible()
    page.locator(".st-key-map-auc-lfbm .scatterlayer .point").nth(1).click(force=True)
    expect(page).to_have_url(re.compile(r"(?=.*[?&]d=0\b)(?=.*[?&]K=3\b)"))
