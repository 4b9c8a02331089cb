"""lfbm sweep"""

import json
import sys
from typing import Any

import click

from lfbm.cli import common, experiments
from lfbm.errors import InputError
from lfbm.evaluation.sweeps import sweep, usual_values

_ARGUMENTS = {"d": "n_factors", "K": "n_blocks", "k": "n_blocks"}


@click.command("sweep")
@click.option(
    "--vary",
    multiple=True,
    default=["d"],
    show_default=True,
    metavar="NAME[=VALUE,...]",
    help="d, K, eta, lambda_uv or any argument of LFBM, such as d=0,2,4. Repeat it for a grid.",
)
@experiments.options(models="lfbm", repeats=3)
def command(vary: tuple[str, ...], **given: Any) -> None:
    """Score models at several settings. With --out, an interrupted sweep resumes."""
    common.check_out(given["out"])
    source, network = common.open_network(given)
    grid: dict[str, list[Any]] = {}
    # Names without values may share a flag, as in the app's links: --vary d,K.
    for text in (part for each in vary for part in ([each] if "=" in each else each.split(","))):
        short, has_values, listed = (part.strip() for part in text.partition("="))
        name = _ARGUMENTS.get(short, short.replace("-", "_"))
        if name in grid or given.get(name) is not None:
            raise InputError(f"{short} is given twice. Write it once, as --vary {short}=A,B,C.")
        values = map(_value, listed.replace(",", " ").split())
        grid[name] = list(values) if has_values else usual_values(name, network)
    results = sweep(
        network,
        grid,
        progress=sys.stderr.isatty(),
        **{
            key: given[key] for key in ("models", "hidden", "repeats", "out", "n_jobs", "scheduler")
        },
        **experiments.settings(given | {"vary": vary}, source, network),
    )
    experiments.report(results, source, {"grid": results.grid, "best": results.best}, given)


def _value(text: str) -> Any:
    """A number, a truth value or None if it reads as one; else a word such as "auto"."""
    if text.lower() == "none":
        return None
    for read in (int, float, lambda word: json.loads(word.lower())):
        try:
            return read(text)
        except ValueError:
            continue
    return text
