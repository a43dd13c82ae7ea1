"""Pretrained transformers to build on, from the Hugging Face hub or a folder. No code is loaded."""

import json
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from detector.downloads import Unreachable
from detector.errors import InputError
from detector.hub_files import pinned_revision
from detector.recipes import AUDIOSET_AST, XLS_R

# Any other repository is pinned to the commit that it has when first used.
REVISIONS = {
    XLS_R: "1a640f32ac3e39899438a2931f9924c02f080a54",
    AUDIOSET_AST: "f826b80d28226b62986cc218e5cec390b1096902",
    "facebook/wav2vec2-base-960h": "22aad52d435eb6dbaf354bdad9b0da84ce7d6156",
    "openai/whisper-tiny": "169d4a4341b33bc18d8881c4b69c2e104e1cc0af",
    "google/vit-base-patch16-224": "3f49326eb077187dfe1c2a2bb15fbd74e6ab91e3",
}

_HUB_NAME = re.compile(r"(\w[\w.-]*/\w[\w.-]*)(?:@([\w./-]+))?")
# The papers use neither. SpecAugment would also draw from numpy's unseeded generator.
_NO_MASKING = {"layerdrop": 0.0, "mask_time_prob": 0.0, "mask_feature_prob": 0.0}
_OVERRIDES: dict[str, Mapping[str, object]] = {
    "wav2vec2": _NO_MASKING,
    "hubert": _NO_MASKING,
    "wavlm": _NO_MASKING,
    "whisper": {"decoder_layers": 0},
}


def load_backbone(source: str, kinds: Sequence[str], layers: int | None) -> tuple[Any, str]:
    """The model, cut after `layers` if given, and where exactly it came from."""
    from transformers import AutoModel

    folder, origin = locate(source)
    try:
        settings = dict(json.loads((folder / "config.json").read_text(encoding="utf-8-sig")))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"encoder={source} has no readable config.json.") from error
    config = make_config(settings, kinds)
    if layers:
        if layers > config.num_hidden_layers:
            raise InputError(f"layers={layers}: {source} has only {config.num_hidden_layers}.")
        config.num_hidden_layers = layers
    try:
        with quietly():
            model, report = AutoModel.from_pretrained(
                folder, config=config, dtype="float32", output_loading_info=True
            )
    except Exception as error:  # Each weight format has errors of its own.
        raise InputError(f"encoder={source}: its weights cannot be read ({error}).") from error
    if missing := sorted(key for key in report["missing_keys"] if not key.startswith("pooler.")):
        raise InputError(f"encoder={source} lacks weights, such as {missing[0]}.")
    return model, origin


def make_config(settings: Mapping[str, Any], kinds: Sequence[str]) -> Any:
    """A configuration of plain sizes and rates. Keys that could name code to run are dropped."""
    from transformers import AutoConfig, PretrainedConfig

    kind = str(settings.get("model_type"))
    if kind not in kinds:
        raise InputError(f"The encoder must be of type {' or '.join(kinds)}, not {kind}.")
    own = set(AutoConfig.for_model(kind).to_dict()) - set(PretrainedConfig().to_dict())
    plain = {key: value for key, value in settings.items() if key in own and key[0] != "_"}
    return AutoConfig.for_model(kind, **{**plain, **_OVERRIDES.get(kind, {})})


def locate(source: str) -> tuple[Path, str]:
    """The folder that holds a model, downloaded if need be, and its pinned name. No torch."""
    folder = Path(source).expanduser()
    if source and folder.is_dir():
        return folder, str(folder.resolve())
    if not (name := _HUB_NAME.fullmatch(source)):
        raise InputError(f"encoder={source} is neither a folder nor OWNER/MODEL on Hugging Face.")
    repository = name[1]
    commit = pinned_revision(repository, name[2] or REVISIONS.get(repository))
    return _download(repository, commit), f"{repository}@{commit}"


def _download(repository: str, commit: str) -> Path:
    from huggingface_hub import errors, hf_hub_download

    try:
        config = hf_hub_download(repository, "config.json", revision=commit)
        try:
            hf_hub_download(repository, "model.safetensors", revision=commit)
        except errors.EntryNotFoundError:
            # XLS-R was published in this form. Only its tensors are read (`weights_only`).
            hf_hub_download(repository, "pytorch_model.bin", revision=commit)
    except Exception as error:  # The hub's client raises its HTTP library's errors as well.
        raise Unreachable(
            f"Cannot download {repository} from Hugging Face ({type(error).__name__}). Get its "
            "config.json and weights another way, and name their folder: encoder=path/to/folder."
        ) from error
    return Path(config).parent


@contextmanager
def quietly() -> Iterator[None]:
    """Silences transformers' reports. Callers check for missing weights themselves."""
    from transformers.utils import logging

    verbosity, bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    if not sys.stderr.isatty():
        logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        if bars:
            logging.enable_progress_bar()
