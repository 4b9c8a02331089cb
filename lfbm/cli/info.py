"""`lfbm info`: what the Data page shows, to check that a file was read as meant."""

from typing import Any

import click

from lfbm.cli import common
from lfbm.network import Network, split_notes
from lfbm.readers.cells import shown
from lfbm.readers.summary import degree_bins, facts, summarise

_FIRST_LINKS, _MOST_BARS, _BAR_WIDTH = 5, 12, 40


@click.command("info")
@common.network_options
@common.json_option
def command(as_json: bool, **given: Any) -> None:
    """Describe a network, and all that was merged, dropped or assumed in reading it."""
    source, network = common.open_network(given)
    summary = summarise(network)
    doubts, notes = split_notes(network)
    if as_json:
        common.print_json({"network": source.name} | summary | {"warnings": doubts})
        return
    sections = {
        source.name: [f"{name:<19}{text}" for name, text in facts(summary).items()],
        "First links": _first_links(network),
        "Nodes by degree": _bars(degree_bins(summary, _MOST_BARS)),
        "Merged, dropped or assumed": [f"- {note}" for note in notes],
        **({"Warnings": [f"- {doubt}" for doubt in doubts]} if doubts else {}),
    }
    texts = ("\n  ".join([title, *(lines or ["none"])]) for title, lines in sections.items())
    click.echo("\n\n".join(texts))


def _first_links(network: Network) -> list[str]:
    between = " -> " if network.directed else " -- "
    links = network.links[:_FIRST_LINKS]
    return [between.join(shown(network.names[node]) for node in link) for link in links]


def _bars(bins: dict[str, int]) -> list[str]:
    most = max(bins.values())
    return [
        f"{degree:>13}  {size:>9,}  {'#' * -(-size * _BAR_WIDTH // most)}".rstrip()
        for degree, size in bins.items()
    ]
