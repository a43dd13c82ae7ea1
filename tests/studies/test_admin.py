import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from studyapp.admin.problems import page_of
from studyapp.background.queue import start_job
from studyapp.models.listening import Response
from studyapp.models.study import Study
from studyapp.models.study_settings import SETTINGS
from studyapp.studies.creation import update_study
from studyapp.studies.questions import questions_of
from studyapp.studies.toml_writer import study_toml
from tests.factories import hum, make_finished_session, plain
from tests.studies.forms import as_drawn

pytestmark = pytest.mark.postgresql


@pytest.fixture
def page(client, researcher, draft):
    draft.members.add(researcher)
    return lambda name, *parts: reverse(name, args=[draft.pk, *parts])


def test_saving_the_form_untouched_changes_nothing(client, page, draft):
    update_study(
        draft,
        {
            "detectors": ["lfcc-gmm", "hf:owner/model"],
            "languages": ["ur", "en"],
            "clips": {"clip_filter": {"speaker": ["speaker-2", "speaker-1"], "format": ["WAV"]}},
            "recruitment": {"sona_credit_token": "hush"},
            "texts": {"en": {"instructions": "Two\nlines"}},
        },
    )
    before = study_toml(draft), list(draft.stimuli.values_list("pk"))
    for _ in ("before the freeze", "after it"):
        for address in map(page, [*dict.fromkeys(map(page_of, SETTINGS.values())), "study-texts"]):
            assert "hush" not in client.get(address).text
            assert client.post(address, as_drawn(client, address)).status_code == 302
        Study.objects.update(frozen_at=timezone.now())
    draft.refresh_from_db()
    assert (study_toml(draft), list(draft.stimuli.values_list("pk"))) == before
    assert draft.sona_credit_token == "hush"


def test_a_form_drawn_before_the_freeze_is_refused(client, page):
    address = page("study-pay")
    sent = as_drawn(client, address)
    Study.objects.update(frozen_at=timezone.now())
    reply = client.post(address, {**sent, "reward": "9", "completion_code": "C"})
    assert "Listeners have started" in reply.context["form"].errors["reward"][0]
    assert Study.objects.values_list("reward", "completion_code").get() == (0, "")


def test_nobody_can_lock_themselves_out(client, page, draft, researcher):
    address = page("study-members")
    sent = {**as_drawn(client, address), f"member_{researcher.pk}": ""}
    assert client.post(address, sent).status_code == 302
    client.post(page("study-file"), {"file": SimpleUploadedFile("s.toml", b"members = []")})
    assert draft.members.get() == researcher


def test_a_file_is_applied_or_its_mistakes_are_shown(client, page):
    bad = SimpleUploadedFile("s.toml", b'title = "New"\n"<b>" = 1')
    assert "&lt;b&gt;: no such setting" in client.post(page("study-file"), {"file": bad}).text
    assert Study.objects.get().title == "Real or fake?"
    client.post(page("study-file"), {"file": SimpleUploadedFile("s.toml", b'title = "New"')})
    assert 'title = "New"' in client.get(page("study-toml")).text


def test_questions_are_added_edited_moved_and_removed(client, page, draft):
    choice = {"kind": "choice", "prompt.en": "Which?", "options.en": "Left\r\n\r\n Right"}
    refused = client.post(page("study-question"), {**choice, "key": "gender"})
    assert "is taken" in refused.context["form"].errors["key"][0]
    for key in ("hand", "foot", "eye"):
        client.post(page("study-question"), {**choice, "key": key})
    client.post(page("study-question") + "?key=hand", {**choice, "key": "hand", "kind": "text"})
    client.post(page("study-questions"), {"raise": "foot"})
    client.post(page("study-questions"), {"remove": "eye"})
    assert [(q.key, q.kind, q.options) for q in questions_of(draft)] == [
        ("foot", "choice", {"en": ("Left", "Right")}),
        ("hand", "text", {}),
    ]


def test_a_trap_recording_lifts_its_blocker(client, page, draft):
    update_study(draft, {"languages": ["ur"], "quality": {"attention_traps": 1}})
    assert "Must fix" in client.get(page("study-dashboard")).text

    def upload(data):
        given = {"language": "ur", "answer": "fake", "file": SimpleUploadedFile("say.wav", data)}
        return client.post(page("study-traps"), given, follow=True).text

    assert "Not saved: say.wav: " in upload(b"not audio")
    upload(hum(99))
    assert "Must fix" not in client.get(page("study-dashboard")).text
    recording = draft.trap_recordings.get()
    assert client.get(page("study-trap-audio", recording.pk)).content.startswith(b"RIFF")
    client.post(page("study-traps"), {"remove": recording.pk})
    assert "Must fix" in client.get(page("study-dashboard")).text


def test_the_checklist_links_to_settings_and_keeps_names_as_text(client, page, draft):
    Study.objects.update(blocks=plain(["real", "<i>x</i>"], 1))
    shown = client.get(page("study-dashboard")).text
    assert f'<a href="{page("study-texts")}#id_en.consent">Consent in English</a>' in shown
    assert "clips of &quot;&lt;i&gt;x&lt;/i&gt;&quot;" in shown


def test_a_get_changes_nothing(client, page):
    client.get(page("study-state"), {"action": "open"})
    client.get(page("admin:studyapp_study_delete"))
    assert Study.objects.get().state == "draft"
    client.post(page("admin:studyapp_study_delete"))
    assert not Study.objects.exists()


def test_a_researcher_withdraws_someone_only_by_typing_their_name(client, page, frozen, researcher):
    session = make_finished_session(frozen)
    start_job("report", "The report", researcher, frozen)
    answers = Response.objects.filter(trial__session=session)
    address = page("study-participant", session.participant)
    assert "Nothing was erased" in client.post(address, {"erase": "yes"}, follow=True).text
    assert answers.exists() and frozen.background_jobs.exists()
    shown = client.post(address, {"erase": session.participant.lower()}, follow=True).text
    assert "Erased when the participant withdrew" in shown
    assert not answers.exists() and not frozen.background_jobs.exists()


def test_an_exclusion_is_overruled_only_with_a_note(client, page, frozen, researcher):
    reason = "<script>alert(1)</script>"
    session = make_finished_session(
        frozen, lambda clip: {"answer": "real", "reason": reason}, excluded=True
    )
    session.flags.create(kind="one_answer", evidence="answered real 12 times")
    other = make_finished_session(frozen)
    listing = client.get(page("study-participants"), {"show": "one_answer"}).text
    assert (session.participant in listing, other.participant in listing) == (True, False)

    address = page("study-participant", session.participant)
    shown = client.post(address, {"decision": "keep", "note": " "}, follow=True).text
    assert "Give a note" in shown
    assert "answered real 12 times" in shown
    assert reason not in shown
    client.post(address, {"decision": "keep", "note": "Watched them in the lab."})
    session.refresh_from_db()
    assert (session.excluded, session.overruled_by) == (False, researcher)
