"""The hub's real client, against a stand-in for its server."""

import hashlib
import io
import json
import re
import socket
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import pyarrow as pa
import pyarrow.parquet
import pytest
from django.core.management import CommandError, call_command
from huggingface_hub import close_session, constants

from detector.errors import InputError
from studyapp.corpus.importer import import_clips
from studyapp.corpus.sources.layout import UnclearFolders
from studyapp.models.corpus import Clip
from tests.corpus.sounds import imported, tone
from tests.factories import hum

pytestmark = pytest.mark.django_db


class Files(dict):
    def __init__(self):
        self.fetched = set()


class StandIn(BaseHTTPRequestHandler):
    def do_GET(self, with_body=True):
        files, path = self.server.files, unquote(urlsplit(self.path).path)
        commit = hashlib.sha1(repr(files).encode()).hexdigest()
        status, body = 200, None
        if "/lab/voices" not in path:
            status, body = 404, b""
        elif download := re.search(rf"/resolve/{commit}/(.+)", path):
            body = files[download[1]]
            files.fetched.add(download[1])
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
    server.files = Files()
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


def parquet(seeds=(), **columns):
    audio = {"audio": [{"bytes": hum(n), "path": f"{n}.wav"} for n in seeds]} if seeds else {}
    file = io.BytesIO()
    pyarrow.parquet.write_table(pa.table(audio | columns), file)
    return file.getvalue()


def tar(files, mode="w"):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode=mode) as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


def test_nothing_is_downloaded_to_find_no_audio(hub):
    hub |= {"features/a.npy": b"1", "features/b.npy": b"2", "README.md": b"Voices"}
    with pytest.raises(InputError, match=r"No audio was found, only 3 files \(2 .npy, 1 .md\)"):
        import_clips("hf:lab/voices", "c", dry_run=True)
    assert not hub.fetched


def test_a_dry_run_lists_the_clips_and_downloads_no_audio(hub):
    hub |= {"a.wav": hum(1), "b.wav": hum(2)}
    hub["metadata.csv"] = b"file_name,label\na.wav,real\nb.wav,fake\n"
    result = import_clips("hf:lab/voices", "c", dry_run=True)
    assert result.added == {("real", "real"): 1, ("fake", "fake"): 1}
    assert hub.fetched == {"metadata.csv"} and "2 .wav" in result.notes[-1]
    import_clips("hf:lab/voices", "c")
    assert import_clips("hf:lab/voices", "c", dry_run=True).already == 2


@pytest.mark.parametrize("name", ["real.parquet", "real.tar"])
def test_a_dry_run_downloads_nothing_that_holds_audio(hub, capsys, name):
    hub[name] = parquet([1]) if name.endswith("parquet") else tar({"1.wav": hum(1)})
    call_command("import_clips", "hf:lab/voices", "--corpus", "c", "--dry-run")
    said = capsys.readouterr()
    assert not hub.fetched and "would download 1 file" in said.err and "0 clips" not in said.out


def test_folders_are_asked_about_before_the_download_and_skipped_ones_stay_there(hub):
    hub |= {"real/1.wav": hum(1), "ours/1.wav": hum(2), "noise/1.wav": hum(3), "model.pt": b"1"}
    with pytest.raises(UnclearFolders):
        imported("hf:lab/voices")
    assert not hub.fetched
    clips = imported("hf:lab/voices", labels={"ours": "fake", "noise": "skip"})
    assert hub.fetched == set(clips) == {"real/1.wav", "ours/1.wav"}


@pytest.mark.parametrize(
    ("labels", "condition"), [([1, 0], "fake"), (["studio", "voiceA"], "voiceA")]
)
def test_parquet_labels_of_its_own_are_asked_about_after_one_file(hub, labels, condition):
    hub["data/train-0.parquet"] = parquet([1, 2], label=labels)
    hub["data/train-1.parquet"] = parquet([3, 4], label=labels)
    hub["sample.wav"] = hum(5)
    with pytest.raises(CommandError, match="--value label:"):
        call_command("import_clips", "hf:lab/voices", "--corpus", "c")
    assert len(hub.fetched) == 1
    values = ["--value", f"label:{labels[0]}=real", "--value", f"label:{labels[1]}=fake"]
    call_command("import_clips", "hf:lab/voices", "--corpus", "c", *values)
    found = Clip.objects.order_by("name").values_list("label", "condition")
    assert list(found) == [("real", "real"), ("fake", condition)] * 2
    assert "sample.wav" not in hub.fetched


def test_parquet_with_no_labels_goes_by_its_files_names(hub):
    hub["data/real-00000-of-00001.parquet"] = parquet([1], speaker=["ann"])
    samples = [{"array": tone(0.2).tolist(), "sampling_rate": 16_000}]
    hub["data/xtts-00000-of-00001.parquet"] = parquet(audio=samples, speaker=["bob"])
    assert imported("hf:lab/voices", "label", "condition", "speaker", "duration") == {
        "data/real/1.wav": ("real", "real", "ann", 0.2),
        "data/xtts/0.wav": ("fake", "xtts", "bob", 0.2),
    }


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_an_audio_folder_with_a_table_for_each_split(hub, kind):
    for seed, (split, label) in enumerate([("train", "spoof"), ("test", "bonafide")]):
        hub[f"{split}/audio/1.wav"] = hum(seed)
        hub[f"{split}/metadata.{kind}"] = {
            "csv": f"file_name,label\naudio/1.wav,{label}\n".encode(),
            "parquet": parquet(file_name=["audio/1.wav"], label=[label]),
        }[kind]
    assert imported("hf:lab/voices", "label", "attributes") == {
        "train/audio/1.wav": ("fake", {"split": "train"}),
        "test/audio/1.wav": ("real", {"split": "test"}),
    }


def test_a_table_with_no_labels_still_gives_its_details(hub):
    hub |= {"train/real/1.wav": hum(1), "train/fake/1.wav": hum(2)}
    hub["train/metadata.csv"] = b"file_name,transcription\nreal/1.wav,Hello\nfake/1.wav,Bye\n"
    assert imported("hf:lab/voices", "label", "text") == {
        "train/real/1.wav": ("real", "Hello"),
        "train/fake/1.wav": ("fake", "Bye"),
    }


def test_tar_shards_with_labels_beside_each_clip(hub):
    hub["train/00000.tar"] = tar({"0.wav": hum(1), "0.json": b'{"label": "spoof", "speaker": "a"}'})
    hub["train/00001.tar"] = tar({"0.wav": hum(2), "0.cls": b"bonafide", "0.txt": b"Hello"})
    assert imported("hf:lab/voices", "label", "speaker", "text", "attributes") == {
        "train/0.wav": ("fake", "a", "", {"split": "train"}),
        "train/00001-0.wav": ("real", "", "Hello", {"split": "train"}),
    }


def test_a_tar_for_each_condition(hub):
    hub["real.tar.gz"] = tar({"real/ann/1.wav": hum(1)}, "w:gz")
    hub["vits-00000.tar"] = tar({"1.wav": hum(2)})
    assert set(imported("hf:lab/voices")) == {"real/ann/1.wav", "vits/1.wav"}


@pytest.mark.parametrize("kept", [3000, 512 + 13 * 512])
def test_a_tar_that_was_cut_short_is_refused(hub, kept):
    hub["real.tar"] = tar({"1.wav": hum(1), "2.wav": hum(2)})[:kept]
    with pytest.raises(InputError, match="cut short"):
        imported("hf:lab/voices")
