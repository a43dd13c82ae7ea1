"""A study's reasons and their codes. A correction outranks the codebook, and it the model."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from detector.errors import InputError
from studyapp.datasets.reasons.codebook import ABSENT, Codebook, codebook_text, parse_codebook
from studyapp.datasets.reasons.coder import Coder
from studyapp.listening.places import lock_study
from studyapp.models.design import TICKS, named_blocks
from studyapp.models.listening import Response, Session, TrialAnswer
from studyapp.models.reasons import ReasonCorrection, ReasonSuggestion, StudyCodebook
from studyapp.models.study import Study

if TYPE_CHECKING:
    import pandas as pd


class CodedReason(NamedTuple):
    response: int
    participant: str
    position: int
    answer: str
    reason: str
    corrected_by: str | None
    # Codes separated by spaces.
    themes: str
    # researcher, codebook, model, or "" if uncoded.
    coded_by: str


def study_codebook_text(study: Study) -> str:
    edited = StudyCodebook.objects.filter(study=study).first()
    return edited.text if edited else codebook_text()


def study_codebook(study: Study) -> Codebook:
    return parse_codebook(study_codebook_text(study))


def save_codebook(study: Study, text: str, name: str = "The codebook") -> list[str]:
    """Give the study a codebook of its own. Returns warnings."""
    known = parse_codebook(text, name).labels()
    StudyCodebook.objects.update_or_create(study=study, defaults={"text": text})
    corrections = ReasonCorrection.objects.filter(response__trial__session__study=study)
    used = {code for codes in corrections.values_list("codes", flat=True) for code in codes.split()}
    warnings = []
    if lost := sorted(used - set(known)):
        warnings.append(
            f"Corrections use {', '.join(lost)}, which this codebook lacks. They are kept, and "
            "count again if the theme is put back."
        )
    if has_suggestions(study):
        warnings.append("The sentence model's codes stay as they are until it is run again.")
    return warnings


def reasons_of(sessions: QuerySet[Session], coder: Coder) -> Iterator[CodedReason]:
    stored = (
        Response.objects.filter(trial__session__in=sessions)
        .exclude(reason="")
        .order_by("trial__session", "trial__position")
        .values_list(
            "pk", "trial__session__participant", "trial__position", "answer", "reason",
            "correction__by", "correction__codes", "suggestion__codes",
        )
    )  # fmt: skip
    for pk, participant, position, answer, reason, by, correction, suggestion in stored:
        if correction is not None:
            themes, coded_by = coder.codebook.join(correction.split()), "researcher"
        elif themes := coder.code(reason):
            coded_by = "codebook"
        else:
            themes = coder.codebook.join(suggestion.split()) if suggestion else ""
            coded_by = "model" if themes else ""
        yield CodedReason(pk, participant, position, answer, reason, by, themes, coded_by)


def cues_of(study: Study, sessions: QuerySet[Session], coder: Coder) -> Iterator[CodedReason]:
    """`reasons_of`, joined by the themes of ticked boxes. With ticks alone, the reason is ""."""
    keys = {q.key for block in named_blocks(study) for q in block.questions if q.kind == TICKS}
    ticks = TrialAnswer.objects.filter(response__trial__session__in=sessions, key__in=keys)
    found = {one.response: one for one in reasons_of(sessions, coder)}
    for pk, participant, position, answer, ticked in ticks.order_by("pk").values_list(
        "response", "response__trial__session__participant", "response__trial__position",
        "response__answer", "value",
    ):  # fmt: skip
        if codes := coder.code(ticked).split():
            one = found.get(pk) or CodedReason(pk, participant, position, answer, "", None, "", "")
            themes = coder.codebook.join([*one.themes.split(), *codes])
            found[pk] = one._replace(themes=themes, coded_by=one.coded_by or "codebook")
    return iter(found.values())


def coded_reasons(study: Study, *, codebook: Codebook | None = None) -> "pd.DataFrame":
    """A row for each answer with a reason or a ticked cue, with the fields of CodedReason."""
    import pandas as pd

    rows = cues_of(study, study.sessions.all(), Coder(codebook or study_codebook(study)))
    return pd.DataFrame(list(rows), columns=list(CodedReason._fields))


@transaction.atomic
def correct(study: Study, response_id: int, codes: Iterable[str] | None, by: str) -> None:
    """Set a reason's codes for good. None hands it back to automatic coding."""
    response = _with_reasons(study).select_for_update(of=["self"]).filter(pk=response_id).first()
    if response is None:
        raise InputError("That reason is gone: its participant may have withdrawn.")
    if codes is None:
        ReasonCorrection.objects.filter(response=response).delete()
        return
    labels, chosen = study_codebook(study).labels(), set(codes)
    if unknown := chosen - set(labels):
        raise InputError(f"The codebook no longer has {', '.join(sorted(unknown))}.")
    for code in chosen:
        if code + ABSENT in chosen:
            raise InputError(f'Choose "{labels[code]}" or "{labels[code + ABSENT]}", not both.')
    ordered = " ".join(code for code in labels if code in chosen)
    ReasonCorrection.objects.update_or_create(
        response=response, defaults={"codes": ordered, "by": by, "at": timezone.now()}
    )


def run_sentence_model(study: Study) -> None:
    """Store the model's codes for every reason, in place of its earlier ones."""
    from studyapp.datasets.reasons.sentence_model import suggest_codes

    reasons = sorted(set(_with_reasons(study).values_list("reason", flat=True)))
    codes = dict(zip(reasons, suggest_codes(reasons, study_codebook(study)), strict=True))
    with transaction.atomic():
        # A withdrawal holds this while it deletes the same rows, in another order.
        lock_study(study.pk)
        forget_sentence_model(study)
        # Read again, since people may have withdrawn while the model ran.
        current = _with_reasons(study).select_for_update(of=["self"]).values_list("pk", "reason")
        ReasonSuggestion.objects.bulk_create(
            ReasonSuggestion(response_id=pk, codes=codes[reason])
            for pk, reason in current
            if codes.get(reason)
        )


def has_suggestions(study: Study) -> bool:
    # Asked this way round, it costs nothing where the model has never run.
    ours = Response.objects.filter(pk=OuterRef("pk"), trial__session__study=study)
    return ReasonSuggestion.objects.filter(Exists(ours)).exists()


def forget_sentence_model(study: Study) -> None:
    _suggestions(study).delete()


def _suggestions(study: Study) -> QuerySet[ReasonSuggestion]:
    return ReasonSuggestion.objects.filter(response__trial__session__study=study)


def _with_reasons(study: Study) -> QuerySet[Response]:
    return Response.objects.filter(trial__session__study=study).exclude(reason="")
