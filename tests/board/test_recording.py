"""A fit as Explore records it, and as it goes to the browser."""

import base64
import json
import zlib

import numpy as np
import pytest
from scipy.special import expit

import lfbm
from lfbm.board import payload, recording
from lfbm.evaluation.trial import Source, Trial
from lfbm.ui import defaults


def recorded(network, posterior=None, **settings):
    network = lfbm.load_dataset(network) if isinstance(network, str) else network
    model = lfbm.LFBM(1, 2, random_state=0).set_params(**settings)
    trial = Trial(Source("file", "test"), network, 0.2, 0, lfbm.split(network, 0.2, 0), model)
    return list(filter(None, recording.fitting(trial, posterior)))


def sent(record, most_bytes=payload.MOST_BYTES):
    return json.loads(payload.message(record, "blocks", most_bytes))


def cells(picture, kind="u1"):
    data = base64.b64decode(picture["packed"])
    data = data if picture["isRaw"] else zlib.decompress(data)
    return np.frombuffer(data, kind).reshape(picture["height"], picture["width"])


def test_frames_are_bounded_and_the_curves_keep_every_step(monkeypatch):
    monkeypatch.setattr(recording, "MOST_FRAME_BYTES", 8 * 4 * 34 * 5)
    last = recorded("karate", solver="mm", init="rough", eta=0.1, max_iter=30, tol=0)[-1]
    steps = [frame.step for frame in last.frames]
    assert len(steps) == 8 and (steps[0], steps[-1]) == (0, 30)
    assert sent(last)["curves"]["step"] == list(range(31))
    assert last.points[-1].auc == pytest.approx(last.trial.scores["auc"])
    assert [frame["step"] for frame in sent(last, 0)["frames"]] == [0, 30]


def test_a_posterior_starts_from_the_best_fit_and_its_terms_add_up_to_its_mean():
    network = lfbm.load_dataset("planted", n_nodes=30, directed=True)
    records = recorded(network, lfbm.BayesianLFBM(1, 2, n_draws=40, random_state=0))
    assert isinstance(records[0].trial.model, lfbm.LFBM) and sent(records[0])["ending"] is None
    message = sent(records[-1])
    frame = {name: np.array(value) for name, value in message["frames"][-1].items()}
    rest, (i, j) = message["frames"][-1]["rest"], np.nonzero(1 - np.eye(30))
    log_odds = frame["bias"] + frame["a"][i] + frame["b"][j] + (frame["U"] @ frame["V"].T)[i, j]
    log_odds += frame["C"][frame["z"][i], frame["z"][j]] + rest["unit"] * cells(rest, "<i2")[i, j]
    expected = records[-1].trial.model.link_probabilities(np.column_stack([i, j]))
    assert expit(log_odds) == pytest.approx(expected, abs=0.01)
    assert len(message["chains"]["values"]) == 2 and frame["membership"].shape == (30, 2)


@pytest.mark.parametrize("use_weights", [False, True])
def test_links_are_shaded_by_weight_when_the_fit_uses_weights(use_weights):
    last = recorded("lesmis", use_weights=use_weights)[-1]
    message, weights = sent(last), last.trial.split.train.weights.toarray()
    shades = cells(message["scene"]["observed"])[weights > 0]
    if not use_weights:
        assert set(shades) == {254}
        return
    assert (cells(message["scene"]["weights"], "<f4") == weights).all()
    assert (np.diff(shades[np.argsort(weights[weights > 0])].astype(int)) >= 0).all()
    assert message["scene"]["weightOfShade"][shades.min()] == 1 and shades.max() == 254
    assert np.corrcoef(shades, cells(message["frames"][-1]["weights"])[weights > 0])[0, 1] > 0.6


@pytest.mark.parametrize(("n_nodes", "is_posterior"), [(100, True), (4000, False)])
def test_an_own_network_starts_with_the_posterior_where_that_is_quick(n_nodes, is_posterior):
    values = defaults.for_network("upload", lfbm.load_dataset("communities", n_nodes=n_nodes), None)
    assert (defaults.as_sampler(values) is not None) == is_posterior
