"""Rerun the paper's experiments, and keep the results that the app shows for the long ones."""

import json
import math
from dataclasses import replace
from pathlib import Path

import joblib
import pandas as pd

from lfbm.errors import InputError, check_choice
from lfbm.evaluation import comparison, fingerprint, runner
from lfbm.evaluation.paper_experiments import EXPERIMENTS, PaperExperiment, Row
from lfbm.runtime import Steps, finish

REPEATS = 5
SAVED = Path(__file__).with_name("paper_results.json")
COLUMNS = ["part", "model", "kind", "d", "K", "axis", "measure", "mean", "sd", "published"]


def rerun(
    name: str, repeats: int = REPEATS, drive: runner.Driver = runner.stepwise, seed: int = 0
) -> Steps[pd.DataFrame]:
    """A row for each model, setting and measure. Yields the share done, or None to pause."""
    check_choice("The experiment", name, tuple(EXPERIMENTS))
    return (yield from _run(EXPERIMENTS[name], repeats, drive, seed))


def refreshed(name: str, drive: runner.Driver = runner.stepwise) -> Steps[pd.DataFrame]:
    """The saved results, with those of the outdated models replaced by a rerun."""
    frame, experiment = saved(name), EXPERIMENTS[name]
    if not (rows := (yield from _outdated_rows(name))):
        return frame
    fresh = yield from _run(replace(experiment, rows=rows), REPEATS, drive, 0)
    which = ["part", "model", "d", "K", "measure"]
    frame = frame.set_index(which)
    frame.update(fresh.set_index(which)[["mean", "sd"]])
    return frame.reset_index()[COLUMNS]


def _run(
    experiment: PaperExperiment, repeats: int, drive: runner.Driver, seed: int
) -> Steps[pd.DataFrame]:
    # A model that is shown in several parts is fitted once.
    models = {joblib.hash(row.model): row.model for row in experiment.rows}
    network = experiment.load()
    plan = comparison.plan(network, models, experiment.hidden, repeats, False, random_state=seed)
    for step in comparison.steps(plan, drive):
        if step is not None:
            results = step
            for key, why in results.failures.items():
                raise InputError(f"{models[key]!r} failed. {why}")
        yield step and step.progress[0] / step.progress[1]
    return _tidy(experiment, results)


def _tidy(experiment: PaperExperiment, results: comparison.Comparison) -> pd.DataFrame:
    records = []
    for measure in experiment.measures:
        for row in experiment.rows:
            scores = results.summary.loc[joblib.hash(row.model)]
            what = (row.part, row.label, row.kind, row.d, row.K, row.axis, measure)
            records.append((*what, scores[measure], scores[f"{measure}_sd"], row.published))
    frame = pd.DataFrame(records, columns=COLUMNS)
    if results.ceiling is None:
        return frame
    ceilings = frame[frame["measure"] == "auc"].drop_duplicates("part")
    ceilings = ceilings.assign(
        model="True probabilities", kind="", mean=results.ceiling, sd=math.nan
    )
    return pd.concat([frame, ceilings], ignore_index=True)


def command(name: str) -> str:
    return f"python -m benchmarks.paper {name} --save"


def saved(name: str) -> pd.DataFrame:
    """What `rerun` gave when `command(name)` was last run."""
    rows = json.loads(SAVED.read_text("utf-8"))[name]["rows"]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"sd": float, "published": float})


def outdated(name: str) -> Steps[list[str]]:
    """The models that no longer behave as they did when this experiment's results were saved."""
    return list(dict.fromkeys(row.label for row in (yield from _outdated_rows(name))))


def _outdated_rows(name: str) -> Steps[tuple[Row, ...]]:
    then = json.loads(SAVED.read_text("utf-8"))[name].get("fingerprint", {})
    keys = fingerprint.moved(then, (yield from _fingerprint(name)))
    return tuple(row for row in EXPERIMENTS[name].rows if _key(row) in keys)


def _key(row: Row) -> str:
    return f"{row.part}: {row.label}"


def _fingerprint(name: str) -> Steps[fingerprint.Fingerprint]:
    experiment = EXPERIMENTS[name]
    return fingerprint.take({_key(row): row.model for row in experiment.rows}, experiment.load())


def save(name: str, frame: pd.DataFrame) -> None:
    """Replace one experiment's saved results, and record how the models that made them behave."""
    everything = json.loads(SAVED.read_text("utf-8")) if SAVED.exists() else {}
    rows = json.loads(frame[COLUMNS].to_json(orient="values", double_precision=4))
    everything[name] = {"command": command(name), "columns": COLUMNS, "rows": rows}
    everything[name]["fingerprint"] = finish(_fingerprint(name))
    sections = [
        f'"{key}": {_in_lines(everything[key])}' for key in EXPERIMENTS if key in everything
    ]
    SAVED.write_text("{\n" + ",\n".join(sections) + "\n}\n", "utf-8")


def _in_lines(section: dict[str, object]) -> str:
    """JSON with one row a line, which keeps the changes readable."""
    text = json.dumps(section).replace("[[", "[\n  [")
    return text.replace("], ", "],\n  ").replace("}, ", "},\n  ")
