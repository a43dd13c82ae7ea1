import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.urls import reverse

from detector import catalog
from studyapp.models.scoring import DetectorJob
from studyapp.scoring.results import study_scores

pytestmark = pytest.mark.usefixtures("toys")


@pytest.fixture
def page(study):
    return reverse("study-detectors", args=[study.pk])


def test_every_detector_can_be_picked_and_goes_to_its_queue(admin_client, page):
    form = admin_client.get(page).context["queue"]
    ticked = {name: dict(form.fields[name].choices) for name in ("ready", "cross_fitted")}
    admin_client.post(page, {"action": "queue", **{k: list(v) for k, v in ticked.items()}})

    queues = dict(DetectorJob.objects.values_list("detector", "queue"))
    assert set(queues) >= set(catalog.specs())
    names = ["aasist-l", "lfcc-gmm", "wav2vec2", "aasist-l:start=published"]
    assert [queues[name] for name in names] == ["scoring", "fitting", "training", "training"]


def test_progress_and_errors_are_shown(admin_client, page, work):
    admin_client.post(page, {"action": "queue", "other": "toy:on_long=nan", "whole_clip": "on"})
    assert "Waiting for a worker" in admin_client.get(page).text
    work()
    live = admin_client.get(f"{page}live/").text
    assert "toy:on_long=nan,whole-clip" in live
    assert "11 of 12 clips scored, 1 failed" in live and "real/0.wav: its score is nan" in live


def test_a_wrong_name_is_explained_as_text(admin_client, page):
    text = admin_client.post(page, {"action": "queue", "other": "<b>x"}).text
    assert "There is no detector &quot;&lt;b&gt;x&quot;" in text
    assert not DetectorJob.objects.exists()


def test_scores_are_uploaded_and_removed(admin_client, page, study):
    def upload(data):
        file = SimpleUploadedFile("theirs.csv", data)
        return admin_client.post(page, {"action": "attach", "higher_is": "real", "file": file})

    assert "theirs.csv row 2" in upload(b"clip,score\nreal/1.wav,high\n").text
    upload(b"clip;score\nreal/1.wav;0,5\n")
    assert study_scores(study).values.tolist() == [["real/1.wav", "theirs", -0.5]]
    assert admin_client.get(f"{page}change/?detach=theirs").status_code == 405
    admin_client.post(f"{page}change/", {"detach": "theirs"})
    assert study_scores(study).empty


@pytest.mark.parametrize("by_command", [False, True])
def test_a_file_of_fakes_and_one_of_reals_are_attached_as_one(
    admin_client, page, study, tmp_path, by_command
):
    texts = {"m_a.txt": b"real/1.wav [1, 0.5] real\n", "m_b.txt": b"vits/1.wav [1, 3] fake\n"}
    if by_command:
        for name, text in texts.items():
            (tmp_path / name).write_bytes(text)
        call_command("score", "--study", study.slug, "--from", *(tmp_path / n for n in texts))
    else:
        files = [SimpleUploadedFile(name, text) for name, text in texts.items()]
        admin_client.post(page, {"action": "attach", "higher_is": "fake", "file": files})
    expected = [["real/1.wav", "m", -0.5], ["vits/1.wav", "m", 2]]
    assert sorted(study_scores(study).values.tolist()) == expected


def test_an_upload_says_how_it_was_read(admin_client, page):
    file = SimpleUploadedFile("theirs.csv", b"file,p_real,by\nreal/1.wav,.9,me\nvits/1.wav,.2,me\n")
    form = {"action": "attach", "higher_is": "fake", "file": file}
    text = admin_client.post(page, form, follow=True).text
    assert "&quot;p_real&quot; is read as the score, higher for real" in text
    assert "Not used: &quot;by&quot;" in text


def test_another_study_s_researcher_gets_nothing(client, django_user_model, page):
    client.force_login(django_user_model.objects.create_user("other", is_staff=True))
    for address in (page, f"{page}live/", f"{page}change/"):
        assert client.post(address, {"retry": "toy"}).status_code == 404


def test_each_detector_is_described_and_one_is_recommended(admin_client, page, study):
    study.corpus.clips.filter(name="real/1.wav").update(name="real/LJ001-0002.wav")
    rows = admin_client.get(page).text.split("<tr>")
    nii, arena = (
        next(row for row in rows if f'value="{n}"' in row) for n in ("antideepfake", "df-arena")
    )
    for fact in ("recommended", "EER 2.9 % on In-the-Wild", "1.3 GB", "non-commercial", "MLAAD"):
        assert fact in nii
    assert "seem to come from LJSpeech" in nii and "seem to come" not in arena
    assert "unverified" in arena and "unverified" not in nii
