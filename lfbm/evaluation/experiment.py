"""What comparisons and sweeps share: every model, at every setting, on every split."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import groupby
from typing import Any

import joblib
import numpy as np

from lfbm.engine.model.block_counts import as_given
from lfbm.engine.model.settings import MOST_FACTORS
from lfbm.errors import InputError, check_choice, check_integer, check_number
from lfbm.evaluation.contenders import CEILING, OF_THE_SAMPLER, Contender, changed, varied
from lfbm.evaluation.runner import Driver, stepwise
from lfbm.evaluation.scoring import Outcome, Rules, blindfolded, judge, reason
from lfbm.models.lfbm import LFBM
from lfbm.models.registry import Entry
from lfbm.models.selection import SIZES, choose, is_auto
from lfbm.network import Network, check_learnable, needs_weights
from lfbm.network.splits import MOST_SEED, Split, split
from lfbm.runtime import Steps, quietly

MOST_REPEATS = 1000
MOST_RUNS = 100_000
# Only the product of the two penalties changes predictions, so they are best swept together.
BOTH_PENALTIES = "lambda_uv"
_GROUPS = "n_groups"  # among the sizes, where "auto" chose a single block
_MATCH_THE_LFBM = ("lfbm", "stack", "mlfm-wide")
# Each with its idle value.
_NEWER_ARGUMENTS = {"use_weights": False, "settings": None, "effects": None, "blocks": "fitted"}

Outcomes = dict[str, Outcome]  # by the key of their run


@dataclass(frozen=True, eq=False)
class Run:
    contender: Contender
    template: LFBM  # its random_state seeds the split and the fit
    point: dict[str, Any]  # what a sweep changes
    repeat: int
    sampler: dict[str, Any] = field(default_factory=dict)  # the settings that only a posterior has

    @property
    def seed(self) -> int:
        return int(self.template.random_state or 0)

    @property
    def changes(self) -> dict[str, Any]:
        changes = dict(self.point)
        if BOTH_PENALTIES in changes:
            changes |= dict.fromkeys(("lambda_u", "lambda_v"), changes.pop(BOTH_PENALTIES))
        return changes

    @cached_property
    def undecided(self) -> LFBM | None:
        """The LFBM whose "auto" must be settled before a named model can be built to match it."""
        if (entry := self._named) is None or entry.settles_sizes:
            return None
        template = varied(self.template, self.changes)
        return template if any(is_auto(getattr(template, name)) for name in SIZES) else None

    @property
    def _named(self) -> Entry | None:
        return self.contender.entry if self.contender.estimator is None else None

    @property
    def needs_factors(self) -> bool:
        return self._named is not None and self._named.needs_factors

    def model(self, **sizes: int) -> Any:
        sampler = self.sampler if self._named else {}
        return self.contender.build(self.template, sampler | self.changes | self.sized(sizes))

    def sized(self, sizes: dict[str, int]) -> dict[str, int]:
        """A rival is no straw man: where the LFBM does without factors or blocks, it need not.

        It gets K factors, which can mimic K blocks, and as many blocks as there are groups.
        """
        sizes = dict(sizes)
        if (n_groups := sizes.pop(_GROUPS, None)) and self.contender.kind not in _MATCH_THE_LFBM:
            sizes["n_blocks"] = n_groups
        d, K = ((self.template.get_params() | self.changes | sizes)[name] for name in SIZES)
        if self.needs_factors and d == 0 and "n_factors" not in self.point:
            return sizes | {"n_factors": min(int(np.sum(K)), MOST_FACTORS)}
        return sizes

    @cached_property
    def key(self) -> str:
        """Runs with one key are the same work: a setting that a model lacks changes nothing."""
        model = self.model() if self.undecided is None else self.undecided
        parts = {"": model, **model.get_params()}
        identity = {k: _picklable(v) for k, v in parts.items() if not _is_new_and_idle(k, v)}
        if (entry := self.contender.entry) is not None and entry.revision:
            identity["revision"] = entry.revision
        return str(joblib.hash((self.contender.name, self.seed, identity)))


def _is_new_and_idle(path: str, value: Any) -> bool:
    """Whether an argument is newer than the first journals, and leaves the fit as it was then."""
    name = path.rpartition("__")[2]
    return name in _NEWER_ARGUMENTS and value == _NEWER_ARGUMENTS[name]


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
        settings: Mapping[str, Any],
        rules: Rules,
        repeats: int,
        points: Sequence[dict[str, Any]] = ({},),
    ) -> None:
        template = _template(contenders, settings)
        self.sampler = {name: settings[name] for name in OF_THE_SAMPLER if name in settings}
        if needs_weights(network) and not template.use_weights:
            raise InputError(
                "Every observed pair is a link, so there are no non-links by which to score "
                "models. Use the weights, or raise the weight threshold, so that only the heavier "
                "pairs are links."
            )
        check_learnable(network, needs_weights(network))
        check_number("The share of pairs hidden", rules.hidden, 0, 0.95)
        check_choice("tune", rules.tune, (True, False))
        check_choice("use_attributes", template.use_attributes, (True, False))
        self.repeats = check_integer("repeats", repeats, 1, MOST_REPEATS)
        seed = check_integer("random_state", template.random_state, 0, MOST_SEED)
        if rules.hidden == 0 and network.labels is None:
            raise InputError(
                "With no pairs hidden and no known labels there is nothing to measure. "
                "Hide some pairs."
            )
        if (count := len(contenders) * len(points) * repeats) > MOST_RUNS:
            raise InputError(
                f"That is {count:,} fits, and the limit is {MOST_RUNS:,}. Ask for fewer."
            )
        self.network = network if template.use_attributes else network.without_attributes()
        self.contenders, self.template, self.rules = list(contenders), template, rules
        if any(contender.estimator is None for contender in contenders):
            for point in points:
                varied(template, Run(CEILING, template, point, 0).changes).check(self.network)

        # Split by split, so that every model has a first result early.
        self.runs: list[Run] = []
        for repeat in range(repeats):
            seeded = changed(template, {"random_state": (seed + repeat) % (MOST_SEED + 1)})
            self.runs += [
                Run(each, seeded, point, repeat, self.sampler)
                for point in points
                for each in contenders
            ]
            if network.true_probabilities is not None and rules.hidden:
                self.runs.append(Run(CEILING, seeded, {}, repeat))

    def part(self, repeats: int, contenders: Sequence[Contender]) -> "Experiment":
        """The same plan, with only its first splits and these of its models."""
        part = copy.copy(self)
        for derived in ("distinct", "fit_keys"):
            vars(part).pop(derived, None)
        part.repeats, part.contenders, kept = repeats, list(contenders), {*contenders, CEILING}
        part.runs = [run for run in self.runs if run.repeat < repeats and run.contender in kept]
        return part

    @cached_property
    def distinct(self) -> dict[str, Run]:
        return {run.key: run for run in self.runs}

    @cached_property
    def first_split(self) -> Split:
        return split(self.network, self.rules.hidden, self.runs[0].seed)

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
            automatic = [k for k, v in run.changes.items() if v is None and k.startswith("lambda_")]
            keep = keep_first and run.repeat == 0
            tasks.append(partial(judge, *arguments, keep=keep, automatic=automatic))
            ready.append((run.key, run.sized(chosen)))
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
    train, template = blindfolded(split(network, hidden, run.seed).train), run.undecided
    assert template is not None
    sizes: dict[str, Any] = {}
    try:
        check_learnable(train, needs_weights(network))
        if template.blocks == "groups" and is_auto(template.n_blocks):
            sizes["n_blocks"] = yield from _n_groups(template, train)
        if left := [
            name for name in SIZES if is_auto(getattr(template, name)) and name not in sizes
        ]:
            choice = yield from choose(changed(template, sizes), train, run.seed)
            sizes |= {name: getattr(choice, name) for name in left}
        if "n_blocks" in left and sizes["n_blocks"] == 1:
            sizes[_GROUPS] = yield from _n_groups(template, train)
    except (InputError, MemoryError) as error:
        return reason(error)
    return sizes


def _n_groups(template: LFBM, train: Network) -> Steps[Any]:
    grouped = changed(template, {"blocks": "groups", "n_factors": 0, "max_iter": 1})
    yield from quietly(grouped.steps(train))
    return as_given(grouped.n_blocks_)


def _template(contenders: Sequence[Contender], settings: Mapping[str, Any]) -> LFBM:
    """The LFBM that named models are built to match."""
    allowed = [*LFBM().get_params(), *OF_THE_SAMPLER]
    for name in settings:
        if name not in allowed:
            raise InputError(f"{name!r} is not a setting. Choose from {', '.join(allowed)}.")
        is_shared = name in ("random_state", "use_attributes")
        if not is_shared and all(each.estimator is not None for each in contenders):
            raise InputError(f"{name} applies to models given by name. Set it on the estimators.")
    settings = {name: value for name, value in settings.items() if name not in OF_THE_SAMPLER}
    # Beside LFBM(20, 7), a named rival with the default d and K would be a straw man.
    ours = [each.estimator for each in contenders if each.kind == "lfbm"]
    ours = ours or [each.estimator for each in contenders if each.kind == "posterior"]
    has_named = any(each.estimator is None for each in contenders)
    if has_named and ours and all(each is not None for each in ours):
        return LFBM(**{name: getattr(ours[0], name) for name in SIZES} | dict(settings))
    return LFBM(**settings)
