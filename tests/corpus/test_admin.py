import io
import zipfile

import pytest
from django.urls import reverse

from studyapp.background.runner import run_background_job
from studyapp.corpus import limits
from studyapp.models.corpus import Clip, Corpus
from studyapp.models.study import Study
from studyapp.storage import store
from tests.factories import hum, make_corpus

pytestmark = [pytest.mark.postgresql, pytest.mark.django_db]


@pytest.fixture
def researcher(client, django_user_model, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    user = django_user_model.objects.create_user("researcher", is_staff=True)
    client.force_login(user)
    return user


def upload(client, archive, name="voices"):
    with archive.open("rb") as file:
        return client.post(reverse("admin:studyapp_corpus_add"), {"corpus": name, "archive": file})


def once_done(client, reply):
    """The page that a researcher ends on, having been sent to a job's."""
    assert run_background_job()
    return client.get(reply.url, follow=True)


def kept_uploads():
    return list(store().files_under("tasks"))


def test_an_upload_asks_about_folders_then_about_bad_files(client, researcher, zip_of):
    sent = upload(client, zip_of({"real/1.wav": None, "<b>/1.wav": None, "real/2.wav": b""}))
    page = once_done(client, sent)
    answer = page.request["PATH_INFO"]
    assert "&lt;b&gt; (1)" in page.text
    assert "Needs your answer" in client.get(reverse("tasks")).text
    assert "This field is required" in client.post(answer).text
    assert "real/2.wav" in once_done(client, client.post(answer, {"folder_0": "fake"})).text
    assert not Corpus.objects.exists() and kept_uploads()
    assert "Added 2 clips" in once_done(client, client.post(answer, {"skip_bad": ""})).text
    assert Clip.objects.get(label="fake").condition == "<b>"
    assert list(Corpus.objects.get().members.all()) == [researcher]
    assert not kept_uploads()


def test_a_guessed_code_page_is_told_to_whoever_uploaded(client, researcher, zip_of):
    manifest = "path,label,speaker\na.wav,real,Zoë\n".encode("cp1252")
    sent = upload(client, zip_of({"a.wav": None, "manifest.csv": manifest}))
    assert "was read as cp1252" in once_done(client, sent).text


def test_a_refused_upload_says_why_and_leaves_nothing(client, researcher, zip_of, monkeypatch):
    archive = zip_of({"notes.txt": "no audio"})
    sent = upload(client, archive)
    assert "No audio was found" in once_done(client, sent).text
    client.post(sent.url, {"discard": ""})
    monkeypatch.setattr(limits, "MAX_UPLOAD_BYTES", 10)
    assert "GB at most" in upload(client, archive).text
    assert not kept_uploads() and not Corpus.objects.exists()


def test_a_name_taken_while_the_upload_waited_gives_no_way_in(client, researcher, zip_of):
    sent = upload(client, zip_of(["real/9.wav"]))
    theirs = make_corpus("voices", clips=1)
    assert "is taken" in once_done(client, sent).text
    assert (theirs.clips.count(), theirs.members.count()) == (3, 0)


def test_clips_are_added_to_a_corpus_that_was_renamed_meanwhile(client, researcher, zip_of):
    make_corpus("voices", clips=1).members.add(researcher)
    sent = upload(client, zip_of({"real/9.wav": hum(99)}))
    Corpus.objects.update(name="renamed")
    assert "Added 1 clip." in once_done(client, sent).text
    assert Corpus.objects.get().clips.count() == 4


def test_another_researchers_corpus_is_out_of_reach(client, researcher, zip_of):
    theirs, mine = make_corpus("theirs", clips=1), make_corpus("mine", clips=1)
    mine.members.add(researcher)
    clip = theirs.clips.first().pk
    pages = ["corpus-clips", "corpus-audit", "corpus-audit-zip", "corpus-correct"]
    pages += ["admin:studyapp_corpus_change", "admin:studyapp_corpus_delete"]
    addresses = [reverse(name, args=[theirs.pk]) for name in pages]
    addresses += [reverse("corpus-clip-audio", args=[one.pk, clip]) for one in (theirs, mine)]
    assert {send(a).status_code for a in addresses for send in (client.get, client.post)} == {404}
    assert "theirs" not in client.get(reverse("admin:studyapp_corpus_changelist")).text
    assert "is taken" in upload(client, zip_of(["real/9.wav"]), "theirs").text
    assert theirs.clips.count() == 3


def test_clips_can_be_searched_and_heard(admin_client):
    corpus = make_corpus(clips=20)
    address = reverse("corpus-clips", args=[corpus.pk])
    assert len(admin_client.get(address, {"page": 2}).context["clips"]) == 10
    (clip,) = admin_client.get(address, {"condition": "vits", "q": "19"}).context["clips"]
    sound = admin_client.get(reverse("corpus-clip-audio", args=[corpus.pk, clip.pk]))
    assert (clip.name, sound.content[:4]) == ("vits/19.wav", b"RIFF")


def test_members_are_set_in_the_settings(admin_client, researcher):
    corpus = make_corpus(clips=1)
    address = reverse("admin:studyapp_corpus_change", args=[corpus.pk])
    admin_client.post(address, {"name": "renamed", "members": [researcher.pk]})
    assert researcher.corpora.get().name == "renamed"


def test_a_corpus_is_deleted_only_when_no_study_uses_it(admin_client):
    corpus = make_corpus(clips=1)
    study = Study.objects.create(slug="pilot", corpus=corpus)
    address = reverse("admin:studyapp_corpus_delete", args=[corpus.pk])
    assert "cannot be deleted" in admin_client.post(address).text
    study.delete()
    admin_client.post(address)
    assert not Clip.objects.exists()


def test_the_audit_runs_on_request_and_can_be_downloaded(admin_client):
    corpus = make_corpus(clips=2)
    address = reverse("corpus-audit", args=[corpus.pk])
    assert "Run the audit" in admin_client.get(address).text
    assert "No duplicates were found" in once_done(admin_client, admin_client.post(address)).text
    packed = admin_client.get(reverse("corpus-audit-zip", args=[corpus.pk])).content
    assert "tsne-by-speaker.pdf" in zipfile.ZipFile(io.BytesIO(packed)).namelist()
    corpus.clips.first().delete()
    assert "Run the audit" in admin_client.get(address).text


def test_what_file_names_say_is_shown_before_it_is_kept(client, researcher, zip_of):
    names = [f"demo/lj_0{n}_{word}.wav" for n in (1, 2) for word in ("gt", "thf")]
    page = once_done(client, upload(client, zip_of(names)))
    answer = page.request["PATH_INFO"]
    assert "As in lj_01_thf.wav" in page.text
    page = once_done(client, client.post(answer, {"folder_0": "fake"}))
    assert "Nothing has been imported yet" in page.text and not Clip.objects.exists()
    assert "needs fields in braces" in client.post(answer, {"names": "speaker"}).text
    sent = {"names": "{speaker}_{sentence}_{condition}", "sentence_from_name": "on"}
    page = once_done(client, client.post(answer, sent))
    assert [row["speaker"] for row in page.context["preview"]["rows"]] == ["lj", "lj"]
    assert "Added 4 clips" in once_done(client, client.post(answer, sent)).text
    clip = Clip.objects.get(name="lj_02_thf.wav")
    assert (clip.label, clip.condition, clip.speaker, clip.sentence) == ("fake", "thf", "lj", "02")


def test_a_tables_own_labels_are_asked_about(client, researcher, zip_of):
    files = {"a.wav": None, "b.wav": None, "list.csv": "path,label\na.wav,1\nb.wav,0\n"}
    answer = once_done(client, upload(client, zip_of(files))).request["PATH_INFO"]
    once_done(client, client.post(answer, {"folder_0": "real", "folder_1": "fake"}))
    assert dict(Clip.objects.values_list("name", "label")) == {"a.wav": "real", "b.wav": "fake"}
