import uuid

import pytest

from detector.errors import InputError
from studyapp.corpus.importer import add_clip
from studyapp.corpus.voice_consent import check_training_export, clips_refused
from studyapp.models.corpus import Corpus
from studyapp.models.recording import Project
from studyapp.models.study import Study
from tests.factories import hum


@pytest.fixture
def corpus(db):
    corpus = Corpus.objects.create(name="voices")
    study = Study.objects.create(slug="booth", corpus=corpus, kind=Study.Kind.RECORDING)
    project = Project.objects.create(study=study)
    prompt = project.prompts.create(number=1, text="Hello.")
    for seed, (name, clone, share) in enumerate([("yes", True, False), ("no", False, True)]):
        speaker = project.speakers.create(
            session=study.sessions.create(), name=name, may_clone=clone, may_share=share
        )
        clip = add_clip(corpus, hum(seed), name, "real", "real", name)
        measures = {"sample_rate": 16_000, "duration": 1, "peak_db": -6, "snr_db": 40}
        speaker.takes.create(prompt=prompt, token=uuid.uuid4(), sha256=clip.sha256, **measures)
    add_clip(corpus, hum(5), "imported", "real", "real", "stranger")
    return corpus


def test_cloning_consent_follows_the_audio_through_a_new_name(corpus):
    theirs = corpus.clips.get(name="no").pk
    corpus.clips.filter(pk=theirs).update(speaker="renamed")
    assert clips_refused(corpus, "clone") == {theirs}


def test_a_refusal_covers_clones_and_what_is_made_in_another_corpus(corpus):
    take = corpus.clips.get(name="yes")
    clone = add_clip(corpus, hum(6), "clone", "fake", "vits", "yes")
    other = Corpus.objects.create(name="other")
    made = add_clip(other, hum(7), "vocoded", "fake", "vocoded", source=clone)
    copy = add_clip(other, hum(0), "copy", "real", "real")
    add_clip(other, hum(8), "unrelated", "real", "real", "yes")
    assert clips_refused(corpus, "share") == {take.pk, clone.pk}
    assert clips_refused(other, "share") == {made.pk, copy.pk}
    assert clips_refused(corpus, "clone") == {corpus.clips.get(name="no").pk}


def test_a_recording_project_is_no_listening_study(corpus, client):
    assert not corpus.studies.exists()
    assert client.get("/s/booth/").status_code == 404
    assert client.get("/api/v1/studies/booth/session/").status_code == 404


@pytest.mark.parametrize(("speaker", "words"), [("yes", "public sharing"), ("no", "cloning")])
def test_an_export_for_training_needs_both_consents(corpus, speaker, words):
    check_training_export(corpus, corpus.clips.filter(speaker="stranger"))
    with pytest.raises(InputError, match=f"{speaker} did not consent to {words}"):
        check_training_export(corpus, corpus.clips.filter(speaker=speaker))
