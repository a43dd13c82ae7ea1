"""A detector's status in words, the same in the terminal and the admin."""

from detector.phrases import first_few
from detector.verification import UNVERIFIED
from studyapp.scoring.results import DetectorStatus
from studyapp.scoring.timings import in_words


def outcome(status: DetectorStatus) -> str:
    if status.stage == "left out":
        return "not scored, because its weights could not be downloaded"
    left = f", {time_left(status)}" if time_left(status) else ""
    if status.under_way and status.folds and not status.scored:
        return f"{status.folds_done} of {status.folds} folds fitted{left}"
    failed = f", {status.failed:,} failed" if status.failed and status.scored else ""
    return f"{status.scored:,} of {status.total:,} clips scored{failed}{left}"


def time_left(status: DetectorStatus) -> str:
    if not status.under_way or status.seconds_left is None or status.notice:
        return ""
    return f"{in_words(status.seconds_left)} of work left"


def caveats(status: DetectorStatus) -> list[str]:
    """What a reader has to know before setting its scores against the listeners'."""
    notes = [status.notice] if status.notice else []
    if status.unverified:
        notes.append(f"It {UNVERIFIED}")
    if status.external:
        notes.append("Attached from a file; it may have heard other audio than the stimuli.")
    if status.cross_fitted:
        notes.append(f"Trained on this corpus: cross-fitted, with folds by {status.folded_by}.")
    if status.cut_share:
        notes.append(
            f"Heard only the first {status.heard_seconds:.1f} s, "
            f"which cut {max(status.cut_share, 0.01):.0%} of the clips."
        )
    if status.left_out_as_seen:
        notes.append(
            f"Left out {status.left_out_as_seen:,} of the clips: it was trained on them, "
            "or on audio from the same recordings."
        )
    if status.erased:
        notes.append(f"Left out {status.erased:,} of the clips: their speaker was erased.")
    if speakers := status.shared_speakers:
        notes.append(f"Met these speakers in training: {first_few(speakers)}.")
    return notes
