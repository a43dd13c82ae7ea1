"""Make or change a study whose stimuli take too long to prepare while a browser waits."""

import io
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

from django.db.models import Count, Sum
from django.urls import reverse
from pydantic import ConfigDict, TypeAdapter

from detector.errors import InputError
from studyapp.background.kinds import Outcome
from studyapp.background.queue import inputs_of, start_job, start_unless_under_way
from studyapp.models.background import BackgroundJob
from studyapp.models.corpus import Corpus
from studyapp.models.problems import Notice, in_admin
from studyapp.models.study import Study
from studyapp.storage import store
from studyapp.studies.blocks import design_stamp
from studyapp.studies.changes import Changes, refuse
from studyapp.studies.checklist import checklist
from studyapp.studies.corpus_changes import follow_corpus, follows_corpus, is_behind
from studyapp.studies.creation import checked_draft, create_draft
from studyapp.studies.edits import (
    edit_study,
    make_traps,
    shapes_stimuli,
    take_newer_clips,
    with_values,
)
from studyapp.studies.freeze import only_differences, refuse_if_frozen
from studyapp.studies.names import check_slug
from studyapp.studies.validation import problems_in

# Up to both of these, a request may as well prepare the stimuli itself.
QUICK_CLIPS, QUICK_SECONDS = 100, 600
_FILE = "changes.json"


def start_creating(user: Any, slug: str, corpus: Corpus, changes: Changes) -> BackgroundJob | None:
    """None if it is quick: call `create_draft`. Raises what that would about the settings."""
    if _is_quick(corpus):
        return None
    check_slug(slug)
    checked_draft(slug, corpus, changes)
    arguments = {"slug": slug, "corpus": corpus.pk}
    title = f"Prepare the study {slug}"
    return start_job("create-study", title, user, arguments=arguments, inputs=_packed(changes))


def start_editing(user: Any, study: Study, changes: Changes) -> BackgroundJob | None:
    """None if it is quick: call `edit_study`. Raises what that would about the settings."""
    changes = only_differences(study, changes)
    refuse_if_frozen(study, changes)
    refuse(problems_in(with_values(study, changes), changes))
    if not shapes_stimuli(study, changes) or _is_quick(study.corpus):
        return None
    title = f"Save {study} and prepare its stimuli"
    seen = {"design": design_stamp(study)}
    return start_job("edit-study", title, user, study, arguments=seen, inputs=_packed(changes))


def start_following(user: Any, study: Study) -> BackgroundJob | None:
    """Bring a draft up to date with its corpus: at once if that is quick, or else by this job."""
    if not (follows_corpus(study) and is_behind(study)):
        return None
    if _is_quick(study.corpus):
        # If someone is changing the study or the corpus just now, the next look tries again.
        with suppress(InputError):
            follow_corpus(study)
        return None
    failed = study.background_jobs.filter(kind="follow-corpus", state=BackgroundJob.State.FAILED)
    return failed.last() or _start_follow(user, study, if_open=False)


def start_updating(user: Any, study: Study) -> BackgroundJob | None:
    """None if it is quick: call `take_newer_clips`."""
    return None if _is_quick(study.corpus) else _start_follow(user, study, if_open=True)


def _start_follow(user: Any, study: Study, if_open: bool) -> BackgroundJob:
    title = f"Bring {study} up to date with its corpus"
    return start_unless_under_way("follow-corpus", title, user, study, if_open=if_open)


def follow(job: BackgroundJob) -> Outcome:
    assert job.study
    said = (take_newer_clips if job.arguments["if_open"] else follow_corpus)(job.study)
    return _outcome(job.study, f"{job.study} uses its corpus as it is now.", said)


def create(job: BackgroundJob) -> Outcome:
    slug, corpus = job.arguments["slug"], Corpus.objects.get(pk=job.arguments["corpus"])
    # A worker may have died between storing the study and saying so.
    if study := corpus.studies.filter(
        slug=slug, members=job.started_by, created_at__gte=job.queued_at
    ).first():
        warnings = make_traps(study)
    else:
        study, warnings = create_draft(slug, corpus, _unpacked(job))
    return _outcome(study, f"{study} is ready as a draft.", warnings)


def edit(job: BackgroundJob) -> Outcome:
    assert job.study
    changes, now = only_differences(job.study, _unpacked(job)), design_stamp(job.study)
    if changes.blocks and job.arguments.get("design", now) != now:
        raise InputError(
            f"Someone changed the design of {job.study} while this was waiting, so it was not "
            "saved. Look at the design, and make your change again."
        )
    warnings = edit_study(job.study, changes)
    # A worker that died after saving leaves nothing to change, and no traps.
    if not job.study.frozen_at and not job.study.stimuli.exclude(trap=None).exists():
        warnings = list(dict.fromkeys([*warnings, *make_traps(job.study)]))
    return _outcome(job.study, "Saved.", warnings)


def _outcome(study: Study, message: str, warnings: Sequence[Notice]) -> Outcome:
    # It audits the stimuli, so that the dashboard finds that done.
    checklist(study)
    return Outcome(message, [*map(in_admin, warnings)], reverse("study-dashboard", args=[study.pk]))


def _is_quick(corpus: Corpus) -> bool:
    size = corpus.clips.aggregate(clips=Count("pk"), seconds=Sum("duration", default=0.0))
    return bool(size["clips"] <= QUICK_CLIPS and size["seconds"] <= QUICK_SECONDS)


def _adapter() -> TypeAdapter[list[Changes]]:
    # In a list, since pydantic takes no configuration for a bare dataclass.
    config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")
    return TypeAdapter(list[Changes], config=config)


def _packed(changes: Changes) -> dict[str, IO[bytes]]:
    """A file, since it may hold audio, and a JSON column may reorder the conditions."""
    return {_FILE: io.BytesIO(_adapter().dump_json([changes]))}


def _unpacked(job: BackgroundJob) -> Changes:
    [changes] = _adapter().validate_json(store().read(f"{inputs_of(job)}/{_FILE}"))
    fields = {field.name: field for field in Study._meta.fields}
    values = {name: fields[name].to_python(value) for name, value in changes.values.items()}
    return replace(changes, values=values)
