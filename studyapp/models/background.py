"""Slow work that a researcher starts from the admin."""

import secrets
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse

from studyapp.models.corpus import Corpus
from studyapp.models.scoring import Job
from studyapp.models.study import Study


def new_folder() -> str:
    return secrets.token_hex(16)


class BackgroundJob(Job):
    """Seen by the members of its study or corpus; with neither, by whoever started it."""

    kind = models.CharField(max_length=30)
    title = models.TextField()
    key = models.CharField(
        max_length=64, unique=True, help_text="Asking for the same work again finds this row."
    )
    study = models.ForeignKey(Study, models.CASCADE, "background_jobs", null=True, blank=True)
    corpus = models.ForeignKey(Corpus, models.CASCADE, "background_jobs", null=True, blank=True)
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, "+")
    arguments: "models.JSONField[Any, Any]" = models.JSONField(default=dict)
    folder = models.CharField(max_length=32, default=new_folder, help_text="Holds its files.")

    step = models.TextField(blank=True)
    done = models.PositiveBigIntegerField(default=0)
    total = models.PositiveBigIntegerField(default=0, help_text="0 if it is not known.")
    result: "models.JSONField[Any, Any]" = models.JSONField(default=dict)
    queued_at = models.DateTimeField(help_text="By the database's clock.")

    class Meta(Job.Meta):
        default_permissions = ()
        db_table = "studyapp_task"

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("task", args=[self.pk])

    @property
    def is_done(self) -> bool:
        return self.state == self.State.DONE

    @property
    def has_ended(self) -> bool:
        return self.state in (self.State.DONE, self.State.FAILED)
