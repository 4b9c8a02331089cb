from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import lfbm
from lfbm.evaluation.trial import Source, Trial

AWKWARD = ["=1+1", "<b>x</b>", "![a](b)", 'O\'Neil "Jo"', "007", "NA", "$a$", "Zoë, 李", "a\nb"]


def _trial(source, network, hidden=0.2, seed=100, **settings):
    split = lfbm.split(network, hidden, seed)
    kind = lfbm.BayesianLFBM if "n_draws" in settings else lfbm.LFBM
    model = kind(**{"n_factors": 2, "n_blocks": 2} | settings).fit(split.train)
    return Trial(source, network, hidden, seed, split, model)


def _listed(name, options=None, **settings):
    options = options or {}
    return _trial(
        Source("catalogue", name, options), lfbm.load_dataset(name, **options), **settings
    )


def _rich(features):
    """Karate with awkward names, an isolated node, and all that a network can carry."""
    rng = np.random.default_rng(100)
    adjacency = np.pad(lfbm.load_dataset("karate").adjacency.toarray(), (0, 1))
    distance = rng.random((35, 35))
    network = lfbm.Network(
        adjacency,
        names=[*AWKWARD, *range(len(AWKWARD), 35)],
        features=features,
        labels=[None, *(["=2+2", "<i>y</i>"] * 17)],
        missing=[[0, 1], [5, 30]],
        covariates={"<script>km</script>": distance + distance.T},
        notes=["<img src=x>"],
    )
    return _trial(Source("file", "<u>mine</u>.csv"), network)


_TRIALS = {
    "undirected": lambda: _listed("karate"),
    "directed": lambda: _listed("planted", {"n_nodes": 60}, solver="mm", eta=0.5, max_iter=20),
    "bipartite": lambda: _listed("davis", n_blocks=4),
    "no factors": lambda: _listed("karate", n_factors=0, hidden=0),
    "one block": lambda: _listed("lesmis", n_blocks=1),
    "table": lambda: _rich(pd.DataFrame({"age": np.arange(35), "town": [None, *"ab" * 17]})),
    "dense": lambda: _rich(np.random.default_rng(101).normal(size=(35, 3))),
    "sparse": lambda: _rich(sparse.random_array((35, 20), density=0.2, rng=102)),
}


@pytest.fixture(scope="session")
def make_trial():
    return _trial


@pytest.fixture(scope="session")
def trials():
    return cache(lambda name: _TRIALS[name]())


@pytest.fixture(params=_TRIALS)
def trial(request, trials):
    return trials(request.param)


@pytest.fixture
def awkward(trials):
    return trials("table")
