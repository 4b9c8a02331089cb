import re

from playwright.sync_api import expect


def test_a_click_explains_a_listed_pair_and_moves_the_close_up(server, page):
    page.goto(f"{server}/inspect?network=lesmis&solver=lbfgs&view=links")
    boxes = page.locator("[class*=st-key-control-pair] input")
    expect(page.get_by_text("The fit gives this pair")).to_be_visible()
    before = [box.input_value() for box in boxes.all()]
    page.get_by_test_id("stDataFrame").locator(".dvn-scroller").click(position={"x": 40, "y": 190})
    changed = "([a, b]) => [...document.querySelectorAll('[class*=st-key-control-pair] input')]"
    page.wait_for_function(f"{changed}.some(box => ![a, b].includes(box.value))", arg=before)

    page.get_by_text("Zoom", exact=True).click()
    expect(page).to_have_url(re.compile("view=zoom"))
    first_row = page.locator("[class*=st-key-control-zoom-row]").get_by_test_id(
        "stSliderThumbValue"
    )
    expect(first_row).to_have_text("1")
    box = page.locator(".st-key-matrix-overview .nsewdrag").bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] * 0.98, delay=100)
    expect(first_row).to_have_text(["48"])  # the last 30 of 77 rows


def test_a_figure_has_the_width_that_was_typed_just_before_the_click(server, page):
    page.goto(f"{server}/inspect?network=karate&solver=lbfgs&view=network")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("spinbutton", name="Width in millimetres").filter(visible=True).fill("127")
    with page.expect_download() as started:
        page.get_by_role("button", name="SVG").filter(visible=True).click()
    assert 'width="360pt"' in started.value.path().read_text("utf-8")


def test_a_click_on_a_column_of_groups_adopts_that_level(server, page):
    page.goto(f"{server}/inspect?network=football&solver=lbfgs&d=0&view=groups")
    plot = page.locator("[class*=st-key-levels-]")
    tick = plot.locator(".xtick").nth(1)
    n_groups = tick.text_content().split(":")[0].strip("\u200b")
    area, place = plot.locator(".nsewdrag").bounding_box(), tick.bounding_box()
    page.mouse.click(place["x"] + place["width"] / 2, area["y"] + area["height"] / 4, delay=100)
    expect(page.get_by_text(f"Made {n_groups} groups, as asked")).to_be_visible()
