"""The lock for work that changes or deletes all of a study's sessions."""

from django.db import transaction

from studyapp.models.listening import Session
from studyapp.models.study import Study


def lock_with_sessions(study_id: int) -> Study:
    """The study and all its sessions, held until the transaction ends.

    A participant locks their session and then the study, so this must take them in that order.
    """
    sessions = Session.objects.filter(study=study_id).order_by("pk").values_list("pk", flat=True)
    while True:
        with transaction.atomic():
            locked = list(sessions.select_for_update(no_key=True))
            study = Study.with_recordings.select_for_update().get(pk=study_id)
            if list(sessions.all()) == locked:
                return study
            # Someone started meanwhile, and may be waiting for the study. This lets go of it.
            transaction.set_rollback(True)
