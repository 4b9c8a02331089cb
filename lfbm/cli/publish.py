"""lfbm publish"""

from pathlib import Path
from typing import Any

import click

from lfbm.cli import common
from lfbm.errors import InputError
from lfbm.export.writing import write_together
from lfbm.ui.controls import as_text
from lfbm.ui.publish import demo, grid


@click.command("publish")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="demo.html",
    show_default=True,
    metavar="FILE",
    help="The file to write.",
)
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME[=VALUE,...]",
    help="A setting that gets a control, such as K=2,3,4, or d for its usual values. Repeat it for "
    f"a grid. Default: {', '.join(grid.USUAL)}.",
)
@click.option("--title", default="", help="The page's heading.")
@click.option("--text", default="", help="A paragraph under the heading, as plain text.")
@click.option(
    "--scenarios/--no-scenarios",
    default=True,
    help="Whether to add Explore's scenarios, which use made-up networks. Default: on.",
)
@common.network_options
@common.model_options
def command(
    out: Path, vary: tuple[str, ...], title: str, text: str, scenarios: bool, **given: Any
) -> None:
    """Write Explore as one HTML file that needs no server.

    It holds the network, and a fit for each combination of the settings that vary. The model's
    flags set the fit with which it opens.
    """
    _check_out(out)
    source, network = common.open_network(given)
    for line in common.doubts_and_notes(network)[0]:
        click.echo(line, err=True)
    if given["sampled"] is not None:
        given["pairs"] = "sampled" if given["sampled"] else "all"
    opening = demo.starting_values(source, network)
    for name, control in grid.VARIABLE.items():
        if name in opening and (value := given.get(control.argument or name)) is not None:
            opening[name] = grid.checked(control, as_text(value), network)
    if given["effects"]:
        opening["effects"] = given["effects"]
    planning = demo.planning(source, network, opening, grid.parse(vary, network), scenarios)
    plan = common.run_with_progress(planning, "Trying one fit")
    click.echo(f"Making {plan.estimate}.")
    page = common.run_with_progress(demo.writing(plan, title, text), "Fitting", _share_done)
    write_together({out: page})
    click.echo(f"Wrote {out} ({len(page) / 1e6:.1f} MB).")
    click.echo(f"The file contains the data: {demo.contents(network)}. Share it as you would them.")


def _share_done(report: tuple[float, demo.Estimate]) -> str:
    return f"{report[0]:.0%}"


def _check_out(out: Path) -> None:
    """Before the fits, which take a while."""
    if out.expanduser().is_dir() or out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out must name a file that ends in .html, unlike {str(out)!r}.")
    if not out.expanduser().parent.is_dir():
        raise InputError(f"There is no folder {str(out.parent)!r} to write {out.name} in.")
