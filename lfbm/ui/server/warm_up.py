"""Getting the compiled kernels ready before they are asked for."""

import gc
import threading
from functools import cache

from lfbm import LFBM, load_dataset, split
from lfbm.plots.layouts import link_layout
from lfbm.runtime import finish


@cache
def begin() -> None:
    """Once a process: small fits down each path of the engine, the demo's first."""
    threading.Thread(target=_fit_each_path, name="lfbm-warm-up", daemon=True).start()


def _fit_each_path() -> None:
    train = split(load_dataset("paper", n_nodes=60)).train
    finish(link_layout(train))
    for settings in ({"solver": "mm", "init": "rough"}, {}, {"pairs": "sampled"}):
        finish(LFBM(max_iter=2).set_params(**settings).steps(train))
    # The libraries' objects last for ever. Set aside, they no longer slow or delay collections.
    gc.collect()
    gc.freeze()
