"""A new study's questions, stale tabs, the checklist's links and the manual."""

import re
from decimal import Decimal
from html import unescape
from urllib.parse import urldefrag

import pytest
from django.conf import settings
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from studyapp.admin.manual import HELP_FOR
from studyapp.admin.problems import page_of
from studyapp.corpus.audit.cues import CUES, low_pass
from studyapp.models.corpus import Corpus, Measurement
from studyapp.models.design import conditions_of
from studyapp.models.problems import Problem, in_admin
from studyapp.models.reasons import StudyCodebook
from studyapp.models.study import Study
from studyapp.models.study_settings import SETTINGS
from studyapp.studies.creation import create_study, update_study
from studyapp.studies.parts import texts_of
from tests.factories import make_corpus
from tests.studies.forms import as_drawn, save

NEW = "/admin/studyapp/study/add/"
DOCS = settings.RESOURCES / "docs"


def test_a_name_is_enough_for_the_default_study(admin_client, no_audit):
    assert not save(admin_client, NEW, slug="one", corpus=make_corpus(clips=11).pk)
    study = Study.objects.get()
    assert conditions_of(study) == {"real": 10, "tacotron": 10, "vits": 10}
    assert all(getattr(study, name) == getattr(Study(), name) for name in SETTINGS)


def test_the_answers_give_fitting_settings(admin_client, corpus):
    answers = {"source": "prolific", "design": "training", "reward": "2.50", "currency": "gbp"}
    assert not save(admin_client, NEW, slug="paid", corpus=corpus.pk, **answers)
    study = Study.objects.get()
    assert (study.payout, study.reward, study.currency) == ("panel", Decimal("2.50"), "GBP")
    assert (study.arms, study.exclude_on) == (["control", "trained"], ["too_fast", "one_answer"])

    assert not save(admin_client, NEW, slug="lab", corpus=corpus.pk, source="lab", design="urdu")
    study = Study.objects.get(slug="lab")
    assert (study.stations.count(), study.reasons, study.payout) == (1, "required", "cash")


@pytest.mark.parametrize(
    ("box", "typed"),
    [("slug", "my study"), ("slug", "PILOT"), ("currency", "£"), ("target_sessions", 10**7)],
)
def test_a_wrong_answer_is_marked(admin_client, draft, box, typed):
    errors = save(admin_client, NEW, **{"slug": "new", "corpus": draft.corpus_id, box: typed})
    assert (list(errors), Study.objects.count()) == ([box], 1)


def test_a_study_still_starts_from_a_file(admin_client, corpus):
    file = SimpleUploadedFile("s.toml", b"target_sessions = 7")
    assert not save(admin_client, f"{NEW}?file=1", slug="filed", corpus=corpus.pk, file=file)
    assert Study.objects.get().target_sessions == 7


def test_every_setting_is_on_its_page(admin_client, draft):
    pages = {page_of(setting) for setting in SETTINGS.values()}
    shown = {page: admin_client.get(reverse(page, args=[draft.pk])).text for page in pages}
    # A detector's name has a box for each detector.
    for name in SETTINGS.keys() - {"detector_names"}:
        assert f'id="id_{name}"' in shown[page_of(SETTINGS[name])], name


def test_a_stale_tab_keeps_what_another_saved(admin_client, draft):
    address = reverse("study-pay", args=[draft.pk])
    stale = as_drawn(admin_client, address, bonus="1")
    assert not save(admin_client, address, reward="2.50", require_prolific_token=True)
    assert admin_client.post(address, stale).status_code == 302
    held = Study.objects.values_list("reward", "require_prolific_token", "bonus").get()
    assert held == (Decimal("2.50"), True, 1)


def test_two_edits_of_one_box_are_settled_by_asking(admin_client, draft):
    address = reverse("study-texts", args=[draft.pk])
    stale = as_drawn(admin_client, address, **{"en.consent": "Mine"})
    assert not save(admin_client, address, **{"en.consent": "Theirs", "en.debrief": "Thanks"})
    form = admin_client.post(address, stale).context["form"]
    assert form.errors["en.consent"][0].endswith("It is now: Theirs")
    assert texts_of(draft)["en"]["consent"] == "Theirs"

    assert (
        admin_client.post(address, {box.name: box.value() or "" for box in form}).status_code == 302
    )
    assert [texts_of(draft)["en"][name] for name in ("consent", "debrief")] == ["Mine", "Thanks"]


def test_a_stale_tab_is_told_of_boxes_that_are_gone(admin_client, draft):
    address = reverse("admin:studyapp_study_change", args=[draft.pk])
    stale = as_drawn(admin_client, address, real=1)
    update_study(draft, {"blocks": [{"name": "pairs", "task": "pair", "conditions": 1}]})
    assert "no longer apply" in admin_client.post(address, stale).text


def test_stale_tabs_of_a_corpus_and_a_researcher_undo_nothing(admin_client, corpus, researcher):
    address = reverse("admin:studyapp_corpus_change", args=[corpus.pk])
    corpus.members.add(researcher)
    stale = as_drawn(admin_client, address, caveats="Noisy")
    admin = User.objects.get(username="admin")
    corpus.members.set([admin])
    assert admin_client.post(address, stale).status_code == 302
    assert (Corpus.objects.get().caveats, corpus.members.get()) == ("Noisy", admin)

    address = reverse("researcher", args=[researcher.pk])
    stale = as_drawn(admin_client, address, username="renamed")
    assert not save(admin_client, address, is_active=False)
    admin_client.post(address, stale)
    assert not User.objects.get(username="renamed").is_active


def test_a_stale_codebook_is_not_saved_unasked(admin_client, draft):
    address = reverse("study-codebook", args=[draft.pk])
    shown = admin_client.get(address).context

    def send(comment, drawn=shown["drawn"], button="save"):
        text = f"# {comment}\n{shown['text']}"
        return admin_client.post(address, {"text": text, "drawn": drawn, button: ""})

    assert send("theirs").status_code == 302
    refused = send("mine", send("mine", button="try").context["drawn"])
    assert "changed in another tab" in refused.text
    assert StudyCodebook.objects.get().text.startswith("# theirs")
    send("mine", refused.context["drawn"])
    assert StudyCodebook.objects.get().text.startswith("# mine")


def assert_leads_somewhere(client, address):
    page, anchor = urldefrag(address)
    reply = client.get(page)
    assert reply.status_code == 200, address
    assert not anchor or f'id="{anchor}"' in reply.text, address


@pytest.mark.parametrize(
    "config",
    [
        {
            "languages": ["en", "ur"],
            "max_paid_sessions": 3,
            "conditions": {"real": 200},
            "recruitment": {"source": "prolific"},
            "quality": {"headphone_screen": "huggins", "exclude_on": ["failed_traps"]},
            "texts": {"en": {"debrief": "Ask [NAME]."}},
            "questions": [{"key": "why", "kind": "text", "prompt": "Why?"}],
        },
        {
            "arms": ["a", "b"],
            "blocks": [
                {"name": "a b", "conditions": 1, "advice": "aasist-l", "headline": False},
                {"name": "shown", "conditions": 1, "task": "examples"},
                {"name": "voices", "conditions": 1, "task": "same_speaker", "headline": False},
            ],
            "quality": {"repeated_clips": 2},
            "recruitment": {"source": "sona"},
        },
        {"recruitment": {"source": "panel"}, "pay": {"reward": 0.01, "minimum_hourly_pay": 9}},
        {"recruitment": {"source": "lab", "completion_code": "A", "full_code": "A"}},
        {"recruitment": {"completion_code": "A"}, "pay": {"reward": 1}},
        {"recruitment": {"source": "invitation"}, "clips": {"min_seconds": 9}},
    ],
)
def test_each_checklist_item_links_to_its_cause_in_the_forms_words(admin_client, draft, config):
    update_study(draft, config, draft=True)
    shown = admin_client.get(reverse("study-dashboard", args=[draft.pk])).context
    items = [*shown["blockers"], *shown["warnings"]]
    assert len(items) >= 3
    for item in items:
        links = re.findall(r'href="([^"]+)"', item)
        assert links, item
        assert not re.search(r"\w[_.]\w*[a-z]|earwitness ", re.sub("<[^>]+>", "", item)), item
        for link in links:
            assert_leads_somewhere(admin_client, unescape(link))


def test_a_shortfall_names_the_one_setting_that_causes_it(admin_client, draft):
    update_study(draft, {"clips": {"min_seconds": 9}}, draft=True)
    first = admin_client.get(reverse("study-dashboard", args=[draft.pk])).context["blockers"][0]
    assert "but 4 are left out by Shortest clip (seconds). " in re.sub("<[^>]+>", "", first)


def test_the_audits_remedies_name_settings_by_key_or_by_label():
    for remedy in (low_pass(7000), *(cue.remedy for cue in CUES.values())):
        assert not re.search(r"\w[_.][a-z]| = ", in_admin(Problem("corpus", remedy=remedy)))
    problem = Problem("bandwidth", remedy=low_pass(7000))
    assert "audio.bandwidth = 7000" in str(problem)
    assert "“Highest frequency” to 7000" in in_admin(problem)


def test_a_filter_that_the_checklist_suggests_is_in_the_forms_words(admin_client, draft):
    Measurement.objects.all().delete()
    clips = draft.corpus.clips
    clips.update(attributes={"part": "1"}, sentence="")
    clips.filter(name__endswith="0.wav").update(attributes={"part": "min_seconds"}, sentence="a")
    for _ in ("worked out", "remembered"):
        page = admin_client.get(reverse("study-dashboard", args=[draft.pk])).text
        assert re.search('“min_seconds”.+with part”, under <a href="[^"]+#id_clip_filter">', page)


@pytest.mark.parametrize("name", ["max_paid_sessions", "pay.reward", "add clips"])
def test_a_users_name_that_looks_like_a_setting_stays_as_it_is(admin_client, corpus, name):
    corpus.clips.filter(condition="vits").update(condition=name)
    blocks = [{"name": name, "conditions": {"real": 1, name: 9}, "feedback": True}]
    study, printed = create_study("odd", corpus, {"blocks": blocks})
    shown = admin_client.get(reverse("study-dashboard", args=[study.pk])).context

    for said in (printed, [*shown["blockers"], *shown["warnings"]]):
        text = unescape(" ".join(said))
        assert f"9 {name} clips" in text and f'the block "{name}"' in text
    address = f"{reverse('study-block', args=[study.pk])}?block="
    [error] = save(admin_client, address, name=name, real=1)["name"]
    assert f'"{name}"' in error


def test_the_manual_opens_at_each_pages_topic_and_its_links_hold(admin_client):
    manual = reverse("manual")
    assert admin_client.get(manual, {"from": "study-block"}).url == f"{manual}designs.md"
    assert admin_client.get(manual, {"from": "study-payments"}).url == f"{manual}payments.md"
    pages = {file.name: admin_client.get(manual + file.name).text for file in DOCS.glob("*.md")}
    links = {*HELP_FOR.values()}
    for text in pages.values():
        links.update(re.findall(r'(?:href|img src)="(\w[^":]*)"', text))
    assert len(links) > 50
    for page, anchor in map(urldefrag, links):
        assert page in pages or admin_client.get(manual + page).status_code == 200, page
        assert not anchor or f'id="{anchor}"' in pages[page], (page, anchor)
    assert admin_client.get(f"{manual}../README.md").status_code == 404
