"""Load the folder that `train` wrote. It holds numbers and JSON, and no code."""

from json import JSONDecodeError

from safetensors import SafetensorError

from detector import catalog
from detector.base import Detector
from detector.card import read_card
from detector.errors import InputError
from detector.spec import Spec


def load(spec: Spec, device: str | None) -> Detector:
    assert spec.folder
    card = read_card(spec.folder)
    # Only from the catalog: a card must not be able to name a module or another folder.
    kind = catalog.specs().get(card.detector)
    if not kind:
        raise InputError(
            f'{spec.folder} holds a "{card.detector}" model. Install the package that provides it.'
        )
    trainer = catalog.trainer(kind)
    try:
        model: Detector = trainer.restore(kind, spec.folder, device, spec.whole_clip)
    except (OSError, JSONDecodeError, UnicodeError, KeyError, TypeError, SafetensorError) as error:
        raise InputError(
            f"A file in {spec.folder} is missing or damaged ({error}). "
            "Copy the model's whole folder again."
        ) from error
    model.trained_on_hashes |= card.trained_on_hashes
    model.trained_on_speakers |= card.trained_on_speakers
    return model
