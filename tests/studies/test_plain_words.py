"""The admin speaks to someone who has only a browser: no commands, JSON or names from the code."""

import html
import io
import re
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from studyapp.background.queue import start_job
from studyapp.background.runner import run_background_job
from studyapp.models.problems import Problem, mention
from studyapp.models.study import Study
from studyapp.studies.changes import SettingsError
from tests.factories import hum
from tests.security.rules import RULES, routes
from tests.security.world import World

JARGON = re.compile(
    r"""(?<![\w-])--[a-z][\w-]*          # a flag
    | \bearwitness\ [a-z_]+              # a command
    | \bEARWITNESS_\w+
    | [{\[]\s*["']\w+["']\s*[:,\]]       # JSON, or Python's likeness of it
    | (?<![\w./*{}-])[a-z]+(?:_[a-z]+)+\b(?![./])   # a column's or a setting's name, and no file's
    | \b(?:pay|clips|audio|quality|session|recruitment|ethics|conditions)\.[a-z]{4,}
    """,
    re.X,
)
# What a researcher types or finds in a file is set as code. Commands may not hide there.
_AS_CODE = re.compile(r"<(code|pre)\b[^>]*>(?:(?!--|earwitness ).)*?</\1>", re.S)


def jargon_in(reply):
    markup = _AS_CODE.sub(" ", re.sub(r"<(script|textarea).*?</\1>", " ", reply.text, flags=re.S))
    return sorted(set(JARGON.findall(html.unescape(re.sub(r"<[^>]*>", " ", markup)))))


def test_no_page_has_any(db, no_audit):
    world = World("walked", "plain words")
    study = world.study
    world.finished.question_answers.get_or_create(key="first_language", defaults={"value": "Urdu"})
    # A detector that was never queued, and scores that run the wrong way, each call for advice.
    Study.objects.filter(pk=study.pk).update(detectors=["aasist-l"], source="prolific")
    rows = [f"{clip.name},{int(clip.label == 'real')}" for clip in study.corpus.clips.all()]
    file = SimpleUploadedFile("backwards.csv", "\n".join(["clip,score", *rows]).encode())
    sent = {"action": "attach", "file": file, "higher_is": "fake"}
    attached = world.owner.post(reverse("study-detectors", args=[study.pk]), sent, follow=True)
    pages = {"attached": attached}
    for name, pattern in routes().items():
        is_download = re.search(r"\.(zip|html|xlsx)$", pattern)
        if RULES[name] in ("researchers", "members", "payers") and not is_download:
            reply = world.owner.get(world.address(pattern))
            if reply.status_code == 200 and reply["Content-Type"].startswith("text/html"):
                pages[name] = reply
    assert len(pages) > 40 and "other way" in attached.text
    assert "Split by" in pages["study-results"].text and "to go" in pages["study-results"].text
    found = [(name, word) for name, page in pages.items() for word in jargon_in(page)]
    assert not found, str(found)


@pytest.mark.parametrize(
    "table", ["who,what\na,b\n", "clip,one,two\nreal/1.wav,1,2\nvits/1.wav,3,1"]
)
def test_nor_has_what_is_said_of_a_file_of_scores(admin_client, draft, table):
    file = SimpleUploadedFile("s.csv", table.encode())
    sent = {"action": "attach", "file": file, "higher_is": "fake"}
    reply = admin_client.post(reverse("study-detectors", args=[draft.pk]), sent, follow=True)
    assert "s.csv" in reply.text and jargon_in(reply) == []


def test_nor_has_a_failed_upload(admin_client, db):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("a.wav", hum(1))
        archive.writestr("manifest.csv", "path,file,label,label\na.wav,a.wav,real,fake\n")
    sent = {"corpus": "new", "archive": SimpleUploadedFile("clips.zip", data.getvalue())}
    job = admin_client.post(reverse("admin:studyapp_corpus_add"), sent).url
    assert run_background_job()
    reply = admin_client.get(job)
    assert "Rename one" in reply.text and jargon_in(reply) == []


def test_a_failed_job_names_a_setting_by_its_label(admin_client, admin_user, draft, monkeypatch):
    def fail(job):
        raise SettingsError([Problem("min_seconds", ["must be below ", mention("max_seconds")])])

    monkeypatch.setattr("studyapp.background.study_report.report", fail)
    job = start_job("report", "Report", admin_user, draft)
    assert run_background_job()
    reply = admin_client.get(job.get_absolute_url())
    assert "Must be below" in reply.text and jargon_in(reply) == []


def test_nor_has_the_notice_after_a_correction(admin_client, draft):
    Study.objects.update(state="open")
    for clip in draft.corpus.clips.filter(condition="vits")[:3]:
        address = reverse("corpus-clip", args=[draft.corpus_id, clip.pk])
        typed = admin_client.get(address).context["form"].initial | {"condition": "other"}
        reply = admin_client.post(address, typed, follow=True)
        assert "Corrected" in reply.text and jargon_in(reply) == []
    assert Study.objects.get().state == "draft"
