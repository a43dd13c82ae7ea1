"""The published models of `antideepfake` and `df-arena`, and which one a name asks for."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from detector.errors import InputError

_SUFFIXES = (".safetensors", ".ckpt", ".pt", ".pth", ".bin")


@dataclass(frozen=True)
class HubModel:
    repository: str
    filename: str
    megabytes: int
    # Its authors' equal error rate on In-the-Wild, in percent.
    eer: float
    # None is the commit that the repository has when first used.
    revision: str | None = None


def _antideepfake(name: str, megabytes: int, eer: float, eer_nda: float) -> dict[str, HubModel]:
    """Each was also trained with no data augmentation ("nda")."""
    repository = f"nii-yamagishilab/{name}-anti-deepfake"
    return {
        name: HubModel(repository, "model.safetensors", megabytes, eer),
        f"{name}-nda": HubModel(f"{repository}-nda", "model.safetensors", megabytes, eer_nda),
    }


# The first of each family is its default.
FAMILIES: Mapping[str, Mapping[str, HubModel]] = {
    "antideepfake": {
        **_antideepfake("mms-300m", 1270, 2.90, 2.00),
        **_antideepfake("wav2vec-small", 380, 4.24, 4.65),
        **_antideepfake("wav2vec-large", 1270, 1.91, 2.25),
        **_antideepfake("mms-1b", 3860, 1.82, 1.86),
        **_antideepfake("xls-r-1b", 3860, 1.35, 1.36),
        **_antideepfake("xls-r-2b", 8650, 1.23, 1.31),
        **_antideepfake("hubert-xlarge", 3860, 5.23, 17.99),
    },
    "df-arena": {
        "500m": HubModel(
            "Speech-Arena-2025/DF_Arena_500M_V_1",
            "pytorch_model.bin",
            1750,
            1.76,
            "8258fa8e74ff9b8ad20d4c939c1a7f694a6e4080",
        ),
        "1b": HubModel("Speech-Arena-2025/DF_Arena_1B_V_1", "pytorch_model.bin", 4590, 0.91),
    },
}


def spelling(family: str, model: str) -> str:
    """The one way to write the option `model`: a short name, or an absolute path."""
    wanted = model.lower().replace("_", "-")
    for name, published in FAMILIES[family].items():
        repository = published.repository.lower().replace("_", "-")
        if wanted in (name, repository, repository.partition("/")[2]):
            return name
    try:
        path = Path(model).expanduser()
        # Not resolved: in the hub's cache, a file is a link to one with no suffix.
        return str(path.absolute()) if model and path.exists() else model
    except (OSError, RuntimeError, ValueError):  # Too long, an unknown ~user, or a NUL.
        return model


def source_of(family: str, model: str | None) -> HubModel | Path:
    """What the option `model` names, once it has its `spelling`. Uses no network."""
    models = FAMILIES[family]
    default = next(iter(models.values()))
    if model is None or model in models:
        return models.get(model or "", default)
    try:
        path = Path(model, default.filename) if Path(model).is_dir() else Path(model)
        if path.is_file() and path.suffix.lower() in _SUFFIXES:
            return path
    except (OSError, ValueError):
        pass
    raise InputError(
        f'{family}: "{model}" is neither a published model nor a file of weights '
        f"({', '.join(_SUFFIXES)}). The published ones are {', '.join(models)}."
    )
