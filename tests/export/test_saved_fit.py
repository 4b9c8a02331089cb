import contextlib
import io
import json
import os
import pickle
import tracemalloc
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lfbm
from lfbm import InputError
from lfbm.export import archive
from lfbm.export.saved_fit import from_bytes, to_bytes


def every_pair(network):
    return np.argwhere(np.ones((network.n_nodes,) * 2))


def members(data):
    with zipfile.ZipFile(io.BytesIO(data)) as file:
        return {name: file.read(name) for name in file.namelist()}


def zipped(contents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in contents.items():
            file.writestr(name, content)
    return buffer.getvalue()


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array, allow_pickle=True)
    return buffer.getvalue()


def with_header(contents, path, value):
    header = part = json.loads(contents["fit.json"])
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    return zipped(contents | {"fit.json": json.dumps(header)})


@pytest.fixture(scope="module")
def contents(trials):
    return members(to_bytes(trials("table")))


def test_a_trial_reopens_with_its_network_split_and_scores(trial):
    again = from_bytes(to_bytes(trial), "fit.lfbm")
    assert (again.source, again.scores) == (trial.source, trial.scores)
    assert (again.network.names, again.network.notes) == (trial.network.names, trial.network.notes)
    assert np.array_equal(again.network.links, trial.network.links)
    assert np.array_equal(again.network.labels, trial.network.labels)
    assert again.model.get_params() == trial.model.get_params()
    assert to_bytes(again) == to_bytes(trial)


def test_a_model_comes_back_exactly_and_fits_again_to_the_same(trial, tmp_path):
    lfbm.save(trial.model, tmp_path / "fit.lfbm")
    model, pairs = lfbm.load(tmp_path / "fit.lfbm"), every_pair(trial.network)
    fitted = {name for name in vars(trial.model) if name.endswith("_")}
    assert model.snapshot_.stop is trial.model.snapshot_.stop
    for name in fitted - {"network_", "snapshot_"}:
        assert np.array_equal(getattr(model, name), getattr(trial.model, name)), name
    assert np.array_equal(model.link_scores(pairs), trial.model.link_scores(pairs))
    assert np.array_equal(
        model.fit(model.network_).link_scores(pairs), trial.model.link_scores(pairs)
    )


def test_an_automatic_choice_keeps_its_evidence(make_trial, trials):
    karate = trials("undirected")
    trial = make_trial(karate.source, karate.network, n_factors=0, n_blocks="auto")
    again = from_bytes(to_bytes(trial), "fit.lfbm").model
    assert (again.n_blocks, again.n_blocks_) == ("auto", trial.model.n_blocks_)
    assert again.selection_.equals(trial.model.selection_)


def test_a_file_that_lacks_a_later_setting_opens_with_its_default(make_trial, awkward):
    trial = make_trial(awkward.source, awkward.network, block_prior="estimated")
    contents = members(to_bytes(trial))
    header = json.loads(contents["fit.json"])
    for part in ("settings", "resolved"):
        del header["model"][part]["block_prior"]
    header["seal"] = archive._seal(header)
    model = lfbm.load(io.BytesIO(zipped(contents | {"fit.json": json.dumps(header)})))
    assert model.block_prior == model.settings_.block_prior == lfbm.LFBM().block_prior


def test_what_cannot_be_saved_or_opened_is_explained(awkward, tmp_path):
    with pytest.raises(InputError, match="not fitted"):
        lfbm.save(lfbm.LFBM(), tmp_path / "fit")
    with pytest.raises(InputError, match="can be saved"):
        lfbm.save(awkward.network, tmp_path / "fit")
    for path in (tmp_path, tmp_path / "absent" / "fit"):
        with pytest.raises(InputError, match="Cannot write"):
            lfbm.save(awkward.model, path)
        with pytest.raises(InputError, match="Cannot open"):
            lfbm.load(path)


def test_a_failed_save_leaves_the_old_file_and_nothing_else(awkward, tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "fit.lfbm").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="No space left"):
        lfbm.save(awkward.model, path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda c: b"", "not a saved lfbm fit"),
        (lambda c: pickle.dumps(c), "not a saved lfbm fit"),
        (lambda c: zipped({"a.csv": "a,b"}), "not a saved lfbm fit"),
        (lambda c: zipped({"fit.json": "[]"}), "not a saved lfbm fit"),
        (lambda c: zipped(c)[:-500], "cut short"),
        (lambda c: with_header(c, ["version"], 4), "version 4.*Upgrade"),
        (lambda c: zipped({k: v for k, v in c.items() if "labels" not in k}), "labels.* missing"),
        (lambda c: with_header(c | {"new": ""}, ["members"], [*list(c)[1:], "new"]), "Upgrade"),
        (lambda c: with_header(c, ["model", "covariates", 0, "kind"], "new"), "Upgrade"),
        (lambda c: with_header(c, ["model", "resolved", "lambda_u"], "x"), "lambda_u must be"),
        (
            lambda c: zipped(c | {"model/covariates/0/lengths.npy": npy([99, -65] + [0] * 33)}),
            "damaged",
        ),
        (lambda c: with_header(c, ["model", "settings", "novelty"], 1), "Upgrade"),
        (lambda c: with_header(c, ["model", "intercept"], 9.0), "scores that were saved"),
        (lambda c: with_header(c, ["network", "n_nodes"], 10**12), "n_nodes must be"),
        (lambda c: zipped(c | {"model/blocks.npy": npy(np.full(35, 7))}), "damaged"),
        (lambda c: zipped(c | {"model/blocks.npy": npy(np.array([print] * 35))}), "holds object"),
        (lambda c: zipped(c | {"network/links.npy": npy([[0, 35]])}), "does not exist"),
        (lambda c: zipped(c | {"network/names.jsonl": "[]\n" * 35}), "plain values"),
    ],
)
def test_a_cut_foreign_or_newer_file_is_refused(contents, spoil, message):
    with pytest.raises(InputError, match=message):
        lfbm.load(io.BytesIO(spoil(contents)))


def test_no_member_and_no_value_can_come_from_another_file(make_trial, trials):
    karate = trials("undirected")
    other = lfbm.Network(karate.network.weights.power(2), weighted=True, labels=[*"ab" * 17])
    ours, theirs = (
        members(to_bytes(make_trial(karate.source, network, use_weights=True)))
        for network in (karate.network, other)
    )
    differing = [name for name in ours.keys() & theirs.keys() if ours[name] != theirs[name]]
    assert {"network/weights.npy", "model/weights/sender.npy", "network/labels.jsonl"} < set(
        differing
    )
    mixed = [zipped(ours | {name: theirs[name]}) for name in differing]
    noise = json.loads(theirs["fit.json"])["model"]["weights"]
    for data in [*mixed, with_header(ours, ["model", "weights"], noise)]:
        with pytest.raises(InputError):
            from_bytes(data, "fit.lfbm")


def test_a_small_file_that_stands_for_a_huge_one_takes_no_memory(contents, monkeypatch):
    monkeypatch.setattr(archive, "MOST_BYTES", 2**22)
    declared = npy(np.zeros((1, 2), int)).replace(b"(1, 2), }" + b" " * 9, b"(1000000000, 2), }")
    files = {
        "size that it declares": zipped(contents | {"network/links.npy": declared}),
        "larger than": zipped(contents | {"network/links.npy": bytes(2**23)}),
    }
    tracemalloc.start()
    for message, data in files.items():
        with pytest.raises(InputError, match=message):
            from_bytes(data, "fit.lfbm")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**21


@pytest.mark.filterwarnings("ignore:overflow:RuntimeWarning")  # a spoilt number, then refused
@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # NumPy, on a spoilt header
@settings(max_examples=80, deadline=None, derandomize=True, database=None)
@given(st.data())
def test_any_damage_raises_nothing_but_input_error(trials, data):
    contents = members(to_bytes(trials("undirected")))
    header = json.loads(contents["fit.json"])
    paths = [[key] for key in header] + [
        [key, inner] for key, part in header.items() if isinstance(part, dict) for inner in part
    ]
    if data.draw(st.booleans()):
        value = st.sampled_from([None, -1, 1e308, float("nan"), "x", [], [[]], [{}], {}, {"a": 1}])
        spoilt = with_header(contents, data.draw(st.sampled_from(paths)), data.draw(value))
    else:
        name = data.draw(st.sampled_from(sorted(contents)))
        at, content = data.draw(st.integers(0, 140)), contents[name]
        spoilt = zipped(
            contents | {name: content[:at] + data.draw(st.binary(max_size=2)) + content[at + 1 :]}
        )
    with contextlib.suppress(InputError):
        assert from_bytes(spoilt, "fit.lfbm").model.labels_.shape == (34,)


def test_what_is_not_a_path_is_refused(awkward):
    with pytest.raises(lfbm.InputError, match=r"save\(model, path\)"):
        lfbm.save("fit.lfbm", awkward.model)
    with pytest.raises(lfbm.InputError, match="must be a path"):
        lfbm.save(awkward.model, io.BytesIO())
