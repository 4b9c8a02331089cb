import gzip
import hashlib
import threading
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

import lfbm
from lfbm.datasets import downloads
from lfbm.ui import networks

NAME, CONTENT = "facebook_combined.txt", b"0 1\n1 2\n2 3\n0 2\n"


class Site(SimpleHTTPRequestHandler):
    """Under /endless/ a file has no end, and under /moved/ the redirection to it has none."""

    hung_up = threading.Event()

    def do_GET(self):
        if not self.path.startswith(("/endless/", "/moved/")):
            return super().do_GET()
        self.send_response(200 if "endless" in self.path else 302)
        self.send_header("Location", f"/{NAME}.gz")
        self.end_headers()
        with suppress(ConnectionError):
            for _ in range(2**12):  # 256 MiB, so that a fault cannot fill the machine
                self.wfile.write(bytes(2**16))
            return None
        return self.hung_up.set()


@pytest.fixture
def published(tmp_path, monkeypatch):
    """The file as a local server offers it."""
    (tmp_path / "site").mkdir()
    file = tmp_path / "site" / f"{NAME}.gz"
    file.write_bytes(gzip.compress(CONTENT))
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Site, directory=file.parent))
    Site.hung_up.clear()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(downloads, "ADDRESS", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setitem(downloads.CHECKSUMS, NAME, hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setenv("LFBM_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield file
    server.shutdown()
    server.server_close()


def test_a_file_is_downloaded_once_with_progress(published):
    size, seen = published.stat().st_size, []
    downloads.fetch(NAME, lambda done, total: seen.append((done, total)))
    published.unlink()
    assert seen[-1] == (size, size)
    assert lfbm.load_dataset("facebook").n_links == 4


def test_the_app_downloads_too(published, open_app):
    assert any("4 nodes, 4 links" in each.value for each in open_app(network="facebook").caption)


def test_a_wrong_file_is_refused_and_not_kept(published):
    published.write_bytes(gzip.compress(CONTENT + b"3 4\n"))
    with pytest.raises(lfbm.InputError, match="checksum"):
        lfbm.load_dataset("facebook")
    assert not list(downloads.data_folder().iterdir())


def test_without_the_server_the_user_is_told_what_to_put_where(published):
    published.unlink()
    with pytest.raises(lfbm.InputError) as refusal:
        lfbm.load_dataset("facebook")
    assert f"{NAME}.gz and put it in {downloads.data_folder()}" in str(refusal.value)
    (downloads.data_folder() / NAME).write_bytes(CONTENT)
    assert lfbm.load_dataset("facebook").n_links == 4


def test_an_endless_download_is_cut_off(published, monkeypatch):
    monkeypatch.setattr(downloads, "ADDRESS", f"{downloads.ADDRESS}endless/")
    with pytest.raises(lfbm.InputError, match="passed 16 MiB"):
        lfbm.load_dataset("facebook")
    assert Site.hung_up.wait(60) and not list(downloads.data_folder().iterdir())


def test_a_redirection_is_followed_without_reading_its_body(published, monkeypatch):
    monkeypatch.setattr(downloads, "ADDRESS", f"{downloads.ADDRESS}moved/")
    assert lfbm.load_dataset("facebook").n_links == 4 and Site.hung_up.wait(60)


def test_stop_in_the_app_ends_the_download(published, monkeypatch):
    monkeypatch.setattr(downloads, "ADDRESS", f"{downloads.ADDRESS}endless/")
    monkeypatch.setattr(downloads, "_MOST_BYTES", 2**30)
    steps = networks._fetching(NAME)
    next(steps)
    steps.close()
    assert Site.hung_up.wait(60)
