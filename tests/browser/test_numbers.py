"""What the board paints and says, against what Python computes from the same fit."""

import json
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import lfbm
from lfbm.board import BOARD, payload, recording
from lfbm.evaluation.trial import Source, Trial
from lfbm.runtime import finish
from lfbm.web import loader
from lfbm.web.page import document

# At places all over the tables: the tooltip's rows, and how opaque the two tables are there.
PROBE = """() => {
  const tables = [...document.querySelectorAll(".stage:not([hidden]) .matrix canvas")];
  const painted = tables.map((each) => each.getContext("2d").getImageData(0, 0, each.width, each.height));
  const box = tables[1].getBoundingClientRect();
  return Array.from({ length: 40 }, (_, k) => {
    const [x, y] = [30 + ((37 * k) % 120), 15 + ((53 * k) % 127)];
    tables[1].dispatchEvent(new PointerEvent("pointermove", { clientX: box.left + x + 0.5, clientY: box.top + y + 0.5 }));
    const rows = [...document.querySelectorAll(".tooltip:not([hidden]) div")].map((row) => [...row.children].map((each) => each.textContent));
    return { rows, shades: painted.map(({ data, width }) => data[4 * (y * width + x) + 3] / 254) };
  });
}"""  # noqa: E501


def played(page, network, posterior=None, **settings):
    model = lfbm.LFBM(1, 2, random_state=0).set_params(**settings)
    trial = Trial(Source("file", "test"), network, 0.2, 0, lfbm.split(network, 0.2, 0), model)
    *_, last = filter(None, recording.fitting(trial, posterior))
    sent = json.loads(payload.message(last, "degree", id="a", network="a", state="done"))
    page.emulate_media(reduced_motion="reduce")  # so that it goes straight to the last step
    page.set_content(document(BOARD, sent, "Test"))
    expect(page.locator("#status")).to_contain_text("at step")
    page.wait_for_timeout(100)  # for the pictures to take their size
    return last.trial, sent["scene"]["scale"]["power"]


def number(text):
    return float(text.replace("−", "-").removesuffix("%"))


@pytest.mark.parametrize("kind", ["undirected", "directed", "bipartite", "attributes", "posterior"])
def test_the_board_shows_the_numbers_that_python_computes(page, kind):
    network = lfbm.load_dataset("planted", n_nodes=30, directed=kind == "directed")
    if kind == "bipartite":
        network = lfbm.load_dataset("davis")
    if kind == "attributes":
        network = lfbm.Network(network.adjacency, features=network.degrees[:, None])
    posterior = lfbm.BayesianLFBM(1, 2, n_draws=20, random_state=0) if kind == "posterior" else None
    trial, power = played(page, network, posterior, use_attributes=kind == "attributes")

    probes = [each for each in page.evaluate(PROBE) if "Chance of a link" in str(each["rows"])]
    joint = " → " if network.directed else " and "
    ends = [each["rows"][0][0].split(joint) for each in probes]
    pairs = np.array([[network.names.index(name) for name in each] for each in ends])
    chances = trial.model.link_probabilities(pairs)
    assert len(pairs) > 20 and np.ptp(chances) > 0.1

    said = [dict(each["rows"][2:]) for each in probes]
    in_words = [number(each["Chance of a link"]) / 100 for each in said]
    assert in_words == pytest.approx(chances, abs=0.012)
    for each in said:
        *terms, total, _ = map(number, each.values())
        assert sum(terms) == pytest.approx(total, abs=0.03)
    is_seen = trial.split.train.mask.observed(*pairs.T)
    is_link = network.adjacency.toarray()[*pairs.T] > 0
    states = [each["rows"][1][0] for each in probes]
    assert [state == "Linked" for state in states] == list(is_seen & is_link)
    assert ["idden" in state for state in states] == list(~is_seen)

    # A pixel at the edge of a cell may belong to its neighbour.
    observed, fitted = np.transpose([each["shades"] for each in probes])
    assert np.mean(abs(fitted - chances**power) < 0.02) > 0.7
    assert np.mean(abs(observed - is_link)[is_seen] < 0.02) > 0.7
    for name, digits in (("auc", 3), ("nmi", 2)):
        if trial.scores[name] is not None:
            shown = float(page.locator(f"#{name} output").inner_text())
            assert shown == pytest.approx(trial.scores[name], abs=0.6 * 10**-digits)


def test_a_pinned_run_is_told_from_its_continuation(page):
    parameters, sampler = {"n_factors": 1, "n_blocks": 2, "random_state": 0}, {"n_draws": 20}
    steps = recording.of_settings(
        Source("file", "test"), lfbm.load_dataset("karate"), 0.2, 0, parameters, sampler
    )
    short = finish(recording.last_of(steps))
    long = finish(recording.last_of(recording.continuing(short)))
    about = {"id": "a", "network": "a", "settings": {}}
    first, second = (finish(payload.whole(run, "blocks")) | about for run in (short, long))
    page.emulate_media(reduced_motion="reduce")
    page.set_content(
        f"<style>{loader.beside(BOARD, '.css')}</style>{loader.beside(BOARD, '.html')}"
    )
    modules = loader.linked(BOARD, Path(loader.__file__).with_name("host.js"))
    update = page.evaluate_handle(
        f"{modules}.then(([board, host]) => board.default(document.body, host.plainHost()))"
    )
    update.evaluate("(update, data) => update(data)", first)
    page.locator("#pin").dispatch_event("click")
    update.evaluate("(update, data) => update(data)", second)
    titles = [f"Pinned: {short.points[-1].step} steps", f"This run: {long.points[-1].step} steps"]
    expect(page.locator(".stage h2")).to_have_text(titles)
