import numpy as np
import pytest
import soundfile
import soxr
from scipy import signal

from detector.attacks.griffin_lim import copy_synthesise
from detector.metrics import auc
from studyapp.corpus.audit import cue_tests, frames, shortcut_scores, study_findings
from studyapp.corpus.audit.corpora import audit_corpus, finished_audit
from studyapp.corpus.duplicates import duplicate_sets
from studyapp.corpus.examples import corpus_examples
from studyapp.corpus.importer import add_clip
from studyapp.models.corpus import Corpus
from studyapp.models.study import Study
from studyapp.reports.audit.outputs import audit_text
from tests.corpus.sounds import encoded
from tests.factories import hum, make_corpus, plain, prepare_stimuli

pytestmark = pytest.mark.django_db

LOW_PASS = signal.butter(8, 4000, fs=16_000, output="sos")
# A condition, how it is made, the cue that it plants, and whether that survives preparation.
PLANTED = {
    "resampled": (
        lambda x: encoded(soxr.resample(x, 16_000, 20_000), 20_000),
        "sample_rate",
        False,
    ),
    "louder": (lambda x: encoded(2 * x), "loudness", False),
    "later": (lambda x: encoded(np.pad(x, (4800, 0))), "leading_silence", False),
    "longer": (lambda x: encoded(np.concatenate([x, x[::-1]])), "duration", True),
    "duller": (lambda x: encoded(signal.sosfilt(LOW_PASS, x)), "bandwidth", True),
}


@pytest.fixture(scope="module")
def speech(shared):
    """The starts of real utterances, with their speakers, in a fixed random order."""
    generator = np.random.default_rng(0)
    files = generator.permutation(sorted((shared / "data/librispeech").glob("*/*.flac")))
    lengths = generator.integers(20_000, 30_000, len(files))
    return [
        (0.45 * soundfile.read(file, int(length))[0], file.parent.name)
        for file, length in zip(files, lengths, strict=True)
    ]


def corpus_of(speech, **makers):
    """Each clip goes to one condition only, by turns."""
    corpus, conditions = Corpus.objects.create(name="speech"), list(makers)
    for number, (samples, speaker) in enumerate(speech):
        condition = conditions[number % len(conditions)]
        label = "real" if condition == "real" else "fake"
        add_clip(corpus, makers[condition](samples), str(number), label, condition, speaker)
    return corpus


def test_each_planted_leak_is_named_with_whether_it_survives(speech):
    makers = {condition: make for condition, (make, _, _) in PLANTED.items()}
    corpus = corpus_of(speech, real=encoded, **makers)
    audit = audit_corpus(corpus)
    found = {(leak.condition, leak.cue): leak.after.gives_away for leak in audit.leaks}
    planted = {(condition, cue): survives for condition, (_, cue, survives) in PLANTED.items()}
    assert found.items() >= planted.items()
    assert {cue for condition, cue in found if condition == "duller"} <= {
        "bandwidth",
        "noise_floor",
    }
    assert audit.baselines[0].before[0] > 0.85
    assert (audit.duplicates, audit.perplexity, len(audit.points)) == ([], 40, len(speech))
    assert "session.match_duration" in audit_text("speech", audit)
    assert finished_audit(corpus) == audit
    add_clip(corpus, hum(1), "new", "real", "real")
    assert finished_audit(corpus) is None


def test_real_clips_split_at_random_raise_no_alarm(speech):
    *stages, _ = frames.clip_frames(list(corpus_of(speech[:100], real=encoded).clips.all()))
    alarms = 0
    for seed in range(10):
        is_fake = np.random.default_rng(seed).permutation(100) < 50
        labels = {"is_fake": is_fake, "condition": np.where(is_fake, "other", "real")}
        results, tests = cue_tests.compare_stages(*(stage.assign(**labels) for stage in stages))
        alarms += any(result.is_leak for result in results)
    assert tests > 15 and alarms <= 1


def test_a_studys_remedy_removes_its_finding_and_its_shortcut(speech):
    corpus = corpus_of(speech[:60], real=encoded, duller=PLANTED["duller"][0])
    study = Study.objects.create(slug="pilot", corpus=corpus, blocks=plain(["real", "duller"]))

    def outcome():
        prepare_stimuli(study)
        scores = shortcut_scores(study)
        findings = [str(finding) for finding in study_findings(study)]
        return findings, auc(list(scores.values()), [int(n) % 2 == 1 for n in scores])

    (finding,), shortcut = outcome()
    assert 'bandwidth gives away "duller"' in finding and shortcut > 0.95
    study.bandwidth = int(finding.partition("audio.bandwidth = ")[2].partition(")")[0])
    findings, shortcut = outcome()
    assert findings == [] and shortcut < 0.75


def test_re_encoded_copies_are_duplicates_and_a_vocoders_are_not(speech):
    corpus = corpus_of(speech[:30], real=encoded)
    copies = [
        lambda x: encoded(0.2 * x, format="FLAC"),
        lambda x: encoded(soxr.resample(x, 16_000, 44_100), 44_100, "MP3"),
        lambda x: encoded(soxr.resample(x, 16_000, 8000), 8000, subtype="ULAW"),
        lambda x: encoded(-x, format="OGG"),
        lambda x: encoded(np.pad(x, (3001, 500)), format="OGG", subtype="OPUS"),
    ]
    for number, copy in enumerate(copies):
        add_clip(corpus, copy(speech[number][0]), f"copy {number}", "real", "real")
    vocoded = copy_synthesise(speech[9][0].astype(np.float32), 16_000, power=1)
    add_clip(corpus, encoded(vocoded), "vocoded", "fake", "vocoded")
    add_clip(
        corpus, copies[0](speech[8][0]), "made", "real", "real", source=corpus.clips.get(name="8")
    )

    sets = duplicate_sets(list(corpus.clips.order_by("pk")))
    assert [[clip.name for clip in one] for one in sets] == [
        [f"{n}", f"copy {n}"] for n in range(5)
    ]
    family = {example.id: example.family for example in corpus_examples(corpus)}
    assert (family["0"], family["8"]) == (family["copy 0"], family["made"])
    assert len(set(family.values())) == 31


def test_speakers_and_sentences_leak_only_when_they_are_not_shared():
    corpus = make_corpus(clips=20, conditions=("real", "vits"))
    assert audit_corpus(corpus).leaks == []
    corpus.clips.filter(label="fake").update(speaker="one voice")
    audit = audit_corpus(corpus)
    assert [(leak.cue, leak.after.separation.auc) for leak in audit.leaks] == [("speaker", 1)]
    assert audit.baselines[0].after[0] > 0.95


def test_one_class_gives_counts_and_a_note():
    audit = audit_corpus(make_corpus(clips=3, seconds=1.2, conditions=("real",)))
    assert len(audit.notes) == 1 and "no fake clips" in audit.notes[0]
    assert (audit.counts[0].real, audit.counts[0].hours) == (3, pytest.approx(0.001))
