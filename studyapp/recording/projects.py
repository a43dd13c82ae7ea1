"""Make and delete recording projects."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from detector.errors import InputError
from studyapp.corpus.importer import check_name
from studyapp.listening.languages import language
from studyapp.listening.places import lock_study
from studyapp.models.corpus import Corpus
from studyapp.models.recording import Project, Prompt
from studyapp.models.study import Study
from studyapp.recording.scripts import Script
from studyapp.recording.wording import follow_pay
from studyapp.storage.blobs import save_blob
from studyapp.storage.holds import holding_audio
from studyapp.studies.audio_removal import release_originals
from studyapp.studies.names import check_slug, save_new

SETTINGS = ("title", "languages", "reward", "currency", "payout", "least_snr_db")


@holding_audio()
def create_project(
    slug: str, corpus: str, script: Script, settings: Mapping[str, Any], member: Any = None
) -> Project:
    """It is open at once, since nobody gets in uninvited. The corpus is made if it is new."""
    check_slug(slug)
    check_name(corpus)
    study = Study(
        slug=slug,
        title="",
        kind=Study.Kind.RECORDING,
        source=Study.Source.INVITATION,
        state=Study.State.OPEN,
        detectors=[],
    )
    project = Project(study=study)
    _apply(project, settings)
    hashes = [save_blob("originals", line.model) if line.model else "" for line in script.lines]
    with transaction.atomic():
        study.corpus, _ = Corpus.objects.get_or_create(name=corpus)
        save_new(study)
        project.save()
        if member:
            study.members.add(member)
            study.corpus.members.add(member)
        Prompt.objects.bulk_create(
            Prompt(project=project, number=number, text=line.text, part=line.part, sha256=model)
            for number, (line, model) in enumerate(zip(script.lines, hashes, strict=True), 1)
        )
    return project


@transaction.atomic
def edit_project(project: Project, settings: Mapping[str, Any]) -> None:
    study = project.study = lock_study(project.pk)
    promised = (study.reward, study.currency)
    _apply(project, settings)
    if (study.reward, study.currency) != promised and project.speakers.exists():
        raise InputError("Speakers have agreed to this pay, so it can no longer be changed.")
    study.save()
    project.save()
    if (study.reward, study.currency) != promised:
        follow_pay(study, *promised)


def delete_project(project: Project) -> None:
    with transaction.atomic():
        if lock_study(project.pk).sessions.exists():
            raise InputError("Speakers have joined, so their consent and pay must stay on record.")
        models = set(project.prompts.exclude(sha256="").values_list("sha256", flat=True))
        project.study.delete()
    release_originals(models)


def _apply(project: Project, settings: Mapping[str, Any]) -> None:
    for name, value in settings.items():
        row = project if name == "least_snr_db" else project.study
        field: Any = row._meta.get_field(name)
        try:
            setattr(row, name, field.clean(value, row) if value or name != "title" else "")
        except ValidationError as error:
            raise InputError(f"{field.verbose_name.capitalize()}: {error.messages[0]}") from None
    for code in project.study.languages:
        language(code)
