"""What a study's detectors listen to, and which jobs and scores are therefore the study's."""

import hashlib
import re
from collections import Counter
from pathlib import PurePath

from django.db.models import QuerySet

from detector import catalog
from detector.errors import InputError
from studyapp.models.scoring import DetectorJob
from studyapp.models.study import Stimulus, Study


def pool_of(study: Study) -> QuerySet[Stimulus]:
    return study.stimuli.filter(role=Stimulus.Role.TEST)


def pool_digest(study: Study) -> str:
    """Equal for a study and its copies, and changed by preparing other stimuli."""
    stimuli = sorted(pool_of(study).values_list("clip_id", "sha256"))
    return hashlib.sha256(" ".join(f"{clip}:{sha}" for clip, sha in stimuli).encode()).hexdigest()


def jobs_of(study: Study) -> dict[str, DetectorJob | None]:
    """Each of the study's detectors, by its full name, with its job if it was queued."""
    # Read afresh: the caller's copy of the study may be from before a detector was queued.
    lists = Study.objects.filter(pk__in=[origin_of(study).pk, study.pk]).order_by("pk")
    names = [full_name(name) for each in lists.values_list("detectors", flat=True) for name in each]
    jobs = DetectorJob.objects.filter(pool=pool_digest(study), detector__in=names)
    return dict.fromkeys(names) | {job.detector: job for job in jobs.select_related("version")}


def full_name(name: str) -> str:
    """Its one spelling. A model's folder that is not on this machine stays as it was written."""
    try:
        return catalog.spelling(name)
    except InputError:
        return name


def origin_of(study: Study) -> Study:
    """A pilot or a simulated twin is compared with whatever its original is, now or later."""
    return study.original or study


def labels_of(names: list[str]) -> dict[str, str]:
    """Reports are public, so a model's path goes by its last part, unless that is ambiguous."""
    short = {
        name: PurePath(name).name
        if name.removeprefix("hf:").startswith("/")
        else re.sub(r"(?<=[:,]model=)/[^,]*/", "", name)
        for name in names
    }
    uses = Counter(short.values())
    return {name: label if uses[label] == 1 else name for name, label in short.items()}
