"""Ten sentences from the VITS paper's sample page: as recorded, by Tacotron 2 and by VITS."""

import tomllib
from importlib.resources import files

from detector.downloads import fetch
from studyapp.management.demo.recordings import Recording

_COMMIT = "a11207cd3c8d95cc98469229c742373b0b8761b9"
ADDRESS = f"https://raw.githubusercontent.com/jaywalnut310/vits-demo/{_COMMIT}/wavs"
_CONDITIONS = {"gt": "real", "thf": "tacotron", "vits": "vits"}

HOW_TO_GET = (
    f"Download https://github.com/jaywalnut310/vits-demo/archive/{_COMMIT}.zip on any machine, "
    "rename its wavs folder to vits-demo, and set EARWITNESS_ASSETS to the folder that holds it."
)
CAVEATS = [
    'The clips are samples published with "Conditional Variational Autoencoder with Adversarial '
    'Learning for End-to-End Text-to-Speech" (Kim, Kong and Son), in voices from LJ Speech and '
    "VCTK. They state no licence: do not pass them on.",
    '"tacotron" is Tacotron 2 with a fine-tuned HiFi-GAN. Each VCTK sentence is taken to have a '
    "speaker of its own, as the samples name none.",
]


def recordings() -> list[Recording]:
    """Raises `Unreachable` at the first file that cannot be had."""
    table = tomllib.loads(files(__package__).joinpath("samples.toml").read_text("utf-8"))
    found = []
    for sentence, row in table.items():
        for system, condition in _CONDITIONS.items():
            name = f"{sentence}_{system}.wav"
            data = fetch(f"vits-demo/{name}", f"{ADDRESS}/{name}", row[system]).read_bytes()
            found.append(Recording(condition, sentence, row["speaker"], row["text"], data))
    return found
