"""Ask for a study's scores."""

from collections.abc import Iterable

from django.db import transaction

from detector import catalog
from detector.errors import InputError
from studyapp.jobs.sweep import wake_soon
from studyapp.models.scoring import ClipJob, DetectorJob, Job, Queue
from studyapp.models.study import Study
from studyapp.scoring.pools import full_name, pool_digest, pool_of
from studyapp.scoring.timings import Workload, expected_duration, workload_of


def queue_scoring(study: Study, detectors: Iterable[str] | None = None) -> list[str]:
    """Queue `detectors`, adding them to the study's, or else all of those. Returns their names.

    Asking again retries what failed and computes no score twice. It never waits for the broker.
    """
    asked = None if detectors is None else [catalog.describe(name).name for name in detectors]
    if not pool_of(study).exists():
        raise InputError(f'The study "{study.slug}" has no stimuli to score. Prepare them first.')
    pool, workload = pool_digest(study), workload_of(study)
    with transaction.atomic():
        listed = [full_name(name) for name in _locked_detectors(study)]
        _save_detectors(study, [*listed, *(asked or [])])
        names = list(dict.fromkeys(listed if asked is None else asked))
        places = {name: _place_for(name, workload) for name in names}
        for name, (queue, effort) in places.items():
            job, _ = DetectorJob.objects.get_or_create(pool=pool, detector=name)
            DetectorJob.objects.filter(pk=job.pk).exclude(state=Job.State.RUNNING).update(
                study=study,
                queue=queue,
                effort=effort,
                state=Job.State.WAITING,
                attempts=0,
                error="",
            )
        wake_soon(sorted({queue for queue, _ in places.values()}))
    return names


@transaction.atomic
def remove_detector(study: Study, name: str) -> None:
    """Drop it from the study and cancel its work. Its scores are kept, should it be added again."""
    _save_detectors(study, [each for each in _locked_detectors(study) if full_name(each) != name])
    pool = pool_digest(study)
    others = study.corpus.studies.filter(kind=Study.Kind.LISTENING).exclude(pk=study.pk)
    if not any(name in other.detectors and pool_digest(other) == pool for other in others):
        DetectorJob.objects.filter(pool=pool, detector=name).delete()
        ClipJob.objects.filter(version__name=name, version__jobs=None).delete()


def _place_for(name: str, workload: Workload) -> tuple[str, float]:
    """Its queue, and the seconds that it is expected to take."""
    try:
        spec = catalog.describe(name)
    except InputError:
        # A listed model's folder may be gone. A worker reports that, and the others go on.
        return Queue.SCORING.value, 0.0
    to_fit = Queue.TRAINING if spec.is_network else Queue.FITTING
    queue = Queue.SCORING if spec.pretrained else to_fit
    return queue.value, expected_duration(spec, workload).seconds


def _locked_detectors(study: Study) -> list[str]:
    return list(Study.objects.select_for_update(no_key=True).get(pk=study.pk).detectors)


def _save_detectors(study: Study, names: list[str]) -> None:
    study.detectors = list(dict.fromkeys(names))
    study.save(update_fields=["detectors"])
