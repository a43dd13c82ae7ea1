"""`hf:OWNER/MODEL`: any audio classifier that transformers itself has the code for.

The score is the log-odds of fake. Probabilities would saturate, and tie.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from detector.audio import resample
from detector.base import SAMPLE_RATE, Detector, Waveform
from detector.devices import Batcher, choose_device
from detector.errors import InputError
from detector.hub_files import pinned_revision
from detector.models.backbones import quietly
from detector.spec import Spec
from detector.training.inputs import mean_outputs
from detector.windows import mean_over_windows, repeat_to

_FAKE = {"fake", "spoof", "spoofed", "synthetic", "deepfake", "ai", "aigenerated", "generated"}
_REAL = {"real", "bonafide", "genuine", "human", "authentic"}
# Attention needs memory by the square of the length, so longer clips are heard in parts.
_LONGEST_WINDOW = 20 * SAMPLE_RATE
_SHORTEST_WINDOW = SAMPLE_RATE // 4
_BYTES_PER_WINDOW = 600_000_000


def load(spec: Spec, device: str | None) -> Detector:
    source = spec.base.removeprefix("hf:")
    where: dict[str, Any] = {"trust_remote_code": False}
    if not spec.folder:
        where["revision"] = pinned_revision(source, spec.options.get("revision"))
    chosen = choose_device(device)

    from transformers import AutoConfig, AutoFeatureExtractor, AutoModelForAudioClassification

    with _loading(spec):
        config = AutoConfig.from_pretrained(source, **where)
        # Before the weights, which may be a gigabyte.
        is_fake = fake_classes(config.id2label, spec)
        extractor = AutoFeatureExtractor.from_pretrained(source, **where)
        # Left to the model's own settings, attention could be a kernel fetched from the hub.
        network, report = AutoModelForAudioClassification.from_pretrained(
            source, attn_implementation="eager", output_loading_info=True, **where
        )
    # That one is used only in training, and many checkpoints lack it.
    if missing := sorted(key for key in report["missing_keys"] if "masked_spec_embed" not in key):
        raise InputError(
            f"{spec.base} is not a trained classifier: it has no weights for {missing[0]}. "
            "To train on an encoder, use ssl-probe:encoder=OWNER/MODEL."
        )
    return HubDetector(network.float().eval().to(chosen), extractor, is_fake, spec.whole_clip)


def fake_classes(labels: Mapping[int, str], spec: Spec) -> list[bool]:
    """Which outputs mean fake, by their names: models disagree about the order."""
    names = [_plain(labels[index]) for index in sorted(labels)]
    listed = ", ".join(labels[index] for index in sorted(labels)[:12])
    if "fake" in spec.options:
        wanted = {_plain(name) for name in spec.options["fake"].split("+")}
        if not wanted <= set(names) or (len(names) > 1 and wanted == set(names)):
            raise InputError(f"{spec.base}: fake= takes some of its classes, which are {listed}.")
        return [name in wanted for name in names]
    known = [name in _FAKE | _REAL for name in names]
    if len(names) == 2 and sum(known) == 1:
        first_is_fake = names[0] in _FAKE or names[1] in _REAL
        return [first_is_fake, not first_is_fake]
    is_fake = [name in _FAKE for name in names]
    if not all(known) or (len(names) > 1 and len(set(is_fake)) == 1):
        raise InputError(
            f"Cannot tell which classes of {spec.base} mean fake: it has {listed}. "
            f"Its model card should say; name them as in {spec.base}:fake=CLASS or fake=ONE+OTHER."
        )
    return is_fake


class HubDetector(Detector):
    def __init__(self, network: Any, extractor: Any, is_fake: list[bool], whole_clip: bool) -> None:
        self._network, self._extractor = network, extractor
        self._is_fake = torch.tensor(is_fake)
        fixed = _fixed_length(network.config, extractor)
        self._length = fixed or _LONGEST_WINDOW
        self._whole_clip = whole_clip or not fixed
        self.heard_seconds = None if self._whole_clip else self._length / SAMPLE_RATE
        self._batcher = Batcher(network.device, _BYTES_PER_WINDOW)

    def score(self, waveforms: Sequence[Waveform]) -> NDArray[np.float64]:
        return mean_over_windows(waveforms, self._score_windows, self._length, self._whole_clip)

    def _score_windows(self, windows: Sequence[Waveform]) -> NDArray[np.float64]:
        logits = mean_outputs(self._logits, [[window] for window in windows], self._batcher)
        return self._log_odds(torch.from_numpy(logits)).numpy()

    def _logits(self, stacked: torch.Tensor) -> torch.Tensor:
        windows, rate = stacked.cpu().numpy(), self._extractor.sampling_rate
        long_enough = (repeat_to(each, max(len(each), _SHORTEST_WINDOW)) for each in windows)
        batch = [resample(each, SAMPLE_RATE, rate) for each in long_enough]
        inputs = self._extractor(batch, sampling_rate=rate, return_tensors="pt")
        return self._network(**inputs.to(self._network.device)).logits

    def _log_odds(self, logits: torch.Tensor) -> torch.Tensor:
        if len(self._is_fake) == 1:
            return logits[:, 0] if self._is_fake[0] else -logits[:, 0]
        return logits[:, self._is_fake].logsumexp(1) - logits[:, ~self._is_fake].logsumexp(1)


def _plain(label: str) -> str:
    """Makes one name of Bona-fide, bona_fide and BonafideVoice."""
    return re.sub(r"(?<=.)(audio|speech|voice)$", "", re.sub(r"[\W_]", "", label.lower()))


def _fixed_length(config: Any, extractor: Any) -> int | None:
    """In samples, for models whose extractor silently drops the rest of a clip."""
    if config.model_type == "audio-spectrogram-transformer":
        return 400 + 160 * (extractor.max_length - 1)
    if config.model_type == "whisper":
        return int(extractor.chunk_length * SAMPLE_RATE)
    return None


@contextmanager
def _loading(spec: Spec) -> Iterator[None]:
    """Turns transformers' failures into one message."""
    try:
        with quietly():
            yield
    except InputError:
        raise
    except Exception as error:  # Each model type and file format has exceptions of its own.
        reason = str(error).strip().partition("\n")[0]
        if "custom code" in str(error):
            reason = "It needs code from its own repository, which is never run."
        raise InputError(f"Cannot load {spec.base} as an audio classifier. {reason}") from error
