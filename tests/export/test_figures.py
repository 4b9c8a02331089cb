import io
import itertools
import re
from concurrent.futures import ThreadPoolExecutor
from unittest import mock
from xml.etree import ElementTree

import numpy as np
import plotly.graph_objects as go
import pytest
from matplotlib.text import Text
from PIL import Image
from plotly.subplots import make_subplots

import lfbm
from lfbm.evaluation.explanation import Explanation
from lfbm.export import figures, fonts
from lfbm.export.figures import draw, to_image
from lfbm.plots import blocks, pairs, wording


def test_a_heatmap_keeps_its_cells_colours_and_orientation():
    heatmap = go.Heatmap(z=[[1, 0], [0, 0]], colorscale=["#0000ff", "#ff0000"], showscale=False)
    hidden = {"visible": False}
    figure = go.Figure(heatmap, {"xaxis": hidden, "yaxis": hidden | {"autorange": "reversed"}})
    image = Image.open(io.BytesIO(to_image(figure, "png"))).convert("RGB")
    corners = [(x * image.width // 4, y * image.height // 4) for y in (1, 3) for x in (1, 3)]
    assert list(map(image.getpixel, corners)) == [(255, 0, 0)] + [(0, 0, 255)] * 3


def test_lines_bars_and_shapes_are_drawn_where_their_data_say():
    figure = make_subplots(1, 2)
    figure.add_scatter(x=[1, 2], y=[10, 100], mode="lines", row=1, col=1)
    figure.add_hline(y=50, row=1, col=1)
    for heights in ([1, 2], [3, 4]):
        figure.add_bar(x=["7", "3"], y=heights, row=1, col=2)
    figure.update_layout(barmode="stack", yaxis={"type": "log", "range": [0, 3], "title": "AUC"})
    left, right = draw(figure).axes
    assert [list(line.get_ydata()) for line in left.lines] == [[10, 100], [50, 50]]
    assert (left.get_yscale(), left.get_ylim(), left.get_ylabel()) == ("log", (1, 1000), "AUC")
    assert [(bar.get_y(), bar.get_height()) for bar in right.patches] == [
        (0, 1),
        (0, 2),
        (1, 3),
        (2, 4),
    ]
    assert [label.get_text() for label in right.get_xticklabels()] == ["7", "3"]


def test_names_stay_text():
    names = ["&lt;b&gt;x&lt;/b&gt;", r"$\frac{$", "a\x0bb", "<b>bold</b>"]
    figure = go.Figure([go.Bar(x=names, y=[1, 2, 3, 4], name=name) for name in ("_a", "$b$")])
    texts = set(ElementTree.fromstring(to_image(figure, "svg")).itertext())
    assert {"<b>x</b>", r"$\frac{$", "a\ufffdb", "bold", "_a", "$b$"} <= texts


def test_threads_get_the_same_bytes():
    figure = go.Figure(go.Scattergl(y=np.arange(30), mode="markers", marker_color=np.arange(30)))
    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(to_image, [figure] * 3, ["svg"] * 3))) == 1


def test_a_trace_that_cannot_be_drawn_is_not_left_out_silently():
    with pytest.raises(ValueError, match="box trace"):
        to_image(go.Figure(go.Box(y=[1, 2])), "svg")


@pytest.mark.parametrize("width", [60, 170])
def test_every_kind_of_file_has_the_width_asked_for_and_holds_the_whole_key(width):
    figure = go.Figure([go.Bar(y=[k], name=f"The name of bar {k}") for k in range(7)])
    figure.update_yaxes(title="Height")
    png = Image.open(io.BytesIO(to_image(figure, "png", width))).convert("L")
    assert png.width == pytest.approx(width / 25.4 * 300, abs=1)
    assert (np.array(png)[:, [0, -1]] == 255).all()  # nothing runs off the side
    svg = ElementTree.fromstring(to_image(figure, "svg", width))
    assert {trace.name for trace in figure.data} < set(svg.itertext())
    page = re.search(rb"MediaBox \[ 0 0 ([\d.]+)", to_image(figure, "pdf", width))
    for points in (svg.get("width").removesuffix("pt"), page[1]):
        assert float(points) == pytest.approx(width / 25.4 * 72)


@pytest.mark.filterwarnings("error")
def test_other_fonts_fill_in_and_a_character_that_none_has_is_reported(monkeypatch):
    name = "\U0001d49c"  # matplotlib's usual font lacks it, and one that comes with it has it
    figure = go.Figure(layout={"title": name})
    assert len(fonts.fonts_for(figure).families) == 2 and to_image(figure, "png")
    monkeypatch.setattr(fonts, "_installed", dict)
    with pytest.warns(UserWarning, match="has the characters 李") as said:
        to_image(go.Figure(layout={"title": "李"}), "png")
    assert len(said) == 1


@pytest.mark.filterwarnings("error")
def test_chinese_japanese_and_korean_names_are_letters_and_not_boxes():
    assert not fonts.fonts_for_texts(["张静怡", "さくら", "김민준"]).missing
    first, second = (to_image(go.Figure(layout={"title": name}), "png", 60) for name in "张陈")
    assert first != second


DEPARTMENTS = [f"Department of Molecular and Cellular {end}" for end in ("Biology", "Physiology")]


def block_matrix(n_blocks, names):
    network = lfbm.Network(np.ones((n_blocks, n_blocks)) - np.eye(n_blocks))
    values = -np.arange(n_blocks**2).reshape(n_blocks, -1) / n_blocks**2 * 9
    return blocks.block_matrix(network, np.arange(n_blocks), values, dict(enumerate(names)))


def written(figure, width):
    """Every text of the file as it is drawn, with its box."""
    with figures._styled(fonts.fonts_for(figure), figures._in_pixels(width)):
        canvas, seen, paint = draw(figure, width), [], Text.draw
        with mock.patch.object(Text, "draw", lambda *both: seen.append(both[0]) or paint(*both)):
            canvas.draw_without_rendering()
        shown = [text for text in dict.fromkeys(seen) if text.get_text() and text.get_visible()]
        return [(text, text.get_window_extent()) for text in shown]


@pytest.mark.parametrize(("n_blocks", "width"), [(12, 170), (12, 85), (25, 60)])
def test_a_block_matrix_has_whole_names_and_no_text_that_is_tiny_or_touches(n_blocks, width):
    names = [f"{DEPARTMENTS[k % 2]} {k}" for k in range(n_blocks)]
    texts = written(block_matrix(n_blocks, names), width)
    assert min(text.get_fontsize() for text, _ in texts) >= 6
    assert not any(a.overlaps(b) for (_, a), (_, b) in itertools.combinations(texts, 2))
    lines = [text.get_text().replace("\n", " ") for text, _ in texts]
    assert {f"{k + 1}. {name}" for k, name in enumerate(names)} <= set(lines)
    assert n_blocks > 12 or sum(text.get_gid() == "cell" for text, _ in texts) == n_blocks**2


def test_the_figure_of_one_pair_names_it_in_full():
    network = lfbm.Network([[0, 1], [0, 0]], True, [DEPARTMENTS[0], "<b>$5</b>"])
    figure = pairs.waterfall(Explanation({"bias": -1.0, "blocks": 1.0}, ""), network, (0, 1))
    words = " ".join(" ".join(ElementTree.fromstring(to_image(figure, "svg")).itertext()).split())
    assert f"{DEPARTMENTS[0]} → <b>$5</b>: 50%" in words


@pytest.mark.parametrize(
    "name", [DEPARTMENTS[1], "x" * 100, "李" * 40, "a b" * 70 + " last", " " * 40]
)
def test_a_long_name_is_broken_into_lines_and_keeps_its_end(name):
    lines = wording.in_lines(name)
    assert max(map(len, lines)) <= 28 and "".join(lines).endswith(name.strip()[-4:])
    assert len(name) > 120 or "".join(lines).replace(" ", "") == name.replace(" ", "")
