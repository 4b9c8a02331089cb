"""Each bold figure among the homework's answers, against the fits that the demo holds."""

import re
from functools import cache

import numpy as np
import pytest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import lfbm
from lfbm.evaluation.trial import Source
from lfbm.paths import APP_ROOT
from lfbm.runtime import finish
from lfbm.ui.publish import demo, fits, grid

SOURCE, SCHOOL = Source("catalogue", "school"), lfbm.load_dataset("school")


def test_the_answers_are_what_a_student_will_find():
    usual = grid.around(SCHOOL, demo.starting_values(SOURCE, SCHOOL), {})

    @cache
    def run(**changes):
        values = grid.changed(usual.opening, changes)
        assert usual.place_of(values) is not None  # the demo has controls for it
        return finish(fits.recorded(SOURCE, SCHOOL, values))

    def end(**changes):
        return run(**changes).points[-1]

    store = fits.Store(0)
    finish(store.packed(usual, usual.opening, run()))
    best = max(store.baselines, key=lambda each: each["auc"])
    log_odds = -2 + 1.5 + np.dot([1, 0.5], [2, -1])
    auc = roc_auc_score([1] * 3 + [0] * 4, [0.9, 0.6, 0.3, 0.7, 0.4, 0.2, 0.1])
    overfitted = run(d=8, eta=1.0, lambda_uv=0.1).points
    found = [
        [log_odds, expit(log_odds)],
        [12 * auc, auc],
        [end(K=K).nmi for K in (1, 2, 3, 6)],
        [end(d=0).auc, end().auc],
        [overfitted[-1].auc, end(d=8, eta=1.0).auc],
        [end().step, end(eta=1.0).step, end(eta=4.0).auc],
        [best["auc"], end().auc],
    ]
    sheet = (APP_ROOT / "docs" / "class.md").read_text("utf-8").partition("### Answers")[2]
    answers = re.findall(r"^\| \d \| (.*)", sheet, re.MULTILINE)
    for answer, figures in zip(answers, found, strict=True):
        bold = [float(each) for each in re.findall(r"\*\*([\d.]+)\*\*", answer)]
        near = [pytest.approx(x, abs=1 if isinstance(x, int) else 0.006) for x in figures]
        assert bold == near, answer
    assert best["title"].partition(" =")[0] in answers[-1] and end(d=0).nmi == end().nmi
    assert overfitted[-1].training_loss < overfitted[10].training_loss
    assert overfitted[-1].hidden_loss > overfitted[10].hidden_loss
    assert run(eta=4.0).trial.model.snapshot_.stop == "overshoot"
