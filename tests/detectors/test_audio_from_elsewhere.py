"""Files that libsndfile cannot read whole, through PyAV, through the program and with neither."""

import shutil
import socket
import struct
import subprocess
import sys

import numpy as np
import pytest

from detector import audio
from detector.errors import InputError
from tests.detectors.test_audio import saved, tone

CURE = r"pip install av.*ffmpeg"
NEEDING_FFMPEG = {
    "peak-32768.flac": (1.024, 1.024),
    "vbr-without-header.mp3": (10.3, 10.5),
    "phone.m4a": (3, 3.01),
    "browser.webm": (3, 3.01),
}
# How FFmpeg is told to write each kind. A browser leaves sizes open, and Safari writes fragments.
KINDS = {
    "a.m4a": "",
    "indexed-first.m4a": "-movflags faststart",
    "safari.mp4": "-movflags empty_moov -frag_duration 300000",
    "lossless.m4a": "-codec:a alac",
    "a.webm": "",
    "chrome.webm": "-live 1",
    "a.aac": "",
    "a.wma": "",
    "a.caf": "",
    "a.au": "",
    "a.w64": "",
    "no-count.mp3": "-q:a 4 -write_xing 0",
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Makes a file from two seconds of a 440 Hz tone."""
    if not (program := shutil.which("ffmpeg")):
        pytest.skip("needs FFmpeg: `apt-get install ffmpeg`")
    folder = tmp_path_factory.mktemp("made")
    (folder / "tone.wav").write_bytes(saved(tone()))

    def make(name, options=""):
        if not (folder / name).exists():
            command = [program, "-v", "error", "-i", "tone.wav", *options.split(), name]
            subprocess.run(command, cwd=folder, check=True, stdin=subprocess.DEVNULL)
        return (folder / name).read_bytes()

    return make


def seconds_of(data):
    whole, streamed = audio.decode(data).seconds, len(audio.waveform_from_bytes(data)) / 16_000
    assert streamed == pytest.approx(whole, abs=1e-3)
    return whole


@pytest.mark.parametrize("name", NEEDING_FFMPEG)
def test_awkward_files_are_read_whole(awkward_audio, ffmpeg, name):
    least, most = NEEDING_FFMPEG[name]
    assert least <= seconds_of((awkward_audio / name).read_bytes()) <= most


def test_asvspoof_2021_flac_has_the_length_in_its_header(awkward_audio, ffmpeg):
    lengths = [64_942, 65_280, 62_831, 65_288, 63_360, 65_400, 65_760, 65_560]
    files = sorted(awkward_audio.glob("asvspoof2021-df/*.flac"))
    decoded = [audio.decode(file.read_bytes()) for file in files]
    assert [len(each.samples) for each in decoded] == lengths
    # Otherwise the audit would take the decoder for a cue.
    assert {(each.format, each.encoding) for each in decoded} == {("FLAC", "PCM_16")}


@pytest.mark.parametrize("name", [*NEEDING_FFMPEG, "asvspoof2021-df/DF_E_2005268.flac"])
def test_with_no_ffmpeg_the_message_names_the_cure(awkward_audio, no_ffmpeg, name):
    with pytest.raises(InputError, match=f"{name}: .*{CURE}"):
        audio.read_waveform(awkward_audio / name)


def test_sphere_needs_no_ffmpeg_and_is_refused_when_cut(awkward_audio, no_ffmpeg):
    data = (awkward_audio / "timit.sph").read_bytes()
    assert seconds_of(data) == 3
    with pytest.raises(InputError, match=r"^truncated: it holds 47,000 of its 48,000"):
        audio.decode(data[:-2000])


def test_a_mix_that_cancels_gives_the_speech(awkward_audio, no_ffmpeg):
    data = (awkward_audio / "one-channel-inverted.wav").read_bytes()
    left = np.frombuffer(data[44:], "<i2")[::2] / 32768
    assert audio.decode(data).channels_cancel()
    for mono in (audio.decode(data).mono(), audio.waveform_from_bytes(data)):
        assert abs(np.corrcoef(mono, left)[0, 1]) > 0.999
        assert mono.std() == pytest.approx(left.std(), rel=0.01)


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        (tone(), -0.9 * tone(), tone(16_000)),
        (tone() + 0.3, 0.3 - 0.9 * tone(), tone(16_000) + 0.3),
        (tone(), 0 * tone(), tone(16_000) / 2),
        (tone() / 20 + 0.5, tone() / 20 - 0.5, tone(16_000) / 20),
    ],
    ids=["inverted", "inverted with an offset", "one side only", "opposite offsets"],
)
def test_only_a_cancelled_mix_is_replaced(left, right, expected):
    waveform = audio.waveform_from_bytes(saved(np.column_stack([left, right]), subtype="FLOAT"))
    assert np.abs(waveform - expected)[200:-200].max() < 1e-3


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_gives_its_sound_and_is_refused_when_cut(made, ffmpeg, name):
    data = made(name, KINDS[name])
    waveform = audio.waveform_from_bytes(data)
    assert len(waveform) / 16_000 == pytest.approx(2, abs=0.06)
    assert np.abs(np.fft.rfft(waveform[8000:24_000])).argmax() == 440
    assert waveform[8000:24_000].std() == pytest.approx(0.5 / 2**0.5, rel=0.1)
    for kept in (0.51, 0.93):
        with pytest.raises(InputError, match=r"^truncated"):
            audio.decode(data[: int(len(data) * kept)])


@pytest.mark.parametrize("name", [*KINDS, "a.wav", "a.aiff", "a.flac", "a.ogg", "a.opus"])
def test_an_id3_tag_in_front_changes_nothing(made, name):
    data = made(name, KINDS.get(name, ""))
    tag = b"ID3\3\0\0\0\0\x7d\0" + bytes(16_000)
    with_footer = b"ID3\4\0\x10\0\0\0\x14" + bytes(20) + b"3DI\4\0\x10\0\0\0\x14"
    padded = [tag + bytes(100)] * (data[0] != 0)
    for front in (tag, with_footer, tag + tag, *padded):
        assert np.array_equal(audio.decode(front + data).samples, audio.decode(data).samples)


@pytest.mark.parametrize(
    "name",
    ["a.wav", "a.aiff", "a.au", "a.caf", "a.w64", "a.flac", "a.m4a", "a.webm", "a.wma", "pages.ogg",
     "pages.opus"],
)  # fmt: skip
def test_a_decoder_that_stops_short_of_the_declared_length_is_noticed(made, monkeypatch, name):
    def first_second(data, demuxer):
        yield 48_000, np.full((48_000, 1), 0.1, np.float32)

    data = made(name, "-page_duration 100000" * name.startswith("pages"))
    monkeypatch.setattr("detector.ffmpeg.decode", first_second)
    monkeypatch.setattr("detector.decoders._libsndfile_blocks", lambda file: iter(()))
    with pytest.raises(InputError, match=r"holds (48,000 of its 96,000|1.00 of its (1.[89]|2.0))"):
        audio.decode(data)


def test_an_ogg_that_lost_pages_in_the_middle_is_refused(made, ffmpeg):
    pages = made("pages.opus", "-page_duration 100000").split(b"OggS")
    with pytest.raises(InputError, match=r"^truncated"):
        audio.decode(b"OggS".join(pages[:8] + pages[18:]))


def test_flac_that_is_cut_or_damaged_is_still_refused(awkward_audio, ffmpeg):
    data = (awkward_audio / "asvspoof2021-df/DF_E_2005268.flac").read_bytes()
    flipped = data[:40_000] + bytes([data[40_000] ^ 1]) + data[40_001:]
    for bad in (data[:60_000], data[:-20], flipped, data[:30_000] + data[50_000:]):
        with pytest.raises(InputError, match=r"^truncated"):
            audio.decode(bad)


@pytest.mark.parametrize("name", ["tagged.mp3", "a.ogg", "a.opus"])
def test_files_joined_end_to_end_are_read_to_the_end(made, ffmpeg, name):
    assert seconds_of(made(name) + made(f"second-{name}")) == pytest.approx(4, abs=0.15)


@pytest.mark.parametrize("format", ["WAV", "FLAC"])
def test_joined_files_that_cannot_be_read_to_the_end_are_refused(format):
    with pytest.raises(InputError, match="joined end to end"):
        audio.decode(saved(tone(), format) * 2)


def test_a_wav_is_read_past_a_stale_size_but_not_into_its_notes():
    data = saved(tone())
    stale = (
        data[:4] + struct.pack("<I", 48_036) + data[8:40] + struct.pack("<I", 48_000) + data[44:]
    )
    picture = np.random.default_rng(0).bytes(20_000)
    notes = [b"LIST" + struct.pack("<I", 20_000) + picture, b"ID3" + picture, bytes(20_000)]
    for variant in (stale, *(data + note for note in notes)):
        assert np.array_equal(audio.decode(variant).samples, audio.decode(data).samples)


def test_a_steady_mp3_without_a_count_needs_no_ffmpeg(made, no_ffmpeg):
    assert seconds_of(made("steady.mp3", "-b:a 128k -write_xing 0")) == pytest.approx(2, abs=0.06)


def test_limits_hold_for_ffmpeg_too(made, ffmpeg):
    for limit in ({"max_seconds": 1}, {"max_samples": 48_000}):
        with pytest.raises(InputError, match=r"^too long: it lasts more than 1 s"):
            audio.decode(made("a.m4a"), **limit)


def test_a_second_track_is_not_dropped_in_silence(made, ffmpeg):
    with pytest.raises(InputError, match="more than one"):
        audio.decode(made("two.m4a", "-map 0:a -map 0:a"))


@pytest.mark.parametrize("disguise", [b"", b"ID3\3\0\0\0\0\0\0", b"fLaC\n", b"#!AMR\n"])
def test_a_playlist_is_never_followed(ffmpeg, tmp_path, monkeypatch, disguise):
    (tmp_path / "other.wav").write_bytes(saved(tone()))
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/other.wav"
        for target in ("other.wav", tmp_path / "other.wav", address):
            for playlist in (
                f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n{target}\n#EXT-X-ENDLIST\n",
                f"ffconcat version 1.0\nfile '{target}'\n",
            ):
                try:
                    seconds = audio.decode(disguise + playlist.encode()).seconds
                except InputError:
                    continue
                assert seconds < 0.5  # AMR has no checks, so any bytes are a moment of noise.
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_clean_files_do_not_load_pyav():
    code = "import sys, detector.audio as a; a.decode(a.encode_wav([0, .5] * 9, 8000))"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'av' not in sys.modules"], check=True)
