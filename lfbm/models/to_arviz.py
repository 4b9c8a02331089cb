"""A posterior's draws in ArviZ's form."""

from typing import Any

import numpy as np

from lfbm.engine.result.coefficients import link_coefficients
from lfbm.engine.result.snapshot import Snapshot
from lfbm.engine.sampler.traces import LOG_LIKELIHOOD

_DIMENSIONS = {
    "bias": ("intercept", ()),
    "a": ("sender_terms", ("node",)),
    "b": ("receiver_terms", ("node",)),
    "U": ("sender_factors", ("node", "factor")),
    "V": ("receiver_factors", ("node", "factor")),
    "C": ("block_matrix", ("sender_block", "receiver_block")),
    "z": ("labels", ("node",)),
    "reciprocity": ("reciprocity", ()),
}


def as_arviz(snapshot: Snapshot, names: list, pairs: np.ndarray | None) -> Any:
    try:
        import arviz
        import xarray
    except ImportError as error:
        raise ImportError('to_arviz needs ArviZ. Install it: pip install "lfbm[arviz]"') from error
    predictor, n_chains = snapshot.predictor, snapshot.n_chains
    iterations = predictor.values("iteration")[::n_chains]

    def dataset(variables: dict[str, tuple], **coordinates: Any) -> Any:
        """Each variable has its own dimensions, and values with a leading axis of draws."""
        arrays = {
            name: (("draw", "chain", *dims), values.reshape(-1, n_chains, *values.shape[1:]))
            for name, (dims, values) in variables.items()
            if values.size and values.dtype != object
        }
        used = {dim for dims, _ in arrays.values() for dim in dims}
        coordinates |= {"chain": np.arange(n_chains), "draw": np.arange(len(iterations))}
        found = xarray.Dataset(arrays, {k: each for k, each in coordinates.items() if k in used})
        return found.transpose("chain", "draw", ...).assign_attrs(inference_library="lfbm")

    drawn = {name: (dims, predictor.values(field)) for field, (name, dims) in _DIMENSIONS.items()}
    drawn["coef"] = ("covariate",), link_coefficients(predictor)
    labels: dict[str, Any] = {"covariate": [each.name for each in predictor.covariates]}
    if of_weights := [draw.weights for draw in predictor.draws if draw.weights]:
        units = [each.unit for each in of_weights[0].covariates]
        drawn["weight_coef"] = ("weight_covariate",), np.array([w.beta for w in of_weights]) / units
        labels["weight_covariate"] = [each.name for each in of_weights[0].covariates]
    if pairs is not None:
        drawn["log_odds"] = ("pair",), predictor.log_odds_by_draw(pairs)
        labels["pair"] = [f"{names[i]}, {names[j]}" for i, j in pairs]
    statistics = {**snapshot.sample_stats, "total_log_likelihood": snapshot.traces[LOG_LIKELIHOOD]}
    kept = {name: ((), each[:, iterations].T.ravel()) for name, each in statistics.items()}
    if "diverging" in kept:
        kept["diverging"] = (), kept["diverging"][1] > 0
    groups = {"posterior": dataset(drawn, node=names, **labels), "sample_stats": dataset(kept)}
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return xarray.DataTree.from_dict(groups)
