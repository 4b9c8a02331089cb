import io
import re
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import plotly.graph_objects as go
import pytest
from PIL import Image
from plotly.subplots import make_subplots

from lfbm.export import fonts
from lfbm.export.figures import draw, to_image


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
