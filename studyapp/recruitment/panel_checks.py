"""Where a study and its listing on a panel may disagree. None of this asks the panel."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

from django.db.models import Count, Min, Q, QuerySet
from django.utils import timezone

from detector.phrases import counted
from studyapp.models.listening import Session
from studyapp.models.payment import LedgerEntry
from studyapp.models.problems import LINKS, Phrase, Problem, joined, mention
from studyapp.models.study import Study

# Then Prolific approves a submission that still awaits review, at the full reward.
REVIEW_TIME = timedelta(days=21)
_NOTICE = timedelta(days=7)
# The settings of which Prolific has its own copy.
_TOLD = (
    "reward", "currency", "screen_out_pay", "target_sessions", "completion_code",
    "no_consent_code", "screened_out_code", "incompatible_code", "full_code",
)  # fmt: skip


def panel_warnings(study: Study) -> Iterator[Problem]:
    yield from _shared_id(study)
    if study.source == Study.Source.PROLIFIC and not study.is_copy:
        yield from difference_warnings(study)
        yield from _returned_screen_outs(study)
        yield from _near_approval(study)


def sharing_a_listing(study: Study) -> QuerySet[Study]:
    """The other studies that name the same study on Prolific or experiment on SONA."""
    others = Study.objects.filter(kind=Study.Kind.LISTENING, source=study.source)
    others = others.exclude(pk=study.pk).order_by("slug")
    if study.is_copy:
        return others.none()
    if study.source == Study.Source.PROLIFIC and study.prolific_study_id:
        return others.filter(prolific_study_id__iexact=study.prolific_study_id)
    if study.source == Study.Source.SONA and study.sona_experiment_id:
        return others.filter(sona_url=study.sona_url, sona_experiment_id=study.sona_experiment_id)
    return others.none()


def differences(study: Study) -> dict[str, str]:
    """By setting, the earlier value that Prolific has, where the study now has another."""
    held = study.still_on_prolific.items() if study.prolific_study_id else ()
    return {name: then for name, then in held if _value(name, then) != getattr(study, name)}


def differences_after(study: Study, values: Mapping[str, Any]) -> dict[str, str]:
    """What `still_on_prolific` is to be once the study's settings are changed to `values`."""
    if not study.prolific_study_id or "prolific_study_id" in values:
        return {}
    # A setting that was empty is being copied from Prolific, not changed.
    before = {name: getattr(study, name) for name in _TOLD if name in values}
    return {name: str(value) for name, value in before.items() if value} | differences(study)


def forget_differences(study: Study) -> None:
    study.still_on_prolific = {}
    study.save(update_fields=["still_on_prolific"])


def difference_warnings(study: Study) -> Iterator[Problem]:
    if found := differences(study):
        each = [
            [mention(name), f" is {getattr(study, name) or 'not set'} here, and was {then}"]
            for name, then in found.items()
        ]
        confirm = Phrase(
            f"run `earwitness invite --study {study} --prolific-updated`",
            "say so under Recruitment",
            (LINKS,),
        )
        yield Problem(
            next(iter(found)),
            ["Changes here do not reach the study on Prolific: ", joined("; ", each), "."],
            ["Change it back, or change it on Prolific too and then ", confirm, "."],
        )


def _value(name: str, text: str) -> Any:
    column: Any = Study._meta.get_field(name)
    return column.to_python(text)


def _shared_id(study: Study) -> Iterator[Problem]:
    if others := ", ".join(map(str, sharing_a_listing(study))):
        name, risk = "sona_experiment_id", "Credit for both goes to one experiment."
        if study.source == Study.Source.PROLIFIC:
            name = "prolific_study_id"
            risk = (
                "A payment for one may have been recorded as paid in the other, so check on "
                "Prolific anyone who took part in both."
            )
        yield Problem(
            name,
            [f"{study} has the same ", mention(name), f" as {others}. {risk}"],
            "Unless that is meant, give each study its own id.",
        )


def _returned_screen_outs(study: Study) -> Iterator[Problem]:
    if study.prolific_study_id and study.screens_headphones and not study.prolific_pays_screen_outs:
        yield Problem(
            "prolific_pays_screen_outs",
            "Someone who is screened out, and does not return their submission, gets the full "
            f"reward after {REVIEW_TIME.days} days.",
            [
                "On Prolific, give the screened-out code a screen-out payment. Then turn on ",
                [mention("prolific_pays_screen_outs"), "."],
            ],
        )


def _near_approval(study: Study) -> Iterator[Problem]:
    """Of those whose day has yet to come, since the ledger cannot tell who has returned theirs."""
    now = timezone.now()
    near = study.sessions.filter(ended_at__range=(now - REVIEW_TIME, now - REVIEW_TIME + _NOTICE))
    settled = Q(ledger_entries__state=LedgerEntry.State.PAID)
    if study.prolific_pays_screen_outs:
        settled |= Q(state=Session.State.SCREENED_OUT)
    found = near.exclude(settled).aggregate(count=Count("pk"), first=Min("ended_at"))
    if found["count"]:
        yield Problem(
            LINKS,
            f"{counted(found['count'], 'submission')} may still await review on Prolific, which "
            f"approves them at the full reward after {REVIEW_TIME.days} days: the first on "
            f"{found['first'] + REVIEW_TIME:%Y-%m-%d}.",
            "Pay those who finished, and check on Prolific that the others have returned theirs.",
        )
