import re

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
