import numpy as np
import pytest

import lfbm
from lfbm.evaluation import sweeps
from lfbm.evaluation.advice import advise
from lfbm.evaluation.scoring import Outcome

NETWORK = lfbm.load_dataset("karate")
NOISE = 0.01 * np.array([[1, -1, 0], [0, 1, -1], [-1, 0, 1], [1, 0, -1]])  # by value, then split


def advice(name, aucs, in_use, cut_short=(), nmis=None, repeats=3):
    """For a sweep of one setting whose values have these mean AUCs."""
    plan = sweeps.plan(NETWORK, {name: list(aucs)}, "lfbm", 0.2, repeats, solver="mm")
    outcomes = {}
    for run in plan.runs:
        value = run.point[name]
        scores = {"auc": aucs[value] + NOISE[list(aucs).index(value), run.repeat]}
        scores |= {"converged": float(value not in cut_short), "steps": 10 / (value or 1)}
        outcomes[run.key] = Outcome(scores | ({"nmi": nmis[value]} if nmis else {}))
    return advise(sweeps.Sweep(plan, outcomes), plan.contenders[0], {name: in_use})


@pytest.mark.parametrize(
    ("name", "aucs", "in_use", "cut_short", "expected"),
    [
        ("n_factors", {0: 0.85, 2: 0.851, 12: 0.855}, 2, (), 2),
        ("n_factors", {0: 0.6, 2: 0.85, 4: 0.851, 12: 0.855}, 0, (), 2),
        ("n_factors", {0: 0.85, 2: 0.851, 12: 0.855}, 0, (0,), 2),
        ("n_factors", {0: 0.6, 12: 0.85}, 0, (12,), 12),
        ("lambda_c", {None: 0.85, 1.0: 0.855, 4.0: 0.852, 99.0: 0.6}, 99.0, (), None),
        ("eta", {0.1: 0.85, 1.0: 0.85, 1.9: 0.99}, 1.9, (1.9,), 1.0),
        ("eta", {0.1: 0.85, 1.0: 0.85, 1.9: 0.99}, 0.1, (1.9,), 0.1),
    ],
)
def test_ties_go_to_what_converged_then_what_is_in_use_then_the_simplest(
    name, aucs, in_use, cut_short, expected
):
    found = advice(name, aucs, in_use, cut_short)
    assert found.setting == {name: expected}
    assert found.why.startswith("Keep") == (expected == in_use)


def test_of_two_settings_k_is_kept_where_that_does_as_well():
    plan = sweeps.plan(NETWORK, {"n_factors": [2, 6], "n_blocks": [2, 12]}, "lfbm", 0.2, 3)
    aucs = {(2, 2): 0.9, (2, 12): 0.7, (6, 2): 0.905, (6, 12): 0.9}
    noise, outcomes = dict(zip(aucs, NOISE, strict=True)), {}
    for run in plan.runs:
        point = tuple(run.point.values())
        outcomes[run.key] = Outcome({"auc": aucs[point] + noise[point][run.repeat]})
    in_use = {"n_factors": 2, "n_blocks": 12}
    found = advise(sweeps.Sweep(plan, outcomes), plan.contenders[0], in_use)
    assert found.setting == {"n_factors": 6, "n_blocks": 12}


def test_no_step_size_is_offered_if_none_converged():
    assert advice("eta", {4.0: 0.8, 6.0: 0.7}, 4.0, cut_short=(4.0, 6.0)) is None


def test_one_split_changes_the_setting_only_for_a_large_gain():
    assert advice("n_blocks", {2: 0.8, 4: 0.82}, 2, repeats=1).setting == {"n_blocks": 2}
    assert advice("n_blocks", {2: 0.8, 4: 0.9}, 2, repeats=1).setting == {"n_blocks": 4}


def test_known_labels_warn_and_never_steer():
    aucs = {2: 0.95, 12: 0.8}
    harmed = advice("n_blocks", aucs, 12, nmis={2: 0.35, 12: 0.91})
    assert harmed.setting == {"n_blocks": 2} and "from 0.91 to 0.35" in harmed.warning
    assert not advice("n_blocks", aucs, 12, nmis={2: 0.9, 12: 0.5}).warning
    assert "Fewer blocks" in advice("n_blocks", aucs, 12).warning
