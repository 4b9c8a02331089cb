import json

import numpy as np
import pytest
from click.testing import CliRunner

import lfbm
from lfbm.cli import main
from lfbm.models.clustering import Spectral

CLUB, DAVIS = lfbm.load_dataset("karate"), lfbm.load_dataset("davis")


@pytest.fixture(scope="module")
def camps():
    return lfbm.find_groups(CLUB)


def per_side(model):
    return tuple(len(set(model.labels_[DAVIS.sides == side])) for side in (0, 1))


def test_the_rival_leaders_of_the_club_head_two_camps(camps):
    assert camps.n_blocks_ == 2 and camps.labels_[0] != camps.labels_[33]
    np.testing.assert_allclose(camps.membership_.sum(axis=1), 1)
    levels = camps.levels_
    assert levels.loc[levels["chosen"], "n_groups"].tolist() == [2]
    assert len(levels) > 1 and levels["share"].is_monotonic_increasing
    assert (camps.explain([(0, 1), (0, 33)])["blocks"].diff().iloc[1]) < 0


def test_asking_for_a_level_gives_its_groups_and_the_solver_leaves_them(camps):
    level = camps.groups_.levels[-1]
    model = lfbm.find_groups(CLUB, level.size, solver="mm", n_factors=4)
    np.testing.assert_array_equal(model.labels_, level.labels)
    assert model.groups_.was_given and model.groups_.found.n_groups == 2 < model.n_blocks_


def test_known_labels_change_nothing(camps):
    bare = lfbm.find_groups(CLUB.adjacency)
    np.testing.assert_array_equal(bare.membership_, camps.membership_)


def test_the_groups_are_saved_with_the_fit(camps, tmp_path):
    lfbm.save(camps, tmp_path / "camps.lfbm")
    opened = lfbm.load(tmp_path / "camps.lfbm")
    assert opened.levels_.equals(camps.levels_) and not opened.groups_.was_given
    np.testing.assert_array_equal(opened.membership_, camps.membership_)
    np.testing.assert_array_equal(opened.groups_.levels[-1].labels, camps.groups_.levels[-1].labels)


@pytest.mark.parametrize(
    "model",
    [
        lfbm.LFBM(1, (2, 4)),
        lfbm.LFBM("auto", (2, 4)),
        lfbm.LFBM(1, (2, 4), blocks="groups"),
        lfbm.SBM((2, 4)),
        lfbm.MMSB((2, 4)),
        lfbm.NMF(2, n_blocks=(2, 4)),
        lfbm.MLFM(2, n_blocks=(2, 4)),
        lfbm.GLFM(2, n_blocks=(2, 4)),
        Spectral((2, 4)),
    ],
    ids=repr,
)
def test_each_side_may_have_its_own_number_of_blocks(model):
    assert per_side(model.fit(DAVIS)) == (2, 4)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("model", [lfbm.LFBM(1, (4, 1)), lfbm.BayesianLFBM(1, (4, 1), n_draws=10)])
def test_a_number_for_each_side_outlasts_saving_and_refitting(model, tmp_path):
    lfbm.save(model.fit(DAVIS), tmp_path / "fit.lfbm")
    opened = lfbm.load(tmp_path / "fit.lfbm")
    assert opened.n_blocks == opened.for_refit().n_blocks == (4, 1) and opened.n_blocks_ == 5
    assert per_side(opened)[1] == 1 < per_side(opened)[0]


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        (CLUB, {"n_groups": (2, 2)}, "only one side"),
        (DAVIS, {"n_groups": (2, 15)}, "second side must be a whole number from 1 to 14"),
        (DAVIS, {"n_groups": (2, 2, 2)}, "one for each of two sides"),
        (CLUB, {"n_groups": 35}, "from 1 to 34"),
        (CLUB, {"n_blocks": 2}, "no argument 'n_blocks'"),
    ],
)
def test_an_impossible_request_is_refused_with_its_cause(network, options, message):
    with pytest.raises(lfbm.InputError, match=message):
        lfbm.find_groups(network, **options)


def test_the_command_never_words_a_given_number_as_a_finding():
    given = CliRunner().invoke(main, ["groups", "davis", "-K", "2,3"]).output
    assert "Made 5 groups (2 on the first side and 3 on the second), as asked" in given
    assert "Found" not in given
    result = json.loads(CliRunner().invoke(main, ["groups", "karate", "--json"]).output)
    assert (result["n_groups"], result["n_groups_was_given"]) == (2, False) and result["ami"] > 0.6
