"""The command line: `lfbm` opens the app, and each subcommand is one module here."""

import importlib
from functools import partial
from typing import Any

import click

from lfbm import __version__
from lfbm.cli import process

# Each module defines a click command named `command`. Its summary stands here, so that --help need
# not load the numerical libraries.
COMMANDS = {
    "info": "Describe a network, and say how its file was read.",
    "groups": "Find the groups in a network, and their number.",
    "fit": "Fit the model to a network, and score it on hidden pairs.",
    "compare": "Score the model and its rivals on the same hidden pairs.",
    "sweep": "Score models at several settings.",
    "publish": "Write Explore as one HTML file that needs no server.",
}


class _Commands(click.Group):
    """Imports a command when it is asked for, and shows bad input without a traceback."""

    def list_commands(self, context: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        return importlib.import_module(f"lfbm.cli.{name}").command if name in COMMANDS else None

    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def main(self, *arguments: Any, **options: Any) -> Any:
        process.spell_out_symbols()
        return super().main(*arguments, **options)

    def invoke(self, context: click.Context) -> Any:
        from lfbm.errors import InputError

        try:
            return process.with_orderly_end(partial(super().invoke, context))
        except InputError as error:
            raise click.ClickException(str(error)) from None
        except MemoryError:
            raise click.ClickException(
                "Out of memory. Use a smaller network or, in a fit, lower d and K or sample pairs."
            ) from None


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option("--port", type=click.IntRange(1, 65535), help="Default: 8501, or the next free one.")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--no-browser", is_flag=True, help="Do not open a browser tab.")
@click.option(
    "--memory",
    metavar="GB",
    help="The memory that all visitors' work may take together. Default: half of the machine's.",
)
@click.version_option(__version__)
@click.pass_context
def main(
    context: click.Context, port: int | None, host: str, no_browser: bool, memory: str | None
) -> None:
    """The Latent Factor Blockmodel. With no command, opens the app."""
    if context.invoked_subcommand is None:
        from lfbm.cli.app import serve

        serve(host, port, open_browser=not no_browser, gigabytes=memory)
