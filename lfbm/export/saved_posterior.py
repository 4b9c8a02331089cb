"""A fitted posterior within a saved fit.

Its header adds ``continued``, ``stage``, ``n_warmup``, and the names of the ``traces`` and
``prior_traces``, whose arrays under ``model/`` have the shape (names, chains, iterations).
``model/draws/`` has a row for each kept draw in ``iteration``, ``bias``, ``reciprocity``,
``beta``, ``C``, ``z``, ``degrees``, ``factors`` and ``signs``. ``model/chains/`` has each
chain's ``position``, ``z``, ``curvature`` and ``step``, from which the run can go on.
"""

from typing import Any

import numpy as np

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.model.covariates import Covariate
from lfbm.engine.model.posterior_settings import PosteriorSettings
from lfbm.engine.result.draws import Draw
from lfbm.engine.result.predictor import PosteriorPredictor
from lfbm.engine.result.snapshot import Stop
from lfbm.engine.sampler.chain import ChainState
from lfbm.engine.sampler.sampling import PosteriorSnapshot
from lfbm.engine.sampler.traces import LOG_LIKELIHOOD
from lfbm.export.archive import Reader, Writer
from lfbm.export.saved_weights import read_weight_terms
from lfbm.models.bayesian import BayesianLFBM
from lfbm.network import Network

_OF_A_DRAW = [name for name in Draw._fields if name != "weights"]  # of those, the mean is saved
_TRACES = ("traces", "prior_traces")


def write_posterior(model: BayesianLFBM, writer: Writer) -> dict[str, Any]:
    """Adds the draws, the traces and the chains, and returns their part of the header."""
    snapshot = model.snapshot_
    for name in _OF_A_DRAW:
        writer.array(f"model/draws/{name}", snapshot.predictor.values(name))
    for name in _TRACES:
        writer.array(f"model/{name}", list(getattr(snapshot, name).values()))
    for name in ChainState._fields if snapshot.chains else ():
        writer.array(f"model/chains/{name}", [getattr(each, name) for each in snapshot.chains])
    return {
        "continued": model.continued_,
        "stage": snapshot.stage,
        "n_warmup": snapshot.n_warmup,
        **{name: list(getattr(snapshot, name)) for name in _TRACES},
    }


def read_posterior(
    header: dict[str, Any], network: Network, covariates: list[Covariate], reader: Reader
) -> BayesianLFBM:
    model, settings = BayesianLFBM(**header["settings"]), PosteriorSettings(**header["resolved"])
    traces, prior_traces = (_traces(name, header, settings, reader) for name in _TRACES)
    seen = network if settings.use_attributes else network.without_attributes()
    draws = _draws(network, settings, len(covariates), reader)
    n, K = network.n_nodes, settings.n_blocks
    snapshot = PosteriorSnapshot(
        iteration=traces[LOG_LIKELIHOOD].shape[1],
        stage=str(header["stage"]),
        objective=float(traces[LOG_LIKELIHOOD][:, -1].mean()),
        predictor=PosteriorPredictor(draws, seen, covariates),
        start_name=str(header["start"]),
        stop=None if header["stop"] is None else Stop(header["stop"]),
        stop_message=str(header["stop_reason"]),
        weights=read_weight_terms(header["weights"], n, K, reader),
        traces=traces,
        prior_traces=prior_traces,
        n_warmup=int(header["n_warmup"]),
        n_planned=settings.n_iterations,
        chains=() if header["stop"] is None else _chains(n, settings, reader),
    )
    model.adopt(network, settings, snapshot, [int(each) for each in header["continued"]])
    return model


def _traces(
    name: str, header: dict[str, Any], settings: PosteriorSettings, reader: Reader
) -> dict[str, np.ndarray]:
    values = reader.array(f"model/{name}", float, len(header[name]), settings.n_chains, None)
    return dict(zip(map(str, header[name]), values, strict=True))


def _draws(
    network: Network, settings: PosteriorSettings, n_covariates: int, reader: Reader
) -> list[Draw]:
    n, ends, d, K = network.n_nodes, 1 + network.directed, settings.n_factors, settings.n_blocks
    iterations = reader.array("model/draws/iteration", int, None)
    if not len(iterations):
        raise ValueError("it has no draws")

    def read(name: str, *shape: int) -> np.ndarray:
        return reader.array(f"model/draws/{name}", float, len(iterations), *shape)

    fields = (
        iterations.tolist(),
        read("bias").tolist(),
        read("reciprocity").tolist(),
        read("beta", n_covariates),
        read("C", K, K).astype(F),
        _blocks(reader.array("model/draws/z", int, len(iterations), n), K),
        read("degrees", ends, n).astype(F),
        read("factors", ends, n, d).astype(F, copy=False),
        read("signs", d).astype(F),
    )
    return list(map(Draw, *fields))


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
