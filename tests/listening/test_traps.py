import io

import numpy as np
import pytest
import soundfile

from detector.errors import InputError
from studyapp.listening.traps import add_recording, prepare_traps
from studyapp.storage.blobs import read_blob
from tests.factories import hum, make_study
from tests.listening.participant import Participant

pytestmark = pytest.mark.django_db


def samples_of(stimulus):
    return soundfile.read(io.BytesIO(read_blob("stimuli", stimulus.sha256)))


def trapped_study(**design):
    study = make_study(clips=2, seconds=2, attention_traps=2, **design)
    add_recording(study, "en", "real", hum(99, seconds=1, rate=44_100))
    prepare_traps(study)
    return study


def test_a_trap_starts_like_a_clip_and_ends_with_the_recording():
    study = trapped_study()
    trap = study.stimuli.filter(role="trap").first()

    samples, rate = samples_of(trap)

    opening, _ = samples_of(study.stimuli.get(role="test", clip=trap.clip))
    assert np.array_equal(samples[:16_000], opening[:16_000])
    assert (rate, len(samples) / rate) == (16_000, pytest.approx(1.5 + 0.3 + 1, abs=0.01))
    assert samples[-8_000:].std() == pytest.approx(opening.std(), rel=0.2)


@pytest.mark.parametrize(("failures", "flagged"), [(0, False), (1, False), (2, True)])
def test_two_failed_traps_raise_the_flag(failures, flagged):
    answers = iter(["fake"] * failures + ["real"] * 2)

    def respond(trial):
        return {"answer": next(answers) if trial.kind == "trap" else trial.stimulus.clip.label}

    participant = Participant(trapped_study(exclude_on=["failed_traps"], show_score=True))

    assert participant.finish(respond).session.excluded == flagged
    assert participant.step["score"] == {"correct": 6, "total": 6, "unsure": 0}


@pytest.mark.model
def test_piper_speaks_where_there_are_no_recordings():
    pytest.importorskip("piper", reason="needs the synthesis extra: pip install '.[synthesis]'")
    study = make_study(clips=2, attention_traps=1)

    prepare_traps(study)

    traps = study.stimuli.filter(role="trap")
    assert sorted(traps.values_list("trap__answer", flat=True)) == ["fake", "real"]
    assert all(3 < trap.duration < 10 for trap in traps)


def test_a_language_with_no_voice_asks_for_recordings():
    study = make_study(clips=2, attention_traps=1, languages=["ur"])

    with pytest.raises(InputError, match="Upload trap recordings"):
        prepare_traps(study)
