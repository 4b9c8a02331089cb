"""Starting the app, with Streamlit's own start replaced so that nothing listens."""

import pytest
from click.testing import CliRunner
from streamlit import net_util
from streamlit.web import bootstrap
from streamlit.web.server import server_util

from lfbm.cli import app, main
from lfbm.ui.server import memory


@pytest.fixture
def start(monkeypatch):
    monkeypatch.setenv(memory.VARIABLE, "")
    monkeypatch.setattr(net_util, "get_external_ip", net_util.get_external_ip)  # to restore it
    monkeypatch.setattr(app, "_check_address", lambda host, port: None)
    monkeypatch.setattr(app.warm_up, "begin", lambda: None)
    monkeypatch.setattr(app.cli, "main", lambda *_, **__: None)
    return lambda line: CliRunner().invoke(main, line.split())


def test_hosting_asks_no_outside_service_for_an_address(start, monkeypatch, capsys):
    asked, options = [], {"server.address": "0.0.0.0", "server.headless": True}
    get_option = bootstrap.config.get_option
    monkeypatch.setattr(net_util, "_make_blocking_http_get", lambda url, **_: asked.append(url))
    monkeypatch.setattr(net_util, "get_internal_ip", lambda: "127.0.0.2")
    monkeypatch.setattr(
        bootstrap.config, "get_option", lambda name: options.get(name, get_option(name))
    )
    assert start("--host 0.0.0.0 --no-browser").exit_code == 0
    bootstrap._print_url(False)
    assert "127.0.0.2" in capsys.readouterr().out
    assert not server_util.is_url_from_allowed_origins("http://elsewhere.invalid")
    assert not asked


def test_the_host_sets_the_bound_on_memory(start):
    assert start("--memory 3.5").exit_code == 0 and memory.bound() == 3.5e9
    assert "number of gigabytes" in start("--memory lots").stderr
    assert "at least 0.8 GB" in start("--memory 0.1").stderr
