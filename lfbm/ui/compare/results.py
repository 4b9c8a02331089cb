"""What both pages show of an experiment: its failures, its table and its downloads."""

from collections import defaultdict
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from lfbm.evaluation.comparison import Comparison
from lfbm.evaluation.paired import listing
from lfbm.evaluation.results import as_words, steps_taken, with_spread
from lfbm.evaluation.scoring import EFFORT, MEASURES
from lfbm.evaluation.sweeps import Sweep
from lfbm.evaluation.trial import Source
from lfbm.export.experiments import script
from lfbm.export.tables import to_csv
from lfbm.models.registry import block_rule
from lfbm.models.selection import SIZES
from lfbm.plots.sweep import TITLES
from lfbm.ui.text import plain

_TABLES = {
    "summary": "Means and standard deviations over the splits.",
    "runs": "One row a fit, with its seed and any setting that was chosen for it.",
    "differences": "Paired differences, with their intervals.",
}
_MOST_ROWS_SHOWN = 17


def _titles(results: Comparison | Sweep) -> dict[str, str]:
    return {each.name: each.title for each in results.experiment.contenders}


def failures(results: Comparison | Sweep) -> None:
    titles = _titles(results)
    lines = [
        f"**{titles.get(name, name)}**: {plain(why)}" for name, why in results.failures.items()
    ]
    if lines:
        st.warning("  \n".join(["Some fits could not run.", *lines]))


def chartable(results: Comparison | Sweep) -> list[str]:
    """The measures that have values, or may yet."""
    done, total = results.progress
    return [name for name in results.measures if done < total or results.runs[name].notna().any()]


def table(results: Comparison | Sweep) -> None:
    summary = results.tables["summary"]
    columns: dict[str, Any] = {"Model": summary["model"].map(_titles(results))}
    columns |= {TITLES[name]: summary[name].map(as_words) for name in results.swept}
    for name in results.measures:
        columns[MEASURES[name]] = with_spread(summary, name)
    if results.counts_steps:
        columns[EFFORT["steps"]] = list(map(steps_taken, summary["steps"], summary["converged"]))
    columns |= {
        "Seconds": summary["seconds"].map("{:.2f}".format),
        "Splits": summary["repeats"].map(str),
    }
    if results.experiment.network.has_attributes:
        columns["Attributes"] = summary["used_attributes"].map({True: "used", False: "not used"})
    height: Any = "content" if len(summary) <= _MOST_ROWS_SHOWN else 600
    # Unlike a data frame's, these cells wrap, and so never hide a digit.
    cells = pd.DataFrame(columns).map(plain)
    st.container(key="scores-table").table(
        cells, border="horizontal", height=height, hide_index=True
    )
    notes = ["Mean ± standard deviation over the splits, and the median time of a fit."]
    n_scored = results.runs.dropna(subset="auc")["repeat"].nunique()
    done, total = results.progress
    if done == total and 0 < n_scored < summary["repeats"].max():
        notes.append(
            f"The scores of links come from {n_scored} of the splits: the others hid no "
            "link or no non-link."
        )
    if results.experiment.network.labels is None:
        notes.append("This network has no known labels, so there is no NMI, ARI or AMI.")
    else:
        notes += _block_rules(results)
    if results.experiment.network.weights is not None and "weight_error" not in results.measures:
        notes.append("The links have weights. To score them too, switch them on in the sidebar.")
    st.caption(" ".join(notes))


def _block_rules(results: Comparison | Sweep) -> list[str]:
    experiment, by_rule = results.experiment, defaultdict(list)
    for contender in experiment.contenders:
        if rule := block_rule(contender.build(experiment.template, dict.fromkeys(SIZES, 1))):
            by_rule[rule].append(contender.title)
    return [f"Blocks of {listing(titles)}: {rule}." for rule, titles in by_rule.items()]


def downloads(results: Comparison | Sweep, source: Source, stem: str) -> None:
    """Of work that was stopped, the part that is whole, as on the page."""
    results = results.so_far
    done, total = results.progress
    with st.container(horizontal=True):
        for name, frame in results.tables.items():
            st.download_button(
                f"{name.capitalize()} (CSV)",
                partial(to_csv, frame),
                f"{stem}-{name}.csv",
                "text/csv",
                help=_TABLES[name],
                on_click="ignore",
                icon=":material/download:",
            )
        if done < total:  # no call would give just these fits
            return
        with st.popover("Show the code", icon=":material/code:"):
            code = script(results, source)
            st.code(code, "python")
            st.download_button("Script", code, f"{stem}.py", on_click="ignore")
