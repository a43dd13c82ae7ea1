from io import StringIO

import numpy as np
import pytest
import soundfile
from django.core.management import CommandError, call_command

from detector import catalog
from detector.base import Detector
from detector.verification import is_unverified
from studyapp.reports.evaluation.detector_check import check_scores

pytestmark = pytest.mark.model


class Peak(Detector):
    def score(self, waveforms):
        return np.array([waveform.max() for waveform in waveforms], dtype=float)


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Forty clips of each class, of which four a side are on the wrong one: an EER of 10 %."""
    monkeypatch.setenv("EARWITNESS_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("detector.models.df_arena.load", lambda spec, device: Peak())
    for label, lowest in (("real", 10), ("fake", 42.5)):
        (tmp_path / "clips" / label).mkdir(parents=True)
        for n in range(40):
            clip = (lowest + n) / 100 * np.sin(np.arange(4000) * np.pi / 8)
            soundfile.write(tmp_path / "clips" / label / f"{n}.wav", clip, 16_000)
    (tmp_path / "one.bin").write_bytes(b"one")

    def run(*options):
        out = StringIO()
        call_command(
            "check_detector", tmp_path / "clips", "--detector", run.name, *options, stdout=out
        )
        return out.getvalue()

    run.name = f"df-arena:model={tmp_path}/one.bin"
    run.unverified = lambda: is_unverified(
        run.name, catalog.weights_digest(catalog.describe(run.name))
    )
    return run


def test_only_a_pass_lifts_the_mark_and_only_for_those_weights(check, tmp_path):
    with pytest.raises(CommandError, match="does not reach the published figure"):
        check("--eer", "1.76")
    assert check.unverified()
    assert "Passed" in (printed := check("--eer", "10")) and "EER 10.00 % on 40 real" in printed
    assert not check.unverified()
    (tmp_path / "one.bin").write_bytes(b"other weights")
    assert check.unverified() and is_unverified("df-arena")


def test_a_manifest_with_labels_of_its_own_is_read_as_an_import_reads_it(check, tmp_path):
    codes = {"real": 7, "fake": 8}
    rows = [f"{label}/{n}.wav;{code}" for label, code in codes.items() for n in range(40)]
    (manifest := tmp_path / "clips" / "meta.csv").write_text("\n".join(["file;label", *rows]))
    options = ["--detector", check.name, "--value", "label:7=real", "--value", "label:8=fake"]
    call_command("check_detector", manifest, *options, "--eer", "10")
    assert not check.unverified()


def test_a_pass_on_too_small_a_sample_lifts_nothing(check):
    assert "on 20 real and 20 fake" in check("--eer", "15", "--sample", "40")
    assert check.unverified()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--auc", "99"], "from 0 to 1"),
        (["--eer", "nan"], "in percent"),
        (["--eer", "2", "--sample", "10"], "at least 20 real"),
        (["--detector", "df-arena"], "--eer 1.76 on In-the-Wild"),
    ],
)
def test_a_slip_is_explained(check, tmp_path, options, message):
    with pytest.raises(CommandError, match=message):
        if "--detector" in options:
            call_command("check_detector", tmp_path, *options)
        check(*options)


def test_samples_pass_a_correct_detector_and_fail_a_worse_one():
    random, is_fake = np.random.default_rng(0), np.arange(2000) < 1000

    def passes(d_prime):
        scores = random.normal(d_prime * is_fake)
        return check_scores(scores, is_fake, "eer", 0.0228, is_sample=True).passed

    # With d′ 4 the EER is Φ(−2) = 2.28 %, and with d′ 3.2 it is 5.5 %.
    assert np.mean([passes(4) for _ in range(200)]) >= 0.99
    assert np.mean([passes(3.2) for _ in range(200)]) <= 0.01
