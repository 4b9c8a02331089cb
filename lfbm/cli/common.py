"""What the commands share: options, opening a network, progress and JSON."""

import json
import math
from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

import click
import numpy as np
from tqdm import tqdm

from lfbm import compiling
from lfbm.datasets.catalogue import CATALOGUE, load_dataset, starting_settings
from lfbm.errors import InputError
from lfbm.evaluation.trial import Source
from lfbm.export import saved_fit
from lfbm.holdout import MOST_SEED
from lfbm.network import Network
from lfbm.readers import read_network
from lfbm.readers.options import OPTIONS, Option
from lfbm.runtime import Steps, computing

T = TypeVar("T")
Decorator = Callable[[Any], Any]


class _Size(click.ParamType):
    name = "integer|auto"

    def convert(self, value: Any, param: Any, ctx: Any) -> int | str:
        return value if value == "auto" else click.INT.convert(value, param, ctx)


def stacked(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _reading_flag(option: Option) -> Decorator:
    flag = "--" + option.name.replace("_", "-")
    if option.type is bool:
        opposite = "--undirected" if option.name == "directed" else f"--no-{flag[2:]}"
        return click.option(f"{flag}/{opposite}", option.name, default=None, help=option.help)
    if option.type is list:
        text = f"{option.help} Repeat it for each, or give '' for none."
        return click.option(flag.removesuffix("s"), option.name, multiple=True, help=text)
    return click.option(flag, type=option.type, help=option.help)


network_options = stacked(
    click.argument("name_or_file"),
    click.option("--nodes", metavar="FILE", help="A table of names, known labels and attributes."),
    click.option("--pairs", metavar="FILE", help="A table of covariates and unobserved pairs."),
    click.option(
        "--option",
        "generator_options",
        multiple=True,
        metavar="NAME=VALUE",
        help="An option of a synthetic network, such as n_nodes=500 or noise=0.2.",
    ),
    *map(_reading_flag, OPTIONS),
)

_MODEL_FLAGS: dict[str, tuple[str, Any, str]] = {
    "n_factors": ("-d", _Size(), "The number of factors. Default: one that suits the network."),
    "n_blocks": ("-K", _Size(), "The number of blocks. Default: one that suits the network."),
    "solver": ("--solver", click.Choice(["lbfgs", "mm"]), "mm is the paper's. Default: lbfgs."),
    "init": ("--init", click.Choice(["auto", "random"]), "random is the paper's. Default: auto."),
    "eta": ("--eta", float, "The step of the mm solver. Default: 1."),
    "lambda_u": ("--lambda-u", float, "The penalty on U. Default: from the degrees."),
    "lambda_v": ("--lambda-v", float, "The penalty on V. Default: from the degrees."),
    "lambda_c": ("--lambda-c", float, "The penalty on C. Default: from the degrees."),
    "degree_terms": ("--degree-terms/--no-degree-terms", bool, "Fit each node's own degree."),
    "use_attributes": ("--attributes/--no-attributes", bool, "Use attributes and covariates."),
    "sampled": ("--sampled/--all-pairs", bool, "Sample the non-links. Default: if cheaper."),
    "max_iter": ("--max-iter", int, "The most iterations. Default: 200."),
}

model_options = stacked(
    *(
        click.option(flag, name, type=kind, default=None, help=text)
        for name, (flag, kind, text) in _MODEL_FLAGS.items()
    ),
    click.option(
        "--hidden", default=0.2, show_default=True, help="The share of pairs hidden to test on."
    ),
    click.option(
        "--seed",
        type=click.IntRange(0, MOST_SEED),
        default=0,
        metavar="INTEGER",
        help="Of the split and the start. Default: 0.",
    ),
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
out_option = click.option(
    "--out", type=click.Path(path_type=Path), metavar="FOLDER", help="Write the results here."
)


def check_out(out: Path | None) -> None:
    if out is not None:
        from lfbm.export import folder  # it loads the plotting libraries

        folder.check_folder(out)


def open_network(given: dict[str, Any]) -> tuple[Source, Network]:
    """From the values of `network_options`: a catalogue name, a network file or a saved fit."""
    name = given["name_or_file"]
    options = {key: given[key] for key in ("nodes", "pairs", *(each.name for each in OPTIONS))}
    options = {k: list(v) if isinstance(v, tuple) else v for k, v in options.items() if v != ()}
    options = {key: value for key, value in options.items() if value is not None}
    options |= dict(map(_name_and_value, given["generator_options"]))
    if name in CATALOGUE:
        return Source("catalogue", name, options), load_dataset(name, **options)
    path = Path(name)
    if not path.suffix and len(path.parts) < 2 and not path.exists():
        close = get_close_matches(name.lower(), CATALOGUE) or CATALOGUE
        raise InputError(f"There is no file or network named {name!r}. Try {', '.join(close)}.")
    if given["generator_options"]:
        raise InputError("--option is for synthetic networks. --help lists the flags for files.")
    if path.suffix.lower() == ".lfbm":
        if options:
            raise InputError(f"A saved fit is opened as it is. Leave out {', '.join(options)}.")
        trial = saved_fit.open_trial(name)
        # To a script, lfbm.load gives only the training pairs, so it must start from the origin.
        return trial.source if trial.hidden else Source("saved", name), trial.network
    return Source("file", name, options), read_network(name, **options)


def _name_and_value(text: str) -> tuple[str, Any]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), json.loads(value.lower())
    except ValueError:
        raise InputError(f"--option takes NAME=NUMBER, such as noise=0.2, not {text!r}.") from None


def model_settings(given: dict[str, Any], source: Source, network: Network) -> dict[str, Any]:
    """Arguments of LFBM from the values of `model_options`, all but the seed."""
    settings = {name: given[name] for name in _MODEL_FLAGS if given[name] is not None}
    if "sampled" in settings:
        settings["pairs"] = "sampled" if settings.pop("sampled") else "all"
    may_be_mm = settings.get("solver") == "mm" or "solver" in "".join(given.get("vary", ()))
    if "eta" in settings and not may_be_mm:
        raise InputError("--eta acts only in the paper's solver. Add --solver mm.")
    dataset = CATALOGUE.get(source.name) if source.kind == "catalogue" else None
    return starting_settings(network, dataset) | settings


def run_with_progress(steps: Steps[T], label: str, describe: Callable[[Any], str] = str) -> T:
    """On a terminal, reports from 0 to 1 fill a bar, and others are shown through `describe`."""
    layout = "{desc} [{elapsed}]{postfix}"
    with (
        computing(),
        tqdm(desc=label, total=1, disable=None, leave=False, bar_format=layout) as bar,
    ):
        while True:
            try:
                report = next(steps)
            except StopIteration as end:
                return end.value
            bar.desc = compiling.NOTICE if compiling.is_compiling() else label
            bar.update(0)
            if isinstance(report, float):
                bar.bar_format, bar.n = "{l_bar}{bar}| [{elapsed}]", report
                bar.refresh()
            elif report is not None:
                bar.set_postfix_str(describe(report))


def print_json(value: Any) -> None:
    click.echo(json.dumps(_strict(value), indent=2, allow_nan=False))


def _strict(value: Any) -> Any:
    """Plain values, with null for NaN, which JSON lacks."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
