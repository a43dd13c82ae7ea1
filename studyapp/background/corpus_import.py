"""Import an uploaded zip."""

from dataclasses import asdict
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from django.db import transaction
from django.urls import reverse
from django.utils.text import get_valid_filename

from detector.errors import InputError
from detector.phrases import counted, printable
from studyapp.background.kinds import Outcome
from studyapp.background.queue import inputs_of, start_job
from studyapp.corpus.entries import Choices
from studyapp.models.background import BackgroundJob
from studyapp.models.corpus import Corpus
from studyapp.models.problems import in_admin
from studyapp.storage import store

if TYPE_CHECKING:
    from studyapp.corpus.importer import ImportResult

_MOST_LISTED = 500
# A form holds only so many fields; the rest are asked about next.
_MOST_QUESTIONS = 300


def start_import(
    user: Any, corpus: str, archive: IO[bytes], sentence_from_name: bool, names: str = ""
) -> BackgroundJob:
    from studyapp.corpus.importer import check_name

    check_name(corpus)
    # Under its own name, which error messages then use.
    file = get_valid_filename(f"{Path(archive.name).stem[:50]}.zip")
    existing = _own_corpus(user, corpus)
    arguments: dict[str, Any] = {
        "corpus": corpus,
        "file": file,
        "sentence_from_name": sentence_from_name or None,
        "names": names,
        "labels": {},
        "skip_bad": False,
    }
    title = f"Import {file} into {corpus}"
    return start_job("import", title, user, existing, arguments=arguments, inputs={file: archive})


def import_upload(job: BackgroundJob) -> Outcome:
    from studyapp.corpus.importer import BadClips
    from studyapp.corpus.sources.layout import UnclearFolders
    from studyapp.corpus.sources.manifests import UnclearValues

    given = job.arguments
    corpus = job.corpus or _reserve(job.started_by, given["corpus"])
    questions: dict[str, Any]
    try:
        with store().on_disk(f"{inputs_of(job)}/{given['file']}") as archive:
            result = _import(archive, corpus, given)
    except UnclearFolders as unclear:
        folders = list(unclear.folders.items())[:_MOST_QUESTIONS]
        questions = {"folders": folders, "examples": unclear.examples}
    except UnclearValues as unclear:
        questions = {"values": list(unclear.values.items())[:_MOST_QUESTIONS]}
    except BadClips as bad:
        listed = [(printable(p.name), printable(p.cause)) for p in bad.problems[:_MOST_LISTED]]
        questions = {"problems": listed, "unusable": len(bad.problems), "usable": bad.usable}
    else:
        if result.corpus:
            return _outcome(corpus, result)
        questions = {"preview": _preview(result)}
    finally:
        if job.corpus is None:
            Corpus.objects.filter(
                pk=corpus.pk, clips=None, studies=None, background_jobs=None
            ).delete()
    return Outcome(url=reverse("upload-answer", args=[job.pk]), questions=questions)


def _import(archive: Path, corpus: Corpus, given: dict[str, Any]) -> "ImportResult":
    """Only a dry run, if file names give labels or details that nobody has looked at yet."""
    from studyapp.corpus.importer import import_clips
    from studyapp.corpus.sources.name_labels import NoSuchName

    choices = Choices(
        given["labels"],
        sentence_from_name=given["sentence_from_name"],
        names=given.get("names", ""),
        values=given.get("values", {}),
        has_flags=False,
    )
    try:
        return import_clips(
            archive,
            corpus.name,
            skip_bad=given["skip_bad"],
            choices=choices,
            preview_names=not given.get("previewed"),
        )
    except NoSuchName as stale:
        # It answered a question that a new template of names no longer raises.
        labels = {name: label for name, label in given["labels"].items() if name != stale.name}
        if labels == given["labels"]:
            raise
        return _import(archive, corpus, given | {"labels": labels})


def _preview(result: "ImportResult") -> dict[str, Any]:
    return {
        "rows": [asdict(row) for row in result.summary[:_MOST_LISTED]],
        "clips": sum(result.added.values()),
        "already": result.already,
        "notes": list(result.notes),
        "pairing": str(result.pairing or ""),
        "is_paired": result.is_paired,
    }


def _own_corpus(user: Any, name: str) -> Corpus | None:
    corpus = Corpus.objects.filter(name=name).first()
    if corpus and not (user.is_superuser or corpus.members.contains(user)):
        raise InputError(f'The name "{name}" is taken. Choose another.')
    return corpus


@transaction.atomic
def _reserve(user: Any, name: str) -> Corpus:
    """Before the slow part, during which another researcher could take the name."""
    if (corpus := _own_corpus(user, name)) is None:
        corpus = Corpus.objects.create(name=name)
        corpus.members.add(user)
    return corpus


def _outcome(corpus: Corpus, result: "ImportResult") -> Outcome:
    from studyapp.studies.corpus_changes import update_drafts
    from studyapp.studies.corrections import add_details

    said = [f"Added {counted(sum(result.added.values()), 'clip')}."]
    if result.already:
        said.append(f"{result.already:,} were already there.")
    warnings = [in_admin(said) for said in (*add_details(result), *update_drafts(corpus))]
    if result.skipped:
        warnings.append(f"{len(result.skipped):,} unusable file(s) were left out.")
    if result.duplicates:
        warnings.append(
            f"{len(result.duplicates):,} set(s) of files are byte-identical, such as "
            f"{' and '.join(result.duplicates[0][:2])}. The audit lists them all."
        )
    url = reverse("corpus-clips", args=[corpus.pk])
    return Outcome(" ".join([*said, *result.notes]), warnings, url)
