import pytest

from lfbm.paths import APP_ROOT


@pytest.fixture(autouse=True)
def no_real_downloads(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("LFBM_DATA", str(tmp_path_factory.getbasetemp() / "no-data"))
    monkeypatch.setattr("lfbm.datasets.downloads.ADDRESS", "unreachable://")


@pytest.fixture
def open_app(monkeypatch):
    """open_app("inspect", network="karate", d=2): that page of the app, after its first run."""
    from streamlit.testing.v1 import AppTest

    # Each new app would read every installed package's metadata, to find none that we use.
    monkeypatch.setattr("streamlit.components.v2.manifest_scanner.scan_component_manifests", list)

    def open_page(page="explore", **query):
        app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=180)
        if page != "explore":
            app.switch_page(f"pages/{page}.py")
        app.query_params.update({name: str(value) for name, value in query.items()})
        app.run()
        assert not app.exception
        return app

    return open_page
