"""Writes a study of any size straight to the database, for the benchmarks of scale.

Django must be set up first. The clips share 30 sounds, so their number costs no disk.
"""

import io
import itertools
import random
from datetime import timedelta

import numpy as np
import soundfile
from django.db import connection, transaction
from django.db.models.functions import Random
from django.utils import timezone

from studyapp.models.corpus import Clip, Corpus
from studyapp.models.design import Block, as_stored
from studyapp.models.listening import Session, Tally
from studyapp.models.payment import LedgerEntry
from studyapp.models.study import Stimulus, Study
from studyapp.storage.blobs import read_blob, save_blob

CONDITIONS = ("real", "tacotron", "vits")
DEALINGS = {"balanced": {}, "random": {"dealing": "random"}, "matched": {"match_duration": True}}
TRIALS = 30
_RATE = 16_000


def noise(seed, seconds):
    file = io.BytesIO()
    samples = np.random.default_rng(seed).normal(0, 0.05, round(seconds * _RATE))
    soundfile.write(file, samples, _RATE, format="WAV", subtype="PCM_16")
    return file.getvalue()


@transaction.atomic
def build(slug, clips, answers=0, seconds=4.0, sounds=30):
    """An open study with room for everyone, and finished sessions that hold `answers`."""
    corpus = Corpus.objects.create(name=slug)
    study = Study.objects.create(
        slug=slug, corpus=corpus, state="open", target_sessions=10**6, reward=5, detectors=[]
    )
    # A release that is run for comparison may keep a plain study's numbers in a table.
    if hasattr(study, "quotas"):
        for name in CONDITIONS:
            study.quotas.create(condition=name)
    else:
        study.blocks = as_stored([Block("", dict.fromkeys(CONDITIONS, 10))])
        study.save()
    hashes = [save_blob("stimuli", noise(seed, seconds)) for seed in range(sounds)]
    made = Clip.objects.bulk_create(
        Clip(
            corpus=corpus,
            name=f"{condition}/{number}.wav",
            label="real" if condition == "real" else "fake",
            condition=condition,
            speaker=f"speaker-{number % 17}",
            sentence=f"sentence-{number // 3}",
            sha256=f"{number:064x}",
            format="WAV",
            sample_rate=_RATE,
            channels=1,
            duration=seconds,
        )
        for number, condition in zip(range(clips), itertools.cycle(CONDITIONS))
    )
    stimuli = Stimulus.objects.bulk_create(
        Stimulus(study=study, clip=clip, condition=clip.condition, sha256=sha, duration=seconds)
        for clip, sha in zip(made, itertools.cycle(hashes))
    )
    if answers:
        _add_answers(study, -(-answers // TRIALS), stimuli[0].pk, clips)
    _analyse()
    return study


@transaction.atomic
def give_originals(study):
    """A cross-fit reads them, to keep duplicates in one fold."""
    for clip, sha256 in study.stimuli.values_list("clip", "sha256"):
        original = save_blob("originals", read_blob("stimuli", sha256))
        Clip.objects.filter(pk=clip).update(sha256=original)


def deal_by(slug, dealing):
    """One of DEALINGS. For matching, the stated lengths become unlike, and only partly shared."""
    study = Study.objects.filter(slug=slug)
    study.update(**DEALINGS[dealing])
    if dealing == "matched":
        for name, shortest in zip(CONDITIONS, (2, 4, 4), strict=True):
            study.get().stimuli.filter(condition=name).update(duration=shortest + 5 * Random())


def give_arms_and_pairs(study, count=6):
    """Two arms take single clips and pairs, in opposite orders: five times `count` trials."""
    singles, fakes = dict.fromkeys(CONDITIONS, count), dict.fromkeys(CONDITIONS[1:], count)
    study.arms = ["early", "late"]
    study.blocks = as_stored(
        [
            Block("early pairs", fakes, "pair", arms=("early",)),
            Block("singles", singles),
            Block("late pairs", fakes, "pair", arms=("late",)),
        ]
    )
    study.save()
    return study


def _analyse():
    """What autovacuum would have done by now. It leaves empty tables alone."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            for table in connection.introspection.table_names():
                cursor.execute(f"SELECT 1 FROM {table} LIMIT 1")
                if cursor.fetchone():
                    cursor.execute(f"ANALYZE {table}")


def _add_answers(study, count, first_stimulus, clips):
    now = timezone.now()
    sessions = Session.objects.bulk_create(
        Session(
            study=study,
            state="finished",
            step="done",
            age_band="25 to 34",
            trials_started_at=now,
            ended_at=now + timedelta(minutes=random.uniform(5, 15)),
        )
        for _ in range(count)
    )
    LedgerEntry.objects.bulk_create(
        LedgerEntry(session=session, kind="base", amount=study.reward, currency=study.currency)
        for session in sessions
    )
    Tally.objects.create(study=study, finished=count, paid=count)
    Study.objects.filter(pk=study.pk).update(frozen_at=now)
    study.stimuli.update(times_dealt=count * TRIALS // clips)
    token = (
        "gen_random_uuid()" if connection.vendor == "postgresql" else "lower(hex(randomblob(16)))"
    )
    positions = " UNION ALL ".join(f"SELECT {n} AS n" for n in range(1, TRIALS + 1))
    with connection.cursor() as cursor:
        _analyse()
        cursor.execute(f"""
            INSERT INTO studyapp_trial (session_id, position, kind, stimulus_id, token)
            SELECT s.id, p.n, 'test', {first_stimulus} + (s.id * 33 + p.n) % {clips}, {token}
            FROM studyapp_session s CROSS JOIN ({positions}) p
            WHERE s.study_id = {study.pk} ORDER BY s.id, p.n""")
        _analyse()
        cursor.execute(f"""
            INSERT INTO studyapp_response (trial_id, answer, confidence, reason, plays, listened_ms,
                response_ms, reason_pasted, hidden_while_playing, saved_at)
            SELECT t.id,
                CASE WHEN (t.id * 7919) % 101 < (CASE v.condition WHEN 'real' THEN 35 ELSE 60 END)
                    THEN 'fake' ELSE 'real' END,
                1 + t.id % 7 % 3, CASE t.id % 11 WHEN 0 THEN 'sounds robotic' ELSE '' END,
                1, 4000, 6000, FALSE, FALSE, s.started_at
            FROM studyapp_trial t JOIN studyapp_session s ON s.id = t.session_id
                JOIN studyapp_stimulus v ON v.id = t.stimulus_id
            WHERE s.study_id = {study.pk}""")
