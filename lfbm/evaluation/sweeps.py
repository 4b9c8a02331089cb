"""How do the scores move with d, K, η or a prior?"""

import itertools
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from lfbm.engine.model.settings import MM, SETTINGS
from lfbm.errors import InputError
from lfbm.evaluation import runner
from lfbm.evaluation.contenders import Contender, Models, contenders, has_argument
from lfbm.evaluation.experiment import BOTH_PENALTIES, MOST_RUNS, Experiment, Outcomes
from lfbm.evaluation.journal import Journal
from lfbm.evaluation.paired import listing, paired
from lfbm.evaluation.results import Results, growing, in_symbols, to_the_end
from lfbm.evaluation.scoring import LOWER_IS_BETTER, Rules
from lfbm.models.bayesian import BayesianLFBM
from lfbm.models.lfbm import LFBM
from lfbm.models.selection import SIZES
from lfbm.network import Network, as_network, needs_weights
from lfbm.runtime import Steps

_SMALL_NODES = 500

Point = tuple[Any, ...]  # a value for each setting that is swept


class Sweep(Results):
    """`summary`, `runs`, `best`, `failures` and `ceiling`."""

    @property
    def summary(self) -> pd.DataFrame:
        """One row a model and setting: each measure's mean and standard deviation over splits."""
        return self._means

    @property
    def aim(self) -> str:
        """The measure by which settings are ranked. Where all pairs are links, there is no AUC."""
        return "weight_error" if needs_weights(self.experiment.network) else "auc"

    def scores_of(self, contender: Contender, measure: str) -> dict[Point, pd.Series]:
        """By the values of a setting, in the order of the splits. One that failed is left out."""
        outcomes = defaultdict(list)
        for run, outcome in self.finished:
            if run.contender is contender:
                outcomes[tuple(run.point.values())].append(outcome)
        return {
            point: pd.Series([each.scores.get(measure) for each in found], dtype=float)
            for point, found in outcomes.items()
            if any(measure in each.scores for each in found) and not any(e.error for e in found)
        }

    @cached_property
    def best(self) -> dict[str, dict[str, Any]]:
        """For each model, the setting with the highest mean AUC. Known labels have no say."""
        merits = self.summary[self.aim] * (-1 if self.aim in LOWER_IS_BETTER else 1)
        scored = self.summary.assign(merit=merits).dropna(subset="merit")
        # Means over different splits cannot be ranked.
        scored = scored[scored["repeats"] == scored.groupby("model")["repeats"].transform("max")]
        rows = scored.loc[scored.groupby("model", sort=False)["merit"].idxmax()]
        return {
            row.pop("model"): {
                name: None if pd.isna(value) else value for name, value in row.items()
            }
            for row in rows[["model", *self.swept]].to_dict("records")
        }

    @cached_property
    def grid(self) -> dict[str, list[Any]]:
        points = [run.point for run in self.experiment.runs if run.point]
        return {name: list(dict.fromkeys(point[name] for point in points)) for name in self.swept}

    @property
    def findings(self) -> list[str]:
        contenders = self.experiment.contenders
        paces = [self._pace(each) for each in contenders if self.swept == ["eta"]]
        scores = [self._finding(each) for each in contenders if each.name in self.best]
        return [*filter(None, paces), *scores]

    def _pace(self, contender: Contender) -> str:
        """A fit that broke off also took few steps, so only those that converged can be quick."""
        rows = self.summary[self.summary["model"] == contender.name].dropna(subset="steps")
        ended, sentences = rows[rows["converged"] == 1].set_index("eta")["steps"], []
        if ended.nunique() > 1:
            sentences.append(
                f"{contender.title} converges soonest at η = {ended.idxmin():g}, in "
                f"{ended.min():.0f} steps, and takes {ended.max():.0f} at η = {ended.idxmax():g}."
            )
        if short := [f"{eta:g}" for eta in rows.loc[rows["converged"] < 1, "eta"]]:
            sentences.append(f"At η = {listing(short)}, not every fit converged.")
        return " ".join(sentences)

    def _finding(self, contender: Contender) -> str:
        """Where a model does best, and how little that may mean."""
        scores, best = self.scores_of(contender, self.aim), self.best[contender.name]
        top, is_loss = scores.pop(tuple(best.values())), self.aim in LOWER_IS_BETTER
        gaps = [gap for other in scores.values() if (gap := paired(top, other, is_loss))]
        most, name = ("least", "error in the log weights") if is_loss else ("highest", "AUC")
        if gaps and not any(gap.difference for gap in gaps):
            return f"{contender.title} has an {name} of {top.mean():.3f} at every setting."
        sentence = (
            f"{contender.title} has its {most} {name}, {top.mean():.3f}, at {in_symbols(best)}"
        )
        if ties := sum(gap.result == "tie" for gap in gaps):
            return f"{sentence}, in a tie with {ties} other setting{'s' * (ties > 1)}."
        return f"{sentence}."

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.summary, "runs": self.runs}

    def __repr__(self) -> str:
        return "\n".join([*self._printed(self.summary), *self.findings])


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

    Parameters
    ----------
    network : Network, networkx graph or adjacency matrix
        The network on which the settings are tried.
    grid : dict
        The values to try for each setting, such as ``{"n_factors": [0, 2, 4]}``. Any argument of
        `LFBM` or of a given estimator can vary. "lambda_uv" moves ``lambda_u`` and ``lambda_v``
        together. A model that lacks a setting is fitted once for each split.
    models : list, dict or str, default="lfbm"
        As for `compare`.
    hidden : float, default=0.2
        The share of pairs that each split hides.
    repeats : int, default=3
        The number of splits.
    out : str or path, optional
        A folder in which each fit is noted as it ends. The same call then resumes from there.
    n_jobs, scheduler, progress, **settings
        As for `compare`.

    Returns
    -------
    Sweep
        Its ``summary`` has the mean scores of each model and setting, and ``runs``, ``failures``
        and ``ceiling`` are as for `compare`. ``best`` gives each model's setting with the highest
        mean AUC. That choice has seen the test pairs, so its score is optimistic.

    Examples
    --------
    >>> import lfbm
    >>> football = lfbm.load_dataset("football")
    >>> lfbm.sweep(football, {"n_blocks": [2, 12]}, n_factors=0, repeats=1).best
    {'lfbm': {'n_blocks': 12}}
    """
    drive = runner.driver(n_jobs, scheduler)
    experiment = plan(network, grid, models, hidden, repeats, **settings)
    if out is None:
        return to_the_end(steps(experiment, drive), progress)
    journal = Journal(out, experiment)
    outcomes = journal.recording(experiment.steps(drive, journal.known))
    return to_the_end(growing(partial(Sweep, experiment), outcomes, journal.known), progress)


def plan(
    network: Any, grid: Any, models: Models, hidden: float, repeats: int, **settings: Any
) -> Experiment:
    chosen, points = contenders(models), _points(grid)
    experiment = Experiment(as_network(network), chosen, settings, Rules(hidden), repeats, points)
    for name in grid:
        _check_sweepable(name, grid, chosen, experiment.template)
    return experiment


def steps(
    experiment: Experiment, drive: runner.Driver = runner.stepwise, known: Outcomes | None = None
) -> Steps[Sweep]:
    """Yields the sweep so far as each fit ends, and None where it can pause."""
    return growing(partial(Sweep, experiment), experiment.steps(drive, known), known or {})


def usual_values(name: str, network: Network) -> list[Any]:
    """What to try for a setting when the user does not say."""
    if name in SIZES:
        is_small = network.n_nodes <= _SMALL_NODES
        sizes = [0, 1, 2, 3, 4, 6, 8, 12] if is_small else [0, 1, 2, 5, 10, 20, 40]
        least, most = int(name == "n_blocks"), max(network.n_nodes // 3, 2)
        return [size for size in sizes if least <= size <= most]
    if name == "eta":
        return [0.05, 0.2, 0.5, 1.0, 1.5, 1.9]
    if name.startswith("lambda_"):
        return [0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0]
    raise InputError(f"Say which values of {name} to try, as in {name}=A,B,C.")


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


def _check_sweepable(name: str, grid: Any, chosen: list[Contender], template: LFBM) -> None:
    """Refuse a sweep that would only draw a flat line."""
    if name == "random_state":
        raise InputError("The seed already varies from split to split. Ask for more repeats.")
    if name == BOTH_PENALTIES and grid.keys() & {"lambda_u", "lambda_v"}:
        raise InputError(f"{name} sets lambda_u and lambda_v. Vary it or them, not both.")
    models = [template if each.estimator is None else each.estimator for each in chosen]
    models += [BayesianLFBM() for each in chosen if each.name == each.kind == "posterior"]
    argument = "lambda_u" if name == BOTH_PENALTIES else name
    if not any(has_argument(model, argument) for model in models):
        names = dict.fromkeys(name for model in models for name in model.get_params())
        raise InputError(f"No model has a setting {name!r}. Choose from {', '.join(names)}.")
    ours = [model for model in models if isinstance(model, LFBM)]
    needs_mm = name in SETTINGS and MM in SETTINGS[name].needs and "solver" not in grid
    if needs_mm and ours and all(model.solver != "mm" for model in ours):
        raise InputError(f"{name} acts only in the paper's solver. Set the solver to mm.")
