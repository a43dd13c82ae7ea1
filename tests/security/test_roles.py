"""What a study's readers and editors are kept from, by every route and through its file."""

from decimal import Decimal

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from detector.errors import InputError
from studyapp.models.study import Study
from studyapp.studies.copies import clone_study, copy_for_simulation
from studyapp.studies.creation import update_study
from studyapp.studies.members import roles_of
from studyapp.studies.toml_writer import study_toml
from tests.factories import make_study
from tests.recording.voice import make_project
from tests.security.rules import RULES, routes
from tests.security.test_routes import body_of, is_refused
from tests.security.world import World, researcher
from tests.studies.forms import as_drawn

pytestmark = pytest.mark.django_db
# These make a report or a workbook, and change nothing.
MAY_POST = ("study-results", "study-export-xlsx")
MAY_NOT_SEE = ("study-invitation-list", "study-invitation-cards", "admin:studyapp_study_delete")


def everything():
    models = apps.get_app_config("studyapp").get_models()
    # Looking at a report or a checklist leaves rows that keep it.
    kept = [model for model in models if model.__name__ not in ("BackgroundJob", "Measurement")]
    return [list(model._base_manager.order_by("pk").values()) for model in kept]


@pytest.fixture
def study():
    study = make_study(clips=1, state="draft", reward=5, detectors=[])
    study.owner = researcher("boss", study)
    study.editor = researcher("student", study, role="editor")
    return study


def upload(client, study, text):
    file = SimpleUploadedFile("study.toml", text.encode())
    return client.post(reverse("study-file", args=[study.pk]), {"file": file})


def test_a_reader_opens_every_page_and_can_post_to_none():
    world = World("victim", "words")
    reader = researcher("visitor", world.study, role="reader")
    world.voice.project.study.members.add(reader.user, through_defaults={"role": "reader"})
    secrets = [world.invitation.token, world.voice.key, world.take.speaker.session.secret]
    before = everything()
    for name, pattern in routes().items():
        # A corpus has members of its own.
        if RULES[name] not in ("members", "payers") or "corpus" in name or "upload" in name:
            continue
        address = world.address(pattern)
        reply = reader.get(address, {"name": world.clip.name})
        assert is_refused(reply) == (name in MAY_NOT_SEE) and reply.status_code < 500, name
        said = body_of(reply)
        assert not [secret for secret in secrets if secret.encode() in said], name
        if name not in ("task-progress", "task-file"):
            sent = reader.post(address, {"action": "close", "discard": "1"})
            assert (sent.status_code == 403) == (name not in MAY_POST), name
    assert everything() == before


def test_an_editors_forms_save_all_but_what_is_for_owners(study):
    box = f"member_{study.editor.user.pk}"
    typed = {"reward": 9, "bonus": 9, "screen_out_pay": 9, "currency": "GBP", box: "owner"}
    typed |= {"target_sessions": 9, "max_paid_sessions": 900, f"member_{study.owner.user.pk}": ""}
    typed |= {"title": "Edited", "payout": "bank"}

    def save_as(client):
        for page in ("admin:studyapp_study_change", "study-pay", "study-members"):
            address = reverse(page, args=[study.pk])
            assert client.post(address, as_drawn(client, address) | typed).status_code == 302
        now = Study.objects.get()
        pay = now.reward, now.bonus, now.screen_out_pay, now.currency, now.paid_cap
        return now.title, now.payout, *pay, roles_of(now)

    held = {"boss": "owner", "student": "editor"}
    assert save_as(study.editor) == ("Edited", "bank", 5, 0, 0, "USD", 120, held)
    held["student"] = "owner"
    assert save_as(study.owner) == ("Edited", "bank", 9, 9, 9, "GBP", 900, held)


def test_an_editors_file_may_restate_what_is_for_owners_and_not_change_it(study):
    before = everything()
    for key, text in {
        "pay.reward": "[pay]\nreward = 6",
        "pay.currency": '[pay]\ncurrency = "GBP"',
        "max_paid_sessions": "max_paid_sessions = 500",
        "target_sessions": "target_sessions = 500",
        "members": 'members = ["student"]',
        "members:": '[members]\nboss = "owner"\nstudent = "owner"',
    }.items():
        [error] = upload(study.editor, study, text).context["form"].errors["file"]
        assert error.startswith(key) and "owner" in error
    assert everything() == before
    whole = study_toml(study).replace("Real or fake?", "Edited")
    upload(study.editor, study, f'members = ["boss", "student"]\n{whole}')
    assert Study.objects.get().title == "Edited"


def test_a_file_gives_roles_and_a_plain_list_keeps_them(study):
    simulated = copy_for_simulation(study)
    User.objects.create(username="newcomer")
    upload(study.owner, study, '[members]\nstudent = "reader"\nboss = "reader"')
    assert roles_of(study) == {"boss": "owner", "student": "reader"}
    update_study(study, {"members": ["student", "newcomer"]}, draft=True)
    for each in (study, simulated, clone_study(study, "second")):
        assert roles_of(each) == {"student": "reader", "newcomer": "owner"}
    with pytest.raises(InputError, match=r"members\.student.*owner, editor, reader"):
        update_study(study, {"members": {"student": "viewer"}})


def test_an_editor_does_not_delete_a_study(study):
    address = reverse("admin:studyapp_study_delete", args=[study.pk])
    assert study.editor.post(address).status_code == 403
    study.owner.post(address)
    assert not Study.objects.exists()


def test_a_recording_project_has_the_same_roles():
    study = make_project(reward=5).study
    owner, editor = researcher("boss", study), researcher("student", study, role="editor")
    address = reverse("study-recording-settings", args=[study.pk])
    typed = {"title": "Edited", "reward": "9", f"member_{editor.user.pk}": "reader"}
    assert editor.post(address, {"delete": ""}).status_code == 403
    for client, reward, role in ((editor, 5, "editor"), (owner, 9, "reader")):
        client.post(address, as_drawn(client, address) | typed)
        study.refresh_from_db()
        assert (study.title, study.reward) == ("Edited", Decimal(reward))
        assert roles_of(study) == {"boss": "owner", "student": role}
