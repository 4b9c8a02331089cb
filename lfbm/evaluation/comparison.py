"""Is the LFBM better than the alternatives, and by more than chance?"""

import math
from functools import cached_property, partial
from typing import Any

import pandas as pd

from lfbm.evaluation import runner
from lfbm.evaluation.contenders import Contender, Models, contenders
from lfbm.evaluation.experiment import Experiment, Outcomes, settings_for
from lfbm.evaluation.paired import Difference, listing, paired, standing
from lfbm.evaluation.results import Results, growing, to_the_end
from lfbm.evaluation.scoring import MEASURES, Rules
from lfbm.models.registry import PAPER_MODELS
from lfbm.network import as_network
from lfbm.runtime import Steps

_AT_THE_CEILING = 0.005


class Comparison(Results):
    """`summary`, `runs`, `differences`, `verdict`, `failures` and `ceiling`."""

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

    def differences_in(self, measure: str) -> dict[Contender, Difference]:
        def scores(contender: Contender) -> pd.Series:
            return self.runs[self.runs["model"] == contender.name].set_index("repeat")[measure]

        ours = self.reference
        rivals = [each for each in self.experiment.contenders if each is not ours]
        found = {rival: paired(scores(ours), scores(rival)) for rival in rivals}
        return {rival: each for rival, each in found.items() if each is not None}

    @cached_property
    def verdict(self) -> str:
        """One sentence on where the LFBM wins, ties and loses."""
        ours = self.reference
        if ours.name not in self.summary.index:
            why = self.failures.get(ours.name)
            return f"No verdict, as {ours.title} failed: {why}" if why else "No verdict yet."
        clauses: list[str] = []
        compared: dict[Contender, Difference] = {}
        for measure, skill in (("auc", "predicting links"), ("nmi", "finding the known labels")):
            if found := self.differences_in(measure):
                compared |= found
                subject = "it" if clauses else ours.title
                standings = standing({rival.title: each for rival, each in found.items()})
                clauses.append(f"at {skill} ({MEASURES[measure]}) {subject} {standings}")
        if not clauses:
            why = "" if self.runs["auc"].notna().any() else self.why_no_auc()
            return f"No verdict: no other model shares a measure with {ours.title}. {why}".strip()
        clauses += self._caveats(compared)
        return f"A{'; '.join(clauses)[1:]}."

    def _caveats(self, compared: dict[Contender, Difference]) -> list[str]:
        caveats, ours, used = [], self.reference, self.summary["used_attributes"]
        gap = abs(self.summary.loc[ours.name, "auc"] - (self.ceiling or math.nan))
        if gap < _AT_THE_CEILING:
            within = (math.floor(gap * 1000) + 1) / 1000
            caveats.append(
                f"its AUC is within {within:g} of the true probabilities', "
                "which no model beats but by luck"
            )
        if used[ours.name] and (without := [c.title for c in compared if not used[c.name]]):
            caveats.append(f"it used node attributes, which {listing(without)} did not")
        failed = self.failures.keys() - set(self.summary.index)
        if absent := [each.title for each in self.experiment.contenders if each.name in failed]:
            caveats.append(f"{listing(absent)} could not run")
        if any(each.result == "unknown" for each in compared.values()):
            caveats.append("one split cannot tell such gaps from chance")
        return caveats

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        summary = self.summary.reset_index()
        return {"summary": summary, "runs": self.runs, "differences": self.differences}

    def __repr__(self) -> str:
        return "\n".join([*self._printed(self.tables["summary"]), self.verdict])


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

    models: names, estimators, or a dict that names them, or "all". By default, the paper's five.
    hidden: the share of pairs hidden. With 0, only blocks are judged.
    tune: give each model the same number of tries at its penalty, on an inner split.
    n_jobs: processes to use, or -1 for one a core. None uses them where they save time.
    scheduler: the address of a Dask scheduler, to run on its cluster.
    settings: arguments of `LFBM`, such as `n_factors` and `n_blocks`, that named models match.
        `use_attributes=False` holds for every model, and repeat r is seeded `random_state` + r.
    """
    drive = runner.driver(n_jobs, scheduler)
    experiment = plan(network, models, hidden, repeats, tune, **settings)
    return to_the_end(steps(experiment, drive), progress)


def plan(
    network: Any, models: Models | None, hidden: float, repeats: int, tune: bool, **settings: Any
) -> Experiment:
    chosen = contenders(PAPER_MODELS if models is None else models)
    rules = Rules(hidden, tune, curves=True)
    return Experiment(as_network(network), chosen, settings_for(chosen, settings), rules, repeats)


def steps(
    experiment: Experiment,
    drive: runner.Driver = runner.stepwise,
    known: Outcomes | None = None,
    keep_first: bool = False,
) -> Steps[Comparison]:
    """Yields the comparison so far as each fit ends, and None where it can pause."""
    outcomes = experiment.steps(drive, known, keep_first)
    return growing(partial(Comparison, experiment), outcomes, known or {})
