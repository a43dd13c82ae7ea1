"""The audit of a whole corpus, as it was brought and as the default preparation leaves it."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter
from threadpoolctl import threadpool_limits

from detector.errors import InputError
from detector.metrics import auc
from studyapp.corpus import cache
from studyapp.corpus.audit import cue_tests
from studyapp.corpus.audit.cues import IDENTITIES
from studyapp.corpus.audit.frames import clip_frames
from studyapp.corpus.audit.intelligibility import known_intelligibility
from studyapp.corpus.audit.results import Audit, Baseline, Count, CueResult, Point
from studyapp.corpus.audit.separation import auc_interval
from studyapp.corpus.duplicates import duplicate_sets
from studyapp.corpus.sources.paired_names import pairing_of
from studyapp.models.corpus import Clip, Corpus

# More points than this add minutes to t-SNE and nothing to the picture.
MOST_POINTS = 2000
_PERPLEXITY = 40
_FEW_CLIPS = 10


def finished_audit(corpus: Corpus) -> Audit | None:
    """The audit of the corpus as it now stands, if one has been made."""
    if (stored := cache.recall(_key(_clips(corpus)))) is None:
        return None
    audit = TypeAdapter(Audit).validate_python(stored)
    return dataclasses.replace(audit, intelligibility=known_intelligibility(corpus))


def audit_corpus(corpus: Corpus) -> Audit:
    if finished := finished_audit(corpus):
        return finished
    if not (clips := _clips(corpus)):
        raise InputError(f'"{corpus}" has no clips. Add some with import_clips.')
    before, after, mfccs = clip_frames(clips)
    results, tests = cue_tests.compare_stages(before, after)
    sets = duplicate_sets(clips)
    points, perplexity = _embedding(after, mfccs)
    splits = [clip.attributes.get("split", "") for clip in clips]
    audit = Audit(
        clips=len(clips),
        tests=tests,
        cues=results,
        baselines=_baselines(before, after, results),
        duplicates=[[clip.name for clip in copies] for copies in sets],
        disputed=[
            [c.name for c in copies] for copies in sets if len({c.label for c in copies}) > 1
        ],
        counts=list(_counts(before.assign(split=splits))),
        points=points,
        perplexity=perplexity,
        notes=list(_notes(before)),
    )
    cache.remember(_key(clips), dataclasses.asdict(audit))
    return dataclasses.replace(audit, intelligibility=known_intelligibility(corpus))


def _clips(corpus: Corpus) -> list[Clip]:
    return sorted(corpus.clips.defer("text"), key=lambda clip: clip.name)


def _key(clips: Sequence[Clip]) -> str:
    rows = [
        (c.name, c.sha256, c.label, c.condition, c.speaker, c.sentence, c.source_id) for c in clips
    ]
    return cache.key_of("corpus", rows, [clip.attributes.get("split") for clip in clips])


def _baselines(before: pd.DataFrame, after: pd.DataFrame, cues: list[CueResult]) -> list[Baseline]:
    from studyapp.corpus.audit.shortcuts import cross_validated_scores

    identities = {result.cue for result in cues if result.is_leak} & set(IDENTITIES)
    first, second = (cross_validated_scores(stage, identities) for stage in (before, after))
    if first is None or second is None:
        return []
    is_fake = before["is_fake"].to_numpy()

    def estimate(scores: np.ndarray, condition: str | None) -> tuple[float, tuple[float, float]]:
        fakes = is_fake if condition is None else (before["condition"] == condition).to_numpy()
        value = float(auc(scores[fakes | ~is_fake], is_fake[fakes | ~is_fake]))
        return value, auc_interval(value, int(fakes.sum()), int((~is_fake).sum()))

    conditions = sorted(set(before["condition"][is_fake]))
    return [
        Baseline(condition, estimate(first, condition), estimate(second, condition))
        for condition in [None, *(conditions if len(conditions) > 1 else [])]
    ]


def _embedding(cues: pd.DataFrame, mfccs: np.ndarray) -> tuple[list[Point], float | None]:
    from sklearn.manifold import TSNE

    rows = np.sort(np.random.default_rng(0).permutation(len(cues))[:MOST_POINTS])
    if len(np.unique(mfccs[rows], axis=0)) < 5:
        return [], None
    standard = (mfccs - mfccs.mean(axis=0)) / (mfccs.std(axis=0) + 1e-9)
    # t-SNE looks at three times as many neighbours as its perplexity.
    perplexity = min(_PERPLEXITY, max((len(rows) - 1) // 3, 2))
    # Its threads wait for one another at every step, which on a busy machine takes minutes.
    with threadpool_limits(1):
        places = TSNE(perplexity=perplexity, random_state=0).fit_transform(standard[rows]).tolist()
    chosen = cues.iloc[rows]
    about = zip(chosen["condition"], chosen["is_fake"], chosen["speaker"], strict=True)
    return [Point(x, y, *facts) for (x, y), facts in zip(places, about, strict=True)], perplexity


def _counts(cues: pd.DataFrame) -> Iterator[Count]:
    for by in ("condition", "speaker", "split"):
        if (cues[by] != "").any():
            for name, group in cues.groupby(by):
                fakes, hours = int(group["is_fake"].sum()), float(group["duration"].sum() / 3600)
                yield Count(by, str(name), len(group) - fakes, fakes, hours)


def _notes(cues: pd.DataFrame) -> Iterator[str]:
    is_fake = cues["is_fake"]
    if is_fake.all() or not is_fake.any():
        lacking = "real" if is_fake.all() else "fake"
        yield f"There are no {lacking} clips, so no cue could be tested."
        return
    fewest = min((~is_fake).sum(), cues[is_fake].groupby("condition").size().min())
    if fewest < _FEW_CLIPS:
        yield (
            f"With only {fewest} clip(s) on one side, even a perfect cue may raise no alarm. "
            "Read the AUCs themselves."
        )
    for cue in IDENTITIES:
        if not (cues[cue] != "").groupby(is_fake).any().all():
            yield f"The {cue} was not tested, as it is not known for both real and fake clips."
    named: list[Any] = list(cues.assign(label=np.where(is_fake, "fake", "real")).itertuples())
    if pairing := pairing_of(named):
        yield (
            f"{pairing}, but they are not marked as the same sentence. If they are, the shortcuts "
            "baseline can be far too low: correct the clips so that they are paired by name, and "
            "run the audit again."
        )
