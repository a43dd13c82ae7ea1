"""Erasing a speaker, and deleting a corpus."""

import io

import pytest
from django.core.management import call_command

from detector.errors import InputError
from studyapp.backup.writer import make_backup
from studyapp.corpus.importer import add_clip
from studyapp.models.corpus import Clip, Corpus
from studyapp.models.listening import Response
from studyapp.models.payment import LedgerEntry
from studyapp.storage import store
from studyapp.storage.blobs import save_blob
from studyapp.studies.checklist import blockers
from studyapp.studies.copies import clone_study
from studyapp.studies.lifecycle import open_study
from studyapp.studies.speaker_erasure import erase_speaker
from tests.factories import hum, make_corpus, make_finished_session, make_study, prepare_stimuli
from tests.listening.participant import Participant

pytestmark = [pytest.mark.postgresql, pytest.mark.django_db]


@pytest.fixture(autouse=True)
def _own_store(settings, tmp_path):
    folder = {"BACKEND": "studyapp.storage.folder.Folder", "OPTIONS": {"location": tmp_path / "a"}}
    settings.STORAGES = {**settings.STORAGES, "default": folder}


def stored(area):
    return {name.rpartition("/")[2] for name, _ in store().files_under(area)}


def hashes(rows):
    return set(rows.values_list("sha256", flat=True))


@pytest.mark.django_db(transaction=True)
def test_the_voice_goes_and_the_answers_stay(admin_client, tmp_path):
    study = make_study(clips=5, count=2, detectors=[])
    for _ in range(2):
        make_finished_session(study)
    source = study.corpus.clips.get(name="real/1.wav")
    other = Corpus.objects.create(name="scenes")
    add_clip(other, hum(99), "a.wav", "fake", "vocoded", speaker="machine", source=source)
    save_blob("stimuli", b"prepared under earlier settings")
    rest = hashes(study.corpus.clips.exclude(speaker="speaker-1"))

    address = f"/admin/corpus/{study.corpus_id}/erase/?speaker=speaker-1"
    preview = admin_client.get(address).text
    assert "deletes 4 clips" in preview and "1 clip: made from" in preview
    assert "Nothing was erased" in admin_client.post(address, {"name": "speaker-2"}).text
    assert len(stored("originals")) == 16
    page = admin_client.post(address, {"name": "speaker-1"}, follow=True).text

    assert "pilot is closed and keeps its answers" in page and "speaker-1" not in page
    assert stored("originals") == stored("stimuli") == rest and len(rest) == 12
    assert Response.objects.count() == 30
    call_command("compute_auc", "--study", "pilot", stdout=(out := io.StringIO()), stderr=out)
    assert "The audio of 3 clips was erased" in " ".join(out.getvalue().split())
    report = admin_client.get(f"/admin/study/{study.pk}/results/report.html").text
    assert "The audio of 3 clips was erased" in report and "could not be read" not in report
    assert "speaker-1" not in report and "real/1.wav" not in report
    assert (
        admin_client.get(
            f"/admin/study/{study.pk}/results/clip/?name=erased/{source.pk}"
        ).status_code
        == 404
    )
    assert make_backup(tmp_path / "backup.tar").audio_files == 24
    with pytest.raises(InputError, match="A speaker has been erased"):
        open_study(study)
    clone = clone_study(study, "again")
    assert hashes(clone.stimuli) == rest and blockers(clone) == []


def test_a_study_that_nobody_has_started_gets_another_practice_clip():
    study = make_study(clips=5, count=2, practice_clips=2, seconds=0.5)
    prepare_stimuli(study)
    speaker = study.stimuli.filter(role="practice").first().clip.speaker
    call_command("erase_speaker", "--corpus", study.corpus.name, "--speaker", speaker)
    assert study.stimuli.count() == 15
    call_command("erase_speaker", "--corpus", study.corpus.name, "--speaker", speaker, "--yes")
    study.refresh_from_db()
    assert (study.state, study.stimuli.count(), blockers(study)) == ("draft", 12, [])
    assert stored("stimuli") == hashes(study.stimuli)


def test_a_copy_in_another_corpus_is_named_and_a_fault_can_be_retried(monkeypatch):
    first, second = make_corpus("first", 2), make_corpus("second", 2)
    said = " ".join(erase_speaker(first, "speaker-0"))
    assert '"second" keeps 3 clips' in said and "Kept 3 files" in said
    assert stored("originals") == hashes(second.clips)

    def refuse(name):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(store(), "delete", refuse)
        with pytest.raises(InputError, match="Permission denied"):
            erase_speaker(second, "speaker-0")
    erase_speaker(second, "speaker-0")
    assert len(stored("originals")) == 3
    with pytest.raises(InputError, match=r'no speaker "ann"\. It has speaker-1'):
        erase_speaker(second, "ann")


def test_deleting_a_corpus_keeps_only_audio_that_is_in_use(admin_client):
    study, spare = make_study(clips=1), make_corpus("spare", 3)
    scenes = Corpus.objects.create(name="scenes")
    add_clip(scenes, hum(99), "a.wav", "fake", "vocoded", source=spare.clips.first())

    def delete(corpus):
        return admin_client.post(f"/admin/studyapp/corpus/{corpus.pk}/delete/", follow=True).text

    assert "A study uses this corpus" in delete(study.corpus)
    assert "Delete that one first" in delete(spare)
    assert len(stored("originals")) == 10
    assert "Deleted scenes" in delete(scenes) and "Deleted spare" in delete(spare)
    assert stored("originals") == stored("stimuli") == hashes(Clip.objects)


def test_someone_who_is_listening_meanwhile_can_skip_those_clips_and_is_paid():
    study = make_study(clips=5, reward=2)
    listener = Participant(study).reach_trials()
    erase_speaker(study.corpus, "speaker-1")

    def respond(trial):
        status = listener.client.get(listener.step["audio"]).status_code
        assert status == (410 if trial.stimulus.clip.erased_at else 200)
        return {} if status == 200 else {"answer": "", "plays": 0, "confidence": None}

    assert listener.finish(respond).step["outcome"] == "completed"
    assert Response.objects.filter(answer="").count() == 3
    assert LedgerEntry.objects.get().amount == 2
