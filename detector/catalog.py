"""Every detector by name. Importing this loads neither numpy nor torch.

A name may carry options after a colon: `aasist-l:whole-clip`, `first-digit:mode=silence`.
"""

import difflib
import hashlib
import json
import logging
import re
from dataclasses import replace
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from detector import downloads, hub_files, published_models
from detector.errors import InputError
from detector.spec import CARD, Allowed, Spec, Weights

if TYPE_CHECKING:
    from detector.recipes import Recipe

ENTRY_POINT_GROUP = "earwitness.detectors"

# Where a classifier's output for fake overtakes its output for real.
_EVEN_ODDS = 0.0
_WHOLE_CLIP = "whole_clip"
_SAVED = "detector.training.saved_models"
_OPTIONS = re.compile(r"[\w-]+(=[^,]*)?(,\s*[\w-]+(=[^,]*)?)*")
_GITHUB = "https://raw.githubusercontent.com"
_CLOVA = f"{_GITHUB}/clovaai/aasist/a04c9863f63d44471dde8a6abcb3b082b07cd1d1/models/weights"
_AASIST_L = Weights(
    "aasist/AASIST-L.pth",
    f"{_CLOVA}/AASIST-L.pth",
    "814331d088032bb4c3fa61cc014789eadeed464209dd094ab3a2dd6ffbdce27a",
)
_AASIST = Weights(
    "aasist/AASIST.pth",
    f"{_CLOVA}/AASIST.pth",
    "51d2d9cf0738172f61e2a384ec50a54a55363240f67c971ed55a92435bc1a1c0",
)
_AASIST_ASVSPOOF5 = Weights(
    "aasist/AASIST-ASVspoof5.pth",
    f"{_GITHUB}/asvspoof-challenge/asvspoof5/fe23d3053a0889b305d98c9e4cadf418c213d972"
    "/Baseline-AASIST/models/weights/AASIST/best.pth",
    "8f10fe1d1ce3ac62c19f00b86dfaf79f86f464301d23e08726b16b02edbb601c",
)


def _aasist(name: str, summary: str, weights: Weights) -> Spec:
    return Spec(
        name,
        summary,
        "detector.models.aasist",
        pretrained=True,
        trainable=True,
        trainer="detector.models.aasist_training",
        weights=weights,
        heard_seconds=64_600 / 16_000,
        threshold=_EVEN_ODDS,
    )


def _trainable(name: str, summary: str, module: str) -> Spec:
    return Spec(name, summary, f"detector.models.{module}", trainable=True)


def _network(name: str, summary: str, module: str) -> Spec:
    return replace(_trainable(name, summary, module), trainer="detector.training.networks")


def _classic(name: str, summary: str, module: str, revision: int = 1, **options: Allowed) -> Spec:
    spec = _trainable(name, summary, module)
    return replace(spec, is_network=False, revision=revision, known_options=options)


def _family(name: str, summary: str, heard_seconds: float | None = None) -> Spec:
    return Spec(
        name,
        summary,
        f"detector.models.{name.replace('-', '_')}",
        pretrained=True,
        known_options={"model": (), "heads": range(1, 257)},
        heard_seconds=heard_seconds,
        threshold=_EVEN_ODDS,
    )


_BUILT_IN = (
    _family("antideepfake", "wav2vec 2.0, as NII trained it on many corpora"),
    _family("df-arena", "XLS-R under a conformer, trained on many corpora", 64_600 / 16_000),
    _aasist("aasist-l", "AASIST-L, as trained on ASVspoof 2019", _AASIST_L),
    _aasist("aasist", "AASIST, as trained on ASVspoof 2019", _AASIST),
    _aasist("aasist-asvspoof5", "AASIST, as trained on ASVspoof 5", _AASIST_ASVSPOOF5),
    _classic(
        "lfcc-gmm",
        "Gaussian mixtures on LFCCs",
        "lfcc_gmm",
        components=range(1, 4097),
        frames=range(100, 10_000_001),
        top_hz=range(1000, 8001),
    ),
    _network("lfcc-lcnn", "A light CNN and LSTM on linear cepstra", "lcnn"),
    _network("rawnet2", "Sinc filters, residual blocks and a GRU", "rawnet2"),
    _classic(
        "first-digit",
        "A forest on Benford features",
        "first_digit",
        revision=2,
        mode=("whole", "silence", "speech"),
        trees=range(1, 10_001),
        criterion=("gini", "entropy"),
    ),
    _trainable("ssl-probe", "A small head on a frozen speech encoder", "ssl_probe"),
    _network("wav2vec2", "wav2vec 2.0, fine-tuned with real-fake mixup", "wav2vec2"),
    _network("ast", "The audio spectrogram transformer", "ast"),
    _network("fuseast", "AST with delta channels and a frequency bias", "ast"),
)


@cache
def specs() -> dict[str, Spec]:
    """The built-in detectors, then those that other packages add."""
    found = {spec.name: spec for spec in _BUILT_IN}
    for entry in metadata.entry_points(group=ENTRY_POINT_GROUP):
        try:
            found.setdefault(entry.name, replace(entry.load(), name=entry.name))
        except Exception as error:  # Someone else's broken package must not take ours down.
            logging.getLogger(__name__).warning("Detector %s cannot be used: %r", entry.name, error)
    return {name: replace(spec, base=name) for name, spec in found.items()}


def describe(name: str | Path, *, whole_clip: bool = False) -> Spec:
    """Look up a name, `hf:OWNER/MODEL` or a trained model's folder. Uses no network."""
    spec = _parse(name, whole_clip)
    spec.check_options()
    _check_heads(spec)
    heard_seconds = recipe.heard_seconds if (recipe := _recipe(spec)) else spec.heard_seconds
    return replace(spec, heard_seconds=None if spec.whole_clip else heard_seconds)


def spelling(name: str) -> str:
    """Its `Spec.name`: options sorted but not checked, and a folder's path made absolute."""
    return _parse(name, False).name


def version(spec: Spec) -> str:
    """Changes whenever a clip's score could; for a detector yet to be trained, its recipe's part.

    Only `hf:OWNER/MODEL` may use the network, the first time, to pin its revision.
    """
    settings = recipe.model_dump() if (recipe := _recipe(spec)) else dict(spec.options)
    if isinstance(source := source_of(spec), Path):
        del settings["model"]
    elif source:
        settings["model"] = source.repository
    identity = [weights_digest(spec) or spec.base, spec.revision, settings, spec.whole_clip]
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:16]


def weights_digest(spec: Spec) -> str:
    """The SHA-256 of its checkpoint or folder, or its hub revision; empty if it has none yet."""
    if spec.weights:
        return spec.weights.sha256
    if spec.folder:
        return hub_files.folder_sha256(spec.folder)
    if spec.base.startswith("hf:"):
        return hub_files.pinned_revision(spec.base[3:], spec.options.get("revision"))
    if isinstance(source := source_of(spec), Path):
        return hub_files.weights_sha256(source)
    return hub_files.known_revision(source.repository, source.revision) if source else ""


def source_of(spec: Spec) -> published_models.HubModel | Path | None:
    """The published model or the file that its option `model` names; None if it has no such."""
    if spec.base not in published_models.FAMILIES:
        return None
    return published_models.source_of(spec.base, spec.options.get("model"))


def fetch_weights(spec: Spec) -> Path | None:
    """Its published checkpoint, downloaded if need be; None if it has no single such file.

    Raises
    ------
    Unreachable
        The download failed. The message says how to supply the file by hand.
    """
    if spec.weights:
        return downloads.fetch(spec.weights.asset, spec.weights.url, spec.weights.sha256)
    if isinstance(source := source_of(spec), published_models.HubModel):
        advice = f"name it as {spec.base}:model=path/to/{source.filename}"
        return hub_files.download(source.repository, source.revision, source.filename, advice)
    return source


def threshold(spec: Spec) -> float | None:
    """The score from which the detector itself calls a clip fake, as published or as trained.

    None if it has no such point, as for one that is yet to be trained or is cross-fitted.
    """
    if spec.module == _SAVED and spec.folder:
        from detector.card import read_card

        return read_card(spec.folder).threshold
    return spec.threshold if spec.pretrained else None


def trainer(spec: Spec) -> ModuleType:
    """The module that holds its `fit` and `restore`."""
    if not spec.trainable:
        names = ", ".join(name for name, other in specs().items() if other.trainable)
        raise InputError(f"{spec.base} cannot be trained. These can: {names}.")
    return import_module(spec.trainer or spec.module)


def _check_heads(spec: Spec) -> None:
    if isinstance(source_of(spec), published_models.HubModel) and "heads" in spec.options:
        raise InputError(f"{spec.base}: heads is only for a file. A published model's are known.")


def _recipe(spec: Spec) -> "Recipe | None":
    if spec.pretrained or not spec.is_network:
        return None
    from detector.recipes import recipe_of

    return recipe_of(spec)


def _parse(name: str | Path, whole_clip: bool) -> Spec:
    base, options = _split(str(name).strip())
    whole_clip = _is_on(options.pop(_WHOLE_CLIP, "false")) or whole_clip
    spec = _look_up(base)
    if spec.name in published_models.FAMILIES and "model" in options:
        options["model"] = published_models.spelling(spec.name, options["model"])
    words = [f"{key}={value}" for key, value in sorted(options.items())]
    words += ["whole-clip"] * whole_clip
    return replace(
        spec,
        name=f"{spec.name}:{','.join(words)}" if words else spec.name,
        base=spec.name,
        options=options,
        whole_clip=whole_clip,
        # Options are a recipe: with them, a published detector is one to be trained further.
        pretrained=spec.pretrained and not (spec.trainable and options),
    )


def _split(name: str) -> tuple[str, dict[str, str]]:
    base, _, tail = name.rpartition(":")
    if base in ("", "hf") or not _OPTIONS.fullmatch(tail) or _is_folder(name.removeprefix("hf:")):
        return name, {}
    pairs = (word.partition("=") for word in tail.split(","))
    return base, {
        key.strip().lower().replace("-", "_"): value.strip() if sign else "true"
        for key, sign, value in pairs
    }


def _is_on(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise InputError(f'whole-clip is true or false, not "{text}".')
    return text.lower() == "true"


def _is_folder(text: str) -> bool:
    try:
        return bool(text) and Path(text).expanduser().is_dir()
    except (OSError, RuntimeError):  # Too long for a path, or an unknown ~user.
        return False


def _look_up(base: str) -> Spec:
    if spec := specs().get(base) or specs().get(base.lower()):
        return spec
    if base.startswith("hf:"):
        return replace(_hub_model(base[3:]), known_options={"fake": (), "revision": ()})
    if _is_folder(base):
        return replace(_trained_model(Path(base).expanduser().resolve()), known_options={})
    close = difflib.get_close_matches(base.lower(), specs(), n=1)
    hint = f' Did you mean "{close[0]}"?' if close else ""
    raise InputError(
        f'There is no detector "{base}".{hint} Choose from {", ".join(specs())}, '
        "hf:OWNER/MODEL, or the folder of a trained model."
    )


def _hub_model(source: str) -> Spec:
    folder = Path(source).expanduser().resolve() if _is_folder(source) else None
    if folder and not (folder / "config.json").is_file():
        raise InputError(f"{folder} holds no config.json, so it is not a Hugging Face model.")
    if not folder and not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", source):
        raise InputError(f'"hf:{source}" is neither hf:OWNER/MODEL nor hf: followed by a folder.')
    summary = "An audio classifier from Hugging Face"
    name = f"hf:{folder or source}"
    return Spec(
        name, summary, "detector.models.hub", pretrained=True, threshold=_EVEN_ODDS, folder=folder
    )


def _trained_model(folder: Path) -> Spec:
    if not (folder / CARD).is_file():
        is_hub_model = (folder / "config.json").is_file()
        advice = f"Name it as hf:{folder}." if is_hub_model else "Give the --out folder of `train`."
        raise InputError(f"{folder} holds no {CARD}, so it is not a trained model. {advice}")
    summary = "A model made by `train`"
    return Spec(str(folder), summary, _SAVED, pretrained=True, folder=folder)
