"""Scores that another program gave a study's clips."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.db import transaction

from detector.errors import InputError
from detector.phrases import first_few
from studyapp.models.corpus import Label
from studyapp.models.scoring import ExternalScore
from studyapp.models.study import Study
from studyapp.scoring.pools import origin_of, pool_of

if TYPE_CHECKING:
    import pandas as pd

_LONGEST_NAME = 200
_MOST_DETECTORS = 100
_SUSPECT_AUC = 0.3


@dataclass(frozen=True)
class Attached:
    detector: str
    clips: int
    notes: list[str]


def labels_of(study: Study) -> "pd.Series":
    """True for each fake among the clips of the study's corpus, by name."""
    import pandas as pd

    clips = study.corpus.clips.values_list("name", "label")
    return pd.Series({name: label == Label.FAKE for name, label in clips}, dtype=bool)


def attach_scores(study: Study, frame: "pd.DataFrame", call_it: str = "") -> list[Attached]:
    """Store the frame of `read_score_files`, in place of earlier scores under the same names.

    Nothing is stored unless every detector in it scored at least one of the study's clips.
    """
    from studyapp.tables.ids import match_ids

    if (origin := origin_of(study)) != study:
        raise InputError(f'Attach the scores to "{origin.slug}"; its simulated twin shows them.')
    if call_it:
        if frame["detector"].nunique() > 1:
            raise InputError("The file names several detectors itself, so give it no name.")
        frame = frame.assign(detector=call_it.strip())
    _check_names(list(frame["detector"].unique()))
    pool = pool_of(study).values_list("clip__name", "clip", "clip__label")
    clips = {name: (clip, label == Label.FAKE) for name, clip, label in pool}
    if not clips:
        raise InputError(f'The study "{study.slug}" has no stimuli yet. Prepare them first.')
    # Against the whole corpus, or the score of a clip left out could pass for a namesake's.
    corpus = list(study.corpus.clips.values_list("name", flat=True))
    rows, attached = [], []
    for detector, theirs in frame.groupby("detector", sort=False):
        matches = match_ids(theirs["clip"], corpus)
        names = theirs["clip"].map(lambda clip, matches=matches: matches.get(clip))
        ours = names.isin(clips)
        scores = dict(zip(names[ours], theirs["score"][ours], strict=True))
        if not scores:
            raise InputError(
                f"None of the ids scored by {detector!r}, such as {theirs['clip'].iloc[0]!r}, "
                f"means exactly one clip of this study, such as {min(clips)!r}. "
                "Where file names repeat, give their folders too."
            )
        rows += [
            ExternalScore(study=study, detector=detector, clip_id=clips[name][0], value=value)
            for name, value in scores.items()
        ]
        notes = [
            _listing(sorted(clips.keys() - scores.keys()), "of the study's clips have no score"),
            _listing(list(theirs["clip"][names.isna()]), "ids match no clip, or several"),
            _listing(list(names[names.notna() & ~ours]), "clips are not among the test clips"),
            _direction_hint(list(scores.values()), [clips[name][1] for name in scores]),
        ]
        attached.append(Attached(str(detector), len(scores), [note for note in notes if note]))
    with transaction.atomic():
        study.external_scores.filter(detector__in=[each.detector for each in attached]).delete()
        ExternalScore.objects.bulk_create(rows, batch_size=5000)
    return attached


def copy_attached_scores(source: Study, copy: Study) -> None:
    """For a copy that stands alone. A simulated twin reads its original's."""
    ExternalScore.objects.bulk_create(
        ExternalScore(study=copy, detector=detector, clip_id=clip, value=value)
        for detector, clip, value in source.external_scores.values_list("detector", "clip", "value")
    )


def _check_names(names: list[str]) -> None:
    if len(names) > _MOST_DETECTORS:
        raise InputError(
            f"The file names {len(names):,} detectors, and {_MOST_DETECTORS} is the most. "
            "Does its detector column hold something else?"
        )
    for name in names:
        if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
            raise InputError(
                f"{name[:60]!r} cannot name a detector: use one line of up to {_LONGEST_NAME} "
                "characters."
            )


def _listing(names: list[str], what: str) -> str:
    return f"{len(names):,} {what}: {first_few([*map(repr, names)])}" if names else ""


def _direction_hint(scores: list[float], is_fake: list[bool]) -> str:
    from detector.metrics import auc

    if len(set(is_fake)) < 2 or (area := auc(scores, is_fake)) >= _SUSPECT_AUC:
        return ""
    return (
        f"Its AUC is {area:.2f}, far below chance: the scores may run the other way. "
        "If so, attach them again, and say that a high score means the opposite."
    )
