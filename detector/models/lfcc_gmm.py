"""`lfcc-gmm`: a Gaussian mixture a class. The score is their mean log-likelihood ratio."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import load_file, save_file

from detector.base import Example, Trained, Waveform
from detector.errors import InputError
from detector.features.lfcc import TOP_HZ, lfcc
from detector.models.mixture import Frames, Mixture
from detector.progress import track
from detector.spec import Spec
from detector.training.run import Run
from detector.windows import checked

_WEIGHTS = "weights.safetensors"
_SETTINGS = "lfcc-gmm.json"
_MOST_COMPONENTS = 512
_ITERATIONS = 10
# A component has 121 parameters. A small corpus gets fewer components, not worse ones.
_FRAMES_A_COMPONENT = 200


@dataclass(eq=False)
class LfccGmm(Trained):
    real: Mixture
    fake: Mixture
    # Mean and deviation of the training frames, which the mixtures see standardised.
    standard: Frames
    recipe: Mapping[str, int]

    name = "lfcc-gmm"

    def score(self, waveforms: Sequence[Waveform]) -> NDArray[np.float64]:
        return np.array([self._ratio(waveform) for waveform in checked(waveforms)])

    def save(self, folder: Path) -> None:
        arrays = {"standard": self.standard}
        for label, mixture in (("real", self.real), ("fake", self.fake)):
            arrays |= {f"{label}.{key}": array for key, array in asdict(mixture).items()}
        save_file(
            {key: np.ascontiguousarray(each) for key, each in arrays.items()}, folder / _WEIGHTS
        )
        (folder / _SETTINGS).write_text(json.dumps(self.recipe))

    def _ratio(self, waveform: Waveform) -> float:
        frames = (lfcc(waveform, self.recipe["top_hz"]) - self.standard[0]) / self.standard[1]
        return self.fake.mean_log_likelihood(frames) - self.real.mean_log_likelihood(frames)


def fit(spec: Spec, train: Sequence[Example], development: Sequence[Example], run: Run) -> LfccGmm:
    recipe = {"frames": _MOST_COMPONENTS * _FRAMES_A_COMPONENT, "top_hz": TOP_HZ}
    recipe |= {option: int(text) for option, text in spec.options.items()}
    random = np.random.default_rng(run.seed)
    classes = [_sample_frames(train, is_fake, recipe, random) for is_fake in (False, True)]
    fewest = min(map(len, classes))
    affordable = int(np.clip(fewest // _FRAMES_A_COMPONENT, 1, _MOST_COMPONENTS))
    components = recipe.setdefault("components", affordable)
    if components > fewest:
        raise InputError(f"lfcc-gmm: {fewest} frames cannot fit {components} components.")
    pooled = np.concatenate([frames[:fewest] for frames in classes])
    standard = np.stack([pooled.mean(axis=0), pooled.std(axis=0) + 1e-6])
    # One start for both, so that they differ by their data and not by their luck.
    start = _clustered((pooled - standard[0]) / standard[1], components, run.seed)
    mixtures = [start, start]
    classes = [(frames - standard[0]) / standard[1] for frames in classes]
    for _ in track(range(_ITERATIONS), "Fitting mixtures"):
        mixtures = list(map(Mixture.improved, mixtures, classes))
    return LfccGmm(mixtures[0], mixtures[1], standard, recipe)


def restore(spec: Spec, folder: Path, device: str | None, whole_clip: bool) -> LfccGmm:
    arrays = load_file(folder / _WEIGHTS)
    real, fake = (
        Mixture(*(arrays[f"{label}.{field.name}"] for field in fields(Mixture)))
        for label in ("real", "fake")
    )
    return LfccGmm(real, fake, arrays["standard"], json.loads((folder / _SETTINGS).read_text()))


def _sample_frames(
    train: Sequence[Example], is_fake: bool, recipe: Mapping[str, int], random: np.random.Generator
) -> Frames:
    """At most `frames` of one class, shuffled: a quota from each clip, read one at a time."""
    label = "fake" if is_fake else "real"
    examples = [example for example in train if example.is_fake == is_fake]
    if not examples:
        raise InputError(f"lfcc-gmm cannot be trained without {label} clips.")
    # Below ten frames a clip, reading more clips costs time and adds nothing.
    chosen = random.permutation(len(examples))[: max(1, recipe["frames"] // 10)]
    quota = recipe["frames"] // len(chosen)
    kept = []
    for index in track(chosen, f"Reading {label} clips"):
        frames = lfcc(examples[index].load(), recipe["top_hz"])
        kept.append(frames[random.permutation(len(frames))[:quota]])
    return random.permutation(np.concatenate(kept))


def _clustered(frames: Frames, components: int, seed: int) -> Mixture:
    from sklearn.cluster import kmeans_plusplus

    sample = frames[:: max(1, len(frames) // (20 * components))]
    means = kmeans_plusplus(sample, components, random_state=seed)[0].astype(float)
    mixture = Mixture(np.full(components, 1 / components), means, np.ones_like(means))
    for _ in range(3):
        mixture = mixture.improved(frames)
    return mixture
