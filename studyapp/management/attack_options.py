"""The command line of `attack`: a sub-command a kind. It imports nothing heavy."""

import argparse

from studyapp.management.options import Options, within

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
        add = Options(kind)
        add.corpus()
        add.several(
            "--where", "KEY=VALUE", "use only clips with this speaker, condition or attribute"
        )
        for group in groups:
            group(add)


def _fakes(add: Options) -> None:
    add.value("--condition", "NAME", "the new condition's name (default: kind or model)")
    add.value("--limit", "N", "use only the first N clips", type=within(int, 1, 10**9))
    add.value("--seed", "N", type=int, default=0)


def _clone(add: Options) -> None:
    add.value(
        "--model",
        None,
        "the synthesiser to train",
        required=True,
        type=str.lower,
        choices=("tacotron", "vits"),
    )
    add.value(
        "--base",
        "MODEL",
        "to start from: a Coqui checkpoint or its folder, a published model's name, or none",
        required=True,
    )
    add.several("--train", "KEY=VALUE", "the clips to learn from", required=True)
    add.path("--lexicon", "FILE", "a word and its phonemes on each line")
    add.number("--steps", "N", "training steps", type=within(int, 1, 10**7), default=10_000)
    add.number("--batch-size", "N", "clips in each step", type=within(int, 1, 1024), default=16)
    add.value(
        "--learning-rate",
        "X",
        "default 0.0002 for VITS; 0.0001 for Tacotron, or 0.001 with no base",
        type=within(float, 1e-7, 0.1),
    )
    add.path("--coqui", "FOLDER", "Coqui TTS's virtual environment")
    add.flag("--set-up", "install Coqui TTS first (about 8 GB)")


def _vits(add: Options) -> None:
    add.value("--voice", "NAME", "a voice in rhasspy/piper-voices, or an .onnx file")
    add.value("--voice-speaker", "NAME", "for a voice with several speakers", default="")


def _voice(add: Options) -> None:
    add.flag("--same-voice", "the voice imitates the source's speaker")


def _whisper(add: Options) -> None:
    add.value("--whisper", "MODEL", "makes missing transcripts (default openai/whisper-small)")
    add.value("--language", "CODE", "the language that is spoken, such as ur")


def _command(add: Options) -> None:
    add.value(
        "--run",
        "TEMPLATE",
        "with {output}, and any of {text}, {text_file}, {audio}, {speaker} and {seed}",
        required=True,
    )
    add.value("--jobs", "N", "the most runs at a time", type=within(int, 1, 1024), default=1024)


def _time_limit(add: Options) -> None:
    seconds = within(float, 0.1, 86_400)
    add.number("--time-limit", "SECONDS", "for each run of a program", type=seconds, default=300)


def _griffin_lim(add: Options) -> None:
    add.number("--iterations", "N", type=within(int, 1, 1000), default=60)
    add.number(
        "--power", "X", "the exponent of the magnitudes", type=within(float, 0.5, 3), default=1.5
    )


def _scene(add: Options) -> None:
    add.path(
        "--scenes",
        "FOLDER",
        "holds a recording, or a subfolder, for each of two or more scenes",
        required=True,
    )
    add.value("--into", "NAME", "put the clips in this corpus, apart from the clean ones")
    add.several(
        "--snr",
        "DB",
        "shared evenly among the clips (default -5 0 5 10 15 20)",
        type=within(float, -30, 60),
    )
    choices = f"{', '.join(ENHANCERS)} (all three by default), gtcrn, dtln, FILE.onnx, NAME=COMMAND"
    add.several("--enhancer", "NAME", choices)
    add.several("--unseen-scene", "NAME", "keep it for a second, unseen set")
    add.several("--unseen-enhancer", "NAME", "keep it for a second, unseen set")


def _channel(add: Options) -> None:
    add.several("--codec", None, "all, by default", type=str.lower, choices=CODECS)


def _export(add: Options) -> None:
    add.path("--out", "FOLDER", required=True)
    add.number("--rate", "HZ", type=within(int, 8000, 96_000), default=22_050)
