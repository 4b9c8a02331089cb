import re

import numpy as np
import pytest
from playwright.sync_api import expect


def middle(shape):
    box = shape.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, shape, onto):
    shape.wait_for()
    page.mouse.move(*middle(shape))
    page.mouse.down()
    page.mouse.move(*middle(onto), steps=3)
    page.mouse.up()


def test_a_student_sorts_places_and_edits_and_then_goes_to_explore(server, page):
    page.emulate_media(reduced_motion="reduce")
    point, next_lesson = page.get_by_test_id("stAlert"), page.locator(".st-key-next-lesson button")
    page.goto(f"{server}/learn")
    row = lambda name: page.locator(f".beside[data-person={name}]")  # noqa: E731
    drag(page, row("Fay"), row("Ben"))
    expect(page).to_have_url(re.compile("order=AFBCDEGH"))
    row("Ben").click()
    row("Hana").click()
    expect(point).to_contain_text("11 of the 12")

    next_lesson.click()
    expect(page.get_by_text("Their friendships")).to_be_visible()
    next_lesson.click()
    drag(page, page.locator(".scale [data-person=Ada]"), page.locator(".scale [data-person=Fay]"))
    expect(point).to_contain_text("on a scale")

    next_lesson.click()
    page.locator(".drawing [data-person=Dev]").click()
    page.locator(".drawing [data-person=Fay]").click()
    for pair in ("AL", "LA", "GD"):  # sooner than the server answers
        page.locator(f".links [data-pair={pair}]").click()
    expect(point).to_contain_text("You linked Dev and Gus")
    expect(point).to_contain_text("Dev changed block")
    expect(page).to_have_url(re.compile("edits=DF%2CDG$"))

    page.get_by_role("link", name="Try it on Explore").click()
    expect(page.get_by_test_id("stSidebar")).to_contain_text("34 nodes")
    page.get_by_role("link", name="Lesson 1").click()
    expect(page.get_by_text("How can a table show")).to_be_visible()
    expect(page.get_by_test_id("stSidebar")).to_be_hidden()
    next_lesson.press("Enter")
    expect(page.get_by_role("radio", name="· Blocks")).to_be_focused()


@pytest.fixture
def phone(browser, page):
    context = browser.new_context(
        viewport={"width": 390, "height": 800},
        has_touch=True,
        is_mobile=True,
        reduced_motion="reduce",
    )
    yield context.new_page()
    context.close()


def swipe(page, start, end):
    """With a finger, as the browser gets it from the screen."""
    screen = page.context.new_cdp_session(page)
    for k, (x, y) in enumerate(np.linspace(start, end, 8)):
        kind = "touchMove" if k else "touchStart"
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def in_view(shape):
    expect(shape).to_be_visible()
    shape.evaluate("shape => shape.scrollIntoView({ block: 'center' })")
    return middle(shape)


def test_a_finger_drags_people_and_scrolls_past_charts(server, phone):
    phone.goto(f"{server}/learn")
    fay, ben = (phone.locator(f".beside[data-person={name}]") for name in ("Fay", "Ben"))
    swipe(phone, in_view(fay), middle(ben))
    expect(phone).to_have_url(re.compile("order=AFBCDEGH"))

    phone.get_by_text("3 · Factors").tap()
    ada, fay = (phone.locator(f".scale [data-person={name}]") for name in ("Ada", "Fay"))
    swipe(phone, in_view(ada), middle(fay))
    expect(phone.get_by_test_id("stAlert")).to_contain_text("on a scale")

    phone.goto(f"{server}/learn?lesson=measures")
    expect(phone.get_by_role("radio", name="· Scores")).to_be_in_viewport(ratio=0.9)
    chart, main = (
        phone.locator(".st-key-predictions .js-plotly-plot"),
        phone.get_by_test_id("stMain"),
    )
    x, y = in_view(chart.locator(".nsewdrag"))
    expect(chart.locator(".modebar")).to_be_hidden()
    ticks, top = (
        chart.locator(".ytick").all_text_contents(),
        main.evaluate("main => main.scrollTop"),
    )
    swipe(phone, (x, y + 60), (x + 30, y - 90))
    phone.wait_for_function(
        "([main, top]) => main.scrollTop > top + 50", arg=[main.element_handle(), top]
    )
    assert chart.locator(".ytick").all_text_contents() == ticks
