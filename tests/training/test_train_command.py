import csv
import io
import json
import os
import shutil
import signal
import subprocess
import sys

import pytest
from django.core.management import CommandError, call_command

import detector
from detector.card import read_card
from detector.errors import InputError
from detector.training.run import Run
from detector.training.splits import Splits
from detector.training.train import train_model
from detector.training.workspace import drafting
from studyapp.corpus.examples import corpus_examples
from tests.conftest import ROOT
from tests.factories import make_corpus
from tests.training.clips import clips

GMM = "lfcc-gmm:components=2"
LCNN = "lfcc-lcnn:batch_size=4,epochs=1"


def train(*arguments):
    stdout = io.StringIO()
    call_command("train", *map(str, arguments), stdout=stdout, stderr=io.StringIO())
    return stdout.getvalue()


@pytest.mark.django_db
@pytest.mark.parametrize(("name", "flags"), [(GMM, ["--prepare"]), ("first-digit:trees=10", [])])
def test_the_card_and_test_scores_describe_the_saved_model(tmp_path, name, flags):
    examples = {clip.id: clip for clip in corpus_examples(make_corpus(clips=5, seconds=0.5))}
    out = tmp_path / "new" / "model"
    printed = train("--corpus", "voices", "--detector", name, "--out", out, *flags)
    card, model = read_card(out), detector.load(out)
    rows = list(csv.DictReader((out / "test.csv").read_text("utf-8-sig").splitlines()))
    tested = [examples[row["clip"]] for row in rows]
    assert model.trained_on_hashes == {c.sha256 for c in examples.values() if c not in tested}
    assert model.trained_on_speakers.isdisjoint(clip.speaker for clip in tested)
    right = [(float(row["score"]) >= card.threshold) == (row["label"] == "fake") for row in rows]
    assert card.test.metrics.accuracy == pytest.approx(sum(right) / len(right))
    assert f"{card.test.metrics.eer:.1%}" in printed
    as_they_are = model.score([clip.load() for clip in tested]).tolist()
    assert (as_they_are == pytest.approx([float(row["score"]) for row in rows])) != card.prepared


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--corpus", "other"], 'no corpus "other"'),
        (["--detector", "hf:some/model"], "cannot be trained"),
        (["--detector", "rawnet2:epochs=many"], "epochs=many"),
        (["--detector", "lfcc-gmm:epochs=1"], 'no option "epochs"'),
        (["--detector", "rawnet2:whole-clip"], "when scoring"),
        (["--detector", "rawnet2", "--device", "cuda:99"], "no device"),
        (["--seed", "-1"], "--seed"),
        (["--test-corpus", "voices"], "in common"),
        (["--development-corpus", "voices", "--split", "1/1/1"], "nothing to split"),
    ],
)
def test_bad_input_leaves_nothing_behind(tmp_path, arguments, message):
    make_corpus(clips=5)
    options = {"--corpus": "voices", "--detector": GMM, "--out": tmp_path / "model"}
    options |= zip(arguments[::2], arguments[1::2], strict=True)
    with pytest.raises(CommandError, match=message):
        train(*(word for option in options.items() for word in option))
    assert list(tmp_path.iterdir()) == []


def test_a_folder_in_use_is_refused(tmp_path):
    splits, out = Splits(clips(4), clips(2, first=4)), tmp_path / "model"
    with drafting(out) as draft:
        (draft / "notes.txt").write_text("mine")
        with pytest.raises(InputError, match="Another run"):
            train_model(GMM, splits, out)
    with pytest.raises(InputError, match="already exists"):
        train_model(GMM, splits, out)
    assert (out / "notes.txt").read_text() == "mine"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    out = tmp_path_factory.mktemp("saved") / "model"
    train_model(LCNN, Splits(clips(4), clips(2, first=4)), out)
    return out


@pytest.mark.parametrize("file", ["card.json", "network.json", "weights.safetensors"])
def test_a_file_cut_short_is_named(saved, tmp_path, file):
    folder = shutil.copytree(saved, tmp_path / "copy")
    (folder / file).write_bytes((folder / file).read_bytes()[:100])
    with pytest.raises(InputError, match=file):
        detector.load(folder)


@pytest.mark.parametrize(
    ("change", "message"), [({"detector": "os"}, "Install the package"), ({"format": 2}, "Upgrade")]
)
def test_a_card_from_elsewhere_is_refused(saved, tmp_path, change, message):
    card = shutil.copytree(saved, tmp_path / "copy") / "card.json"
    card.write_text(json.dumps(json.loads(card.read_text()) | change))
    with pytest.raises(InputError, match=message):
        detector.load(card.parent)


KILLED = "lfcc-lcnn:epochs=8"
UNTIL_KILLED = f"""
import os, pathlib, signal, sys
from detector.training.run import Run
from detector.training.splits import Splits
from detector.training.train import train_model
from tests.training.clips import clips

def note(message):
    if message.startswith("Epoch 3"):
        os.kill(os.getpid(), signal.SIGKILL)

splits = Splits(clips(4), clips(2, first=4))
train_model("{KILLED}", splits, pathlib.Path(sys.argv[1]), Run(note=note))
"""


def test_a_killed_run_leaves_no_model_and_resumes(tmp_path):
    out, notes = tmp_path / "model", []
    killed = subprocess.run(
        [sys.executable, "-c", UNTIL_KILLED, out],
        cwd=ROOT,
        env=os.environ | {"OMP_NUM_THREADS": "1"},
        timeout=300,
    )
    assert killed.returncode == -signal.SIGKILL
    assert not out.exists()

    train_model(KILLED, Splits(clips(4), clips(2, first=4)), out, Run(note=notes.append))
    assert "Resuming" in notes[0] and "epoch 3" in notes[0]
    assert [epoch["epoch"] for epoch in read_card(out).history] == list(range(1, 9))
    assert list(tmp_path.iterdir()) == [out]
