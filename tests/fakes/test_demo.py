import csv
import hashlib
import shutil
import socket
from collections import Counter

import pytest

from detector.attacks import extras
from detector.errors import InputError
from detector.training.folds import plan_folds
from studyapp.corpus.examples import corpus_examples
from studyapp.management.demo import prompts, published_samples, stand_in
from studyapp.management.demo.corpus import build_demo_corpus
from studyapp.models.corpus import Corpus
from tests.fakes.sounds import decibels, samples_of


@pytest.fixture
def no_github(db, monkeypatch, tmp_path):
    monkeypatch.delenv("EARWITNESS_ASSETS", raising=False)
    monkeypatch.setenv("EARWITNESS_HOME", str(tmp_path))
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setattr(
            published_samples, "ADDRESS", f"http://127.0.0.1:{closed.getsockname()[1]}"
        )
        yield


def test_the_published_samples_are_used_where_they_can_be_had(no_github, assets):
    corpus = build_demo_corpus(print)
    folder, keys = assets / "vits-demo", ("label", "condition", "text")
    with (folder / "manifest.csv").open() as file:
        expected = {
            (hashlib.sha256((folder / row["path"]).read_bytes()).hexdigest(), *map(row.get, keys))
            for row in csv.DictReader(file)
        }
    assert set(corpus.clips.values_list("sha256", *keys)) == expected
    assert build_demo_corpus(print).clips.count() == 30


def test_without_github_the_clips_are_made_here(no_github, piper_voice, monkeypatch):
    if not shutil.which("apt-get"):
        pytest.skip("needs apt, as on Debian or Ubuntu")
    monkeypatch.setattr(stand_in, "SENTENCES", 5)
    corpus = build_demo_corpus(print)
    assert Counter(corpus.clips.values_list("condition", "label")) == {
        ("real", "real"): 5,
        ("vits", "fake"): 5,
        ("griffin-lim", "fake"): 5,
    }
    assert plan_folds(corpus_examples(corpus)).grouped_by == "sentence"
    for said in (
        "Allison Smith",
        "CC BY-SA 3.0",
        "by sentence",
        "no Tacotron",
        "EARWITNESS_ASSETS",
    ):
        assert said in corpus.caveats
    for fake in corpus.clips.filter(label="fake"):
        assert (fake.text, fake.sample_rate) == (fake.source.text, fake.source.sample_rate)
        lead, real_lead = samples_of(fake)[:2000], samples_of(fake.source)[:2000]
        assert decibels(lead, real_lead) == pytest.approx(0, abs=1)


def test_with_neither_github_nor_apt_it_says_what_to_download(no_github, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"(?s)no apt here.*vits-demo/archive.*EARWITNESS_ASSETS"):
        build_demo_corpus(print)
    assert not Corpus.objects.exists()


def test_missing_packages_are_all_named(no_github, monkeypatch):
    monkeypatch.setattr(stand_in, "check_apt", lambda: None)
    monkeypatch.setattr(extras, "find_spec", lambda module: None)
    with pytest.raises(InputError, match="pip install av piper-tts onnx onnxruntime"):
        build_demo_corpus(print)


def test_what_apt_says_of_a_failure_is_passed_on(monkeypatch, tmp_path):
    apt = tmp_path / "apt-get"
    apt.write_text("#!/bin/sh\necho 'E: no mirror answers' >&2\nexit 100\n")
    apt.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"could not download asterisk.*no mirror answers"):
        prompts.download_prompts(1)
