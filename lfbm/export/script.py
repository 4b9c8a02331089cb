"""A short script, on the public interface only, that gives a trial's numbers again."""

import keyword
from collections.abc import Mapping
from typing import Any

import numpy as np

from lfbm import __version__
from lfbm.evaluation import effects
from lfbm.evaluation.trial import Source, Trial

_WIDTH = 88


def script(trial: Trial) -> str:
    scored, scores = trial.scored, trial.scores
    lines = [network_line(trial.source)]
    if scored.hidden:
        hiding = {"hidden": scored.hidden, "seed": scored.seed}
        lines.append(call("split = lfbm.split", ["network"], hiding))
    lines += _fitting(scored)
    if scored is trial:
        lines += ["", _objective(trial)]
    if scores["auc"] is not None:
        lines += [
            "scores = model.link_scores(split.pairs)",
            "auc = metrics.roc_auc_score(split.is_link, scores)",
            _print("Held-out AUC", "auc", scores["auc"]),
        ]
    if scores["average_precision"] is not None:
        lines += [
            "weights = split.weights  # how many hidden pairs each test pair stands for",
            "ap = metrics.average_precision_score(split.is_link, scores, sample_weight=weights)",
            _print("Average precision", "ap", scores["average_precision"]),
        ]
    if scored is not trial:
        lines += ["", "# The answers come from a second fit, to all the data.", *_fitting(trial)]
        lines.append(_objective(trial))
    if trial.network.sides is None and (np.diff(np.bincount(trial.model.labels_)) > 0).any():
        lines.append("# The app gave these blocks other numbers, to keep their colours on Explore.")
    if scores["nmi"] is not None and scores["ari"] is not None:
        lines += [
            "known = [at for at, label in enumerate(network.labels) if label is not None]",
            "labels, blocks = network.labels[known].astype(str), model.labels_[known]",
            "nmi = metrics.normalized_mutual_info_score(labels, blocks)",
            _print("NMI", "nmi", scores["nmi"]),
            "ari = metrics.adjusted_rand_score(labels, blocks)",
            _print("ARI", "ari", scores["ari"]),
        ]
    if effects.in_use(trial):
        lines += ["", "# What drives the links.", *_effects(trial)]
    if trial.stack is not None:
        lines += ["", "# The missing links are ranked by a stack on the model.", *_stacking(trial)]
    imports = ["import lfbm"]
    if any(score is not None for score in scores.values()):
        imports.append("from sklearn import metrics")
    return "\n".join([f"# Written by lfbm {__version__}.", *imports, "", *lines, ""])


def _making(name: str, model: Any) -> str:
    defaults = type(model)().get_params()
    settings = {"n_factors": model.n_factors, "n_blocks": model.n_blocks}
    settings |= {key: v for key, v in model.get_params().items() if v != defaults[key]}
    settings["random_state"] = (
        model.settings_.seed if hasattr(model, "settings_") else model.random_state
    )
    return call(f"{name} = lfbm.{type(model).__name__}", [], settings)


def _effects(trial: Trial) -> list[str]:
    adjusted, plain = effects.models_for(trial)
    train = "split.train" if trial.hidden else "network"
    lines = ["print(model.summary())"]
    if adjusted is not None:
        lines = ["# The blocks are fitted anew, so that they take no effect for their own."]
        lines += [_making("adjusted", adjusted), f"print(adjusted.fit({train}).summary())"]
    if plain is not None:
        lines += ["# The same without the blocks and factors.", _making("plain", plain)]
        lines.append(f"print(plain.fit({train}).summary())")
    return lines


def _stacking(trial: Trial) -> list[str]:
    stack: Any = trial.stack
    settings = {"use_attributes": stack.use_attributes, "random_state": stack.random_state}
    return [
        _making("base", stack.model_),
        call("stack = lfbm.Stack", ["base"], settings),
        f"stack.fit({'split.train' if trial.hidden else 'network'})",
        f"missing_links = stack.top_links(1000{', known=network' * bool(trial.hidden)})",
        "print(missing_links.head(10).to_string())",
    ]


def _fitting(trial: Trial) -> list[str]:
    model, train = trial.model, "split.train" if trial.hidden else "network"
    made = _making("model", model)
    added, stop = getattr(model, "continued_", []), model.snapshot_.iteration
    lines = [made, f"model.fit({train})", *(f"model.sample_more({count})" for count in added)]
    if model.stop_reason_:
        return lines
    steps = f"filter(None, model.more_steps({added[-1]}))" if added else f"model.iter_fit({train})"
    return [
        *lines[:-1],
        f"for snapshot in {steps}:",
        f"    if snapshot.iteration == {stop}:  # where the fit stood",
        "        break",
    ]


def _objective(trial: Trial) -> str:
    value = trial.model.objective_history_[-1]
    return _print(trial.objective_title, "model.objective_history_[-1]", value, 1)


def network_line(source: Source) -> str:
    """The statement that sets `network`."""
    if source.kind == "catalogue":
        return call("network = lfbm.load_dataset", [repr(source.name)], source.options)
    reminder = "# Files are looked for from the folder that the script is run in.\n"
    if source.opened or source.kind == "saved":  # its reader may have none of the first files
        return f'{reminder}network = lfbm.load({source.opened or source.name!r}, "network")'
    options = {name: value for name, value in source.options.items() if value is not None}
    return reminder + call("network = lfbm.read_network", [repr(source.name)], options)


def call(start: str, arguments: list[str], keywords: Mapping[str, Any]) -> str:
    """A call on one line if it fits. Keywords may come from a file, so they are never code."""
    arguments = arguments + [
        f"{name}={_literal(value)}"
        if name.isidentifier() and not keyword.iskeyword(name)
        else f"**{{{name!r}: {_literal(value)}}}"
        for name, value in keywords.items()
    ]
    line = f"{start}({', '.join(arguments)})"
    if len(line) <= _WIDTH:
        return line
    return "\n".join([f"{start}(", *(f"    {argument}," for argument in arguments), ")"])


def _literal(value: Any) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    is_plain = value is None or isinstance(value, str | int | float | list | tuple | dict)
    return repr(value if is_plain else str(value))


def _print(title: str, expression: str, value: float, digits: int = 4) -> str:
    return f'print(f"{title}: {{{expression}:.{digits}f}}")  # {value:.{digits}f}'
