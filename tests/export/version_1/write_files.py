"""Wrote the files that `expected.json` names, with commit d639e26 first on the path.

They stand for what users saved with that release, so they are never written again.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

import lfbm
from lfbm.export.saved_fit import VERSION

assert VERSION == 1, "Only a release that writes version 1 can write these files."
HERE, N = Path(__file__).parent, 30
rng = np.random.default_rng(0)
group = np.arange(N) % 2
arcs = rng.random((N, N)) < np.where(group[:, None] == group, 0.35, 0.06)
arcs[0, 1:] = True  # a hub
np.fill_diagonal(arcs, False)
links = np.triu(arcs) | np.triu(arcs).T
distances = rng.integers(1, 9, (N, N))
words = rng.poisson(np.where(group[:, None] == np.arange(16) % 2, 0.7, 0.1))
table = pd.DataFrame(
    {
        "age": rng.integers(20, 60, N) + 10 * group,
        "constant": 1,
        "town": [None, *rng.choice(["Ash Vale", "Elm", "Oak"], N - 1)],
        "about": [" ".join(rng.choice(list("abCDefgh"[4 * g :][:5]), 5)) for g in group],
    }
)
wide = pd.DataFrame(
    {f"number {k}": rng.normal(group).round(2) for k in range(9)}
    | {f"category {k}": rng.choice(["x", "y"], N) for k in range(9)}
)
pair_covariates = {"km": distances + distances.T, "blocks": (group[:, None] == group) * 1.0}
FITS = {
    "words": (lfbm.Network(arcs, True, features=sparse.csr_array(words), labels=group), {}),
    "table": (lfbm.Network(links, features=table), {"n_blocks": "auto"}),
    "wide-table": (lfbm.Network(links, features=wide), {"pairs": "sampled", "lambda_u": 2.5}),
    "one-hot": (lfbm.Network(links, features=np.eye(3)[np.arange(N) % 3]), {"max_iter": 1}),
    "pair-covariate": (lfbm.Network(links, covariates=pair_covariates), {"solver": "mm"}),
    "two-sides": (lfbm.Network(arcs[:12, 12:], features=table[["age"]]), {"n_blocks": 4}),
    "attributes-off": (
        lfbm.Network(arcs, True, features=table),
        {"use_attributes": False, "solver": "mm", "eta": 500.0},
    ),
}

lines = []
for name, (network, settings) in FITS.items():
    split = lfbm.split(network, 0.2, 1)
    model = lfbm.LFBM(**{"n_factors": 2, "n_blocks": 2} | settings).fit(split.train)
    lfbm.save(model, HERE / f"{name}.lfbm")
    expected = {
        "pairs": split.pairs[::4].tolist(),
        "scores": model.link_scores(split.pairs[::4]).round(6).tolist(),
        "blocks": model.labels_.tolist(),
        "covariates": model.coef_names_,
        "stop_reason": model.stop_reason_,
        "settings": vars(model._fitted_settings),
    }
    lines.append(f'"{name}": {json.dumps(expected)}')
(HERE / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
