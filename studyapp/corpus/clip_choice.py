"""Which of its corpus's clips a study asks for. No audio is read."""

import hashlib
from collections.abc import Mapping, Sequence

from detector.phrases import counted
from studyapp.corpus.sentences import INTELLIGIBLE
from studyapp.models.corpus import Clip
from studyapp.models.study import Study
from studyapp.tables.vocabulary import column_name

# An attribute with more values than this is an id, not a way to divide the corpus.
MOST_VALUES = 40
_CLIP_FIELDS = ("speaker", "sentence", "condition", "format", "sample_rate", "channels")


def chosen_clips(study: Study, conditions: Sequence[str], warnings: list[str]) -> list[Clip]:
    """Those of `conditions` that pass the study's filter, oldest first."""
    clips = list(study.corpus.clips.filter(condition__in=conditions).order_by("pk"))
    return _filtered(clips, study.clip_filter, warnings)


def chosen_labels(study: Study, conditions: Sequence[str], after: int = 0) -> dict[int, str]:
    """The same clips' labels, by id, for the ids above `after`. Quick enough for any page."""
    clips = study.corpus.clips.filter(condition__in=conditions, pk__gt=after).order_by("pk")
    if study.clip_filter:
        return {clip.pk: clip.label for clip in _filtered(list(clips), study.clip_filter, [])}
    return dict(clips.values_list("pk", "label"))


def clips_stamp(labels: Mapping[int, str]) -> str:
    return hashlib.sha256(repr(sorted(labels.items())).encode()).hexdigest()


def _filtered(
    clips: list[Clip], allowed: Mapping[str, Sequence[object]], warnings: list[str]
) -> list[Clip]:
    for attribute, values in allowed.items():
        own = [_value_of(clip, column_name(attribute)).casefold() for clip in clips]
        wanted = {str(value).strip().casefold(): value for value in values}
        if not any(own):
            warnings.append(f"No clip has the attribute {attribute!r}, so it chooses nothing.")
        elif unknown := [wanted[value] for value in sorted(wanted.keys() - set(own))]:
            warnings.append(f"No clip has {attribute} {' or '.join(map(repr, unknown))}.")
        if attribute == INTELLIGIBLE and (unjudged := own.count("")):
            warnings.append(
                f"Kept {counted(unjudged, 'clip')} that the audit has not transcribed. "
                "Have the audit transcribe every clip before you choose by this attribute."
            )
        clips = [c for c, value in zip(clips, own, strict=True) if not value or value in wanted]
    return clips


def _value_of(clip: Clip, attribute: str) -> str:
    fallback = getattr(clip, attribute) if attribute in _CLIP_FIELDS else ""
    return str(clip.attributes.get(attribute, fallback))
