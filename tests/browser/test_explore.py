import re

from playwright.sync_api import expect


def status(page):
    return page.locator("#status")


def press(page, name):
    page.get_by_test_id("stMain").get_by_role("button", name=name, exact=True).click()


def test_a_deep_link_on_a_cold_server_gets_the_whole_app(cold_server, page):
    page.goto(f"{cold_server}/inspect?network=football&K=5")
    expect(page.get_by_test_id("stSidebar")).to_contain_text("115 nodes")
    expect(page.get_by_test_id("stSidebarNav")).to_have_count(0)
    page.get_by_role("link", name="Explore").click()
    expect(status(page)).to_contain_text("of 5 blocks")
    expect(page).to_have_url(re.compile("network=football&K=5"))


def test_the_demo_plays_by_itself_and_finds_the_blocks(server, page):
    page.goto(f"{server}/?network=paper")
    expect(status(page)).to_contain_text("Converged")
    expect(page.locator("#nmi output")).to_have_text("1.00")


def open_finished(page, address):
    page.emulate_media(reduced_motion="reduce")  # so that it goes straight to the last step
    page.goto(address)
    expect(status(page)).to_contain_text("at step")
    expect(page.get_by_role("button", name="Download")).to_be_enabled()


def test_the_timeline_and_the_pointer_need_no_server(server, page):
    sent = []
    page.on("websocket", lambda socket: socket.on("framesent", lambda data: sent.append(data)))
    open_finished(page, server)
    n_sent, last_auc = len(sent), page.locator("#auc output").inner_text()
    page.locator("#timeline").fill("1")
    expect(status(page)).to_contain_text("Step 1 of")
    press(page, "Step back")
    expect(status(page)).to_contain_text("Step 0 of")
    expect(page.locator("#back")).to_be_focused()
    assert float(page.locator("#auc output").inner_text()) < float(last_auc) - 0.2
    page.locator(".fitted canvas").last.hover(position={"x": 60, "y": 150})
    expect(page.locator(".tooltip")).to_contain_text(re.compile("Blocks.*Factors.*Sum.*Chance"))
    assert n_sent and len(sent) == n_sent

    page.get_by_role("link", name="Inspect").click()
    expect(status(page)).to_have_count(0)
    page.get_by_role("link", name="Explore").click()
    expect(status(page)).to_contain_text("Step 0 of")


def test_a_cure_keeps_the_last_run_in_view_and_back_undoes_it(server, page):
    page.set_viewport_size({"width": 1280, "height": 720})
    open_finished(page, server)
    scenario, advice = page.locator(".st-key-scenario-step button"), page.locator(".st-key-advice")
    scenario.press("Enter")
    expect(advice).to_contain_text("learning stops at once")
    expect(scenario).to_be_focused()
    expect(page.locator(".st-key-warning")).to_contain_text("The step is too long")
    expect(page.locator("#auc svg")).to_contain_text("was 0.91")
    expect(page.locator(".measures")).to_be_in_viewport(ratio=1)
    press(page, "Pin this run")
    press(page, "Set η to 1")
    expect(page.locator(".stage h2")).to_have_text(["Pinned: η = 4", "This run: η = 1"])
    expect(page.locator(".st-key-warning")).to_have_count(0)
    expect(advice).not_to_contain_text("learning stops at once")
    page.go_back()
    expect(status(page)).to_contain_text("Broke off")
    page.go_back()
    expect(page).to_have_url(re.compile(r"\?network=school$"))


def test_a_folded_control_appears_and_changes_the_fit(server, page):
    open_finished(page, server)
    page.get_by_text("More settings").click()
    page.locator(".st-key-control-max_iter input").fill("2")
    page.keyboard.press("Enter")
    expect(status(page)).to_contain_text("Out of steps at step 2")
    expect(page.locator(".st-key-control-max_iter")).to_be_visible()


def test_a_real_network_is_picked_and_fitted(server, page):
    page.goto(f"{server}/?network=karate")
    expect(status(page)).to_contain_text("Converged")
    picker = page.locator(".st-key-control-network input")
    picker.click()
    picker.fill("cora")
    picker.press("Enter")
    expect(status(page)).to_contain_text(re.compile("Converged.*of 7 blocks"))
    expect(page.locator("#auc output")).to_have_text(re.compile(r"0\.9\d\d"))
    expect(page.locator(".legend")).to_contain_text("Neural Networks")
    expect(page).to_have_url(re.compile("network=cora$"))
    expect(page.get_by_test_id("stSliderThumbValue").filter(has_text="20")).to_be_visible()


def test_a_large_pinned_run_follows_the_order(server, page):
    open_finished(page, f"{server}/?network=communities&nodes=600&d=0")
    press(page, "Pin this run")
    page.locator(".st-key-control-K input").press("ArrowLeft")
    expect(page.locator(".stage h2")).to_have_text(["Pinned: K = 4", "This run: K = 3"])
    page.locator(".st-key-order input").click()
    page.get_by_role("option", name="Sorted by links").click()
    expect(page.locator(".stage[data-order=degree]")).to_have_count(2)
