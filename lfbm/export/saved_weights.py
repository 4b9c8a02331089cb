"""The terms of the log weights within a saved fit.

The model's ``weights`` holds their ``mean`` and ``noise_sd``, or is null. ``model/weights/`` has
the arrays ``sender``, ``receiver``, ``classes``, ``blocks``, ``P`` and ``Q`` of ``weight_terms_``.
From version 3, the header also has ``coefficients``: one for each of the fit's covariates, or none.
"""

from typing import Any

import numpy as np

from lfbm.engine.model.covariates import Covariate
from lfbm.engine.model.weight_terms import WeightTerms
from lfbm.export.archive import Reader, Writer
from lfbm.models.bayesian import BayesianLFBM
from lfbm.models.lfbm import LFBM

_FOLDER = "model/weights"
_ROUNDING = 1e-8
_MOST_ERROR = 1.2  # times the noise


def write_weight_terms(terms: WeightTerms | None, writer: Writer) -> dict[str, Any] | None:
    """Adds the terms' members, and returns their part of the header."""
    if terms is None:
        return None
    for name in ("sender", "receiver", "classes", "blocks", "P", "Q"):
        writer.array(f"{_FOLDER}/{name}", getattr(terms, name))
    return {"mean": terms.mean, "noise_sd": terms.noise_sd, "coefficients": terms.beta.tolist()}


def read_weight_terms(
    header: dict[str, Any] | None,
    n_nodes: int,
    n_blocks: int,
    covariates: list[Covariate],
    reader: Reader,
) -> WeightTerms | None:
    if header is None:
        return None
    P = reader.array(f"{_FOLDER}/P", float, n_nodes, None)
    classes = reader.array(f"{_FOLDER}/classes", int, n_nodes)
    if classes.min() < 0 or classes.max() > n_blocks:
        raise ValueError("the weights' terms refer to a block that does not exist")
    beta = np.array(header.get("coefficients", ()), float)
    if beta.shape not in ((0,), (len(covariates),)) or not np.isfinite(beta).all():
        raise ValueError("the weights' coefficients do not match the covariates")
    return WeightTerms(
        mean=float(header["mean"]),
        sender=reader.array(f"{_FOLDER}/sender", float, n_nodes),
        receiver=reader.array(f"{_FOLDER}/receiver", float, n_nodes),
        classes=classes,
        blocks=reader.array(f"{_FOLDER}/blocks", float, n_blocks + 1, n_blocks + 1),
        P=P,
        Q=reader.array(f"{_FOLDER}/Q", float, *P.shape),
        noise_sd=float(header["noise_sd"]),
        beta=beta,
        covariates=covariates[: len(beta)],
    )


def fits_its_weights(model: LFBM | BayesianLFBM) -> bool:
    """For version 2, which has no digests. Raises where the misfit is certain.

    That release ended a point estimate by taking the mean out of its errors, and its noise is never
    less than they are. A posterior's terms are means of draws, for which neither is exact.
    """
    if (terms := model.weight_terms_) is None:
        return True
    network = model.network_
    errors = np.log(network.weights_of(network.links))
    errors -= terms.log_weights(network.links, network.sides)
    squares, noise = errors @ errors, terms.noise_sd**2 + _ROUNDING
    is_exact = abs(errors.mean()) < _ROUNDING and squares <= (len(errors) + 1) * noise
    if isinstance(model, LFBM) and not is_exact:
        raise ValueError("its weights are not those that its model was fitted to")
    return bool(squares <= len(errors) * _MOST_ERROR**2 * noise)
