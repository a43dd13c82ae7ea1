"""The things about a clip, other than its voice, that can give its label away."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cue:
    title: str
    # What to do when it survives preparation.
    remedy: str
    # Values are rounded to this before they are ranked, or a difference far too small to hear or
    # use (-23.001 against -23.002 LUFS) would look like a perfect cue. None for a category.
    step: float | None = None
    unit: str = ""


_REMAKE = "No study option removes this: "
_TRIM = "Set audio.trim_silence = true."
_CUT_ALIKE = (
    "Trimming keeps up to 100 ms of quiet and adds none, so cut all clips alike. A detector is "
    "likelier to notice this than a listener."
)

CUES = {
    "sample_rate": Cue("sample rate", "Set audio.sample_rate, so that all stimuli share one."),
    "format": Cue("format", "Prepare the stimuli again: they are always 16-bit WAV."),
    "channels": Cue("number of channels", "Set audio.mono = true."),
    "duration": Cue(
        "duration",
        "Deal clips of like length (session.match_duration = true), or keep only the lengths that "
        "the conditions share (clips.min_seconds and clips.max_seconds).",
        0.02,
        "s",
    ),
    "loudness": Cue(
        "loudness",
        "Set audio.loudness, low enough that no clip has to be turned down.",
        0.5,
        "LUFS",
    ),
    "peak": Cue(
        "peak level",
        "If audio.loudness is set, one side is more compressed than the other. That may be part "
        "of the voice; if an editor did it, use the unedited clips.",
        0.5,
        "dBFS",
    ),
    "clipping": Cue("clipping", _REMAKE + "make the clips again at a lower level.", 0.02, "%"),
    "leading_silence": Cue("leading silence", _TRIM, 0.02, "s"),
    "trailing_silence": Cue("trailing silence", _TRIM, 0.02, "s"),
    "abrupt_start": Cue("abruptness of the start", _CUT_ALIKE, 0.02, "s of quiet"),
    "abrupt_end": Cue("abruptness of the end", _CUT_ALIKE, 0.02, "s of quiet"),
    "digital_silence": Cue(
        "digital silence",
        _REMAKE + "take out the runs of zeros, or put the same room tone under every clip.",
        0.02,
        "s",
    ),
    "bandwidth": Cue(
        "bandwidth",
        "Low-pass every clip alike (audio.bandwidth = {narrowest}). Even the narrow gap that "
        "resampling leaves at the top is plain to a detector.",
        250,
        "Hz",
    ),
    "noise_floor": Cue(
        "noise floor",
        _REMAKE + "choose real recordings that are as quiet as the fakes, put the same room tone "
        "under every clip, or report it as a limit of the study.",
        1,
        "dBFS",
    ),
    "speaker": Cue(
        "speaker",
        "Keep the speakers who are on both sides (clips.clip_filter), or fake the others.",
    ),
    "sentence": Cue(
        "sentence",
        "Keep the sentences that are on both sides (clips.clip_filter), or fake the others.",
    ),
}
# These two come from a clip's row. The rest are measured from its audio.
IDENTITIES = ("speaker", "sentence")
