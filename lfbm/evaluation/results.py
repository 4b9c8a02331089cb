"""The outcomes of an experiment as tables and as text, whole or as they come in."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, Self, TypeVar

import pandas as pd
from tqdm import tqdm

from lfbm.engine.model.posterior_settings import POSTERIOR_SETTINGS
from lfbm.evaluation.contenders import CEILING, Contender
from lfbm.evaluation.experiment import BOTH_PENALTIES, Experiment, Outcomes, Run
from lfbm.evaluation.metrics import why_undefined
from lfbm.evaluation.scoring import EFFORT, MEASURES, OF_BLOCKS, Outcome
from lfbm.models.selection import SIZES
from lfbm.network import needs_weights
from lfbm.network.splits import Split
from lfbm.runtime import Steps, computing

_SYMBOLS = {"n_factors": "d", "n_blocks": "K", "eta": "η", BOTH_PENALTIES: "λ"}
_SYMBOLS |= {"lambda_c": "λ_C", "lambda_beta": "λ_β", "lambda_degree": "λ_degrees"}
_SYMBOLS |= {"n_chains": "chains", "n_draws": "draws"}
_SHORT_TITLES = {"average_precision": "AP", "weight_error": "Weights' error"}

R = TypeVar("R", bound="Results")


class Results:
    """The outcomes so far of an experiment, as tables."""

    def __init__(self, experiment: Experiment, outcomes: Outcomes) -> None:
        self.experiment, self.outcomes = experiment, dict(outcomes)

    @property
    def progress(self) -> tuple[int, int]:
        """Fits done, and fits in all."""
        fits = self.experiment.fit_keys
        return len(fits & self.outcomes.keys()), len(fits)

    @cached_property
    def so_far(self) -> Self:
        """The whole experiment that the fits so far amount to: the splits that every model has
        done, or else the models that have done the first. With neither, it is this one."""
        experiment = self.experiment
        left = [run for run in experiment.runs if run.key not in self.outcomes]
        if not left:
            return self
        repeats, behind = left[0].repeat, {run.contender for run in left if run.repeat == 0}
        models = [each for each in experiment.contenders if each not in behind]
        if not models:
            return self
        return type(self)(experiment.part(max(repeats, 1), models), self.outcomes)

    @cached_property
    def finished(self) -> list[tuple[Run, Outcome]]:
        runs = self.experiment.runs
        return [(run, self.outcomes[run.key]) for run in runs if run.key in self.outcomes]

    @property
    def swept(self) -> list[str]:
        return list(self.experiment.runs[0].point)

    @property
    def counts_steps(self) -> bool:
        """η changes how long a fit takes, more than where it ends."""
        return "eta" in self.swept

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row a fit. A measure that is undefined for it is NaN."""
        rows = [
            {"model": run.contender.name, **run.point, "repeat": run.repeat, "seed": run.seed}
            | outcome.scores
            | {"used_attributes": outcome.used_attributes, "error": outcome.error}
            | {"chosen": describe(outcome.chosen)}
            for run, outcome in self.finished
            if run.contender is not CEILING
        ]
        numbers = [*MEASURES, *(EFFORT if self.counts_steps else ()), "seconds"]
        columns = ["model", *self.swept, "repeat", "seed", *numbers]
        frame = pd.DataFrame(rows, columns=[*columns, "used_attributes", "chosen", "error"])
        return frame.astype(dict.fromkeys(numbers, float))

    @cached_property
    def _means(self) -> pd.DataFrame:
        columns = {
            name + suffix: (name, statistic)
            for name in MEASURES
            for suffix, statistic in (("", "mean"), ("_sd", "std"))
        }
        if self.counts_steps:
            columns |= {name: (name, "mean") for name in EFFORT} | {"steps_sd": ("steps", "std")}
        # The median, because the first fit in a process also loads or compiles the kernels.
        columns |= {"seconds": ("seconds", "median"), "repeats": ("repeat", "size")}
        columns["used_attributes"] = ("used_attributes", "any")
        fitted = self.runs[self.runs["error"] == ""]
        groups = fitted.groupby(["model", *self.swept], sort=False, dropna=False)
        means = groups.agg(**columns)
        # A mean over the splits on which a model happened to work cannot be ranked with others.
        failed = self.runs[self.runs["error"] != ""].set_index(["model", *self.swept]).index
        scores = [name for name in means if name.removesuffix("_sd") in MEASURES]
        means.loc[means.index.isin(failed), scores] = math.nan
        return means.reset_index()

    @property
    def failures(self) -> dict[str, str]:
        """Why a model failed, for each that did on any split or at any setting."""
        reasons: dict[str, str] = {}
        for run, outcome in self.finished:
            if outcome.error:
                where = f"At {in_symbols(run.point)}: " if run.point else ""
                reasons.setdefault(run.contender.name, where + outcome.error)
        return reasons

    @property
    def ceiling(self) -> float | None:
        """The mean AUC of a synthetic network's true probabilities, on the same splits."""
        return self.ceiling_of("auc")

    def ceiling_of(self, measure: str) -> float | None:
        values = [each.scores[measure] for each in self.of(CEILING) if measure in each.scores]
        return sum(values) / len(values) if values else None

    def of(self, contender: Contender) -> list[Outcome]:
        return [outcome for run, outcome in self.finished if run.contender is contender]

    def used_attributes(self, contender: Contender) -> bool:
        return contender is not CEILING and any(
            outcome.used_attributes for outcome in self.of(contender)
        )

    def scored(self, contender: Contender) -> list[Outcome]:
        """Its outcomes, or none at all if one failed."""
        outcomes = self.of(contender)
        return [] if any(each.error for each in outcomes) else outcomes

    @property
    def measures(self) -> list[str]:
        """Those that the network and the share hidden allow."""
        network, hides = self.experiment.network, self.experiment.rules.hidden > 0
        is_weighed = self.experiment.template.use_weights or self.runs["weight_error"].notna().any()
        allowed = dict.fromkeys(MEASURES, hides and not needs_weights(network))
        allowed |= dict.fromkeys(OF_BLOCKS, network.labels is not None)
        allowed["weight_error"] = hides and is_weighed
        return [name for name in MEASURES if allowed[name]]

    @property
    def setup(self) -> str:
        """Such as "d = 2, K = 3; 5 splits, each with 20% of pairs hidden"."""
        experiment = self.experiment
        sizes = {
            name: getattr(experiment.template, name) for name in SIZES if name not in self.swept
        }
        splits = "1 split" if experiment.repeats == 1 else f"{experiment.repeats} splits, each"
        if (progress := self.progress)[0] < progress[1]:
            splits = f"{progress[0]} of {progress[1]} fits, each"
        hidden = f"{splits} with {100 * experiment.rules.hidden:g}% of pairs hidden"
        as_printed = " by the paper's solver" * (experiment.template.solver == "mm")
        as_printed += " from a random start" * (experiment.template.init == "random")
        kinds = {each.kind for each in experiment.contenders}
        remarks = ["tuned" * experiment.rules.tune]
        if as_printed and "lfbm" in kinds:
            remarks.append(f"LFBM{as_printed}")
        if self.sampler:
            remarks.append(f"posterior with {in_symbols(self.sampler)}")
        return "; ".join(filter(None, [in_symbols(sizes), hidden, *remarks]))

    @property
    def sampler(self) -> dict[str, Any]:
        """The posterior's own settings, where they were changed and a model follows them."""
        experiment = self.experiment
        if not any(each.kind == "posterior" for each in experiment.contenders):
            return {}
        given = {k: v for k, v in experiment.sampler.items() if k not in self.swept}
        return {k: v for k, v in given.items() if v != POSTERIOR_SETTINGS[k].default}

    def measured(self, contender: Contender) -> list[str]:
        return [name for name in MEASURES if any(name in o.scores for o in self.of(contender))]

    def _printed(self, table: pd.DataFrame) -> list[str]:
        """The lines of a table that fits a terminal, then the ceiling and the failures."""
        shown = table[["model", *self.swept]].map(as_words)
        for name, title in (MEASURES | _SHORT_TITLES).items():
            if table[name].notna().any():
                shown[title] = with_spread(table, name)
        if self.counts_steps:
            shown[EFFORT["steps"]] = list(map(steps_taken, table["steps"], table["converged"]))
        shown["Seconds"] = table["seconds"].map("{:.2f}".format)
        if table["used_attributes"].any():
            shown["Attributes"] = table["used_attributes"].map({True: "used", False: "not used"})
        lines = [shown.to_string(index=False)] if len(shown) else []
        if self.ceiling is not None:
            lines.append(f"The true probabilities have an AUC of {self.ceiling:.4f}.")
        return lines + [f"{name} failed. {why}" for name, why in self.failures.items()]

    @property
    def first_split(self) -> Split:
        return self.experiment.first_split

    def why_no_auc(self) -> str:
        return why_undefined(self.first_split) or ""


def describe(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={as_words(value)}" for name, value in settings.items())


def decimals(measure: str, smallest: float, least: int) -> int:
    """How many to show. A sparse network's log-loss starts with zeros, and needs more."""
    if measure != "log_loss" or not smallest > 0:
        return least
    return max(least, 2 - math.floor(math.log10(smallest)))


def with_spread(means: pd.DataFrame, measure: str) -> list[str]:
    """Each row's mean ± standard deviation, as far as they exist."""
    digits = decimals(measure, means[measure].min(), least=4)
    rows = means[[measure, f"{measure}_sd"]].to_numpy()
    return [" ± ".join(f"{each:.{digits}f}" for each in row if pd.notna(each)) for row in rows]


def steps_taken(mean: float, converged: float) -> str:
    return "" if pd.isna(mean) else f"{mean:.0f}" + ", cut short" * bool(converged < 1)


def in_symbols(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{_SYMBOLS.get(k, k)} = {as_words(value)}" for k, value in settings.items())


def as_words(value: Any) -> str:
    if value is None or value != value:  # in a table, None has become NaN
        return "auto"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def growing(results: Callable[[Outcomes], R], steps: Iterable[Any], known: Outcomes) -> Steps[R]:
    """An experiment's steps with the results so far in place of each outcome."""
    outcomes = dict(known)
    yield results(outcomes)
    for finished in steps:
        if finished is not None:
            outcomes[finished[0]] = finished[1]
        yield finished and results(outcomes)
    return results(outcomes)


def to_the_end(steps: Steps[R], progress: bool) -> R:
    with computing(), tqdm(unit="fit", disable=not progress, leave=False) as bar:
        for step in steps:
            if step is not None:
                results, (done, bar.total) = step, step.progress
                bar.update(done - bar.n)
    return results
