"""What must hold after every step. To add one, write a function and mark it `@invariant`."""

import hashlib

from django.apps import apps
from django.db import connection

from studyapp.models.corpus import Clip
from studyapp.models.listening import FirstAnswer, Response, Session
from studyapp.models.payment import LedgerEntry, LedgerStep
from studyapp.models.recording import Prompt, Take
from studyapp.models.study import Stimulus, TrapRecording
from studyapp.storage import store

INVARIANTS = []
# What docs/ethics.md says outlives a withdrawal. Any other table of a session must be emptied.
_KEPT = {
    "consents", "trials", "ledger_entries", "sona_credit", "identity", "invitation",
    "device_requests", "speaker",
}  # fmt: skip


def invariant(check):
    INVARIANTS.append(check)
    return check


@invariant
def no_acknowledged_answer_or_take_is_lost(record):
    given = {trial: each for one in record.listeners for trial, each in one.answers.items()}
    rows = Response.objects.values_list("trial__token", "answer", "reason")
    assert {str(token): (answer, reason) for token, answer, reason in rows} == given
    kept = {(one.name, *take) for one in record.speakers for take in one.kept.items()}
    takes = Take.objects.filter(kept=True)
    assert set(takes.values_list("speaker__name", "prompt__number", "sha256")) == kept


@invariant
def nobody_else_is_erased(record):
    clips = {pk: voice.called for voice in record.voices.values() for pk in voice.clips}
    assert dict(Clip.objects.values_list("pk", "speaker")) == clips
    sessions = dict(Session.objects.values_list("participant", "state"))
    assert {name: state == "withdrawn" for name, state in sessions.items()} == {
        person.participant: person.has_withdrawn for person in record.people
    }


@invariant
def nothing_erased_remains(record):
    files = _stored_files()
    assert not record.erased_files & {hashlib.sha256(data).hexdigest() for data in files.values()}
    for place, data in (_tables() | files).items():
        assert not (found := [w for w in record.erased_words if w.encode() in data]), (place, found)
    withdrawn = Session.objects.filter(state="withdrawn")
    assert not withdrawn.exclude(age_band="", overrule_note="", headphones="").exists()
    assert not FirstAnswer.objects.filter(trial__session__in=withdrawn).exists()
    assert not Take.objects.filter(speaker__session__in=withdrawn).exists()
    for table in Session._meta.related_objects:
        if table.name not in _KEPT:
            rows = table.related_model.objects.filter(**{f"{table.field.name}__in": withdrawn})
            assert not rows.exists(), table.name


@invariant
def every_rows_audio_exists(record):
    stored = {name.partition("/")[0] + name.rpartition("/")[2] for name in _stored_files()}
    originals = (
        Clip.objects,
        Take.objects,
        TrapRecording.objects,
        Prompt.objects.exclude(sha256=""),
    )
    for area, tables in [
        ("originals", originals),
        ("stimuli", [Stimulus.objects.filter(clip__erased_at=None)]),
    ]:
        for rows in tables:
            assert {area + sha256 for sha256 in rows.values_list("sha256", flat=True)} <= stored


@invariant
def each_person_is_owed_once_what_they_were_promised(record):
    entries = LedgerEntry.objects.values_list("session__participant", "amount", "state")
    earned = [(one.participant, one.promised, one.pay) for one in record.people if one.pay]
    assert sorted(entries) == sorted(earned)
    paid = LedgerStep.objects.filter(state="paid").values_list("entry__session__participant")
    assert sorted(paid) == sorted(
        (one.participant,) for one in record.people for _ in range(one.times_paid)
    )


def _stored_files():
    return {name: store().read(name) for name, _ in store().files_under("")}


def _tables():
    tables = {}
    with connection.cursor() as cursor:
        for model in apps.get_app_config("studyapp").get_models():
            cursor.execute(f"SELECT * FROM {model._meta.db_table}")
            tables[model._meta.db_table] = repr(cursor.fetchall()).encode()
    return tables
