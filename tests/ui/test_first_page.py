from functools import cache

import pytest

import lfbm
from lfbm.evaluation import metrics
from lfbm.ui import defaults
from lfbm.ui.choices import DEMO

NETWORK = lfbm.load_dataset(DEMO)


@cache
def outcome(**changes):
    """AUC, NMI and steps, as the app gets them with these controls moved."""
    values = defaults.for_network(DEMO, NETWORK, None) | changes
    split = lfbm.split(NETWORK, values["hidden"], values["seed"])
    model = lfbm.LFBM(**defaults.as_parameters(values)).fit(split.train)
    auc = metrics.auc(split, model.link_scores(split.pairs))
    return auc, metrics.nmi(NETWORK, model.labels_), model.snapshot_.iteration


@pytest.mark.parametrize("seed", range(3))
def test_the_default_fit_finds_the_classes_in_enough_steps_to_watch(seed):
    auc, nmi, steps = outcome(seed=seed)
    assert auc > 0.88 and nmi > 0.9 and 15 <= steps <= 60


@pytest.mark.parametrize(
    "change",
    [
        {"d": 0},
        {"K": 1},
        {"lambda_u": 100.0},
        {"lambda_c": 1000.0},
        {"d": 8, "lambda_u": 0.1, "lambda_v": 0.1},
    ],
    ids=str,
)
def test_each_control_matters_on_the_default_network(change):
    (auc, nmi, _), (new_auc, new_nmi, _) = outcome(seed=0), outcome(**change)
    assert auc - new_auc >= 0.03 or nmi - new_nmi >= 0.3


def test_the_step_length_changes_the_number_of_steps_threefold():
    assert outcome(eta=0.2)[2] >= 3 * outcome(eta=1.0)[2]


def test_factors_alone_are_given_time_to_grow():
    assert outcome(K=1, d=1, start="random")[0] > 0.65
