"""The model that training starts from."""

from dataclasses import dataclass
from pathlib import Path

from detector.downloads import file_sha256
from detector.errors import InputError

# Beside a model that was trained here: what it and its own bases learnt from, one id to a line.
LEARNT = "learnt.txt"
_CHECKPOINTS = ("model.pth", "best_model.pth", "model_file.pth")


@dataclass(frozen=True)
class Base:
    name: str
    # As `Recipe.base`.
    location: str = ""
    learnt: frozenset[str] = frozenset()


def find_base(text: str) -> Base:
    """`text` is "none", a published model's name, a checkpoint, or a folder that holds one."""
    path = Path(text).expanduser().absolute()
    if text.lower() == "none":
        return Base("none")
    if text.startswith("tts_models/") and not path.exists():
        return Base(text, text)
    candidates = [path / name for name in _CHECKPOINTS] if path.is_dir() else [path]
    weights = next((file for file in candidates if file.is_file()), None)
    if weights is None or weights.suffix == ".json":
        raise InputError(
            f"--base {text} is not a model. Give a Coqui checkpoint, a folder that holds "
            f"{' or '.join(_CHECKPOINTS)}, a name such as tts_models/en/ljspeech/vits, or none."
        )
    if not weights.with_name("config.json").is_file():
        raise InputError(f"{weights} needs its config.json beside it.")
    learnt = weights.with_name(LEARNT)
    return Base(
        f"sha256:{file_sha256(weights)}",
        str(weights),
        frozenset(learnt.read_text().split() if learnt.exists() else ()),
    )
