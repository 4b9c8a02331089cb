import gzip
import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import lfbm
from lfbm.datasets import downloads

NAME, CONTENT = "facebook_combined.txt", b"0 1\n1 2\n2 3\n0 2\n"


@pytest.fixture
def published(tmp_path, monkeypatch):
    """The file as a local server offers it."""
    (tmp_path / "site").mkdir()
    file = tmp_path / "site" / f"{NAME}.gz"
    file.write_bytes(gzip.compress(CONTENT))
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=file.parent))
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
