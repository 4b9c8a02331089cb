"""A fit as one HTML page with no script, and nothing to fetch."""

import base64
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import plotly.graph_objects as go

from lfbm import __version__
from lfbm.evaluation import metrics
from lfbm.evaluation.block_summary import count_between, describe_blocks
from lfbm.evaluation.diagnosis import diagnose
from lfbm.evaluation.trial import Trial
from lfbm.export import tables
from lfbm.export.figures import to_image
from lfbm.export.script import script
from lfbm.plots import binning, matrices, style
from lfbm.plots.blocks import block_matrix
from lfbm.plots.degrees import degree_distribution
from lfbm.readers.summary import degree_bins, facts, summarise

_N_LINKS = 15
_LIBRARIES = ("numpy", "scipy", "scikit-learn", "numba")
_SCORES = {
    "auc": "Held-out AUC",
    "average_precision": "Average precision",
    "nmi": "NMI with the known labels",
    "ari": "ARI",
}


def to_html(trial: Trial) -> str:
    template = jinja2.Template(
        Path(__file__).with_name("report.html").read_text("utf-8"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    scores = {_SCORES[name]: f"{v:.4f}" for name, v in trial.scores.items() if v is not None}
    objective = "Objective (estimate)" if trial.model.settings_.sampled else "Objective"
    versions = [f"lfbm {__version__}", *(f"{name} {version(name)}" for name in _LIBRARIES)]
    return template.render(
        title=f"LFBM fit of {Path(trial.source.name).name}",
        outline=_outline(trial),
        scores=scores | {objective: f"{trial.model.objective_history_[-1]:,.1f}"},
        warnings=filter(None, [metrics.why_undefined(trial.split), *map(str, diagnose(trial))]),
        facts=facts(summarise(trial.network)),
        notes=trial.network.notes,
        figures=[
            (caption, base64.b64encode(to_image(figure, "svg")).decode())
            for caption, figure in figures(trial).values()
        ],
        tables=_tables(trial),
        settings=_settings(trial),
        script=script(trial),
        versions=f"Made with {', '.join(versions)} and Python {platform.python_version()}.",
    )


def figures(trial: Trial) -> dict[str, tuple[str, go.Figure]]:
    """File name -> how to read the figure, and the figure."""
    model, train = trial.model, trial.split.train
    layout = binning.arrange(train, "blocks", model.labels_)
    pictures = {
        "Observed": binning.observed(train, layout),
        "Reconstruction": matrices.reconstruction(train, model.predictor_, layout),
    }
    climb = style.figure("Step", "Objective (log-posterior)", height=260)
    climb.add_scatter(
        y=model.objective_history_, mode="lines+markers", marker_size=4, line_color=style.ACCENT
    )
    if len(model.objective_history_) < 10:  # or the ticks would fall between steps
        climb.update_xaxes(tickvals=list(range(len(model.objective_history_))))
    return {
        "matrices": (
            "The links that the model saw, and the probabilities that it gives, with nodes in "
            "order of block. Grey pairs were hidden or unobserved.",
            matrices.side_by_side(train, layout, pictures, row_height=400),
        ),
        "block-matrix": (
            "What each pair of blocks adds to the log-odds of a link. Blue raises them.",
            block_matrix(train, model.labels_, model.block_matrix_),
        ),
        "objective": ("The objective at each step of the fit. Higher is better.", climb),
        "degrees": (
            "How many nodes have each number of links.",
            degree_distribution(degree_bins(summarise(trial.network))),
        ),
    }


def _outline(trial: Trial) -> str:
    model = trial.model
    ending = model.stop_reason_ or f"The fit was paused at step {model.snapshot_.iteration}."
    return (
        f"The Latent Factor Blockmodel with d = {model.n_factors_} and K = {model.n_blocks_}, "
        f"with {100 * trial.hidden:.3g}% of the pairs hidden by seed {trial.seed}. {ending}"
    )


def _tables(trial: Trial) -> dict[str, tuple[str, pd.DataFrame]]:
    network, blocks = trial.network, trial.model.labels_
    counts = count_between(network, blocks, trial.model.n_blocks_)
    links = tables.new_links_table(trial, _N_LINKS)
    note = links["note"].iloc[0] if "note" in links else ""
    return {
        "Blocks": (
            "Each block in use, described by all the links in the data.",
            describe_blocks(network, blocks, counts),
        ),
        "Coefficients": ("In log-odds.", tables.coefficients_table(trial)),
        "Likeliest new links": (
            f"Among the pairs that are not links in the data. {note}",
            links.drop(columns="note", errors="ignore"),
        ),
    }


def _settings(trial: Trial) -> dict[str, Any]:
    """Each as it was used, also where the model was left to work it out."""
    model = trial.model
    settings: dict[str, Any] = {"share hidden": trial.hidden, "seed of the split": trial.seed}
    for name, given in model.get_params().items():
        is_open, value = model.table[name].is_automatic(given), getattr(model.settings_, name)
        text = f"{value:g}" if isinstance(value, float) else str(value)
        settings[name] = f"{text} (automatic)" if is_open else text
    return settings
