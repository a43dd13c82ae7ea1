import io
import os
from datetime import timedelta

import pytest
from django.db import InternalError, OperationalError
from django.urls import reverse
from django.utils import timezone

from detector.errors import InputError
from detector.progress import track
from studyapp.background import runner
from studyapp.background.cleanup import tidy_jobs
from studyapp.background.kinds import KINDS, Outcome
from studyapp.background.queue import start_job
from studyapp.background.runner import run_background_job
from studyapp.jobs.leases import MAX_ATTEMPTS, claim, reclaim_lapsed
from studyapp.models.background import BackgroundJob
from studyapp.storage import store
from tests.factories import make_study

pytestmark = pytest.mark.django_db


@pytest.fixture
def start(admin_user, monkeypatch, settings, tmp_path):
    """Queues a task that the given function will do."""
    settings.EARWITNESS_HOME, settings.MEDIA_ROOT = tmp_path, tmp_path / "files"
    monkeypatch.setitem(KINDS, "toy", "")
    monkeypatch.setattr(runner, "_REPORT_SECONDS", 0)

    def queue(work=lambda task: Outcome(), subject=None, user=admin_user, **options):
        monkeypatch.setattr(runner, "import_string", lambda path: work)
        return start_job("toy", "A <toy>", user, subject, **options)

    return queue


def page(client, task, name="task"):
    return client.get(reverse(name, args=[task.pk]))


def ago(**time):
    return timezone.now() - timedelta(**time)


def test_progress_is_shown_and_then_the_result(start, admin_client):
    seen = []

    def work(task):
        for _ in track(range(3), "Counting"):
            seen.append(page(admin_client, task, "task-progress").text)
        seen.append(page(admin_client, task, "task-progress").text)
        return Outcome("<Counted>", ["Only three."], files={"n.txt": b"3"}, download="n.txt")

    task = start(work)
    assert "Waiting for a worker" in page(admin_client, task).text
    assert page(admin_client, task, "task-file").status_code == 404
    assert (run_background_job(), run_background_job()) == (True, False)
    assert "Counting: 2 of 3" in seen[2] and 'max="3" value="2"' in seen[2]
    assert "Working…" in seen[3]
    assert page(admin_client, task, "task-progress").status_code == 204
    assert all(words in page(admin_client, task).text for words in ("&lt;Counted", "Only three"))
    assert page(admin_client, task, "task-file").getvalue() == b"3"


def test_no_worker_is_told_from_a_busy_one(start, admin_client):
    first, second = start(), start()
    assert "No worker is running" not in page(admin_client, second).text
    BackgroundJob.objects.update(queued_at=ago(minutes=1))
    assert "No worker is running" in page(admin_client, second).text
    claim(BackgroundJob.objects.all())
    shown = page(admin_client, second).text
    assert "earlier task" in shown and "No worker is running" not in shown
    BackgroundJob.objects.update(lease_ends=ago(seconds=1))
    shown = page(admin_client, first).text
    assert "Its worker stopped" in shown and "No worker is running" in shown


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (InputError("a: <bad>\nb: \0\udc80"), "a: &lt;bad&gt;\nb:"),
        (OSError(28, "No space left on device"), "No space left on device"),
        (KeyError("x"), "KeyError"),
    ],
)
def test_an_error_is_shown_and_the_task_can_be_tried_again(start, admin_client, error, words):
    errors = [error]

    def work(task):
        if errors:
            raise errors.pop()
        return Outcome(store().read(f"tasks/{task.folder}/in/x").decode(), url=reverse("tasks"))

    task = start(work, inputs={"x": io.BytesIO(b"Still here.")})
    run_background_job()
    assert words in page(admin_client, task).text
    admin_client.post(task.get_absolute_url(), {"again": ""})
    run_background_job()
    assert "Still here." in admin_client.get(task.get_absolute_url(), follow=True).text


@pytest.mark.parametrize("outage", [OperationalError, InternalError])
def test_a_task_that_keeps_losing_its_worker_is_set_aside(start, admin_client, outage):
    def work(task):
        raise outage("the database is restarting")

    task = start(work)
    for _ in range(MAX_ATTEMPTS):
        with pytest.raises(outage):
            run_background_job()
        BackgroundJob.objects.update(lease_ends=ago(seconds=1))
        reclaim_lapsed()
    assert not run_background_job()
    assert "Set aside" in page(admin_client, task).text


def test_cancelling_stops_the_worker(start, admin_client):
    reached = []

    def work(task):
        for number in track(range(9), "Counting"):
            reached.append(number)
            if number == 1:
                admin_client.post(task.get_absolute_url(), {"discard": ""})

    start(work, inputs={"x": io.BytesIO(b"")})
    run_background_job()
    assert (reached, BackgroundJob.objects.count(), list(store().files_under("tasks"))) == (
        [0, 1],
        0,
        [],
    )


def test_a_worker_that_lost_its_lease_changes_nothing(start):
    def work(task):
        BackgroundJob.objects.update(holder="another")
        return Outcome()

    start(work, inputs={"x": io.BytesIO(b"")})
    run_background_job()
    assert BackgroundJob.objects.get().state == "running" and list(store().files_under("tasks"))


def test_the_same_key_finds_the_same_task_of_that_subject_only(start):
    study = make_study(clips=1)
    tasks = [start(subject=s, key=k) for s, k in [(study, 1), (study, 2), (study.corpus, 1)]]
    assert start(subject=study, key=1) == tasks[0] and len(set(tasks)) == 3


def test_only_members_see_a_task(start, client, django_user_model):
    member, other = (django_user_model.objects.create_user(n, is_staff=True) for n in "ab")
    study = make_study(clips=1)
    study.members.add(member)
    study.corpus.members.add(member)

    def work(task):
        return Outcome(files={"x": b""}, download="x")

    # Having started it is not enough, once one has left the study.
    tasks = [start(work, study, other), start(work, study.corpus, other), start(work, None, member)]
    while run_background_job():
        pass
    names = ("task", "task-progress", "task-file", "upload-answer")
    addresses = [reverse(name, args=[task.pk]) for task in tasks for name in names]
    assert all("login" in client.get(address).url for address in addresses)
    client.force_login(other)
    assert {client.get(address).status_code for address in addresses} == {404}
    assert {client.post(address, {"discard": ""}).status_code for address in addresses} == {404}
    assert client.get(reverse("tasks")).text.count("A &lt;toy&gt;") == 0
    client.force_login(member)
    assert client.get(reverse("tasks")).text.count("A &lt;toy&gt;") == 3
    assert {page(client, task, "task-file").status_code for task in tasks} == {200}


def test_tidying_takes_only_what_is_old_and_finished_with(start, settings):
    old, waiting, recent, deleted, arriving = (
        start(inputs={"x": io.BytesIO(b"")}) for _ in range(5)
    )
    BackgroundJob.objects.exclude(pk=waiting.pk).update(state="failed")
    BackgroundJob.objects.filter(pk__in=[old.pk, waiting.pk]).update(queued_at=ago(days=4))
    BackgroundJob.objects.filter(pk__in=[deleted.pk, arriving.pk]).delete()
    aged = [settings.MEDIA_ROOT / f"tasks/{t.folder}/in/x" for t in (waiting, recent, deleted)]
    for path in aged:
        os.utime(path, (0, 0))
    tidy_jobs()
    assert set(BackgroundJob.objects.all()) == {waiting, recent}
    left = {name.split("/")[1] for name, _ in store().files_under("tasks")}
    assert left == {waiting.folder, recent.folder, arriving.folder}
