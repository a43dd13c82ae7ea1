"""Waveforms in, scores out. Needs no Django.

Conventions
-----------
A waveform is a one-dimensional float array of mono samples in [-1, 1], at 16 kHz. A score is
one number for a clip, and a higher one means more fake. Scores of different detectors are on
different scales. Whatever a user can put right raises `detector.errors.InputError`.

>>> detector.load("aasist-l").score([detector.audio.read_waveform("clip.wav")])
"""

import logging
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from detector.base import Detector


def load(name: str | Path, *, device: str | None = None, whole_clip: bool = False) -> "Detector":
    """Load a detector that is ready to score, downloading its weights the first time.

    Parameters
    ----------
    name : str or Path
        A published detector such as "antideepfake:model=xls-r-1b", "hf:OWNER/MODEL", or the folder
        of a trained model.
    device : str or None
        "cpu", "cuda", "cuda:N" or "mps". None means `EARWITNESS_DEVICE`, or else a GPU that works,
        or else the CPU.
    whole_clip : bool
        Have a detector that hears only a clip's start average over windows that cover all of it.

    Returns
    -------
    Detector
        The detector, with its `name`, `version` and `threshold` set.

    Raises
    ------
    InputError
        There is no such detector, it has to be trained first, its weights cannot be had or do not
        fit it, or the GPU has too little free memory.
    """
    from detector import catalog, verification
    from detector.errors import InputError, needing_memory

    spec = catalog.describe(name, whole_clip=whole_clip)
    if not spec.pretrained:
        raise InputError(
            f"{spec.name} has to be trained first. Run `earwitness train --corpus NAME --detector "
            f"{spec.name} --out DIR` and name DIR as the detector, or let `earwitness score` "
            "cross-fit it on a study."
        )
    # Before the module and torch are imported, so that missing weights are noticed at once.
    catalog.fetch_weights(spec)
    with needing_memory(f"loading {spec.name}"):
        loaded: Detector = import_module(spec.module).load(spec, device)
    loaded.name, loaded.version = spec.name, catalog.version(spec)
    if loaded.threshold is None:
        loaded.threshold = catalog.threshold(spec)
    if verification.is_unverified(spec.name, catalog.weights_digest(spec)):
        logging.getLogger(__name__).warning("%s %s", spec.name, verification.UNVERIFIED)
    return loaded
