"""A fitted model within a saved fit.

Its header has the ``kind`` of model, its ``settings`` as given, the same ``resolved`` to the values
used, the recipes of its ``covariates``, ``weights``, ``start``, ``stop`` ("converged", "iteration
limit", "overshoot" or null) and ``stop_reason``. A setting that is newer than the file takes its
default. ``check/pairs.npy`` and ``check/scores.npy`` hold some links and their log-odds, and a file
whose model does not give them again is refused.

A point estimate adds ``intercept`` and ``selection``, the columns of ``selection_``. Its arrays are
under ``model/``: ``blocks``, ``block_matrix`` (before it is made symmetric), ``sender_factors``,
``receiver_factors``, ``sender_terms``, ``receiver_terms``, ``coefficients`` and
``objective_history``.
"""

from typing import Any

import numpy as np
import pandas as pd

from lfbm.engine.model.block_counts import as_given, counted
from lfbm.engine.model.covariates import Covariate
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.model.settings import MOST_BLOCKS, MOST_FACTORS, Settings
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.result.snapshot import Snapshot, Stop
from lfbm.errors import InputError
from lfbm.export.archive import Reader, Writer
from lfbm.export.saved_covariates import write_covariates
from lfbm.export.saved_groups import read_groups, write_groups
from lfbm.export.saved_posterior import read_posterior, write_posterior
from lfbm.export.saved_weights import read_weight_terms, write_weight_terms
from lfbm.models.bayesian import BayesianLFBM
from lfbm.models.lfbm import LFBM
from lfbm.network import Network

_CHECKED_PAIRS = 64


def checked_links(network: Network) -> np.ndarray:
    """The same in every version of the format."""
    return network.links[:: 1 + network.n_links // _CHECKED_PAIRS]


def write_model(model: LFBM | BayesianLFBM, writer: Writer) -> dict[str, Any]:
    """Adds the model's members, and returns its part of the header."""
    if isinstance(model, BayesianLFBM):
        kind, own = "BayesianLFBM", write_posterior(model, writer)
    else:
        kind, own = "LFBM", _write_point_estimate(model, writer)
    some_links = checked_links(model.network_)
    writer.array("check/pairs", some_links)
    writer.array("check/scores", model.link_scores(some_links))
    return {
        "kind": kind,
        "settings": {name: as_given(value) for name, value in model.get_params().items()},
        "resolved": {name: as_given(getattr(model.settings_, name)) for name in model.table},
        "groups": write_groups(model.groups_, writer),
        "covariates": write_covariates(model.predictor_.covariates, writer),
        "weights": write_weight_terms(model.snapshot_.weights, writer),
        "start": model.snapshot_.start_name,
        "stop": model.snapshot_.stop,
        "stop_reason": model.stop_reason_,
        **own,
    }


def _write_point_estimate(model: LFBM, writer: Writer) -> dict[str, Any]:
    p = model.predictor_.parameters
    for name, values in {
        "blocks": p.z,
        "block_matrix": p.C,
        "sender_factors": p.U,
        "receiver_factors": p.V,
        "sender_terms": p.a,
        "receiver_terms": p.b,
        "coefficients": p.beta,
        "objective_history": model.objective_history_,
    }.items():
        writer.array(f"model/{name}", values)
    tried = getattr(model, "selection_", None)
    return {"intercept": p.bias, "selection": None if tried is None else tried.to_dict("list")}


def read_model(
    header: dict[str, Any], network: Network, covariates: list[Covariate], reader: Reader
) -> LFBM | BayesianLFBM:
    """Nothing is worked out afresh. A setting that is newer than the file takes its default."""
    is_posterior = header["kind"] == "BayesianLFBM"
    table = (BayesianLFBM if is_posterior else LFBM).table
    settings = [*header["settings"].items(), *header["resolved"].items()]
    if not (is_posterior or header["kind"] == "LFBM") or dict(settings).keys() - table.keys():
        raise InputError("The fit has a model or a setting that this lfbm lacks. Upgrade lfbm.")
    for name, value in settings:
        table[name].checked(value)
    for part, form in (("settings", as_given), ("resolved", counted)):  # JSON has no pairs
        if isinstance(count := header[part].get("n_blocks"), list):
            header[part]["n_blocks"] = form(counted(count))
    if isinstance(effects := header["resolved"].get("effects"), list):
        header["resolved"]["effects"] = tuple(effects)
    read = read_posterior if is_posterior else _read_point_estimate
    model = read(header, network, covariates, reader)
    if model.n_blocks_ != model.predictor_.parameters.n_blocks:
        raise ValueError("the number of blocks is not that of the settings")
    pairs = reader.array("check/pairs", int, None, 2)
    if len(pairs) != len(checked_links(network)) or not network.is_link(*pairs.T).all():
        raise ValueError("its links are not those that its model was fitted to")
    saved = reader.array("check/scores", float, len(pairs))
    if not np.allclose(model.link_scores(pairs), saved, rtol=1e-4, atol=1e-3):
        raise ValueError("the model does not give the scores that were saved with it")
    return model


def _read_point_estimate(
    header: dict[str, Any], network: Network, covariates: list[Covariate], reader: Reader
) -> LFBM:
    model, n = LFBM(**header["settings"]), network.n_nodes
    U = reader.array("model/sender_factors", float, n, None)
    C = reader.array("model/block_matrix", float, None, None)
    z = reader.array("model/blocks", int, n)
    d, K = U.shape[1], len(C)
    if d > MOST_FACTORS or K > MOST_BLOCKS or C.shape[1] != K or z.min() < 0 or z.max() >= K:
        raise ValueError("the blocks and factors do not fit together")
    parameters = Parameters(
        bias=float(header["intercept"]),
        a=reader.array("model/sender_terms", float, n),
        b=reader.array("model/receiver_terms", float, n),
        U=U,
        V=reader.array("model/receiver_factors", float, n, d),
        C=C,
        beta=reader.array("model/coefficients", float, len(covariates)),
        z=z.astype(np.int32),
        weights=read_weight_terms(header.get("weights"), n, K, covariates, reader),
    )
    history = reader.array("model/objective_history", float, None).tolist()
    snapshot = Snapshot(
        iteration=len(history) - 1,
        stage="solver",
        objective=history[-1],
        predictor=Predictor.of(network, [parameters.frozen()], covariates),
        start_name=str(header["start"]),
        stop=None if header["stop"] is None else Stop(header["stop"]),
        stop_message=str(header["stop_reason"]),
        groups=read_groups(header.get("groups"), network, z, reader),
    )
    model.adopt(network, Settings(**header["resolved"]), snapshot, history)
    tried = header.get("selection")
    model.selection_ = None if tried is None else pd.DataFrame(dict(tried))
    return model
