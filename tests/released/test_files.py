"""The exports, study files and models that users have from a release give what they gave."""

import json
import tomllib
from functools import cache

import numpy as np
import pytest
import soundfile

import detector
from detector.audio import read_waveform
from tests.released.differences import differences, is_figure, rows
from tests.released.releases import ARMS_FROM_FILES, FIRST, PRINTED, RELEASES, SECOND, named

pytestmark = pytest.mark.service

every_release = pytest.mark.parametrize("commit", RELEASES)
# Piper speaks this one's traps.
SPOKEN = "prolific"


def study_files(release):
    """Each file, and the folder in which the release exported the study that the file makes."""
    examples = {f"{name}.toml": f"export-{name}" for name in release.examples if name != SPOKEN}
    exports = [named("export", slug) for slug in release.studies]
    return examples | {f"{folder}/study.toml": folder for folder in exports}


def remaking(file, export):
    return [
        f"create_study {export}-again --corpus voices --config {file} --draft",
        f"export --study {export}-again --out {export}-again",
    ]


def designs(folder, export):
    """As the release wrote it, and as today's code does."""
    files = (folder.path / name / "study.toml" for name in (export, f"{export}-again"))
    return [tomllib.loads(file.read_text()) for file in files]


@pytest.fixture(scope="module")
def today(old):
    """`today(commit)` has what each command prints now, and makes each study file's study anew."""

    @cache
    def run(commit):
        files = study_files(RELEASES[commit]).items()
        return old(commit).run(*PRINTED.values(), *(line for f in files for line in remaking(*f)))

    return run


@every_release
@pytest.mark.parametrize("name", ["files", "evaluate"])
def test_the_exported_files_give_the_same_figures(old, today, commit, name):
    now = json.loads(today(commit)[PRINTED[name]])
    assert list(differences(old(commit).printed(name), now, is_figure)) == []


def test_the_export_of_every_task_gives_the_same_figures(old):
    folder = old(SECOND.commit)
    now = json.loads(folder.run(ARMS_FROM_FILES)[ARMS_FROM_FILES])
    assert list(differences(folder.printed("files-arms"), now, is_figure)) == []


@every_release
@pytest.mark.parametrize("name", ["audit", "plan"])
def test_json_keeps_its_keys(old, today, commit, name):
    now = json.loads(today(commit)[PRINTED[name]])
    assert list(differences(old(commit).printed(name), now, lambda path, value: False)) == []


@pytest.mark.parametrize(
    ("commit", "file"), [(c, file) for c, one in RELEASES.items() for file in study_files(one)]
)
def test_a_study_file_makes_the_same_design(old, today, commit, file):
    today(commit)
    then, now = designs(old(commit), study_files(RELEASES[commit])[file])
    assert list(differences(then, now)) == []


def loudness_contour(folder, recording):
    """In tenths of a second, in which the same words sound alike whatever the rounding."""
    [file] = (folder.home / "files/originals").glob(f"*/{recording['sha256']}")
    samples, rate = soundfile.read(file)
    tenths = np.resize(samples, (len(samples) // (rate // 10), rate // 10))
    return tenths.std(axis=1)


def sound_alike(one, other):
    shorter = min(len(one), len(other))
    alike = np.corrcoef(one[:shorter], other[:shorter])[0, 1] > 0.98
    return alike and abs(len(one) - len(other)) <= 1


@pytest.mark.model
def test_a_study_file_without_recordings_gets_the_same_spoken_traps(old):
    """Piper's samples differ in their last bits between processors, and so do their hashes."""
    folder, export = old(FIRST.commit), f"export-{SPOKEN}"
    folder.run(*remaking(f"{SPOKEN}.toml", export))
    then, now = designs(folder, export)
    assert list(differences(then, now, lambda path, value: path[-1] != "sha256")) == []
    was, is_now = ([loudness_contour(folder, r) for r in d["trap_recordings"]] for d in (then, now))
    assert [[sound_alike(a, b) for b in is_now] for a in was] == [[True, False], [False, True]]


@pytest.mark.model
@pytest.mark.parametrize(
    ("commit", "name"), [(c, name) for c, one in RELEASES.items() for name in one.models]
)
def test_a_trained_model_gives_the_same_scores(old, commit, name):
    path = old(commit).path
    then = rows(path / f"printed/{name}.csv")
    model = detector.load(path / "models" / name, device="cpu")
    now = model.score([read_waveform(path / row["clip"]) for row in then])
    assert now == pytest.approx([float(row["score"]) for row in then], rel=1e-4, abs=1e-4)
    assert len(model.trained_on_hashes) >= 24
