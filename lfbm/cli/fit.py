"""lfbm fit"""

import time
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

from lfbm.cli import common
from lfbm.doubts import split_notes
from lfbm.evaluation import metrics
from lfbm.evaluation.diagnosis import diagnose
from lfbm.evaluation.trial import Trial
from lfbm.holdout import split
from lfbm.models.lfbm import LFBM, blocks_in_use, factors_in_use

_SCORES = {
    "auc": "Held-out AUC",
    "average_precision": "Average precision",
    "nmi": "NMI",
    "ari": "ARI",
}


@click.command("fit")
@common.model_options
@common.json_option
@common.out_option
@common.network_options
def command(hidden: float, seed: int, as_json: bool, out: Path | None, **given: Any) -> None:
    """Fit the LFBM to a network, and score it on hidden pairs."""
    common.check_out(out)
    source, network = common.open_network(given)
    model = LFBM(**common.model_settings(given, source, network), random_state=seed)
    held_out = split(network, hidden, seed)
    began = time.perf_counter()
    steps = model.steps(held_out.train)
    common.run_with_progress(steps, "Fitting", lambda at: f"objective {at.objective:,.1f}")
    trial = Trial(source, network, hidden, seed, held_out, model)
    result = _result(trial, time.perf_counter() - began)
    write = partial(_write, trial, out, given["name_or_file"]) if out else None
    common.deliver(result if as_json else "\n".join(_lines(trial, result)), write)


def _write(trial: Trial, out: Path, opened: str) -> list[Path]:
    from lfbm.export.folder import write_fit  # it loads the plotting libraries

    return write_fit(trial, out, opened)


def _result(trial: Trial, seconds: float) -> dict[str, Any]:
    model, network = trial.model, trial.network
    return {
        "network": trial.source.name,
        "n_nodes": network.n_nodes,
        "n_links": network.n_links,
        "directed": network.directed,
        "hidden": trial.hidden,
        "seed": trial.seed,
        "settings": model.get_params(),
        "n_factors": model.n_factors_,
        "n_blocks": model.n_blocks_,
        "factors_in_use": factors_in_use(model.predictor_, model.network_),
        "blocks_in_use": blocks_in_use(model.predictor_),
        "block_sizes": np.bincount(model.labels_, minlength=model.n_blocks_).tolist(),
        "used_attributes": model.use_attributes and network.has_attributes,
        "used_weights": model.use_weights,
        "objective": model.objective_history_[-1],
        "objective_is_estimate": model.settings_.sampled,
        "converged": model.converged_,
        **trial.scores,
        "weight_error": trial.weight_error and trial.weight_error._asdict(),
        "seconds": round(seconds, 3),
        "notes": network.notes,
        "warnings": split_notes(network.notes)[0] + [str(finding) for finding in diagnose(trial)],
    }


def _weights(trial: Trial) -> str:
    return "used" if trial.model.use_weights else "not used; --use-weights learns from them"


def _lines(trial: Trial, result: dict[str, Any]) -> list[str]:
    rows = {
        "Network": "{network}: {n_nodes:,} nodes, {n_links:,} links; {hidden:.0%} of pairs hidden",
        "Factors in use": "{factors_in_use} of {n_factors}",
        "Blocks in use": "{blocks_in_use} of {n_blocks}, of sizes {block_sizes}",
        "Attributes": "used" if result["used_attributes"] else "not used",
        **({} if trial.network.weights is None else {"Weights": _weights(trial)}),
        "Objective": "{objective:,.1f}" + " (an estimate)" * result["objective_is_estimate"],
        **{title: f"{{{key}:.4f}}" for key, title in _SCORES.items() if result[key] is not None},
        "Time": "{seconds:.2f} s",
    }
    lines = [f"{title:<19}{text.format(**result)}" for title, text in rows.items()]
    lines += [trial.weight_error.sentence()] if trial.weight_error else []
    lines += filter(None, [trial.model.stop_reason_, metrics.why_undefined(trial.split)])
    doubts, notes = common.doubts_and_notes(trial.network)
    lines[len(rows) : len(rows)] = doubts
    return lines + notes + [f"Warning: {text}" for text in result["warnings"][len(doubts) :]]
