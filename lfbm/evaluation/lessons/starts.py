"""The paper's solver on football, from random starts and from the automatic one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lfbm.datasets.catalogue import load_dataset
from lfbm.evaluation.metrics import nmi
from lfbm.models.lfbm import LFBM, blocks_in_use
from lfbm.network import Network
from lfbm.runtime import Steps

FACTORS = (0, 2, 10)
N_RANDOM_STARTS = 4
N_BLOCKS = 12
N_STEPS = 30


@dataclass(frozen=True, eq=False)
class Run:
    history: pd.DataFrame  # a row for each step, 0 being the start: objective, nmi, blocks
    blocks: np.ndarray

    @property
    def end(self) -> pd.Series:
        return self.history.iloc[-1]


@dataclass(frozen=True, eq=False)
class Starts:
    network: Network
    random: list[Run]
    automatic: Run

    def takeaway(self, n_tries: int) -> str:
        if n_tries <= len(self.random):
            ends = ", ".join(f"{run.end['nmi']:.2f}" for run in self.random[:n_tries])
            return f"From the same games, the random starts so far reach NMI {ends}. Try the next."
        ends, auto = pd.DataFrame([each.end for each in self.random]), self.automatic
        low, high = ends.min(), ends.max()
        return (
            f"Random starts end with {low['blocks']:.0f} to {high['blocks']:.0f} of {N_BLOCKS} "
            f"blocks in use, and NMI {low['nmi']:.2f} to {high['nmi']:.2f}. The automatic start "
            f"has NMI {auto.history['nmi'].iloc[0]:.2f} before the first step and "
            f"{auto.end['nmi']:.2f} after the last, with an objective "
            f"{auto.end['objective'] - high['objective']:,.0f} above the best of theirs. **The "
            "solver climbs the nearest hill, so the start decides the blocks.**"
        )


def run(n_factors: int) -> Steps[Starts]:
    network, runs = load_dataset("football"), []
    # The paper's settings for Cora.
    settings = dict.fromkeys(("lambda_u", "lambda_v", "lambda_c"), 0.5) | {"eta": 0.2, "tol": 0}
    for seed, init in enumerate(["random"] * N_RANDOM_STARTS + ["auto"]):
        model = LFBM(n_factors, N_BLOCKS, solver="mm", init=init, degree_terms=False)
        model.set_params(max_iter=N_STEPS, random_state=seed, **settings)
        rows: list[tuple] = []
        for snapshot in filter(None, model.steps(network)):
            if snapshot.stage != "solver":
                rows.clear()  # of a start's stages, only the last is where the solver begins
            used = blocks_in_use(snapshot.predictor)
            rows.append((snapshot.objective, nmi(network, snapshot.labels), used))
            yield seed / (N_RANDOM_STARTS + 1)
        runs.append(Run(pd.DataFrame(rows, columns=["objective", "nmi", "blocks"]), model.labels_))
    return Starts(network, runs[:-1], runs[-1])
