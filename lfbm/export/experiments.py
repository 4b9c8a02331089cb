"""A comparison or a sweep to take away: its tables, its figures and a script that repeats it."""

import os
from pathlib import Path

import plotly.graph_objects as go

from lfbm import __version__
from lfbm.evaluation.comparison import Comparison
from lfbm.evaluation.results import Results
from lfbm.evaluation.sweeps import Sweep
from lfbm.evaluation.trial import Source
from lfbm.export.folder import write_files
from lfbm.export.script import call, network_line
from lfbm.export.tables import to_csv
from lfbm.models.lfbm import LFBM
from lfbm.plots import comparison as comparison_plots
from lfbm.plots import glance
from lfbm.plots import sweep as sweep_plots
from lfbm.runtime import finish


def script(results: Results, source: Source) -> str:
    experiment, defaults = results.experiment, LFBM().get_params()
    keywords = {
        "models": [contender.name for contender in experiment.contenders],
        "hidden": experiment.rules.hidden,
        "repeats": experiment.repeats,
    }
    if experiment.rules.tune:
        keywords["tune"] = True
    for name, value in experiment.template.get_params().items():
        is_stated = value != defaults[name] or name in ("n_factors", "n_blocks", "random_state")
        if is_stated and name not in experiment.runs[0].changes:
            keywords[name] = value
    keywords |= results.sampler
    if isinstance(results, Sweep):
        line = call("result = lfbm.sweep", ["network"], {"grid": results.grid} | keywords)
    else:
        line = call("result = lfbm.compare", ["network"], keywords)
    lines = [f"# Written by lfbm {__version__}.", "import lfbm", "", network_line(source), line]
    return "\n".join([*lines, "print(result)", ""])


def figures(results: Comparison | Sweep) -> dict[str, go.Figure]:
    """By the stem of their files. A sweep of more than two settings has none."""
    measured = [name for name in results.measures if results.runs[name].notna().any()]
    found = {}
    if isinstance(results, Comparison):
        for measure in [*measured, "seconds"]:
            found[measure] = comparison_plots.scores(results, measure)
        for measure in filter(results.differences_in, measured):
            found[f"{measure}-differences"] = comparison_plots.differences(results, measure)
        if "auc" in measured:
            found["roc"] = comparison_plots.roc_curves(results)
            found["precision-recall"] = comparison_plots.precision_recall_curves(results)
        found["reconstructions"] = finish(glance.reconstructions(results))
        found["comparison"] = finish(glance.figure(results))
    elif len(results.grid) == 1:
        if results.counts_steps and results.runs["steps"].notna().any():
            measured.append("steps")
        found = {measure: sweep_plots.curves(results, measure) for measure in measured}
    elif len(results.grid) == 2:
        for each in results.experiment.contenders:
            for measure in results.measured(each):
                found[f"{measure}-{each.name}"] = sweep_plots.grid_map(results, each, measure)
    return {name.replace("_", "-"): figure for name, figure in found.items()}


def write(
    results: Comparison | Sweep, source: Source, folder: str | os.PathLike[str]
) -> list[Path]:
    files = {f"{name}.csv": to_csv(table) for name, table in results.tables.items()}
    files["reproduce.py"] = script(results, source).encode()
    return write_files(files, figures(results), source, folder)
