import io

import pytest

from lfbm import read_network


def _upload(content, name=""):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


@pytest.fixture(scope="session")
def upload():
    """Text or bytes as an uploaded file."""
    return _upload


@pytest.fixture(scope="session")
def load():
    """read_network on contents in place of files."""

    def load(content, nodes=None, pairs=None, name="", **options):
        nodes, pairs = (None if table is None else _upload(table) for table in (nodes, pairs))
        return read_network(_upload(content, name), nodes, pairs=pairs, **options)

    return load


@pytest.fixture(scope="session")
def links():
    """The links of a network by name, as sorted "a>b" or "a-b" joined by spaces."""

    def links(network):
        named = [[network.names[i], network.names[j]] for i, j in network.links]
        return " ".join(
            sorted(">".join(p) if network.directed else "-".join(sorted(p)) for p in named)
        )

    return links


@pytest.fixture(scope="session")
def notes():
    return lambda network: "\n".join(network.notes)
