"""Getting the compiled kernels ready before they are asked for."""

import gc
import threading
from functools import cache

from lfbm import LFBM, load_dataset, split
from lfbm.engine.model.posterior_settings import LEAST_DRAWS
from lfbm.evaluation.contenders import changed
from lfbm.models.registry import DEFAULT_MODELS, MODELS
from lfbm.plots.layouts import link_layout
from lfbm.runtime import finish


@cache
def begin() -> None:
    """Once a process: small fits down each path of the engine, the demo's first."""
    threading.Thread(target=fit_each_path, name="lfbm-warm-up", daemon=True).start()


def fit_each_path() -> None:
    train = split(load_dataset("paper", n_nodes=60)).train
    finish(link_layout(train))
    for settings in ({"solver": "mm", "init": "rough"}, {}, {"pairs": "sampled"}):
        finish(LFBM(max_iter=2).set_params(**settings).steps(train))
    # The libraries' objects last for ever. Set aside, they no longer slow or delay collections.
    gc.collect()
    gc.freeze()
    # Then the sampler and the usual rivals, on links without a direction and with one.
    for network in (split(load_dataset("school", n_nodes=30)).train, train):
        for name in sorted(DEFAULT_MODELS, key=lambda name: name != "posterior"):
            brief = {"n_draws": LEAST_DRAWS, "max_iter": 2}
            model = changed(MODELS[name].build(LFBM()), brief)
            finish(model.steps(network))
            if model.predicts_links():
                model.link_scores(network.links)
