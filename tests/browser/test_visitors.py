import time

from playwright.sync_api import expect

from benchmarks.server import CHROMIUM, OFFLINE

RING = "source,target\n" + "".join(f"n{k},n{(k + 1) % 12}\n" for k in range(12))


def upload(page, name):
    file = {"name": name, "mimeType": "text/csv", "buffer": RING.encode()}
    page.locator("[class*=st-key-upload-links] input").set_input_files(file)
    expect_network(page, name)


def expect_network(page, name):
    expect(page.get_by_role("heading", name=name)).to_be_visible()


def test_an_upload_outlives_a_drop_and_a_reload_for_its_own_tab_alone(
    page, browser, server, cut_connection
):
    page.goto(f"{server}/data")
    upload(page, "first.csv")
    page.wait_for_url(lambda url: "network=upload" in url)

    cut_connection()
    expect_network(page, "first.csv")

    second_tab = page.context.new_page()
    second_tab.goto(page.url)
    expect_network(second_tab, "first.csv")
    upload(second_tab, "second.csv")
    for tab in (page, second_tab):  # both at once, as "Reload all tabs" does
        tab.evaluate("document.body.replaceChildren(); setTimeout(() => location.reload())")
    expect_network(page, "first.csv")
    expect_network(second_tab, "second.csv")

    page.goto(f"{server}/_stcore/health")
    page.go_back()
    expect_network(page, "first.csv")

    with browser.new_context() as elsewhere:
        stranger = elsewhere.new_page()
        stranger.goto(page.url)
        expect(stranger.get_by_text("the file is not part of the link")).to_be_visible()
        assert "first.csv" not in stranger.locator("body").inner_text()

    page.get_by_role("button", name="Forget my data").last.click()
    page.get_by_role("button", name="Forget it all").filter(visible=True).click()
    expect(page.get_by_text("are gone from the server")).to_be_visible()
    for tab in (page, second_tab):
        expect_network(tab, "school")


def test_a_browser_that_restores_its_tabs_gets_no_upload_back(browser, server, tmp_path):
    def start():
        return browser.browser_type.launch_persistent_context(
            tmp_path, executable_path=CHROMIUM, args=[*OFFLINE, "--restore-last-session"]
        )

    with start() as first:
        (page := first.new_page()).goto(f"{server}/data")
        upload(page, "private.csv")
        page.wait_for_url(lambda url: "network=upload" in url)
    with start() as second:
        deadline = time.monotonic() + 60
        while not (restored := [page for page in second.pages if page.url.startswith(server)]):
            assert time.monotonic() < deadline
            second.pages[0].wait_for_timeout(100)
        expect(restored[0].get_by_text("the file is not part of the link")).to_be_visible()
