import io

import pytest
from django.core.management import call_command

from studyapp.background.runner import run_background_job
from studyapp.datasets.reasons.study import coded_reasons
from studyapp.listening.endings import withdraw
from studyapp.models.listening import Response
from studyapp.models.reasons import ReasonCorrection, ReasonSuggestion
from tests.factories import make_finished_session, make_study

pytestmark = [pytest.mark.postgresql, pytest.mark.django_db]
REASONS = {
    "real": "I heard <b>breathing</b>",
    "tacotron": "no breathing",
    "vits": "Habla muy rápido",
}
OWN_CODEBOOK = 'themes.air = {label = "Air", words.en = ["breath*"]}'


@pytest.fixture
def study():
    study = make_study(clips=1)
    make_finished_session(study, lambda clip: {"answer": "fake", "reason": REASONS[clip.condition]})
    return study


def codings(study):
    coded = coded_reasons(study).set_index("reason")
    return [tuple(coded.loc[reason, ["themes", "coded_by"]]) for reason in REASONS.values()]


def post(client, study, page="", **fields):
    return client.post(f"/admin/study/{study.pk}/reasons/{page}", fields, follow=True)


def response(condition):
    return Response.objects.get(reason=REASONS[condition]).pk


def code_reasons(*arguments):
    out = io.StringIO()
    call_command("code_reasons", "--study", "pilot", *arguments, stdout=out, stderr=io.StringIO())
    return out.getvalue()


def test_reasons_are_listed_as_text_and_can_be_filtered(study, admin_client):
    page = f"/admin/study/{study.pk}/reasons/"
    assert "&lt;b&gt;breathing" in admin_client.get(page).text
    for query, condition in {
        "show=@": "vits",
        "show=breaths:absent": "tacotron",
        "q=HEARD": "real",
    }.items():
        rows = admin_client.get(f"{page}?{query}").context["rows"]
        assert [row.reason for row in rows] == [REASONS[condition]]


def test_a_large_study_is_listed_in_parts_that_miss_nobody(study, admin_client, monkeypatch):
    monkeypatch.setattr("studyapp.admin.study.reasons._ANSWERS_A_PART", 6)
    for _ in range(2):
        make_finished_session(study, lambda clip: {"answer": "real", "reason": "echo"})
    parts = [admin_client.get(f"/admin/study/{study.pk}/reasons/?part={n}") for n in (1, 2)]
    listed = [row.response for part in parts for row in part.context["rows"]]
    assert listed == list(Response.objects.order_by("pk").values_list("pk", flat=True))
    assert "in sessions 1–2 of 3" in parts[0].text


def test_corrections_survive_a_codebook_that_lacks_their_theme(study, admin_client, tmp_path):
    shipped = tmp_path / "shipped.toml"
    shipped.write_text(code_reasons("--print-codebook"), "utf-8")
    post(admin_client, study, response=response("real"), codes=["speed", "emotion"])
    post(admin_client, study, response=response("tacotron"))
    page = post(admin_client, study, "codebook/", text=OWN_CODEBOOK, save="")
    assert "Corrections use emotion, speed" in page.text
    assert codings(study)[0] == ("", "researcher")
    code_reasons("--codebook", str(shipped))
    assert codings(study) == [("emotion speed", "researcher"), ("", "researcher"), ("", "")]
    post(admin_client, study, response=response("tacotron"), automatic="")
    assert codings(study)[1] == ("breaths:absent", "codebook")


def test_a_codebook_recodes_only_once_it_is_valid_and_saved(study, admin_client):
    faulty = post(admin_client, study, "codebook/", text="my [work", save="")
    assert "not valid TOML" in faulty.text
    assert "my [work" in faulty.text
    tried = post(admin_client, study, "codebook/", text=OWN_CODEBOOK, sample="a breath")
    assert (tried.context["tried"], codings(study)[0]) == (["Air"], ("breaths", "codebook"))
    post(admin_client, study, "codebook/", text=OWN_CODEBOOK, save="")
    assert codings(study)[0] == ("air", "codebook")


def test_bad_corrections_are_refused(study, admin_client):
    other = make_study("other", clips=1)
    assert "is gone" in post(admin_client, other, response=response("real"), codes="speed").text
    both = ["breaths", "breaths:absent"]
    assert "not both" in post(admin_client, study, response=response("real"), codes=both).text
    assert not ReasonCorrection.objects.exists()


def test_codes_are_erased_with_a_withdrawal(study, admin_client):
    post(admin_client, study, response=response("real"), codes="speed")
    ReasonSuggestion.objects.create(response_id=response("vits"), codes="speed")
    withdraw(study.sessions.get())
    assert not ReasonCorrection.objects.exists()
    assert not ReasonSuggestion.objects.exists()
    assert "0 reasons" in admin_client.get(f"/admin/study/{study.pk}/reasons/").text


@pytest.mark.model
def test_the_sentence_model_fills_in_only_what_is_uncoded(study, admin_client):
    from huggingface_hub import hf_hub_download

    from studyapp.datasets.reasons.sentence_model import MODEL, REVISION

    try:
        hf_hub_download(MODEL, "config.json", revision=REVISION)
    except OSError:
        pytest.skip(f"needs {MODEL}: connect to the Hugging Face hub")
    post(admin_client, study, response=response("real"), codes="emotion")
    post(admin_client, study, "model/")
    assert run_background_job()
    wanted = [("emotion", "researcher"), ("breaths:absent", "codebook"), ("speed", "model")]
    assert codings(study) == wanted
    assert "speed" not in code_reasons("--forget-model")


def test_the_models_codes_are_dropped_only_from_their_study(study, admin_client):
    ReasonSuggestion.objects.create(response_id=response("vits"), codes="speed")
    assert "Drop its codes" not in post(admin_client, make_study("x", 1), "model/", forget="").text
    assert codings(study)[2] == ("speed", "model")
    post(admin_client, study, "model/", forget="")
    assert codings(study)[2] == ("", "")
