"""Score stimuli in batches with a detector that is already trained."""

import math
import time
from collections.abc import Iterator

from django.db import Error, transaction
from django.db.models import QuerySet

from detector.audio import waveform_from_bytes
from detector.base import SAMPLE_RATE, Detector, Waveform
from detector.errors import DeviceFull, InputError, is_out_of_memory
from studyapp.jobs.leases import MAX_ATTEMPTS, SET_ASIDE, Lease, claim
from studyapp.models.scoring import ClipJob, DetectorVersion, Job, Score
from studyapp.scoring.gpu_memory import retried_for_memory
from studyapp.scoring.loaded_model import explain, loaded
from studyapp.scoring.timings import Workload, record_time
from studyapp.storage.blobs import read_blob

BATCH_CLIPS = 32
_BATCH_SAMPLES = 600 * SAMPLE_RATE
# With this many set aside and none scored, the fault is the detector's and not the clips'.
_HOPELESS = 3


def claim_batch(candidates: QuerySet[ClipJob]) -> Lease[ClipJob] | None:
    """Clips of one detector. Those of a batch that died come singly, to find the one to blame."""
    while first := candidates.filter(state=Job.State.WAITING).order_by("pk").first():
        if first.attempts:
            lease = claim(candidates.filter(pk=first.pk))
        else:
            lease = claim(candidates.filter(version=first.version_id, attempts=0), BATCH_CLIPS)
        if lease:
            return lease
    return None


def score_batch(lease: Lease[ClipJob]) -> None:
    version = lease.jobs[0].version
    hopeless = _only_kills_workers(version)
    stored = version.scores.filter(sha256__in=[job.sha256 for job in lease.jobs])
    known = set(stored.values_list("sha256", flat=True))
    batch = _Batch(version, [job.sha256 for job in lease.jobs if job.sha256 not in known])
    try:
        if hopeless:
            raise InputError("This detector kills its worker on every clip; is memory short?")
        retried_for_memory(lease, batch.finish)
    except _ClipsDoNotFit as error:
        batch.faults |= dict.fromkeys(batch.owed, InputError(str(error)))
    except Error:
        raise
    except Exception as error:
        untried = version.clip_jobs.filter(state=Job.State.WAITING)
        (untried | lease.held).update(state=Job.State.FAILED, error=explain(error))
        return
    scores, faults = batch.scores, batch.faults
    with transaction.atomic():
        record_time(version, Workload(len(scores), batch.audio_seconds), batch.seconds)
        # Even if the lease has lapsed: the scores are right, whoever holds the jobs now.
        Score.objects.bulk_create(
            [Score(version=version, sha256=sha, value=value) for sha, value in scores.items()],
            ignore_conflicts=True,
        )
        version.clip_jobs.filter(sha256__in=[*scores, *known]).delete()
        for sha256, fault in faults.items():
            _record(lease.held.filter(sha256=sha256), fault)


class _ClipsDoNotFit(DeviceFull):
    """Unlike the model itself, so other clips still may."""


class _Batch:
    """What has been scored so far, which outlasts a wait for memory."""

    def __init__(self, version: DetectorVersion, hashes: list[str]) -> None:
        self._version, self._hashes = version, hashes
        self.scores: dict[str, float] = {}
        self.faults: dict[str, Exception] = {}
        self.seconds = self.audio_seconds = 0.0

    @property
    def owed(self) -> list[str]:
        return [one for one in self._hashes if one not in self.scores and one not in self.faults]

    def finish(self) -> None:
        model = loaded(self._version.name, self._version.digest)
        started = time.monotonic()
        for waveforms in _read(self.owed, self.faults):
            scores = _score(model, waveforms, self.faults)
            self.scores |= scores
            self.audio_seconds += sum(len(waveforms[one]) for one in scores) / SAMPLE_RATE
        self.seconds += time.monotonic() - started
        full = [one for one, fault in self.faults.items() if is_out_of_memory(fault)]
        if causes := [str(self.faults.pop(one)) for one in full]:
            raise _ClipsDoNotFit(causes[0])


def _only_kills_workers(version: DetectorVersion) -> bool:
    return (
        not version.scores.exists()
        and version.clip_jobs.filter(state=Job.State.FAILED, error=SET_ASIDE).count() >= _HOPELESS
    )


def _read(hashes: list[str], faults: dict[str, Exception]) -> Iterator[dict[str, Waveform]]:
    """In groups that stay small in memory when clips are long."""
    group: dict[str, Waveform] = {}
    for sha256 in hashes:
        try:
            group[sha256] = waveform_from_bytes(read_blob("stimuli", sha256))
        except Exception as error:
            faults[sha256] = error
        if sum(map(len, group.values())) >= _BATCH_SAMPLES:
            yield group
            group = {}
    if group:
        yield group


def _score(
    model: Detector, waveforms: dict[str, Waveform], faults: dict[str, Exception]
) -> dict[str, float]:
    try:
        values = map(float, model.score(list(waveforms.values())))
        scores = dict(zip(waveforms, values, strict=True))
    except Exception as error:
        if len(waveforms) == 1:
            # Its traceback would keep the model in memory.
            full = DeviceFull(explain(error)) if is_out_of_memory(error) else None
            faults.update(dict.fromkeys(waveforms, full or error))
            return {}
    else:
        for sha256 in [sha256 for sha256, value in scores.items() if not math.isfinite(value)]:
            faults[sha256] = InputError(f"its score is {scores.pop(sha256)}")
        return scores
    scores = {}
    for sha256, waveform in waveforms.items():
        scores |= _score(model, {sha256: waveform}, faults)
    return scores


def _record(job: QuerySet[ClipJob], fault: Exception) -> None:
    message = explain(fault)
    if isinstance(fault, OSError) and not isinstance(fault, FileNotFoundError):
        # Storage may come back. The lease is left to lapse, which spaces the tries.
        job.update(error=message)
        job = job.filter(attempts__gte=MAX_ATTEMPTS)
    job.update(state=Job.State.FAILED, error=message)
