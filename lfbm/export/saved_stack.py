"""The stack that ranks a fit's missing links, within a saved fit.

Its header has its ``auc`` on the hidden pairs, its ``seed``, ``use_attributes``, the ``intercept``
of its regression, the ``weights`` of its inputs by name, and its own ``model``. Its members are
under ``stack/``: the model's, and ``coefficients.npy`` and ``means.npy`` with a value for each
input. The inputs themselves are counted afresh, so ``check/stacked.npy`` holds the stack's log-odds
for the pairs in ``check/stacked_pairs.npy``.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from lfbm.errors import check_number
from lfbm.evaluation.trial import Trial
from lfbm.export.archive import Reader, Writer
from lfbm.export.saved_covariates import read_covariates
from lfbm.export.saved_model import checked_links, read_model, write_model
from lfbm.models.stack import Regression, Stack


def write_stack(trial: Trial, writer: Writer) -> dict[str, Any]:
    """Adds the stack's members, and returns its part of the header."""
    stack: Any = trial.stack
    links = checked_links(stack.network_)
    writer.array("coefficients", stack.regression_.coefficients)
    writer.array("means", stack.regression_.means)
    writer.array("check/stacked_pairs", links)
    writer.array("check/stacked", stack.link_scores(links))
    return {
        "auc": trial.stack_auc,
        "seed": stack.random_state,
        "use_attributes": stack.use_attributes,
        "intercept": stack.regression_.intercept,
        "weights": stack.weights_,
        "model": write_model(stack.model_, writer),
    }


def with_stack(header: dict[str, Any], trial: Trial, reader: Reader) -> Trial:
    train, described, seed = trial.split.train, header["model"], int(header["seed"])
    covariates = read_covariates(described["covariates"], trial.network, reader)
    model = read_model(described, train, covariates, reader)
    weights = {str(name): float(weight) for name, weight in header["weights"].items()}
    values = (reader.array(name, float, len(weights)) for name in ("coefficients", "means"))
    stack = Stack(clone(model), use_attributes=bool(header["use_attributes"]), random_state=seed)
    stack.adopt(train, seed, model, Regression(float(header["intercept"]), *values), weights)
    pairs = reader.array("check/stacked_pairs", int, None, 2)
    saved = reader.array("check/stacked", float, len(pairs))
    if not np.allclose(stack.link_scores(pairs), saved, rtol=1e-3, atol=1e-2):
        raise ValueError("the stack does not give the scores that were saved with it")
    auc = None if header["auc"] is None else check_number("auc", header["auc"], 0, 1)
    return replace(trial, stack=stack, stack_auc=auc)
