"""Is the LFBM better than the alternatives, and by more than chance?"""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import pandas as pd

from lfbm import display
from lfbm.errors import InputError, check_choice
from lfbm.evaluation import runner
from lfbm.evaluation.contenders import CEILING, Contender, Models, contenders
from lfbm.evaluation.disagreement import disagreements
from lfbm.evaluation.experiment import Experiment, Outcomes
from lfbm.evaluation.paired import CALLS, LARGE_GAP, Difference, listing, paired, standing
from lfbm.evaluation.results import Results, growing, to_the_end
from lfbm.evaluation.scoring import LOWER_IS_BETTER, MEASURES, NAIVE_WEIGHT_ERROR, Outcome, Rules
from lfbm.evaluation.weight_error import as_ratio
from lfbm.models.registry import DEFAULT_MODELS
from lfbm.network import as_network
from lfbm.runtime import Steps, finish

HEADLINE_MEASURES = ("auc", "log_loss", "nmi", "ami", "weight_error")
# Groups are judged by AMI, as some models choose their own K and NMI rewards a large one.
_SKILLS = {"auc": "predicting links", "ami": "finding the known labels"}
_AT_THE_CEILING = 0.005


class Comparison(Results):
    """What `compare` returns. Its docstring lists the attributes."""

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row a model: each measure's mean and standard deviation over the splits."""
        means = self._means.set_index("model")
        return means.loc[[c.name for c in self.experiment.contenders if c.name in means.index]]

    @cached_property
    def differences(self) -> pd.DataFrame:
        """The LFBM less each other model, with a 95% interval. With no LFBM, the first model."""
        rows = [
            (rival.name, measure, *difference)
            for measure in MEASURES
            for rival, difference in self.differences_in(measure).items()
        ]
        return pd.DataFrame(rows, columns=["model", "measure", *Difference._fields])

    @property
    def reference(self) -> Contender:
        everyone = self.experiment.contenders
        return next((each for each in everyone if each.kind == "lfbm"), everyone[0])

    @property
    def ranked(self) -> list[Contender]:
        """Every model, with the best predictor of links first."""
        everyone = {each.name: each for each in self.experiment.contenders}
        means = self.summary.reindex(list(everyone)).sort_values(["auc", "ami"], ascending=False)
        return [everyone[name] for name in means.index]

    def differences_in(self, measure: str) -> dict[Contender, Difference]:
        def scores(contender: Contender) -> pd.Series:
            return pd.Series(
                [each.scores.get(measure) for each in self.scored(contender)], dtype=float
            )

        ours = self.reference
        rivals = [each for each in self.experiment.contenders if each is not ours]
        is_loss = measure in LOWER_IS_BETTER
        found = {rival: paired(scores(ours), scores(rival), is_loss) for rival in rivals}
        return {rival: each for rival, each in found.items() if each is not None}

    @cached_property
    def standings(self) -> pd.DataFrame:
        """A row a rival and a column a measure: the LFBM's win, loss or "too close to call"."""
        calls = {
            measure: {rival.name: CALLS[each.result] for rival, each in found.items()}
            for measure in HEADLINE_MEASURES
            if (found := self.differences_in(measure))
        }
        rivals = self.summary.index.drop(self.reference.name, errors="ignore")
        return pd.DataFrame(calls, index=rivals).fillna("")

    @property
    def verdict(self) -> str:
        return " ".join([*self.findings, *self.caveats])

    @cached_property
    def findings(self) -> list[str]:
        """A short sentence on links, one on groups and one on weights."""
        ours = self.reference
        if not self.scored(ours):
            why = self.failures.get(ours.name)
            return [f"No verdict, as {ours.title} failed: {why}" if why else "No verdict yet."]
        sentences = [
            f"At {skill} ({MEASURES[measure]}), {ours.title} "
            f"{standing({rival.title: each for rival, each in found.items()})}."
            for measure, skill in _SKILLS.items()
            if (found := self.differences_in(measure))
        ]
        if sentences := sentences + self._on_weights():
            return sentences
        why = "" if self.runs["auc"].notna().any() else self.why_no_auc()
        return [f"No verdict: no other model shares a measure with {ours.title}. {why}".strip()]

    def _on_weights(self) -> list[str]:
        errors = self.summary["weight_error"].dropna().sort_values()
        if errors.empty:
            return []
        titles = {each.name: each.title for each in self.experiment.contenders}
        each = [f"{as_ratio(error)} for {titles[name]}" for name, error in errors.items()]
        return [
            f"The guess of a hidden link's weight is typically off by {listing(each)}, against "
            f"{as_ratio(self.naive_weight_error)} for one guess for all links."
        ]

    @property
    def naive_weight_error(self) -> float:
        by_split = {
            run.repeat: error
            for run, each in self.finished
            if (error := each.scores.get(NAIVE_WEIGHT_ERROR)) is not None
        }
        return sum(by_split.values()) / len(by_split) if by_split else math.nan

    @cached_property
    def caveats(self) -> list[str]:
        """What a reader of the findings should also know."""
        compared = [(*item, each) for each in _SKILLS for item in self.differences_in(each).items()]
        if not compared:
            return []
        caveats, ours, used = [], self.reference, self.summary["used_attributes"]
        if abs(self.summary.loc[ours.name, "auc"] - (self.ceiling or math.nan)) < _AT_THE_CEILING:
            caveats.append(
                f"{ours.title} predicts about as well as the true probabilities that drew this "
                "network, which no model beats but by luck."
            )
        without = list(dict.fromkeys(each.title for each, *_ in compared if not used[each.name]))
        if used[ours.name] and without:
            caveats.append(f"{ours.title} used node attributes, which {listing(without)} did not.")
        caveats += [*self._on_factors_lent(), *self._on_blocks_lent(), *self._on_failures()]
        undecided = [
            (abs(gap.difference), MEASURES[measure], rival.title)
            for rival, gap, measure in compared
            if gap.result == "tie"
        ]
        widest, measure, title = max(undecided, default=(0, "", ""))
        if any(gap.result == "unknown" for _, gap, _ in compared):
            caveats.append("One split cannot tell such gaps from chance.")
        elif widest > LARGE_GAP:
            caveats.append(
                f"A gap of {widest:.2f} in {measure} to {title} varies too much over "
                f"{self.experiment.repeats} splits to be told from chance."
            )
        return caveats

    def _on_factors_lent(self) -> list[str]:
        def has_no_factors(repeat: int) -> bool:
            chosen = [
                each.chosen.get("n_factors") for run, each in self.finished if run.repeat == repeat
            ]
            return self.experiment.template.n_factors == 0 or 0 in chosen

        lent = {
            run.contender.title: None
            for run, each in self.finished
            if run.needs_factors and not each.error and has_no_factors(run.repeat)
        }
        if not lent:
            return []
        return [
            f"With d = 0, {listing(list(lent))} would have nothing to fit, and so got K factors."
        ]

    def _on_blocks_lent(self) -> list[str]:
        counts = defaultdict(set)
        for run, outcome in self.finished:
            if run.undecided is not None and "n_blocks" in outcome.chosen:
                counts[run.repeat].add(outcome.chosen["n_blocks"])
        if all(len(each) == 1 for each in counts.values()):
            return []
        return ["Where K = auto left the LFBM one block, its rivals got one for each group found."]

    def _on_failures(self) -> list[str]:
        failed = [each for each in self.experiment.contenders if each.name in self.failures]
        absent = [each.title for each in failed if each.name not in self.summary.index]
        return [f"{listing(absent)} could not run." for _ in absent[:1]] + [
            f"{each.title} failed on {sum(bool(outcome.error) for outcome in self.of(each))} of "
            f"{len(self.of(each))} splits, so it is not ranked."
            for each in failed
            if each.title not in absent
        ]

    def disagreements(self, first: str, second: str, n: int = 10) -> pd.DataFrame:
        """The hidden pairs of the first split on which two models disagree most.

        Parameters
        ----------
        first, second : str
            Two models that predict links, named as in ``summary``. Each is fitted once more.
        n : int, default=10
            How many pairs to return.

        Returns
        -------
        DataFrame
            One pair a row: ``source``, ``target``, ``is_link``, ``first_probability``,
            ``second_probability``, and the name of the model that came ``closer``. If either
            model only ranks pairs, ``first_rank`` and ``second_rank`` replace the probabilities.

        Examples
        --------
        >>> import lfbm
        >>> result = lfbm.compare(lfbm.load_dataset("karate"), ["lfbm", "sbm"], repeats=1)
        >>> result.disagreements("lfbm", "sbm", n=3).shape
        (3, 6)
        """
        return finish(self.disagreement_steps(first, second, n))

    @property
    def predictors(self) -> list[Contender]:
        """The models that scored the hidden pairs of the first split, the best first."""
        scored = self.runs.loc[(self.runs["repeat"] == 0) & self.runs["auc"].notna(), "model"]
        return [each for each in self.ranked if each.name in set(scored) and self.scored(each)]

    def disagreement_steps(self, first: str, second: str, n: int) -> Steps[pd.DataFrame]:
        if len(names := [each.name for each in self.predictors]) < 2 or first == second:
            raise InputError("It takes two different models that scored hidden pairs to disagree.")
        for name in (first, second):
            check_choice("A model that predicts links", name, names)
        fits = (yield from self.with_first_fits([first, second])).first_fits
        by_name = {contender.name: model for contender, model in fits.items()}
        models = {name: by_name[name] for name in (first, second)}
        return (yield from disagreements(models, self.first_split, n))

    @cached_property
    def first_fits(self) -> dict[Contender, Any]:
        """The models as fitted to the first split, where they were kept."""
        return {
            run.contender: outcome.model
            for run, outcome in self.finished
            if outcome.model is not None and run.contender is not CEILING
        }

    def with_first_fits(self, names: Collection[str] | None = None) -> Steps["Comparison"]:
        """The same results, holding these models' fits, or all. One not kept is made again."""
        missing = [
            run.key
            for run, outcome in self.finished
            if run.repeat == 0 and run.contender not in (CEILING, *self.first_fits)
            if not outcome.error and (names is None or run.contender.name in names)
        ]
        outcomes = dict(self.outcomes)
        others = dict.fromkeys(self.experiment.distinct.keys() - missing, Outcome())
        for finished in self.experiment.steps(runner.stepwise, others, keep_first=True):
            if finished is not None:
                outcomes[finished[0]] = replace(outcomes[finished[0]], model=finished[1].model)
            yield None
        return Comparison(self.experiment, outcomes)

    def has_groups(self, contender: Contender) -> bool:
        return any("n_groups" in outcome.scores for outcome in self.of(contender))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        summary = self.summary.reset_index()
        return {"summary": summary, "runs": self.runs, "differences": self.differences}

    def _repr_html_(self) -> str:
        return display.as_html(self)

    def __repr__(self) -> str:
        lines = self._printed(self.tables["summary"])
        if not self.standings.empty:
            table = self.standings.rename(columns=MEASURES)
            table = table.rename_axis(f"{self.reference.title} against").reset_index()
            lines += ["", table.to_string(index=False), ""]
        return "\n".join([*lines, *self.findings, *self.caveats])


def compare(
    network: Any,
    models: Models | None = None,
    *,
    hidden: float = 0.2,
    repeats: int = 5,
    tune: bool = False,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **settings: Any,
) -> Comparison:
    """Fit each model to the same random splits, and score it on the same hidden pairs.

    A split hides a random share of the pairs of nodes. Each model learns from the rest, and is
    judged by how well it tells which hidden pairs are links, and by how well its groups match the
    network's known labels, if it has any.

    Parameters
    ----------
    network : Network, networkx graph or adjacency matrix
        The network on which the models compete.
    models : list, dict or str, optional
        Names such as ``"sbm"``, estimators, a dict that names either, or ``"all"``. The default
        is the LFBM, the paper's four rivals, and the strongest of the others, among them the
        LFBM's posterior. That one takes far the longest.
    hidden : float, default=0.2
        The share of pairs that each split hides. With 0, only groups are judged.
    repeats : int, default=5
        The number of splits. Split r is seeded with ``random_state + r``.
    tune : bool, default=False
        Whether each model gets the same number of tries at its penalty, on an inner split.
    n_jobs : int, optional
        Processes to use, or -1 for one a core. By default they are used where they save time.
    scheduler : str, optional
        The address of a Dask scheduler, to run on its cluster.
    progress : bool, default=False
        Whether to show a progress bar.
    **settings
        Arguments of `LFBM`, such as ``n_factors`` and ``n_blocks``, which the named models match.
        ``use_attributes=False`` holds for every model. ``n_chains`` and ``n_draws`` go to the
        posterior.

    Returns
    -------
    Comparison
        Its ``summary`` has each model's mean scores, and ``runs`` those of each fit.
        ``standings`` says where the LFBM wins, loses or is too close to call, ``differences``
        gives the gaps with their intervals and a ``result`` ("win", "loss", "tie" or, after one
        split, "unknown"), and ``verdict`` puts them in words. ``failures`` has the reason for each
        model that failed on any split, which is then not ranked, and ``ceiling`` the AUC of a
        synthetic network's true probabilities. ``disagreements(first, second)`` lists the hidden
        pairs of the first split on which the two models of these names differ most.

    Examples
    --------
    >>> import lfbm
    >>> football = lfbm.load_dataset("football")
    >>> result = lfbm.compare(football, ["lfbm", "nmf"], n_blocks=12, repeats=3)
    >>> result.standings.loc["nmf", "nmi"]
    'win'
    """
    drive = runner.driver(n_jobs, scheduler)
    experiment = plan(network, models, hidden, repeats, tune, **settings)
    return to_the_end(steps(experiment, drive), progress)


def plan(
    network: Any, models: Models | None, hidden: float, repeats: int, tune: bool, **settings: Any
) -> Experiment:
    chosen = contenders(DEFAULT_MODELS if models is None else models)
    rules = Rules(hidden, tune, curves=True)
    return Experiment(as_network(network), chosen, settings, rules, repeats)


def steps(
    experiment: Experiment,
    drive: runner.Driver = runner.stepwise,
    known: Outcomes | None = None,
    keep_first: bool = False,
) -> Steps[Comparison]:
    """Yields the comparison so far as each fit ends, and None where it can pause."""
    outcomes = experiment.steps(drive, known, keep_first)
    return growing(partial(Comparison, experiment), outcomes, known or {})
