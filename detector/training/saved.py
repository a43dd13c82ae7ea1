"""Load the folder that `train` wrote. It holds numbers and JSON, and no code."""

from detector import catalog
from detector.base import Detector
from detector.errors import InputError
from detector.spec import Spec
from detector.training.card import read_card


def load(spec: Spec, device: str | None) -> Detector:
    assert spec.folder
    card = read_card(spec.folder)
    # Only from the catalog: a card must not be able to name a module or another folder.
    kind = catalog.specs().get(card.detector)
    if not kind:
        raise InputError(
            f'{spec.folder} holds a "{card.detector}" model. Install the package that provides it.'
        )
    model: Detector = catalog.trainer(kind).restore(kind, spec.folder, device, spec.whole_clip)
    model.trained_on_hashes |= card.trained_on_hashes
    model.trained_on_speakers |= card.trained_on_speakers
    return model
