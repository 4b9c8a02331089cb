"""Wrote the files that `expected.json` names, with commit a2bdfda first on the path.

They stand for what users saved with that release, so they are never written again. The test asks
the opened files the same questions, through `figures`.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import lfbm

HERE, N = Path(__file__).parent, 24
PAIRS = [(0, 13), (1, 22), (2, 15), (5, 12), (8, 19), (9, 23)]  # across the two sides, if any


def figures(model):
    """What a user can ask of a fit through its public names."""
    found = {
        "probabilities": model.link_probabilities(PAIRS),
        "terms": model.explain(PAIRS)[["bias", "degrees", "blocks", "factors"]],
        "blocks": model.labels_,
        "block_matrix": model.block_matrix_,
        "coefficients": model.coef_,
        "links": model.network_.n_links,
        "penalties": pd.Series(model.penalties_),
    }
    if model.use_weights:
        found["predicted_weights"] = model.link_weights(PAIRS)
        found["weights"] = model.network_.weights_of(model.network_.links)[::10]
    if isinstance(model, lfbm.BayesianLFBM):
        found["intervals"] = model.link_intervals(PAIRS)
        found["block_intervals"] = model.block_intervals()
        found["coefficient_intervals"] = model.coef_intervals()
        found["membership"] = model.membership_[:, 0]
        found["continued"] = model.continued_
        if model.network_.directed:
            found["reciprocity"] = [model.reciprocity_, *model.reciprocity_interval()]
        found |= {f"diagnostics of {name}": row for name, row in model.diagnostics_.iterrows()}
    return {name: np.ravel(values).astype(float).tolist() for name, values in found.items()}


def words(model):
    return {
        "covariates": model.coef_names_,
        "verdict": model.stop_reason_,
        "converged": bool(model.converged_),
    }


def fits():
    rng = np.random.default_rng(0)
    group = np.arange(N) % 2
    same = group[:, None] == group
    arcs = (rng.random((N, N)) < np.where(same, 0.55, 0.12)) & ~np.eye(N, dtype=bool)
    strengths = arcs * rng.lognormal(same * 1.0, 0.5).round(2)
    both_ways = np.triu(strengths) + np.triu(strengths).T
    km = rng.integers(1, 9, (N, N))
    people = pd.DataFrame({"age": rng.integers(20, 60, N), "town": rng.choice(["Elm", "Oak"], N)})
    directed = lfbm.Network(strengths, True, features=people, weighted=True)
    undirected = lfbm.Network(both_ways, covariates={"km": km + km.T}, weighted=True)
    two_sides = lfbm.Network(strengths[:10, 10:], weighted=True)

    def posterior(**settings):
        return lfbm.BayesianLFBM(1, 2, n_chains=2, n_draws=20, **settings)

    return {
        "posterior-directed": posterior().fit(directed),
        "posterior-continued": posterior().fit(undirected).sample_more(10),
        "weights-directed": lfbm.LFBM(1, 2, use_weights=True).fit(directed),
        "weights-two-sides": lfbm.LFBM(1, 4, use_weights=True).fit(two_sides),
        "both-undirected": posterior(use_weights=True).fit(undirected),
        "both-two-sides": posterior(use_weights=True).set_params(n_blocks=4).fit(two_sides),
    }


def write_files():
    from lfbm.evaluation import answers
    from lfbm.evaluation.trial import Source, Trial
    from lfbm.export.saved_fit import VERSION, to_bytes
    from lfbm.runtime import finish

    assert VERSION == 2, "Only a release that writes version 2 can write these files."
    models = fits()
    for name, model in models.items():
        lfbm.save(model, HERE / f"{name}.lfbm")

    # As the app saves: a fit to all the data with named blocks, and the fit that was scored.
    network = models["weights-directed"].network_
    split = lfbm.split(network, 0.2, 1)
    scored = lfbm.BayesianLFBM(1, 2, n_chains=2, n_draws=20, use_weights=True).fit(split.train)
    trial = Trial(Source("file", "links.csv"), network, 0.2, 1, split, scored)
    trial = replace(finish(answers.on_all_data(trial)), block_names={0: "Elm Street"})
    (HERE / "from-the-app.lfbm").write_bytes(to_bytes(trial))
    models["from-the-app"] = trial.model

    lines = []
    for name, model in models.items():
        rounded = {k: [float(f"{x:.6g}") for x in v] for k, v in figures(model).items()}
        expected = {"figures": rounded, "words": words(model)}
        if model is trial.model:
            expected["auc"] = trial.scored.scores["auc"]
        lines.append(f'"{name}": {json.dumps(expected)}')
    (HERE / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    write_files()
