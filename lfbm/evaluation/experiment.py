"""What comparisons and sweeps share: every model, at every setting, on every split."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby
from typing import Any, TypeVar

import joblib
import pandas as pd
from tqdm import tqdm

from lfbm.errors import InputError, check_choice, check_integer, check_number
from lfbm.evaluation.contenders import CEILING, Contender, changed, has_argument
from lfbm.evaluation.metrics import why_undefined
from lfbm.evaluation.runner import Driver, stepwise
from lfbm.evaluation.scoring import MEASURES, OF_BLOCKS, Outcome, Rules, blindfolded, judge, reason
from lfbm.holdout import MOST_SEED, split
from lfbm.models.lfbm import LFBM
from lfbm.models.selection import SIZES, choose, is_auto
from lfbm.network import Network, check_learnable
from lfbm.runtime import Steps, computing

MOST_REPEATS = 1000
MOST_RUNS = 100_000
# Only the product of the two penalties changes predictions, so they are best swept together.
BOTH_PENALTIES = "lambda_uv"
_SYMBOLS = {"n_factors": "d", "n_blocks": "K", "eta": "η", BOTH_PENALTIES: "λ"}
_SYMBOLS |= {"lambda_c": "λ_C", "lambda_beta": "λ_β", "lambda_degree": "λ_degrees"}

Outcomes = dict[str, Outcome]  # by the key of their run
R = TypeVar("R", bound="Results")


@dataclass(frozen=True, eq=False)
class Run:
    contender: Contender
    like: LFBM  # its random_state seeds the split and the fit
    point: dict[str, Any]  # what a sweep changes
    repeat: int

    @property
    def seed(self) -> int:
        return int(self.like.random_state or 0)

    @property
    def changes(self) -> dict[str, Any]:
        changes = dict(self.point)
        if BOTH_PENALTIES in changes:
            changes |= dict.fromkeys(("lambda_u", "lambda_v"), changes.pop(BOTH_PENALTIES))
        return changes

    @cached_property
    def undecided(self) -> LFBM | None:
        """The LFBM whose "auto" must be settled before a named model can be built to match it."""
        if self.contender.estimator is not None:
            return None
        like = changed(self.like, self.changes)
        return like if any(is_auto(getattr(like, name)) for name in SIZES) else None

    def model(self, **sizes: int) -> Any:
        return self.contender.build(self.like, self.changes | sizes)

    @cached_property
    def key(self) -> str:
        """Runs with one key are the same work: a setting that a model lacks changes nothing."""
        model = self.model() if self.undecided is None else self.undecided
        parts = {"": model, **model.get_params()}
        identity = {name: _picklable(value) for name, value in parts.items()}
        return str(joblib.hash((self.contender.name, self.seed, identity)))


def _picklable(value: Any) -> Any:
    """Estimators and functions go by name, as those defined inside a function cannot be hashed."""
    is_code = callable(value) or hasattr(value, "get_params")
    return getattr(value, "__qualname__", type(value).__qualname__) if is_code else value


class Experiment:
    """A checked plan. Repeat r splits the network, and seeds every model, with random_state + r."""

    def __init__(
        self,
        network: Network,
        contenders: Sequence[Contender],
        like: LFBM,
        rules: Rules,
        repeats: int,
        points: Sequence[dict[str, Any]] = ({},),
    ) -> None:
        check_learnable(network)
        check_number("The share of pairs hidden", rules.hidden, 0, 0.95)
        check_choice("tune", rules.tune, (True, False))
        check_choice("use_attributes", like.use_attributes, (True, False))
        self.repeats = check_integer("repeats", repeats, 1, MOST_REPEATS)
        seed = check_integer("random_state", like.random_state, 0, MOST_SEED)
        if rules.hidden == 0 and network.labels is None:
            raise InputError(
                "With no pairs hidden and no known labels there is nothing to measure. "
                "Hide some pairs."
            )
        if (count := len(contenders) * len(points) * repeats) > MOST_RUNS:
            raise InputError(
                f"That is {count:,} fits, and the limit is {MOST_RUNS:,}. Ask for fewer."
            )
        self.network = network if like.use_attributes else network.without_attributes()
        self.contenders, self.like, self.rules = list(contenders), like, rules
        if any(contender.estimator is None for contender in contenders):
            for point in points:
                changed(like, Run(CEILING, like, point, 0).changes)._check(self.network)

        # Split by split, so that every model has a first result early.
        self.runs: list[Run] = []
        for repeat in range(repeats):
            seeded = changed(like, {"random_state": (seed + repeat) % (MOST_SEED + 1)})
            self.runs += [
                Run(each, seeded, point, repeat) for point in points for each in contenders
            ]
            if network.true_probabilities is not None and rules.hidden:
                self.runs.append(Run(CEILING, seeded, {}, repeat))

    @cached_property
    def distinct(self) -> dict[str, Run]:
        return {run.key: run for run in self.runs}

    @cached_property
    def fit_keys(self) -> set[str]:
        return {run.key for run in self.runs if run.contender is not CEILING}

    def steps(
        self, drive: Driver, known: Mapping[str, Outcome] | None = None, keep_first: bool = False
    ) -> Steps[None]:
        """Yields (key, outcome) for each run not yet `known`, and None where it can pause.

        `keep_first` leaves the fitted models of the first split in their outcomes.
        """
        pending = [run for key, run in self.distinct.items() if key not in (known or {})]
        batches: Iterable[Iterable[Run]] = [pending]
        if drive is stepwise:  # then "auto" is settled split by split, and results come sooner
            batches = (batch for _, batch in groupby(pending, lambda run: run.repeat))
        for batch in batches:
            yield from self._batch(list(batch), drive, keep_first)

    def _batch(self, runs: list[Run], drive: Driver, keep_first: bool) -> Steps[None]:
        sizes = yield from self._settle_sizes(runs, drive)
        ready, tasks = [], []
        for run in runs:
            if isinstance(chosen := sizes.get(run.key, {}), str):
                yield run.key, Outcome(error=chosen)
                continue
            arguments = (run.contender, run.model(**chosen), self.network, self.rules, run.seed)
            tasks.append(partial(judge, *arguments, keep=keep_first and run.repeat == 0))
            ready.append((run.key, chosen))
        for finished in drive(tasks):
            if finished is None:
                yield None
            else:
                (key, chosen), outcome = ready[finished[0]], finished[1]
                yield key, replace(outcome, chosen=chosen | outcome.chosen)

    def _settle_sizes(self, runs: list[Run], drive: Driver) -> Steps[dict[str, Any]]:
        """For each run with an "auto", what its training pairs choose, or why they cannot."""
        alike = defaultdict(list)
        for run in runs:
            if run.undecided is not None:
                alike[joblib.hash(run.undecided)].append(run)
        groups = list(alike.values())
        sizes: dict[str, Any] = {}
        tasks = [partial(_sizes, group[0], self.network, self.rules.hidden) for group in groups]
        for finished in drive(tasks):
            if finished is not None:
                sizes |= {run.key: finished[1] for run in groups[finished[0]]}
            yield None
        return sizes


def _sizes(run: Run, network: Network, hidden: float) -> Steps[dict[str, int] | str]:
    train, like = blindfolded(split(network, hidden, run.seed).train), run.undecided
    try:
        check_learnable(train)
        choice = yield from choose(like, train, run.seed)
    except (InputError, MemoryError) as error:
        return reason(error)
    return {name: getattr(choice, name) for name in SIZES if is_auto(getattr(like, name))}


def settings_for(contenders: Sequence[Contender], settings: Mapping[str, Any]) -> LFBM:
    """The LFBM that named models are built to match."""
    for name in settings:
        if not has_argument(LFBM(), name):
            raise InputError(
                f"{name!r} is not a setting. Choose from {', '.join(LFBM().get_params())}."
            )
        is_shared = name in ("random_state", "use_attributes")
        if not is_shared and all(each.estimator is not None for each in contenders):
            raise InputError(f"{name} applies to models given by name. Set it on the estimators.")
    return LFBM(**settings)


class Results:
    """The outcomes so far of an experiment, as tables."""

    def __init__(self, experiment: Experiment, outcomes: Outcomes) -> None:
        self._experiment, self._outcomes = experiment, dict(outcomes)

    @property
    def _progress(self) -> tuple[int, int]:
        """Fits done, and fits in all."""
        fits = self._experiment.fit_keys
        return len(fits & self._outcomes.keys()), len(fits)

    @cached_property
    def _finished(self) -> list[tuple[Run, Outcome]]:
        runs = self._experiment.runs
        return [(run, self._outcomes[run.key]) for run in runs if run.key in self._outcomes]

    @property
    def _swept(self) -> list[str]:
        return list(self._experiment.runs[0].point)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row a fit. A measure that is undefined for it is NaN."""
        rows = [
            {"model": run.contender.name, **run.point, "repeat": run.repeat, "seed": run.seed}
            | outcome.scores
            | {"used_attributes": outcome.used_attributes, "error": outcome.error}
            | {"chosen": describe(outcome.chosen)}
            for run, outcome in self._finished
            if run.contender is not CEILING
        ]
        numbers = [*MEASURES, "seconds"]
        columns = ["model", *self._swept, "repeat", "seed", *numbers]
        frame = pd.DataFrame(rows, columns=[*columns, "used_attributes", "chosen", "error"])
        return frame.astype(dict.fromkeys(numbers, float))

    @cached_property
    def _means(self) -> pd.DataFrame:
        columns = {
            name + suffix: (name, statistic)
            for name in MEASURES
            for suffix, statistic in (("", "mean"), ("_sd", "std"))
        }
        # The median, because the first fit in a process also loads or compiles the kernels.
        columns |= {"seconds": ("seconds", "median"), "repeats": ("repeat", "size")}
        columns["used_attributes"] = ("used_attributes", "any")
        fitted = self.runs[self.runs["error"] == ""]
        groups = fitted.groupby(["model", *self._swept], sort=False, dropna=False)
        return groups.agg(**columns).reset_index()

    @property
    def failures(self) -> dict[str, str]:
        """Why a model failed, for each that did on any split or at any setting."""
        reasons: dict[str, str] = {}
        for run, outcome in self._finished:
            if outcome.error:
                where = f"At {in_symbols(run.point)}: " if run.point else ""
                reasons.setdefault(run.contender.name, where + outcome.error)
        return reasons

    @property
    def ceiling(self) -> float | None:
        """The mean AUC of a synthetic network's true probabilities, on the same splits."""
        return self._ceiling("auc")

    def _ceiling(self, measure: str) -> float | None:
        values = [each.scores[measure] for each in self._of(CEILING) if measure in each.scores]
        return sum(values) / len(values) if values else None

    def _of(self, contender: Contender) -> list[Outcome]:
        return [outcome for run, outcome in self._finished if run.contender is contender]

    @property
    def _measures(self) -> list[str]:
        """Those that the network and the share hidden allow."""
        can_rank, has_labels = (
            self._experiment.rules.hidden > 0,
            self._experiment.network.labels is not None,
        )
        return [name for name in MEASURES if (has_labels if name in OF_BLOCKS else can_rank)]

    @property
    def _setup(self) -> str:
        """Such as "d = 2, K = 3; 5 splits, each with 20% of pairs hidden"."""
        experiment = self._experiment
        sizes = {name: getattr(experiment.like, name) for name in SIZES if name not in self._swept}
        splits = "1 split" if experiment.repeats == 1 else f"{experiment.repeats} splits, each"
        hidden = f"{splits} with {100 * experiment.rules.hidden:g}% of pairs hidden"
        as_printed = " by the paper's solver" * (experiment.like.solver == "mm")
        as_printed += " from a random start" * (experiment.like.init == "random")
        remarks = ["tuned" * experiment.rules.tune, as_printed and f"LFBM{as_printed}"]
        return "; ".join(filter(None, [in_symbols(sizes), hidden, *remarks]))

    def _measured(self, contender: Contender) -> list[str]:
        return [name for name in MEASURES if any(name in o.scores for o in self._of(contender))]

    def _printed(self, table: pd.DataFrame) -> list[str]:
        """The lines of a table that fits a terminal, then the ceiling and the failures."""
        shown = table[["model", *self._swept]].map(as_words)
        for name, title in (MEASURES | {"average_precision": "AP"}).items():
            if table[name].notna().any():
                shown[title] = list(map(with_spread, table[name], table[f"{name}_sd"]))
        shown["Seconds"] = table["seconds"].map("{:.2f}".format)
        if table["used_attributes"].any():
            shown["Attributes"] = table["used_attributes"].map({True: "used", False: "not used"})
        lines = [shown.to_string(index=False)] if len(shown) else []
        if self.ceiling is not None:
            lines.append(f"The true probabilities have an AUC of {self.ceiling:.4f}.")
        return lines + [f"{name} failed. {why}" for name, why in self.failures.items()]

    def _why_no_auc(self) -> str:
        experiment = self._experiment
        first = split(experiment.network, experiment.rules.hidden, experiment.runs[0].seed)
        return why_undefined(first) or ""


def describe(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={as_words(value)}" for name, value in settings.items())


def with_spread(mean: float, sd: float) -> str:
    return "" if pd.isna(mean) else f"{mean:.4f}" + ("" if pd.isna(sd) else f" ± {sd:.4f}")


def in_symbols(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{_SYMBOLS.get(k, k)} = {as_words(value)}" for k, value in settings.items())


def as_words(value: Any) -> str:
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
                results, (done, bar.total) = step, step._progress
                bar.update(done - bar.n)
    return results
