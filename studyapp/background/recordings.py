"""Make a recording project from uploaded files, and accept a speaker."""

from contextlib import ExitStack

from django.urls import reverse

from detector.errors import InputError
from studyapp.background.kinds import Outcome
from studyapp.background.queue import inputs_of
from studyapp.models.background import BackgroundJob
from studyapp.models.corpus import Corpus
from studyapp.models.recording import Speaker
from studyapp.storage import store


def create(job: BackgroundJob) -> Outcome:
    from studyapp.recording.projects import create_project
    from studyapp.recording.scripts import read_script

    given, user = job.arguments, job.started_by
    with ExitStack() as files:
        names = (f"{inputs_of(job)}/{name}" for name in given["files"])
        script = read_script([files.enter_context(store().on_disk(name)) for name in names])
    corpus = Corpus.objects.filter(name=given["corpus"]).first()
    if corpus and not (user.is_superuser or corpus.members.contains(user)):
        raise InputError(f'The name "{corpus}" is taken by a corpus that you do not belong to.')
    project = create_project(given["slug"], given["corpus"], script, given["settings"], user)
    url = reverse("study-recording-settings", args=[project.pk])
    advice = "Before you invite anyone, add who you are and how to reach you to the consent text."
    return Outcome(f"Made {project}: {script}.", [*script.notes, advice], url)


def accept(job: BackgroundJob) -> Outcome:
    from studyapp.recording.acceptance import accept_speaker

    speaker = Speaker.objects.get(pk=job.arguments["speaker"])
    message = accept_speaker(speaker, unfinished=job.arguments["unfinished"])
    return Outcome(message, url=reverse("study-speakers", args=[speaker.project_id]))
