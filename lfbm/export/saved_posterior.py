"""A fitted posterior within a saved fit.

Its header adds ``continued``, ``stage``, ``n_warmup``, and the names of the ``traces`` and
``prior_traces``, whose arrays under ``model/`` have the shape (names, chains, iterations).
``model/draws/`` has a row for each kept draw in ``iteration``, ``bias``, ``reciprocity``,
``beta``, ``C``, ``z``, ``degrees``, ``factors`` and ``signs``. From version 3,
``weights`` has the intercept and coefficients of the log weights. ``model/chains/`` has each
chain's ``position``, ``z``, ``curvature`` and ``step``, from which the run can go on.

Version 3 adds ``sample_stats``, which are saved as the traces are, and the header's
``diagnostics``: ``rows``, ``columns``, and ``values`` as text, since some are not finite. Its
``groups`` are those to which the blocks are tied.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.model.covariates import Covariate
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.model.posterior_settings import PosteriorSettings
from lfbm.engine.model.weight_terms import WeightTerms
from lfbm.engine.result import diagnostics
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.result.snapshot import TRACES, Snapshot, Stop
from lfbm.engine.sampler.chain import ChainState
from lfbm.engine.sampler.traces import LOG_LIKELIHOOD
from lfbm.export.archive import Reader, Writer
from lfbm.export.saved_groups import read_groups
from lfbm.export.saved_weights import read_weight_terms
from lfbm.models.bayesian import BayesianLFBM
from lfbm.network import Network


def write_posterior(model: BayesianLFBM, writer: Writer) -> dict[str, Any]:
    """Adds the draws, the traces and the chains, and returns their part of the header."""
    snapshot = model.snapshot_
    for name, values in _as_arrays(snapshot.predictor).items():
        writer.array(f"model/draws/{name}", values)
    for name in filter(vars(snapshot).get, TRACES):
        writer.array(f"model/{name}", list(getattr(snapshot, name).values()))
    table = model.diagnostics_
    for name in ChainState._fields if snapshot.chains else ():
        writer.array(f"model/chains/{name}", [getattr(each, name) for each in snapshot.chains])
    return {
        "continued": model.continued_,
        "stage": snapshot.stage,
        "n_warmup": snapshot.n_warmup,
        **{name: list(getattr(snapshot, name)) for name in TRACES},
        "diagnostics": {
            "rows": list(table.index),
            "columns": list(table.columns),
            "values": table.to_numpy(float).astype(str).tolist(),
        },
    }


def _as_arrays(predictor: Predictor) -> dict[str, np.ndarray]:
    """Without direction a node has one end: b is a, and V is U times a sign for each factor."""
    a, b, U, V = map(predictor.values, "abUV")
    ends, signs = 1 + predictor.directed, np.where(np.einsum("snd,snd->sd", U, V) < 0, F(-1), F(1))
    of_weights = [[each.mean, *each.beta] for draw in predictor.draws if (each := draw.weights)]
    return {
        **({"weights": np.array(of_weights)} if of_weights else {}),
        **{name: predictor.values(name) for name in ("iteration", "bias", "beta", "C", "z")},
        "reciprocity": np.array([draw.reciprocity or 0.0 for draw in predictor.draws]),
        "degrees": np.stack([a, b][:ends], axis=1),
        "factors": np.stack([U, V * signs[:, None]][:ends], axis=1),
        "signs": signs,
    }


def read_posterior(
    header: dict[str, Any], network: Network, covariates: list[Covariate], reader: Reader
) -> BayesianLFBM:
    model, settings = BayesianLFBM(**header["settings"]), PosteriorSettings(**header["resolved"])
    traces, prior_traces, stats = (_traces(name, header, settings, reader) for name in TRACES)
    seen = network if settings.use_attributes else network.without_attributes()
    n, K = network.n_nodes, settings.n_blocks
    weights = read_weight_terms(header["weights"], n, K, covariates, reader)
    draws = _draws(network, settings, len(covariates), weights, reader)
    groups = read_groups(header.get("groups"), network, None, reader)
    n_done = traces[LOG_LIKELIHOOD].shape[1]
    snapshot = Snapshot(
        iteration=n_done,
        stage=str(header["stage"]),
        objective=float(traces[LOG_LIKELIHOOD][:, -1].mean()),
        predictor=replace(Predictor.of(seen, draws, covariates), explains_by_labels=bool(groups)),
        start_name=str(header["start"]),
        stop=None if header["stop"] is None else Stop(header["stop"]),
        stop_message=str(header["stop_reason"]),
        traces=traces,
        prior_traces=prior_traces,
        sample_stats=stats,
        groups=groups,
        n_warmup=int(header["n_warmup"]),
        n_planned=n_done if header["stop"] else int(header["n_warmup"]) + settings.n_draws,
        chains=() if header["stop"] is None else _chains(n, settings, reader),
    )
    snapshot = replace(snapshot, final_diagnostics=_diagnostics(header, snapshot))
    model.adopt(network, settings, snapshot, [int(each) for each in header["continued"]])
    return model


def _traces(
    name: str, header: dict[str, Any], settings: PosteriorSettings, reader: Reader
) -> dict[str, np.ndarray]:
    if not header.get(name):
        return {}
    values = reader.array(f"model/{name}", float, len(header[name]), settings.n_chains, None)
    return dict(zip(map(str, header[name]), values, strict=True))


def _diagnostics(header: dict[str, Any], snapshot: Snapshot) -> pd.DataFrame:
    if saved := header.get("diagnostics"):
        rows, columns = ([str(each) for each in saved[key]] for key in ("rows", "columns"))
        values = np.array(saved["values"], float).reshape(len(rows), len(columns))
        table = pd.DataFrame(values, rows, columns).astype({"settled": bool})
    else:
        table = _diagnostics_of_version_2(snapshot)
    return table.rename_axis("quantity")


def _diagnostics_of_version_2(snapshot: Snapshot) -> pd.DataFrame:
    """That version saved none, and judged the median of 15 links by lower bounds than today's."""
    assert snapshot.predictor.network is not None
    links = snapshot.predictor.network.links
    log_odds = snapshot.predictor.log_odds_by_draw(
        links[np.linspace(0, len(links) - 1, 15).astype(int)]
    )
    quantities = {diagnostics.TYPICAL_LINK: snapshot.by_chain(log_odds.T)}
    quantities |= {name: each[:, snapshot.n_warmup :] for name, each in snapshot.traces.items()}
    rows = {
        name: [np.median(diagnostics.r_hat(each)), np.median(diagnostics.effective_size(each))]
        for name, each in quantities.items()
        if each.shape[-1] >= diagnostics.LEAST_DRAWS
    }
    table = pd.DataFrame.from_dict(rows, "index", float, ["r_hat", "effective_size"])
    return table.assign(settled=(table["r_hat"] <= 1.1) & (table["effective_size"] >= 30))


def _draws(
    network: Network,
    settings: PosteriorSettings,
    n_covariates: int,
    weights: WeightTerms | None,
    reader: Reader,
) -> list[Parameters]:
    """The weights' mean terms stand for each draw's, but for its intercept and coefficients."""
    n, ends, d, K = network.n_nodes, 1 + network.directed, settings.n_factors, settings.n_blocks
    iterations = reader.array("model/draws/iteration", int, None)
    if not len(iterations):
        raise ValueError("it has no draws")

    def read(name: str, *shape: int) -> np.ndarray:
        return reader.array(f"model/draws/{name}", float, len(iterations), *shape)

    of_weights = [weights] * len(iterations)
    if weights and reader.has("model/draws/weights.npy"):
        rows = read("weights", 1 + len(weights.beta))
        of_weights = [replace(weights, mean=float(row[0]), beta=row[1:]) for row in rows]
    degrees = read("degrees", ends, n).astype(F)
    factors = read("factors", ends, n, d).astype(F, copy=False)
    fields = (
        read("bias").tolist(),
        degrees[:, 0],
        degrees[:, -1],
        factors[:, 0],
        factors[:, -1] * read("signs", d).astype(F)[:, None],
        read("C", K, K).astype(F),
        read("beta", n_covariates),
        _blocks(reader.array("model/draws/z", int, len(iterations), n), K),
        [each if network.directed else None for each in read("reciprocity").tolist()],
        of_weights,
        iterations.tolist(),
    )
    return list(map(Parameters, *fields))


def _chains(n_nodes: int, settings: PosteriorSettings, reader: Reader) -> tuple[ChainState, ...]:
    count = settings.n_chains
    positions = reader.array("model/chains/position", float, count, None)
    z = _blocks(reader.array("model/chains/z", int, count, n_nodes), settings.n_blocks)
    curvatures = reader.array("model/chains/curvature", float, *positions.shape)
    steps = reader.array("model/chains/step", float, count).tolist()
    return tuple(map(ChainState, positions, z, curvatures, steps))


def _blocks(z: np.ndarray, n_blocks: int) -> np.ndarray:
    if z.min() < 0 or z.max() >= n_blocks:
        raise ValueError("a node is in a block that the model lacks")
    return z.astype(np.int32)
