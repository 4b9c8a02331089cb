"""What the commands share: options, opening a network, progress and JSON."""

import json
import math
import shlex
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

import click
import numpy as np
from tqdm import tqdm

from lfbm.datasets.catalogue import CATALOGUE, load_dataset, starting_settings
from lfbm.engine.model.setting_table import Setting, idle_reasons
from lfbm.engine.model.settings import SETTINGS
from lfbm.errors import InputError
from lfbm.evaluation.trial import Source
from lfbm.export import saved_fit
from lfbm.models.selection import SIZES
from lfbm.network import Network, split_notes
from lfbm.network.doubts import WARNING
from lfbm.network.splits import MOST_SEED
from lfbm.readers import read
from lfbm.readers.options import OPTIONS, Option
from lfbm.runtime import Steps, compiling, computing

T = TypeVar("T")
Decorator = Callable[[Any], Any]


class _OrAuto(click.ParamType):
    def __init__(self, kind: click.ParamType) -> None:
        self.kind, self.name = kind, f"{kind.name}|auto"

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return value if value == "auto" else self.kind.convert(value, param, ctx)


class OrPair(click.ParamType):
    """One value, or two with a comma between them."""

    def __init__(self, kind: click.ParamType) -> None:
        self.kind, self.name = kind, f"{kind.name}[,{kind.name}]"

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        parts = tuple(self.kind.convert(part, param, ctx) for part in str(value).split(","))
        return parts[0] if len(parts) == 1 else parts


def stacked(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _flags(option: Option) -> tuple[str, str]:
    """The flag of a reading option, and the one that turns it off."""
    flag = "--" + option.name.replace("_", "-")
    opposite = "--undirected" if option.name == "directed" else f"--no-{flag[2:]}"
    return flag.removesuffix("s") if option.type in (list, dict) else flag, opposite


def _reading_flag(option: Option) -> Decorator:
    flag, opposite = _flags(option)
    if option.type is bool:
        return click.option(f"{flag}/{opposite}", option.name, default=None, help=option.help)
    if option.type is list:
        text = f"{option.help} Repeat it for each, or give '' for none."
        return click.option(flag, option.name, multiple=True, help=text)
    if option.type is dict:
        text = f"{option.help} Repeat it for each, as in office=category."
        return click.option(flag, option.name, multiple=True, metavar="COLUMN=TYPE", help=text)
    return click.option(flag, type=option.type, help=option.help)


def _table_or_setting(context: click.Context, _: Any, texts: tuple[str, ...]) -> str | None:
    """`pairs` names both a setting of the model and a file of the network. The file wins a tie."""
    choice = context.params["pair_table"] = None
    for text in texts:
        if text in SETTINGS["pairs"].choices and not Path(text).is_file():
            choice = text
        else:
            context.params["pair_table"] = text
    return choice


network_options = stacked(
    click.argument("name_or_file"),
    click.option("--nodes", metavar="FILE", help="A table of names, known labels and attributes."),
    click.option(
        "--pairs",
        multiple=True,
        metavar="FILE|all|sampled|auto",
        callback=_table_or_setting,
        help=f"A file is a table of covariates and unobserved pairs. {SETTINGS['pairs'].help} "
        "Repeat the flag to give both.",
    ),
    click.option(
        "--option",
        "generator_options",
        multiple=True,
        metavar="NAME=VALUE",
        help="An option of a synthetic network, such as n_nodes=500 or noise=0.2.",
    ),
    *map(_reading_flag, OPTIONS),
)


def setting_flag(each: Setting) -> Decorator:
    flag, kind = each.name.replace("_", "-"), click.types.convert_type(each.type)
    if each.by_side:
        kind = OrPair(kind)
    if each.choices:
        kind = click.Choice(list(each.choices))
    elif each.automatic and not each.is_list:
        kind = _OrAuto(kind)
    default = "auto" if each.default is None else each.default
    if each.type is bool:
        flag, default = f"{flag}/--no-{flag}", "on" if default else "off"
    if each.name in SIZES:
        default = "one that suits the network"
    text = f"{each.help} Default: {default}."
    flags = (*each.other_flags, f"--{flag}")
    return click.option(*flags, each.name, type=kind, default=None, help=text)


model_options = stacked(
    *(
        setting_flag(each)
        for each in SETTINGS.values()
        if each.name not in ("pairs", "random_state")
    ),
    click.option(
        "--sampled/--all-pairs", default=None, help="The same as --pairs sampled and --pairs all."
    ),
    click.option(
        "--hidden", default=0.2, show_default=True, help="The share of pairs hidden to test on."
    ),
    click.option(
        "--seed",
        "--random-state",
        "seed",
        type=click.IntRange(0, MOST_SEED),
        default=0,
        metavar="INTEGER",
        help="Decides which pairs are hidden, and the start. Default: 0.",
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
    options = {"nodes": given["nodes"], "pairs": given["pair_table"]}
    options |= {each.name: given[each.name] for each in OPTIONS}
    options = {k: list(v) if isinstance(v, tuple) else v for k, v in options.items() if v != ()}
    options = {key: value for key, value in options.items() if value is not None}
    if "attribute_types" in options:
        options["attribute_types"] = dict(map(_column_and_type, options["attribute_types"]))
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
        return trial.source, trial.network
    reading = read(name, **options)
    network, refusal = reading.network, reading.refusal
    if network is None:
        raise InputError(refusal.worded(_as_flags) if refusal else str(reading.error))
    network.notes, network.doubts = split_notes(network)[1], {}
    for doubt in reading.doubts:
        network.add_doubt(doubt, _as_flags)
    return Source("file", name, options), network


def _as_flags(options: Mapping[str, Any]) -> str:
    """Reading options as they are typed, so that a cure can be pasted."""
    words = []
    for name, value in options.items():
        flag, opposite = _flags(next(each for each in OPTIONS if each.name == name))
        if isinstance(value, bool):
            words.append(flag if value else opposite)
        elif isinstance(value, dict):
            words += [f"{flag} {shlex.quote('='.join(each))}" for each in value.items()]
        else:
            values = value or [""] if isinstance(value, list) else [value]
            words += [f"{flag} {shlex.quote(str(each))}" for each in values]
    return "add " + " ".join(words)


def doubts_and_notes(network: Network) -> tuple[list[str], list[str]]:
    """As lines to print. A doubt belongs beside the scores, which it may make meaningless."""
    doubts, notes = split_notes(network)
    return [WARNING + text for text in doubts], [f"Note: {text}" for text in notes]


def _column_and_type(text: str) -> tuple[str, str]:
    name, sign, kind = text.rpartition("=")
    if not sign:
        raise InputError(f"--attribute-type takes COLUMN=TYPE, as office=category, not {text!r}.")
    return name.strip(), kind.strip()


def _name_and_value(text: str) -> tuple[str, Any]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), json.loads(value.lower())
    except ValueError:
        raise InputError(f"--option takes NAME=NUMBER, such as noise=0.2, not {text!r}.") from None


def model_settings(given: dict[str, Any], source: Source, network: Network) -> dict[str, Any]:
    """Arguments of LFBM from the values of `model_options`, all but the seed."""
    settings = {name: given[name] for name in SETTINGS if given.get(name) is not None}
    settings = {name: SETTINGS[name].from_word(value) for name, value in settings.items()}
    if given["sampled"] is not None:
        settings["pairs"] = "sampled" if given["sampled"] else "all"
    dataset = CATALOGUE.get(source.name) if source.kind == "catalogue" else None
    chosen = starting_settings(network, dataset) | settings
    idle = idle_reasons(SETTINGS, chosen, network)
    may_be_mm = chosen.get("solver") == "mm" or "solver" in "".join(given.get("vary", ()))
    if "eta" in settings and not may_be_mm:
        raise InputError("--eta acts only in the paper's solver. Add --solver mm.")
    if "models" not in given:  # a sweep's other values, or a rival, may make use of them
        for name in filter(idle.__contains__, settings):
            click.echo(f"Note: --{name.replace('_', '-')} changes nothing. {idle[name]}", err=True)
    return chosen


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


def deliver(result: dict[str, Any] | str, write: Callable[[], list[Path]] | None) -> None:
    """Print the result, a dict as JSON, and write its files. If one fails, the other is done."""
    files: list[Path] = []
    try:
        if isinstance(result, str):
            click.echo(result)
    finally:
        try:
            files = write() if write else []
        finally:
            if isinstance(result, dict):
                print_json(result | ({"files": list(map(str, files))} if write else {}))
    if files and isinstance(result, str):
        click.echo("\n".join(f"Wrote {path}" for path in files))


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
