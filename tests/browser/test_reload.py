"""No page loses work to Stop, a reload, Back or a cut connection."""

import re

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


def stop_part_way(page, address):
    """Goes there as Forward would, since loading the app again takes seconds."""
    page.evaluate("(to) => { history.pushState({}, '', to); counts.length = 0 }", address)
    page.evaluate("dispatchEvent(new PopStateEvent('popstate'))")
    page.wait_for_function("counts.at(-1) >= 2")
    return stop(page)


def stop(page):
    page.locator(".st-key-stop-work button").click()
    return page.get_by_text(re.compile(r"^Stopped\. \d+ of")).inner_text()


def test_work_that_was_stopped_on_each_page_is_there_after_a_reload(server, page, cut_connection):
    def go_back_to(text):
        page.go_back()
        expect(page.get_by_text(text).first).to_be_visible()

    page.add_init_script(COUNTS)
    page.goto(f"{server}/?network=football&solver=posterior&draws=5000")
    page.locator(".st-key-stop-explore button").click()
    expect(page.get_by_text("You stopped this fit")).to_be_visible()
    turn_to(page, "Inspect")
    on_inspect = page.get_by_text("The fit was stopped at step").inner_text()
    turn_to(page, "Data")
    expect(page.get_by_text("Example networks")).to_be_visible()
    stopped = []
    for address in ("/compare?models=sbm,posterior", "/sweep?models=lfbm,mmsb&vary=K"):
        page.keyboard.press("Shift")  # only what follows a key or a click enters the history
        stopped.append(stop_part_way(page, f"{address}&network=football&repeats=20"))
    turn_to(page, "Learn")
    page.reload()
    expect(page.get_by_test_id("stTopNavLink").first).to_be_visible()

    for text in reversed(stopped):
        go_back_to(text)
        page.evaluate("counts.length = 0")
        page.get_by_role("button", name="Go on").click()
        expect(page.locator(".st-key-stop-work")).to_be_visible()
        cut_connection()
        page.wait_for_function("(seen) => counts.at(-1) > seen", arg=page.evaluate("counts.at(-1)"))
        stop(page)
        assert min(page.evaluate("counts")) >= int(text.split()[1])
    for text in ("Example networks", on_inspect, "You stopped this fit"):
        cut_connection()
        go_back_to(text)
