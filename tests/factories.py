"""Small corpora and studies, written straight to the database."""

import io
import itertools

import numpy as np
import soundfile

from studyapp.corpus.importer import add_clip
from studyapp.corpus.stimuli import build_stimuli, store_stimuli
from studyapp.models.corpus import Clip, Corpus
from studyapp.models.design import Block, as_stored, conditions_of
from studyapp.models.listening import Response, Session, Trial
from studyapp.models.study import Stimulus, Study
from studyapp.storage.blobs import save_blob

CONDITIONS = ("real", "tacotron", "vits")


def hum(seed, seconds=0.2, rate=16_000):
    """WAV bytes that no other seed gives."""
    generator = np.random.default_rng(seed)
    time = np.arange(round(seconds * rate)) / rate
    samples = 0.1 * np.sin(2 * np.pi * generator.uniform(150, 400) * time)
    samples += generator.normal(0, 0.01, len(time))
    file = io.BytesIO()
    soundfile.write(file, samples, rate, format="WAV", subtype="PCM_16")
    return file.getvalue()


def make_corpus(name="voices", clips=10, seconds=0.2, conditions=CONDITIONS):
    """`clips` in each condition; the nth of each speaks the same sentence."""
    corpus = Corpus.objects.create(name=name)
    Clip.objects.bulk_create(
        Clip(
            corpus=corpus,
            name=f"{condition}/{number}.wav",
            label="real" if condition == "real" else "fake",
            condition=condition,
            speaker=f"speaker-{number % 5}",
            sentence=f"sentence-{number}",
            sha256=save_blob("originals", hum(seed, seconds)),
            format="WAV",
            sample_rate=16_000,
            channels=1,
            duration=seconds,
        )
        for seed, (condition, number) in enumerate(itertools.product(conditions, range(clips)))
    )
    return corpus


def add_clips(corpus, conditions, count, **details):
    """`count` more in each condition, of new sentences and by the speakers that it has."""
    first = Clip.with_erased.count() + 1_000
    for seed, (name, number) in enumerate(itertools.product(conditions, range(count)), first):
        held = corpus.clips.filter(condition=name).first()
        label = held.label if held else "real" if name == "real" else "fake"
        known = {"speaker": f"speaker-{number % 5}", "sentence": f"more-{first + number}"}
        add_clip(corpus, hum(seed), f"more/{seed}.wav", label, name, **known | details)


def plain(conditions, count=10):
    """A plain study's `blocks`."""
    return as_stored([Block("", dict.fromkeys(conditions, count))])


def make_study(slug="pilot", clips=10, count=None, seconds=0.2, **fields):
    """An open study whose stimuli are its clips unchanged; `count` a condition in a session."""
    corpus = make_corpus(f"{slug}-voices", clips, seconds)
    fields = {"state": "open", "blocks": plain(CONDITIONS, count or min(clips, 10)), **fields}
    study = Study.objects.create(slug=slug, corpus=corpus, **fields)
    Stimulus.objects.bulk_create(
        Stimulus(
            study=study,
            clip=clip,
            condition=clip.condition,
            sha256=save_blob("stimuli", hum(seed, seconds)),
            duration=seconds,
        )
        for seed, clip in enumerate(corpus.clips.order_by("pk"))
    )
    return study


def make_finished_session(study, respond=lambda clip: {"answer": clip.label}, **fields):
    """A session that heard every stimulus; `respond(clip)` gives each Response's fields."""
    session = Session.objects.create(study=study, **{"state": "finished", "step": "done", **fields})
    stimuli = study.stimuli.filter(role="test").select_related("clip").order_by("?")
    for position, stimulus in enumerate(stimuli, 1):
        trial = Trial.objects.create(session=session, position=position, stimulus=stimulus)
        Response.objects.create(trial=trial, **respond(stimulus.clip))
    return session


def prepare_stimuli(study):
    prepared = build_stimuli(study, list(conditions_of(study)))
    store_stimuli(study, prepared)
    return prepared.warnings
