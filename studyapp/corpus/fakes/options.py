"""The command line of `attack`: a sub-command a kind. It imports nothing heavy."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

SNRS = (-5, 0, 5, 10, 15, 20)
ENHANCERS = ("spectral-subtraction", "mmse", "wiener")
CODECS = ("alaw", "ulaw", "gsm", "g722", "opus", "mp3")

EXAMPLES = {
    "clone": "attack clone --corpus urdu --model vits --base ./base --train 'part=Part 1' "
    "--language ur --set-up",
    "vits": "attack vits --corpus pilot --voice en_US-john-medium",
    "command": "attack command --corpus pilot --condition espeak "
    "--run 'espeak-ng -w {output} -f {text_file}'",
    "griffin-lim": "attack griffin-lim --corpus pilot",
    "scene": "attack scene --corpus clean --scenes ./scenes --into places",
    "channel": "attack channel --corpus pilot --codec alaw opus",
    "ljspeech": "attack ljspeech --corpus pilot --where speaker=103 --out ./speaker-103",
}
_MANY: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}


def add_kinds(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", metavar="KIND", required=True)
    for name, summary, groups in [
        ("clone", "train Tacotron or VITS on each speaker's voice", [_clone, _whisper, _fakes]),
        ("vits", "a Piper voice speaks the transcripts", [_vits, _voice, _whisper, _fakes]),
        ("command", "any other synthesiser", [_command, _time_limit, _voice, _whisper, _fakes]),
        ("griffin-lim", "copy-synthesis from a mel spectrogram", [_griffin_lim, _fakes]),
        ("scene", "real speech moved to another acoustic scene", [_scene, _time_limit, _fakes]),
        ("channel", "real and fake clips through telephone lines and codecs", [_channel]),
        ("ljspeech", "export a speaker's clips to fine-tune a synthesiser", [_export, _whisper]),
    ]:
        kind = kinds.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=f"example:\n  earwitness {EXAMPLES[name]}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        kind.add_argument("--corpus", required=True, metavar="NAME")
        kind.add_argument(
            "--where",
            metavar="KEY=VALUE",
            help="use only clips with this speaker, condition or attribute",
            **_MANY,
        )
        for group in groups:
            group(kind.add_argument)


def _fakes(add: Callable[..., Any]) -> None:
    add("--condition", metavar="NAME", help="the new condition's name (default: kind or model)")
    add("--limit", type=_within(int, 1, 10**9), metavar="N", help="use only the first N clips")
    add("--seed", type=int, default=0, metavar="N")


def _clone(add: Callable[..., Any]) -> None:
    add(
        "--model",
        required=True,
        type=str.lower,
        choices=("tacotron", "vits"),
        help="the synthesiser to train",
    )
    add(
        "--base",
        required=True,
        metavar="MODEL",
        help="to start from: a Coqui checkpoint or its folder, a published model's name, or none",
    )
    add("--train", required=True, metavar="KEY=VALUE", help="the clips to learn from", **_MANY)
    add("--lexicon", type=Path, metavar="FILE", help="a word and its phonemes on each line")
    add(
        "--steps",
        type=_within(int, 1, 10**7),
        default=10_000,
        metavar="N",
        help="training steps (default 10000)",
    )
    add(
        "--batch-size",
        type=_within(int, 1, 1024),
        default=16,
        metavar="N",
        help="clips in each step (default 16)",
    )
    add(
        "--learning-rate",
        type=_within(float, 1e-7, 0.1),
        metavar="X",
        help="default 0.0002 for VITS; 0.0001 for Tacotron, or 0.001 with no base",
    )
    add("--coqui", type=Path, metavar="FOLDER", help="Coqui TTS's virtual environment")
    add("--set-up", action="store_true", help="install Coqui TTS first (about 8 GB)")


def _vits(add: Callable[..., Any]) -> None:
    add("--voice", metavar="NAME", help="a voice in rhasspy/piper-voices, or an .onnx file")
    add("--voice-speaker", default="", metavar="NAME", help="for a voice with several speakers")


def _voice(add: Callable[..., Any]) -> None:
    add("--same-voice", action="store_true", help="the voice imitates the source's speaker")


def _whisper(add: Callable[..., Any]) -> None:
    add(
        "--whisper",
        metavar="MODEL",
        help="makes missing transcripts (default openai/whisper-small)",
    )
    add("--language", metavar="CODE", help="the language that is spoken, such as ur")


def _command(add: Callable[..., Any]) -> None:
    add(
        "--run",
        required=True,
        metavar="TEMPLATE",
        help="with {output}, and any of {text}, {text_file}, {audio}, {speaker} and {seed}",
    )
    add(
        "--jobs",
        type=_within(int, 1, 1024),
        default=1024,
        metavar="N",
        help="the most runs at a time",
    )


def _time_limit(add: Callable[..., Any]) -> None:
    seconds = _within(float, 0.1, 86_400)
    add(
        "--time-limit",
        type=seconds,
        default=300,
        metavar="SECONDS",
        help="for each run of a program (default 300)",
    )


def _griffin_lim(add: Callable[..., Any]) -> None:
    add("--iterations", type=_within(int, 1, 1000), default=60, metavar="N", help="default 60")
    add(
        "--power",
        type=_within(float, 0.5, 3),
        default=1.5,
        metavar="X",
        help="the exponent of the magnitudes (default 1.5)",
    )


def _scene(add: Callable[..., Any]) -> None:
    add(
        "--scenes",
        required=True,
        type=Path,
        metavar="FOLDER",
        help="holds a recording, or a subfolder, for each of two or more scenes",
    )
    add("--into", metavar="NAME", help="put the clips in this corpus, apart from the clean ones")
    add(
        "--snr",
        type=_within(float, -30, 60),
        metavar="DB",
        help="shared evenly among the clips (default -5 0 5 10 15 20)",
        **_MANY,
    )
    choices = f"{', '.join(ENHANCERS)} (all three by default), gtcrn, dtln, FILE.onnx, NAME=COMMAND"
    add("--enhancer", metavar="NAME", help=choices, **_MANY)
    add("--unseen-scene", metavar="NAME", help="keep it for a second, unseen set", **_MANY)
    add("--unseen-enhancer", metavar="NAME", help="keep it for a second, unseen set", **_MANY)


def _channel(add: Callable[..., Any]) -> None:
    add("--codec", type=str.lower, choices=CODECS, help="all, by default", **_MANY)


def _export(add: Callable[..., Any]) -> None:
    add("--out", required=True, type=Path, metavar="FOLDER")
    add(
        "--rate",
        type=_within(int, 8000, 96_000),
        default=22_050,
        metavar="HZ",
        help="default 22050",
    )


def _within(number: Callable[[str], float], low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        if not low <= (value := number(text)) <= high:
            raise argparse.ArgumentTypeError(f"{text} is not between {low:,} and {high:,}")
        return value

    parse.__name__ = number.__name__  # For argparse's "invalid int value".
    return parse
