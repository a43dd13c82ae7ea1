"""A study with something worth stealing behind every route."""

import io
import re

from django.contrib.auth.models import Permission, User
from django.contrib.contenttypes.models import ContentType
from django.test import Client

from studyapp.background.queue import start_job, write_file
from studyapp.models.entry import Identity
from studyapp.models.study import Study
from studyapp.storage.blobs import save_blob
from tests.factories import hum, make_study
from tests.listening.participant import Participant
from tests.recording.voice import Voice, make_project


def researcher(name, study, pays=True, role="owner", **fields):
    user = User.objects.create(username=name, is_staff=True, **fields)
    if pays:
        user.user_permissions.add(Permission.objects.get(codename="handle_payments"))
    study.members.add(user, through_defaults={"role": role})
    study.corpus.members.add(user)
    client = Client()
    client.force_login(user)
    client.user = user
    return client


class World:
    def __init__(self, slug, words):
        """`words` goes into all that people have typed."""
        self.study = study = make_study(slug, clips=2, reward=5, title="A study")
        self.owner = researcher(f"{slug}-owner", study, is_superuser=False)
        for clip in study.corpus.clips.all():
            clip.name, clip.speaker = f"{words} {clip.name}", f"{words} {clip.speaker}"
            clip.save()
        self.clip = clip
        self.finished = Participant(study).finish(lambda trial: {"reason": words}).session
        self.finished.ledger_entries.update(state="approved", batch=1)
        Identity.objects.create(
            session=self.finished, study=study, external_id=f"payee {words}", payee_name=words
        )
        self.listener = Participant(study).reach_trials()
        Study.objects.filter(pk=study.pk).update(headphone_screen="huggins")
        self.invitation = study.invitations.create(number=1)
        self.trap = study.trap_recordings.create(
            answer="real", sha256=save_blob("originals", hum(7))
        )
        self.voice = Voice(make_project(f"{slug}-booth", [words], member=self.owner.user))
        self.take = self.voice.join(computer=words).record().take
        self.task = start_job("import", words, self.owner.user, study)
        write_file(self.task, "file.txt", io.BytesIO(words.encode()))
        self.task.state = "done"
        self.task.result = {"url": "", "message": words, "warnings": [], "questions": {}}
        self.task.result["download"] = "file.txt"
        self.task.save()

    def address(self, pattern, under=None):
        """`pattern` aimed at this world's rows, perhaps `under` the study of another."""
        top = under or self
        subjects = {"corpus": top.study.corpus, "tasks": self.task, "researchers": self.owner.user}
        subject = next((row for noun, row in subjects.items() if f"{noun}/" in pattern), top.study)
        is_recording = re.search("recordings/|^r/|speakers/|takes/|recording-", pattern)
        if is_recording:
            subject = top.voice.project.study
        parts = {
            "slug": subject.slug if is_recording else top.study.slug,
            "speaker_id": self.take.speaker_id,
            "take_number": self.take.pk,
            "take_id": self.take.token,
            "pk": subject.pk,
            "object_id": subject.pk,
            "clip_id": self.clip.pk,
            "stimulus_id": self.study.stimuli.first().pk,
            "pseudonym": self.finished.participant,
            "token": self.listener.step["id"],
            "number": self.trap.pk if "traps/" in pattern else 1,
            "attempt": 1,
            "batch": 1,
            "content_type_id": ContentType.objects.get_for_model(Study).pk,
            "rest": "1/1/",
        }
        pattern = pattern.replace("^(?P<app_label>studyapp)/$", "studyapp/")
        pattern = pattern.replace("(?P<url>.*)$", "auth/user/")
        return "/" + re.sub(r"<\w+:(\w+)>", lambda match: str(parts[match[1]]), pattern)
