import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from detector import downloads
from detector.errors import InputError

BODY = b"weights" * 1000
SHA256 = hashlib.sha256(BODY).hexdigest()


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("EARWITNESS_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("EARWITNESS_ASSETS", raising=False)
    monkeypatch.setattr(downloads, "STALL_SECONDS", 0.3)
    over = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            if self.path == "/stalls":
                over.wait(20)
                return
            self.send_response(404 if self.path == "/gone" else 200)
            self.send_header("Content-Length", str(len(BODY)))
            self.end_headers()
            self.wfile.write({"/cut": BODY[:99], "/other": BODY.upper()}.get(self.path, BODY))

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        over.set()
        server.shutdown()


def test_a_file_is_downloaded_once_and_again_if_it_rots(site, monkeypatch):
    monkeypatch.setattr(downloads, "STALL_SECONDS", 20)
    path = downloads.fetch("a/b.pth", f"{site.url}/good", SHA256)
    assert downloads.fetch("a/b.pth", f"{site.url}/good", SHA256).read_bytes() == BODY
    assert len(site.asked) == 1
    path.write_bytes(b"rot")
    assert downloads.fetch("a/b.pth", f"{site.url}/good", SHA256).read_bytes() == BODY


@pytest.mark.parametrize("path", ["gone", "cut", "other", "stalls"])
def test_a_failed_download_says_what_to_do_and_leaves_nothing(site, tmp_path, path):
    with pytest.raises(downloads.Unreachable, match=f"Get {site.url}/{path} .* EARWITNESS_ASSETS"):
        downloads.fetch("a/b.pth", f"{site.url}/{path}", SHA256)
    assert list((tmp_path / "home/downloads/a").iterdir()) == []


def test_the_assets_folder_comes_first_and_is_checked(site, tmp_path, monkeypatch):
    monkeypatch.setenv("EARWITNESS_ASSETS", str(tmp_path))
    (tmp_path / "b.pth").write_bytes(BODY)
    assert downloads.fetch("b.pth", site.url, SHA256) == tmp_path / "b.pth"
    (tmp_path / "b.pth").write_bytes(b"another")
    with pytest.raises(InputError, match="is not the published file"):
        downloads.fetch("b.pth", site.url, SHA256)
    assert site.asked == []
