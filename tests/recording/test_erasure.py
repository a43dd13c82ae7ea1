"""Erasure reaches all of a person, and nobody else."""

import re
from unittest.mock import Mock

import pytest
from django.core.management import CommandError

from detector.errors import InputError
from studyapp.corpus.corrections import Request, plan
from studyapp.corpus.fakes.source_clips import save_details
from studyapp.corpus.importer import add_clip
from studyapp.models.corpus import Clip, Corpus
from studyapp.models.recording import Take
from studyapp.serving.chores import finish_erasing
from studyapp.storage.voice_models import delete_voice_models, voice_folder
from studyapp.studies import speaker_erasure
from studyapp.studies.corrections import correct
from studyapp.studies.speaker_erasure import erase_speaker
from tests.factories import hum, make_corpus
from tests.recording.voice import Voice, accepted, make_project, run


@pytest.fixture
def project(db):
    return make_project(texts=["One."])


def rename(corpus, pattern, speaker):
    return " ".join(correct(corpus, plan(corpus, Request(pattern, values={"speaker": speaker}))))


def speakers():
    return sorted(Clip.objects.values_list("speaker", flat=True))


@pytest.fixture
def in_two_projects(project):
    first, second = accepted(project), accepted(make_project("annex", ["Two."], corpus="booth"))
    warning = rename(project.study.corpus, "real", "ann")
    assert "booth-01 and annex-01 now count as one person" in warning
    add_clip(project.study.corpus, hum(1), "xtts/1.wav", "fake", "xtts", "ann")
    return first, second


def test_a_withdrawal_reaches_uploaded_fakes_and_a_second_project(stored, in_two_projects):
    first, second = in_two_projects
    add_clip(Corpus.objects.create(name="fakes"), hum(2), "a.wav", "fake", "xtts", "annex-01")
    shown = run("record", "withdraw", "--project", "booth", "booth-01")
    assert "2 takes and 4 clips" in shown and "annex-01 recorded for the project annex" in shown
    assert Take.objects.count() == 2
    first.send("PUT", "withdrawal/")
    assert not (stored() or Take.objects.exists() or speakers())
    assert second.step["outcome"] == "withdrawn"
    assert "not yet" not in run("record", "status", "--project", "booth")


def test_a_researcher_can_spare_a_namesake_in_another_project(in_two_projects, admin_client):
    first, second = in_two_projects
    page = f"/admin/study/{first.project.pk}/speakers/{first.speaker.pk}/"
    assert "deletes 2 takes and 3 clips" in admin_client.get(f"{page}?erase").text
    assert "deletes 1 take and 1 clip" in admin_client.get(f"{page}?erase&alone").text
    erase = {"action": "erase", "name": "booth-01"}
    said = admin_client.post(f"{page}?erase&alone", erase, follow=True).text
    assert "xtts/1.wav" in said and "annex-01" in said
    assert Take.objects.get().speaker == second.speaker and speakers() == ["ann", "ann"]


def test_two_who_were_invited_apart_stay_two_people(project):
    first, second = accepted(project), accepted(project)
    assert "only that one is erased" in rename(project.study.corpus, "real", "booth-01")
    first.send("PUT", "withdrawal/")
    assert Take.objects.get().speaker == second.speaker and speakers() == ["booth-02"]


def test_fakes_of_someone_who_was_never_accepted_go_and_doubts_are_kept(project, admin_client):
    voice, corpus = Voice(project).join().record(), project.study.corpus
    for seed, (name, speaker) in enumerate([("a", "booth-01"), ("booth-01_2", "xtts"), ("c", "")]):
        add_clip(corpus, hum(seed), f"xtts/{name}.wav", "fake", "xtts", speaker)
    add_clip(Corpus.objects.create(name="other"), hum(4), "private", "real", "real", "booth-01")
    voice.send("PUT", "withdrawal/")
    assert speakers() == ["", "booth-01", "xtts"]
    status = run("record", "status", "--project", "booth")
    assert all(fact in status for fact in ("not yet checked", "booth-01_2", "c.wav", '"other"'))
    assert "private" not in status

    run("erase_speaker", "--corpus", "booth", "--clips", "booth-01_*", "--yes")
    assert speakers() == ["", "booth-01"]
    assert "booth-01_2" not in voice.speaker.left_to_check
    page = f"/admin/study/{project.pk}/speakers/{voice.speaker.pk}/"
    assert "c.wav" in admin_client.get(page).text
    assert "c.wav" not in admin_client.post(page, {"action": "checked"}, follow=True).text


def test_imported_speakers_who_were_merged_are_a_question(db, admin_client):
    corpus = make_corpus(clips=3)
    rename(corpus, "1.wav", "speaker-0")
    erase = ("erase_speaker", "--corpus", "voices", "--yes", "--speaker")
    with pytest.raises(
        CommandError, match=re.compile("speaker-0: 3 .*speaker-1: 3 .*--only", re.S)
    ):
        run(*erase, "speaker-0")
    with pytest.raises(CommandError, match='given their clips to "speaker-0"'):
        run(*erase, "speaker-1")
    with pytest.raises(CommandError, match='none from "speaker-2"'):
        run(*erase, "speaker-0", "--only", "speaker-2")
    address = f"/admin/corpus/{corpus.pk}/erase/?speaker=speaker-0"
    assert 'value="speaker-1"' in admin_client.post(address, {"name": "speaker-0"}).text
    assert Clip.objects.count() == 9

    said = admin_client.post(f"{address}&only=speaker-0", {"name": "speaker-0"}, follow=True).text
    assert "Erased 3 clips" in said and "If that is the same person" in said
    assert speakers() == ["speaker-1"] * 3 + ["speaker-2"] * 3


def test_a_model_is_found_under_an_earlier_name_with_what_it_spoke(db, request):
    corpus = make_corpus(clips=2, conditions=["real"])
    request.addfinalizer(lambda: delete_voice_models(corpus.pk))
    theirs, other = corpus.clips.order_by("pk")
    for clip, fingerprint in [(theirs, "123456789012"), (other, "abc")]:
        (folder := voice_folder(corpus.pk, clip.speaker) / f"vits-{fingerprint}").mkdir(
            parents=True
        )
        (folder / "learnt.txt").write_text(f"{clip.sha256}\n")
    details = {"training_fingerprint": "123456789012"}
    add_clip(corpus, hum(9), "v", "fake", "vits", other.speaker, attributes=details, source=other)
    rename(corpus, "0.wav", "ann")
    assert erase_speaker(corpus, "ann")[0] == "Erased 2 clips and 1 voice model."
    assert [path.name for path in voice_folder(corpus.pk).glob("*/*")] == ["vits-abc"]


def test_work_that_began_before_an_erasure_brings_nothing_back(db, monkeypatch):
    corpus = make_corpus(clips=2, conditions=["real"])
    source, correction = corpus.clips.first(), plan(corpus, Request(values={"text": "Hello"}))
    plan_erasure, late = speaker_erasure.plan_erasure, [hum(8)]

    def plan_during_an_attack(*arguments):
        planned = plan_erasure(*arguments)
        while late:
            add_clip(corpus, late.pop(), "in time", "fake", "vocoded", source=source)
        return planned

    monkeypatch.setattr(speaker_erasure, "plan_erasure", plan_during_an_attack)
    assert erase_speaker(corpus, source.speaker)[0] == "Erased 2 clips."
    with pytest.raises(InputError, match="erased"):
        add_clip(corpus, hum(9), "too late", "fake", "vocoded", source=source)
    with pytest.raises(InputError, match="erased"):
        correct(corpus, correction)
    source.text = "Heard by Whisper"
    save_details(source)
    assert speakers() == ["speaker-1"] and not Clip.with_erased.exclude(text="").exists()


def test_the_site_finishes_a_withdrawal_that_was_cut_short(project, stored, monkeypatch):
    voice = accepted(project)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(speaker_erasure, "_delete_audio", Mock(side_effect=KeyboardInterrupt))
        voice.send("PUT", "withdrawal/")
    assert stored() and not Clip.objects.exists()
    finish_erasing()
    assert not stored() and "booth" not in repr(list(Clip.with_erased.values()))


def test_the_admin_shows_what_was_agreed_to_and_counts_no_erased_clip(project, admin_client):
    voice = accepted(project, sharing=False)
    accepted(project)
    project.study.texts.create(consent="Words that came later.")
    voice.send("PUT", "withdrawal/")
    page = admin_client.get(f"/admin/study/{project.pk}/speakers/{voice.speaker.pk}/").text
    assert "read sentences aloud" in page and "came later" not in page
    assert "Cloning (en, version 1)" in page and "Sharing (en" not in page
    assert [corpus.clip_count for corpus in admin_client.get("/admin/").context["corpora"]] == [1]


@pytest.mark.parametrize("given", ["{audio}", "{text} {speaker}"])
def test_no_program_is_given_a_voice_that_may_not_be_cloned(project, given):
    accepted(project, cloning=False)
    with pytest.raises(CommandError, match="booth-01 did not consent to cloning"):
        run("attack", "command", "--corpus", "booth", "--run", f"cp {given} {{output}}")
    assert Clip.objects.count() == 1
