import re

from playwright.sync_api import expect


def status(page):
    return page.locator(".st-key-status")


def press(page, name):
    page.get_by_test_id("stMain").get_by_role("button", name=name).click()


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
    expect(page.locator(".curves output").nth(2)).to_have_text("1.000")
    bottom = page.locator(".legend").bounding_box()
    assert bottom["y"] + bottom["height"] <= 900


def test_reset_step_pause_and_a_page_switch_keep_one_fit(server, page):
    page.goto(f"{server}/?network=paper&nodes=50&eta=0.05")
    expect(status(page)).to_contain_text("In use")
    press(page, "Reset")
    for step in range(3):
        expect(status(page)).to_contain_text(f"Paused at step {step}")
        press(page, "Step")
    expect(status(page)).to_contain_text("Paused at step 3.")
    page.get_by_role("link", name="Inspect").click()
    expect(page.get_by_text("paused at step 3,")).to_be_visible()
    page.get_by_role("link", name="Explore").click()
    expect(status(page)).to_contain_text("Paused at step 3.")
    page.locator("#observed canvas").hover(position={"x": 30, "y": 60})
    expect(page.locator(".tooltip")).to_contain_text("probability")
    press(page, "Play")
    press(page, "Pause")
    expect(status(page)).to_contain_text(re.compile(r"Paused at step (?!3\.)"))


def test_a_real_network_is_picked_and_fitted(server, page):
    page.goto(f"{server}/?network=karate")
    expect(status(page)).to_contain_text("Converged")
    picker = page.locator(".st-key-control-network input")
    picker.click()
    picker.fill("cora")
    picker.press("Enter")
    expect(status(page)).to_contain_text(re.compile("Converged.*of 7 blocks"))
    expect(page.locator(".curves output").nth(1)).to_have_text(re.compile(r"0\.9\d\d"))
    expect(page.locator(".legend")).to_contain_text("Neural Networks")
    expect(page).to_have_url(re.compile("network=cora$"))
    expect(page.get_by_test_id("stSliderThumbValue").filter(has_text="20")).to_be_visible()
