"""No page loses work to Stop, a reload, Back or a cut connection."""

import re

import pytest
from playwright.sync_api import expect

# Notes each count of fits that the page shows.
COUNTS = r"""{
  window.counts = [];
  new MutationObserver(() => {
    const found = document.querySelector(".st-key-status")?.innerText.match(/(\d+) of \d+ fits/);
    if (found) counts.push(Number(found[1]));
  }).observe(document, { subtree: true, childList: true, characterData: true });
}"""


def turn_to(page, title):
    page.get_by_test_id("stTopNavLink").filter(has_text=title).click()
    page.wait_for_url(re.compile(f"/{title.lower()}"))


@pytest.mark.parametrize(
    ("title", "query"), [("Compare", "models=sbm,posterior"), ("Sweep", "models=lfbm,mmsb&vary=K")]
)
def test_stopped_fits_go_on_from_where_they_were(server, page, cut_connection, title, query):
    def stop():
        page.locator(".st-key-stop-work button").click()
        return page.get_by_text(re.compile(r"^Stopped\. \d+ of")).inner_text()

    page.add_init_script(COUNTS)
    page.goto(f"{server}/{title.lower()}?network=karate&repeats=20&{query}")
    page.wait_for_function("counts.at(-1) >= 2")
    stopped = stop()
    turn_to(page, "Learn")
    page.reload()
    turn_to(page, title)
    expect(page.get_by_text(stopped)).to_be_visible()
    page.go_back()
    expect(page.get_by_text(stopped)).to_be_hidden()
    page.go_forward()
    expect(page.get_by_text(stopped)).to_be_visible()

    page.get_by_role("button", name="Go on").click()
    expect(page.locator(".st-key-stop-work")).to_be_visible()
    cut_connection()
    page.wait_for_function("(count) => counts.at(-1) > count", arg=page.evaluate("counts.at(-1)"))
    stop()
    assert min(page.evaluate("counts")) >= int(stopped.split()[1])


def test_a_stopped_fit_stays_on_the_other_pages(server, page, cut_connection):
    page.goto(f"{server}/?network=football&solver=posterior&draws=5000")
    page.locator(".st-key-stop-explore button").click()
    expect(page.locator(".st-key-stop-explore")).to_be_hidden()
    cut_connection()
    page.reload()
    turn_to(page, "Inspect")
    stopped = page.get_by_text("The fit was stopped at step").inner_text()
    turn_to(page, "Data")
    page.reload()
    expect(page.get_by_role("heading", name="football")).to_be_visible()
    cut_connection()
    page.go_back()
    expect(page.get_by_text(stopped)).to_be_visible()
    page.reload()
    expect(page.get_by_text(stopped)).to_be_visible()
