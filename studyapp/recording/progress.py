"""How far each speaker has got, and how well."""

from dataclasses import dataclass
from statistics import median

from studyapp.models.recording import Project, Speaker, Take
from studyapp.recording.speakers import half_erased, has_withdrawn

_WIDE_RATE = 32_000
# What a microphone at that rate reaches, allowing for its filter. One at 24 kHz falls short.
_WIDE_HZ = 14_000
_PROCESSING = ("echoCancellation", "noiseSuppression", "autoGainControl", "voiceIsolation")


@dataclass(frozen=True)
class Progress:
    """The counts and measures are of kept takes that the researcher has not sent back."""

    speaker: Speaker
    state: str
    kept: int
    total: int
    retakes: int
    minutes: float
    median_snr_db: float | None
    faulty: int
    # Takes for which the browser said that some of its processing stayed on.
    processed: int
    # Takes from a microphone with a low sample rate, which is usually a Bluetooth one.
    narrow: int

    @property
    def doubts(self) -> list[str]:
        counts = {
            "kept with a fault": self.faulty,
            "with the browser's processing on": self.processed,
            f"sampled below {_WIDE_RATE:,} Hz": self.narrow,
            "waiting for a retake": self.retakes,
        }
        return [f"{count} {words}" for words, count in counts.items() if count]


def progress_of(speaker: Speaker, total: int) -> Progress:
    takes = list(speaker.takes.filter(kept=True))
    good = [take for take in takes if not take.retake_asked]
    return Progress(
        speaker,
        _state(speaker, len(good), total),
        len(good),
        total,
        len(takes) - len(good),
        sum(take.duration for take in good) / 60,
        median(take.snr_db for take in good) if good else None,
        sum(bool(take.fault) for take in good),
        sum(is_processed(take.settings) for take in good),
        sum(map(is_narrow, good)),
    )


def everyone(project: Project) -> list[Progress]:
    total = project.prompts.count()
    speakers = project.speakers.select_related("session").order_by("name")
    return [progress_of(speaker, total) for speaker in speakers]


def is_narrow(take: Take) -> bool:
    return (take.bandwidth or take.sample_rate / 2) < _WIDE_HZ


def is_processed(settings: dict[str, object]) -> bool:
    return any(settings.get(name) for name in _PROCESSING)


def _state(speaker: Speaker, kept: int, total: int) -> str:
    if has_withdrawn(speaker):
        if half_erased().contains(speaker):
            return "withdrawn, not yet erased"
        return "withdrawn, not yet checked" if speaker.left_to_check else "withdrawn"
    if speaker.accepted_at:
        clips = speaker.project.study.corpus.clips.values("sha256")
        missing = speaker.takes.exclude(sha256__in=clips).exists()
        return "accepted, clips not yet added" if missing else "accepted"
    if speaker.room_snr_db is None:
        return "at the room check"
    return "ready to review" if kept == total else "recording"
