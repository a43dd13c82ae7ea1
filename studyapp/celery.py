"""What a Celery worker starts from: the app, with its one task."""

import os
from functools import partial

import django
from celery.worker import state as worker_state
from django.apps import apps
from django.db import close_old_connections

# `celery -A studyapp worker` imports this before anything else.
if not apps.ready:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "studyapp.settings")
    django.setup()

from studyapp.jobs.app import WORK, app
from studyapp.models.scoring import Queue


@app.task(name=WORK)
def work(queue: str) -> None:
    """Do the queue's waiting jobs. Sending it twice, or losing it, does no harm."""
    from studyapp.background.runner import run_background_job
    from studyapp.scoring.worker import work_once

    close_old_connections()
    step = run_background_job if queue == Queue.TASKS else partial(work_once, queue)
    while worker_state.should_stop is None and step():
        pass
