"""The hub's real client, against a stand-in for its server."""

import hashlib
import io
import json
import re
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import pyarrow as pa
import pyarrow.parquet
import pytest
from huggingface_hub import close_session, constants

from detector.errors import InputError
from tests.corpus.sounds import imported
from tests.factories import hum

pytestmark = pytest.mark.django_db


class StandIn(BaseHTTPRequestHandler):
    def do_GET(self, with_body=True):
        files, path = self.server.files, unquote(urlsplit(self.path).path)
        commit = hashlib.sha1(repr(files).encode()).hexdigest()
        status, body = 200, None
        if "/lab/voices" not in path:
            status, body = 404, b""
        elif download := re.search(rf"/resolve/{commit}/(.+)", path):
            body = files[download[1]]
        elif "/tree/" in path:
            about = [
                {"type": "file", "path": name, "size": len(data), "oid": _etag(data)}
                for name, data in files.items()
            ]
        else:
            siblings = [{"rfilename": name} for name in files]
            about = {"id": "lab/voices", "sha": commit, "siblings": siblings}
        body = json.dumps(about).encode() if body is None else body
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("ETag", f'"{_etag(body)}"')
        self.send_header("X-Repo-Commit", commit)
        if status == 404:
            self.send_header("X-Error-Code", "RepoNotFound")
        self.end_headers()
        self.wfile.write(body if with_body else b"")

    def do_HEAD(self):
        self.do_GET(with_body=False)

    def log_message(self, *arguments):
        pass


def _etag(data):
    return hashlib.sha1(data).hexdigest()


@pytest.fixture
def hub(monkeypatch):
    """The files of the data set lab/voices."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), StandIn)
    server.files = {}
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    # The client reads HF_ENDPOINT into these two when it is first imported.
    template = constants.HUGGINGFACE_CO_URL_TEMPLATE.replace(constants.ENDPOINT, address)
    monkeypatch.setattr(constants, "HUGGINGFACE_CO_URL_TEMPLATE", template)
    monkeypatch.setattr(constants, "ENDPOINT", address)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    look_up = socket.getaddrinfo

    def only_the_stand_in(host, port, *others, **options):
        assert (host, port) == server.server_address, f"the test tried to reach {host}"
        return look_up(host, port, *others, **options)

    monkeypatch.setattr(socket, "getaddrinfo", only_the_stand_in)
    # A connection that an earlier test left open would need no look-up.
    close_session()
    yield server.files
    server.shutdown()
    server.server_close()


def test_folders_of_audio(hub):
    hub["README.md"] = b"Voices"
    hub["Bonafide/Speaker_01/Part 2/7.wav"] = hum(1)
    hub["Spoofed_TTS/Speaker_01/7.wav"] = hum(2)
    assert imported("hf:lab/voices", "condition", "sentence") == {
        "Bonafide/Speaker_01/Part 2/7.wav": ("real", "part2-7"),
        "Spoofed_TTS/Speaker_01/7.wav": ("vits", "part2-7"),
    }


def test_parquet_labels_go_by_their_names(hub):
    features = {"label": {"names": ["spoof", "bonafide"], "_type": "ClassLabel"}}
    audio = [{"bytes": hum(1), "path": "../../a.wav"}, {"bytes": hum(2), "path": None}]
    table = pa.table(
        {"audio": audio, "label": [0, 1], "speaker_id": ["007", "008"]},
        metadata={"huggingface": json.dumps({"info": {"features": features}})},
    )
    file = io.BytesIO()
    pyarrow.parquet.write_table(table, file)
    hub["data/test-0.parquet"] = file.getvalue()
    assert imported("hf:lab/voices", "label", "speaker", "attributes") == {
        "data/test-0/a.wav": ("fake", "007", {"split": "test"}),
        "data/test-0/1.wav": ("real", "008", {"split": "test"}),
    }


def test_an_unknown_data_set(hub):
    with pytest.raises(InputError, match="hf:lab/other was not found"):
        imported("hf:lab/other")
