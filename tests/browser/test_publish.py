"""A published file, opened from the disk with the network off."""

import pytest
from click.testing import CliRunner
from playwright.sync_api import expect

import lfbm
from lfbm.cli import main
from lfbm.ui.publish import demo
from lfbm.ui.scenarios import SCENARIOS

TITLE = "Week 3 </script><b>&amp;"


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    out = tmp_path_factory.mktemp("published") / "demo.html"
    flags = ["--vary", "d=0,2", "--vary", "eta=1,4", "--title", TITLE, "--text", "<i>Read me"]
    with pytest.MonkeyPatch.context() as patch:
        step = SCENARIOS["step"]
        other = SCENARIOS["hidden"]._replace(tries={"d": [0, 1]})
        patch.setattr(demo, "SCENARIOS", {"step": step, "hidden": other})
        result = CliRunner().invoke(main, ["publish", "school", "--out", str(out), *flags])
    assert result.exit_code == 0 and "contains the data" in result.output, result.output
    return out


def choose(page, name, value):
    page.locator(f"input[name={name}][value='{value}']").check()


def test_the_file_works_offline_and_keeps_its_settings_in_the_address(published, page):
    fetched = []
    page.context.set_offline(True)
    page.on("request", lambda request: fetched.append(request.url.partition(":")[0]))
    page.emulate_media(reduced_motion="reduce")
    page.goto(published.as_uri())
    status = page.locator("#status")
    expect(status).to_contain_text("Converged")
    expect(page.locator("h1")).to_have_text(TITLE)
    expect(page.locator("#text")).to_have_text("<i>Read me")
    expect(page.locator("footer")).to_contain_text("contains the data of school")

    page.click("#pin")
    page.get_by_role("button", name="A step too long").click()
    expect(page.locator(".stage h2")).to_have_text(["Pinned: η = 1", "This run: η = 4"])
    expect(page.locator("#advice")).to_contain_text("learning stops at once")
    page.reload()
    expect(status).to_contain_text("Broke off")
    page.get_by_role("button", name="Set η to 1").click()
    expect(status).to_contain_text("Converged")
    expect(page.locator("#advice")).not_to_contain_text("learning stops at once")

    page.get_by_role("button", name="Factors hide the blocks").click()
    expect(page.locator("#nmi output")).to_contain_text("0.")
    choose(page, "d", 1)
    expect(status).to_contain_text("1 of 1 factor")
    page.goto(f"{published.as_uri()}#d=7&eta=4.0")
    expect(page.locator("#warnings")).to_contain_text("d=7 was left out: this file has 0, 2")
    expect(status).to_contain_text("Broke off")
    assert set(fetched) == {"file", "blob"}


def test_in_a_sandboxed_frame_it_shows_the_apps_numbers_and_compares(published, server, page):
    page.emulate_media(reduced_motion="reduce")
    course = published.with_name("course.html")
    course.write_text('<iframe src="demo.html#d=0" sandbox="allow-scripts" width=1200 height=800>')
    page.goto(course.as_uri())
    frame = page.frame_locator("iframe")
    expect(frame.locator("#status")).to_contain_text("no factors")
    frame.locator("input[name=d][value='2']").check()
    expect(frame.locator("#status")).to_contain_text("2 factors")
    said = frame.locator("#status, output, .tiles span").all_text_contents()
    rows = frame.locator("#rivals tbody td").all_text_contents()
    aucs = dict(zip(rows[::3], rows[1::3], strict=True))

    page.goto(f"{server}/?network=school&d=2&eta=1")
    expect(page.locator("#status, output, .tiles span")).to_have_text(said)
    settings = {"n_factors": 2, "n_blocks": 3, "degree_terms": False, "random_state": 0}
    result = lfbm.compare(lfbm.load_dataset("school"), ["sbm", "mlfm"], repeats=1, **settings)
    assert aucs["This fit: LFBM"] in said
    assert [aucs["SBM, K = 3"], aucs["MLFM, d = 2"]] == [f"{x:.3f}" for x in result.summary["auc"]]
