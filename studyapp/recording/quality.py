"""What is wrong with a take, judged from its samples alone. Levels are in dB below full scale."""

import io
from dataclasses import dataclass

import numpy as np
import soundfile
from numpy.typing import NDArray

from studyapp.listening.refusals import Refusal
from studyapp.models.recording import Take
from studyapp.recording.limits import LONGEST_TAKE_SECONDS, QUIET_SECONDS

Samples = NDArray[np.float64]

_RATES = range(8_000, 96_001)
_FRAME_SECONDS = 0.02
# In frames: the pause that gives the noise, each edge, and the least that is a word and no click.
_PAUSE, _EDGE, _WORD = 5, 5, 10
_FLOOR_DB = -100.0
_QUIETEST_VOICE_DB = -45.0
# Speech stays within this of its loud frames; breaths and echoes fall below it.
_SPEECH_RANGE_DB = 20.0
_ABOVE_NOISE_DB = 8.0
# A resampler's filter falls this far within _CLIFF_HZ. Speech does so only at low frequencies.
_CLIFF_DB, _CLIFF_HZ, _LOWEST_CLIFF_HZ = 30.0, 2_000, 4_000
# It stays down at least this long. Further up, a poor one leaves an image of the voice.
_VALLEY_HZ = 3_000
_BAND_HZ = 250


@dataclass(frozen=True)
class Sound:
    samples: Samples
    rate: int

    def flac(self) -> bytes:
        file = io.BytesIO()
        whole = np.round(self.samples * 2**23).astype(np.int32) << 8
        soundfile.write(file, whole, self.rate, format="FLAC", subtype="PCM_24")
        return file.getvalue()


@dataclass(frozen=True)
class Quality:
    peak_db: float
    snr_db: float
    # One of Take.Fault, or "".
    fault: str


def read_sound(data: bytes) -> Sound:
    """What the page sends. Unlike an imported clip it may be silent, which is for `judge`."""
    unreadable = Refusal("invalid", "Send a mono WAV file of 16 or 24 bits.", 400)
    if data[:4] != b"RIFF":
        raise unreadable
    try:
        with soundfile.SoundFile(io.BytesIO(data)) as file:
            rate, is_whole_numbers = file.samplerate, file.subtype in ("PCM_16", "PCM_24")
            if file.channels != 1 or rate not in _RATES or not is_whole_numbers:
                raise unreadable
            if file.frames > (LONGEST_TAKE_SECONDS + 1) * rate:
                raise Refusal("too_large", f"A take lasts {LONGEST_TAKE_SECONDS} s at most.", 413)
            samples = file.read()
    except soundfile.LibsndfileError:
        raise unreadable from None
    if not samples.size:
        raise unreadable
    return Sound(samples, rate)


def judge(sound: Sound, least_snr_db: float) -> Quality:
    """The noise is that of the take's quietest tenth of a second."""
    # A microphone that is still waking up gives zeros, which say nothing of the room.
    awake = _powers(np.trim_zeros(sound.samples, "f"), sound.rate)
    if len(awake) < _WORD:
        return Quality(_peak(sound), 0.0, Take.Fault.SILENT)
    pauses = np.convolve(awake, np.ones(_PAUSE) / _PAUSE, "valid")
    return _judged(sound, float(_db(pauses.min())), least_snr_db)


def judge_room(sound: Sound, least_snr_db: float) -> Quality:
    """The speaker keeps quiet for QUIET_SECONDS, and then reads aloud."""
    quiet, voice = np.split(sound.samples, [QUIET_SECONDS * sound.rate])
    if len(_powers(voice, sound.rate)) < _WORD:
        return Quality(_peak(sound), 0.0, Take.Fault.SILENT)
    # Not the click on the button, nor a breath before the first word.
    noise = _powers(quiet[sound.rate // 2 : -sound.rate // 2], sound.rate).mean()
    return _judged(Sound(voice, sound.rate), float(_db(noise)), least_snr_db, whole=False)


def bandwidth_of(sound: Sound) -> int:
    """In Hz: where the spectrum falls off a cliff, or else half the sample rate.

    A browser or the system may resample a narrow microphone, and report no rate or the new one.
    """
    frame = round(_FRAME_SECONDS * sound.rate)
    frames = sound.samples[: len(sound.samples) // frame * frame].reshape(-1, frame)
    if not len(frames):
        return sound.rate // 2
    # This window leaks less than a filter lets through.
    powers = np.abs(np.fft.rfft(frames * np.kaiser(frame, 12))) ** 2
    # Not the mean, which one click would fill at every frequency.
    spectrum = np.quantile(powers, 0.9, axis=0)
    bins = round(_BAND_HZ * _FRAME_SECONDS)
    bands = spectrum[: len(spectrum) // bins * bins].reshape(-1, bins).mean(axis=1)
    cliff, valley = _CLIFF_HZ // _BAND_HZ, _VALLEY_HZ // _BAND_HZ
    for band in range(_LOWEST_CLIFF_HZ // _BAND_HZ, len(bands)):
        if bands[band - cliff] > 10 ** (_CLIFF_DB / 10) * bands[band : band + valley].max():
            return band * _BAND_HZ
    return sound.rate // 2


def _judged(sound: Sound, noise: float, least_snr_db: float, whole: bool = True) -> Quality:
    levels = _db(_powers(sound.samples, sound.rate))
    audible = levels[levels > min(noise, np.quantile(levels, 0.1)) + _ABOVE_NOISE_DB]
    if len(audible) < _WORD:
        return Quality(_peak(sound), 0.0, Take.Fault.SILENT)
    voice = float(np.quantile(audible, 0.9))
    speaking = levels > max(voice - _SPEECH_RANGE_DB, noise + _ABOVE_NOISE_DB)
    faults = {
        Take.Fault.CLIPPED: _is_clipped(sound),
        Take.Fault.QUIET: voice < _QUIETEST_VOICE_DB,
        Take.Fault.CUT_START: whole and speaking[:_EDGE].sum() >= _EDGE - 1,
        Take.Fault.CUT_END: whole and speaking[-_EDGE:].sum() >= _EDGE - 1,
        Take.Fault.GAP: whole and _has_gap(sound, speaking),
        Take.Fault.NOISY: voice - noise < least_snr_db,
    }
    fault = next((fault for fault, found in faults.items() if found), "")
    return Quality(_peak(sound), round(voice - noise, 1), fault)


def _is_clipped(sound: Sound) -> bool:
    """At full scale, or flat at a lower level because the system turned it down afterwards."""
    size = np.abs(sound.samples)
    is_full = (size >= 0.99).sum() >= sound.rate / 5_000
    return bool(is_full or (size >= 0.98 * size.max()).mean() > 0.001)


def _has_gap(sound: Sound, speaking: NDArray[np.bool_]) -> bool:
    """A busy device fills what it missed with zeros."""
    is_zero = np.concatenate([[False], sound.samples == 0, [False]])
    runs = np.flatnonzero(is_zero[1:] != is_zero[:-1]).reshape(-1, 2)
    frame = round(_FRAME_SECONDS * sound.rate)
    # A headset that mutes pauses also gives zeros, and is still muted when the take ends.
    reach = 1 if is_zero[-frame // 4 - 1 : -1].all() else len(speaking)
    for start, end in runs[runs[:, 1] - runs[:, 0] >= frame // 4]:
        before, after = speaking[: start // frame], speaking[end // frame + 1 :]
        if before[-reach:].any() and after[:reach].any():
            return True
    return False


def _powers(samples: Samples, rate: int) -> Samples:
    """Of each frame, without its mean: an offset cannot be heard."""
    frame = round(_FRAME_SECONDS * rate)
    return samples[: len(samples) // frame * frame].reshape(-1, frame).var(axis=1)


def _db(power: Samples) -> Samples:
    return 10 * np.log10(np.maximum(power, 10 ** (_FLOOR_DB / 10)))


def _peak(sound: Sound) -> float:
    return round(float(_db(np.abs(sound.samples).max() ** 2)), 1)
