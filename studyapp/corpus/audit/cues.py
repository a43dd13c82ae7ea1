"""The things about a clip, other than its voice, that can give its label away."""

from dataclasses import dataclass

from studyapp.models.problems import Phrase, Words, mention, set_to


@dataclass(frozen=True)
class Cue:
    title: str
    # What to do when it survives preparation.
    remedy: Words
    # Values are rounded to this before they are ranked, or a difference far too small to hear or
    # use (-23.001 against -23.002 LUFS) would look like a perfect cue. None for a category.
    step: float | None = None
    unit: str = ""


_REMAKE = "No study option removes this: "
_CUT_ALIKE = (
    "Trimming keeps up to 100 ms of quiet and adds none, so cut all clips alike. A detector is "
    "likelier to notice this than a listener."
)


def _tick(name: str) -> Words:
    return [Phrase("Set ", "Tick "), mention(name), Phrase(" = true.", ".")]


def _on_both_sides(things: str) -> str:
    """The checklist suggests a filter instead, where there is one that leaves enough clips."""
    return f"Add real and fake clips of the same {things}, or report it as a limit of the study."


def low_pass(hertz: int) -> Words:
    """The remedy for bandwidth, which depends on the clips."""
    return [
        ["Low-pass every clip alike (", set_to("bandwidth", hertz), "). "],
        "Even the narrow gap that resampling leaves at the top is plain to a detector.",
    ]


CUES = {
    "sample_rate": Cue(
        "sample rate", ["Set ", mention("sample_rate"), ", so that all stimuli share one."]
    ),
    "format": Cue("format", "Prepare the stimuli again: they are always 16-bit WAV."),
    "channels": Cue("number of channels", _tick("mono")),
    "duration": Cue(
        "duration",
        [
            ["Deal clips of like length (", set_to("match_duration", True), "), "],
            "or keep only the lengths that the conditions share ",
            ["(", mention("min_seconds"), " and ", mention("max_seconds"), ")."],
        ],
        0.02,
        "s",
    ),
    "loudness": Cue(
        "loudness",
        ["Set ", mention("loudness"), ", low enough that no clip has to be turned down."],
        0.5,
        "LUFS",
    ),
    "peak": Cue(
        "peak level",
        [
            ["If ", mention("loudness"), " is set, one side is more compressed than the other. "],
            "That may be part of the voice; if an editor did it, use the unedited clips.",
        ],
        0.5,
        "dBFS",
    ),
    "clipping": Cue("clipping", _REMAKE + "make the clips again at a lower level.", 0.02, "%"),
    "leading_silence": Cue("leading silence", _tick("trim_silence"), 0.02, "s"),
    "trailing_silence": Cue("trailing silence", _tick("trim_silence"), 0.02, "s"),
    "abrupt_start": Cue("abruptness of the start", _CUT_ALIKE, 0.02, "s of quiet"),
    "abrupt_end": Cue("abruptness of the end", _CUT_ALIKE, 0.02, "s of quiet"),
    "digital_silence": Cue(
        "digital silence",
        _REMAKE + "take out the runs of zeros, or put the same room tone under every clip.",
        0.02,
        "s",
    ),
    "bandwidth": Cue("bandwidth", "", 250, "Hz"),
    "noise_floor": Cue(
        "noise floor",
        _REMAKE + "choose real recordings that are as quiet as the fakes, put the same room tone "
        "under every clip, or report it as a limit of the study.",
        1,
        "dBFS",
    ),
    "speaker": Cue("speaker", _on_both_sides("speakers")),
    "sentence": Cue("sentence", _on_both_sides("sentences")),
}
# These two come from a clip's row. The rest are measured from its audio.
IDENTITIES = ("speaker", "sentence")
