import pytest

from lfbm.readers.files import File
from lfbm.ui.data.draft import Draft
from lfbm.ui.data.wording import in_page_words

CODED = ",a,b,c,d,e\na,0,1,9,0,1\nb,1,0,1,0,0\nc,0,1,0,1,9\nd,0,0,1,0,1\ne,1,0,0,1,0"


def pasted(app, role, text):
    next(area for area in app.text_area if area.key.startswith(f"text-{role}")).set_value(text)
    at = ["links", "nodes"].index(role)
    return [button for button in app.button if button.label == "Read it"][at].click().run()


def n_links(app):
    return next(metric.value for metric in app.metric if metric.label == "Links")


def test_a_doubt_shows_its_candidates_and_a_click_settles_it(open_app):
    app = pasted(open_app("data", network="karate"), "links", CODED)
    assert "code for a missing value" in app.warning[0].value
    assert "missing_codes" not in app.warning[0].value.replace("\\", "")
    previews = [caption.value for caption in app.caption if caption.value.startswith("**5 nodes")]
    assert ["unobserved" in text for text in previews] == [True, False]
    assert n_links(app) == "5"
    app.button("candidate-0-1").click().run()
    assert (n_links(app), list(app.warning), list(app.exception)) == ("12", [], [])


def test_a_wave_learns_from_the_one_before_and_a_type_can_be_changed(open_app):
    rows = [f"p{i},p{(i + wave) % 9},{wave}" for i in range(9) for wave in (1, 2, 3)]
    app = pasted(open_app("data", network="karate"), "links", "\n".join(["from,to,wave", *rows]))
    assert n_links(app) == "27"
    app.selectbox("read-layer").select("2").run()
    app.button("layers-(previous)").click().run()
    pasted(app, "nodes", "id,office\n" + "".join(f"p{i},{i % 3 + 1}\n" for i in range(9)))
    app.selectbox("read-type-office").select("category").run()
    said = " ".join(caption.value for caption in app.caption).replace("\\", "")
    assert "'office' as a category. Pair covariates: 'wave 1'." in said
    assert (n_links(app), list(app.warning)) == ("9", [])


def test_the_number_of_known_groups_is_offered_and_not_imposed(open_app):
    app = open_app("data", network="karate", K=5)
    offer = app.checkbox("known-blocks")
    assert "Look for 2 groups" in offer.label and not offer.value
    assert not [
        box for box in open_app("data", network="karate", K=2).checkbox if box.key == offer.key
    ]


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("Check it, or set weight_column.", "Check it, or set “Weights”."),
        (
            "'set header' is a name. See bipartite.",
            "'set header' is a name. See “Two kinds of node”.",
        ),
    ],
)
def test_options_go_by_the_names_of_their_controls(said, shown):
    assert in_page_words(said).replace("\\", "") == shown


def test_an_archive_is_expected_to_need_more_memory_than_text_of_its_size():
    text, packed = (
        Draft().with_file("links", File("x", data)) for data in (b"a,bc", b"\x1f\x8b..")
    )
    assert packed.needs > text.needs > 0
