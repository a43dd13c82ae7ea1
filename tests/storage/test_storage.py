import hashlib
import io
import os
from datetime import UTC, datetime, timedelta

import pytest
from django.core.exceptions import ImproperlyConfigured

from studyapp.storage import storages_setting, store
from studyapp.storage.blobs import delete_stored, read_blob, save_blob
from studyapp.storage.cache import Cache
from tests.factories import make_study
from tests.listening.participant import Participant
from tests.services import free_port
from tests.storage.s3 import s3_server, use_bucket

# From FIPS 180-2.
ABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"


@pytest.fixture(scope="module")
def s3():
    with s3_server() as environment:
        yield environment


@pytest.fixture
def folder(settings, tmp_path):
    settings.EARWITNESS_HOME, settings.MEDIA_ROOT = tmp_path, tmp_path / "files"
    return settings.MEDIA_ROOT


@pytest.fixture
def bucket(s3, folder, settings, monkeypatch):
    return use_bucket(s3, settings, monkeypatch)


def forget_cache(folder):
    for file in (folder.parent / "cache/audio").iterdir():
        file.unlink()


@pytest.mark.parametrize("kind", ["folder", "bucket"])
def test_both_kinds_of_store_behave_alike(kind, request):
    request.getfixturevalue(kind)
    files = store()
    for name in ("tasks/a/in/آواز.zip", "tasks/ab/out/x", "tasks/ab/out/x"):
        files.write(name, io.BytesIO(name.encode()))
    with files.on_disk("tasks/a/in/آواز.zip") as path:
        assert (path.name, path.read_text()) == ("آواز.zip", "tasks/a/in/آواز.zip")
    files.delete_under("tasks/a")
    [(name, written)] = files.files_under("tasks")
    assert files.read(name) == b"tasks/ab/out/x"
    assert abs(datetime.now(UTC) - written) < timedelta(minutes=5)
    assert not files.exists("tasks/a/in/آواز.zip")
    with pytest.raises(FileNotFoundError):
        read_blob("stimuli", ABC)
    with pytest.raises(FileNotFoundError), files.on_disk("tasks/a/in/آواز.zip"):
        pass


def test_a_file_is_synced_before_it_is_named_and_a_failed_write_leaves_nothing(folder, monkeypatch):
    path, named_at_sync = folder / "stimuli/ba" / ABC, []
    path.parent.mkdir(parents=True)

    def full_disk(handle):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        save_blob("stimuli", b"abc")
    assert not any(path.parent.iterdir())
    monkeypatch.setattr(os, "fsync", lambda handle: named_at_sync.append(path.exists()))
    assert save_blob("stimuli", b"abc") == ABC
    assert (named_at_sync, path.read_bytes()) == ([False, True], b"abc")


def test_audio_goes_to_the_bucket_and_is_fetched_only_once(bucket, folder):
    save_blob("originals", b"abc")
    [stored] = bucket.objects.all()
    assert (stored.key, stored.get()["Body"].read()) == (f"site/originals/ba/{ABC}", b"abc")
    assert not folder.exists()
    forget_cache(folder)
    assert read_blob("originals", ABC) == b"abc"
    stored.delete()
    assert read_blob("originals", ABC) == b"abc"
    # A copy in the cache is no proof that the bucket has one.
    save_blob("originals", b"abc")
    assert len(list(bucket.objects.all())) == 1


def test_damaged_audio_is_never_served(bucket, folder):
    save_blob("stimuli", b"abc")
    (folder.parent / "cache/audio" / ABC).write_bytes(b"ab")
    assert read_blob("stimuli", ABC) == b"abc"
    forget_cache(folder)
    bucket.put_object(Key=f"site/stimuli/ba/{ABC}", Body=b"abd")
    with pytest.raises(OSError, match="damaged"):
        read_blob("stimuli", ABC)


def test_a_cache_that_cannot_be_written_stops_nothing(bucket, folder):
    (folder.parent / "cache").touch()
    assert read_blob("stimuli", save_blob("stimuli", b"abc")) == b"abc"


def test_the_cache_keeps_to_its_limit_and_to_what_was_last_used(tmp_path):
    cache = Cache(tmp_path, 10_000)
    sounds = {
        hashlib.sha256(data).hexdigest(): data for data in (bytes([n]) * 300 for n in range(99))
    }
    favourite, second, *_, last = sounds
    for age, (sha256, data) in enumerate(sounds.items()):
        cache.put(sha256, data)
        os.utime(tmp_path / sha256, (age, age))
        assert cache.get(favourite) == sounds[favourite]
        assert sum(file.stat().st_size for file in tmp_path.iterdir()) <= 10_000
    assert (cache.get(second), cache.get(last)) == (None, sounds[last])


@pytest.mark.django_db
def test_listeners_get_audio_from_the_site_and_never_an_address(bucket, folder):
    participant = Participant(make_study(clips=1)).reach_trials()
    forget_cache(folder)
    sha256 = participant.trial.stimulus.sha256
    reply = participant.client.get(participant.step["audio"])
    assert (reply.status_code, hashlib.sha256(reply.content).hexdigest()) == (200, sha256)
    assert sha256 not in f"{reply.headers}{participant.screen}"
    with pytest.raises(ValueError, match="no address"):
        store().url(f"stimuli/{sha256[:2]}/{sha256}")


def test_a_store_that_fails_says_so_without_the_hash(bucket, settings, monkeypatch, tmp_path):
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    for variable, value, words in (
        ("EARWITNESS_S3_BUCKET", "misspelt", "NoSuchBucket"),
        ("EARWITNESS_S3_ENDPOINT", f"http://127.0.0.1:{free_port()}", "EARWITNESS_S3_ENDPOINT"),
    ):
        monkeypatch.setenv(variable, value)
        settings.STORAGES = storages_setting(tmp_path)
        for use in (lambda: save_blob("stimuli", b"abc"), lambda: read_blob("stimuli", ABC)):
            with pytest.raises(OSError, match=words) as raised:
                use()
            # Scoring tries again after any other OSError.
            assert not isinstance(raised.value, FileNotFoundError)
            assert ABC not in str(raised.value)


@pytest.mark.parametrize(
    ("variables", "blamed"),
    [
        ({"BUCKET": "s3://voices"}, "BUCKET"),
        ({"BUCKET": "voices/../x"}, "BUCKET"),
        ({"ENDPOINT": "http://127.0.0.1:1"}, "BUCKET"),
        ({"BUCKET": "voices", "ENDPOINT": "127.0.0.1:1"}, "ENDPOINT"),
        ({"BUCKET": "voices", "CACHE_MB": "2 GB"}, "CACHE_MB"),
    ],
)
def test_a_malformed_variable_is_refused(variables, blamed, monkeypatch, tmp_path):
    for name, value in variables.items():
        monkeypatch.setenv(f"EARWITNESS_S3_{name}", value)
    with pytest.raises(ImproperlyConfigured, match=f"EARWITNESS_S3_{blamed}"):
        storages_setting(tmp_path)


@pytest.mark.parametrize("kind", ["folder", "bucket"])
def test_deleted_audio_is_in_neither_the_store_nor_the_cache(kind, request):
    request.getfixturevalue(kind)
    save_blob("stimuli", b"abc")
    [(name, _)] = store().files_under("stimuli")
    delete_stored(name)
    with pytest.raises(FileNotFoundError):
        read_blob("stimuli", ABC)
