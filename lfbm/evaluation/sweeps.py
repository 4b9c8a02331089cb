"""How do the scores move with d, K, η or a prior?"""

import itertools
import math
import os
from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.evaluation import runner
from lfbm.evaluation.contenders import Contender, Models, contenders, has_argument
from lfbm.evaluation.experiment import (
    BOTH_PENALTIES,
    MOST_RUNS,
    Experiment,
    Results,
    growing,
    settings_for,
    to_the_end,
)
from lfbm.evaluation.journal import Journal
from lfbm.evaluation.scoring import Rules
from lfbm.models.lfbm import LFBM
from lfbm.network import as_network
from lfbm.runtime import Steps


class Sweep(Results):
    """`summary`, `runs`, `best`, `failures` and `ceiling`."""

    @property
    def summary(self) -> pd.DataFrame:
        """One row a model and setting: each measure's mean and standard deviation over splits."""
        return self._means

    @cached_property
    def best(self) -> dict[str, dict[str, Any]]:
        """For each model, the setting with the highest mean AUC. Known labels have no say."""
        scored = self.summary.dropna(subset="auc")
        # Means over different splits cannot be ranked.
        scored = scored[scored["repeats"] == scored.groupby("model")["repeats"].transform("max")]
        rows = scored.loc[scored.groupby("model", sort=False)["auc"].idxmax()]
        return {
            row.pop("model"): {
                name: None if pd.isna(value) else value for name, value in row.items()
            }
            for row in rows[["model", *self._swept]].to_dict("records")
        }

    def __repr__(self) -> str:
        table = self.summary.dropna(axis=1, how="all")
        failures = [f"{name} failed. {why}" for name, why in self.failures.items()]
        return "\n".join([table.to_string(index=False, float_format="{:.4g}".format), *failures])


def sweep(
    network: Any,
    grid: Mapping[str, Iterable[Any]],
    models: Models = "lfbm",
    *,
    hidden: float = 0.2,
    repeats: int = 3,
    out: str | os.PathLike[str] | None = None,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **settings: Any,
) -> Sweep:
    """Score each model at every combination of the values in `grid`, on the same splits.

    grid: such as {"n_factors": [0, 2, 4], "n_blocks": [2, 3]}. Any argument of `LFBM` or of a
        given estimator can vary; "lambda_uv" moves `lambda_u` and `lambda_v` together.
    out: a folder in which each fit is noted as it ends. The same call then resumes from there.
    The other arguments are those of `compare`.
    """
    drive = runner.driver(n_jobs, scheduler)
    experiment = plan(network, grid, models, hidden, repeats, **settings)
    journal = None if out is None else Journal(out, experiment)
    return to_the_end(steps(experiment, drive, journal), progress)


def plan(
    network: Any, grid: Any, models: Models, hidden: float, repeats: int, **settings: Any
) -> Experiment:
    chosen = contenders(models)
    like = settings_for(chosen, settings)
    points = _points(grid)
    for name in grid:
        _check_sweepable(name, grid, chosen, like)
    return Experiment(as_network(network), chosen, like, Rules(hidden), repeats, points)


def steps(
    experiment: Experiment, drive: runner.Driver = runner.stepwise, journal: Journal | None = None
) -> Steps[Sweep]:
    """Yields the sweep so far as each fit ends, and None where it can pause."""
    known = {} if journal is None else journal.known
    outcomes = experiment.steps(drive, known)
    recorded = outcomes if journal is None else journal.recording(outcomes)
    return growing(partial(Sweep, experiment), recorded, known)


def _points(grid: Any) -> list[dict[str, Any]]:
    if not isinstance(grid, Mapping) or not grid:
        raise InputError("Say what to vary with a dict, such as {'n_factors': [0, 2, 4]}.")
    axes = []
    for name, values in grid.items():
        is_list = isinstance(values, Iterable) and not isinstance(values, str)
        values = list(itertools.islice(values, MOST_RUNS + 1)) if is_list else []
        if not values or not all(value is None or np.isscalar(value) for value in values):
            raise InputError(f"Give {name} a list of one or more values to try.")
        plain = (value.item() if isinstance(value, np.generic) else value for value in values)
        axes.append(list(dict.fromkeys(plain)))
    if math.prod(map(len, axes)) > MOST_RUNS:
        raise InputError(f"That is more than {MOST_RUNS:,} settings. Ask for fewer.")
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*axes)]


def _check_sweepable(name: str, grid: Any, chosen: list[Contender], like: LFBM) -> None:
    """Refuse a sweep that would only draw a flat line."""
    if name == "random_state":
        raise InputError("The seed already varies from split to split. Ask for more repeats.")
    if name == BOTH_PENALTIES and grid.keys() & {"lambda_u", "lambda_v"}:
        raise InputError(f"{name} sets lambda_u and lambda_v. Vary it or them, not both.")
    models = [like if each.estimator is None else each.estimator for each in chosen]
    argument = "lambda_u" if name == BOTH_PENALTIES else name
    if not any(has_argument(model, argument) for model in models):
        names = dict.fromkeys(name for model in models for name in model.get_params())
        raise InputError(f"No model has a setting {name!r}. Choose from {', '.join(names)}.")
    solvers = {model.solver for model in models if isinstance(model, LFBM)}
    if name in ("eta", "armijo") and "solver" not in grid and solvers == {"lbfgs"}:
        raise InputError(f"{name} acts only in the paper's solver. Set the solver to mm.")
