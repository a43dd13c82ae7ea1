"""`ssl-probe`: a frozen speech encoder, learnt weights for its layers, and a small head.

A clip's features are the mean and standard deviation over time of every layer. They are cached
on disk, so the encoder hears a clip once however many epochs, folds and runs there are.
"""

import hashlib
import threading
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor, nn

from detector.base import Example, Trained, Waveform
from detector.devices import choose_device
from detector.home import home_folder
from detector.models.speech_encoders import ALL_KINDS, SpeechEncoder, blank_encoder, load_encoder
from detector.progress import track
from detector.recipes import ProbeRecipe, Stage, read_recipe
from detector.spec import Spec
from detector.training.feeds import Feed, Indices, read
from detector.training.inputs import Input, batcher_for, mean_outputs, pieces
from detector.training.loop import Loop
from detector.training.networks import Network, TrainedNetwork, load_weights, read_settings, seeded
from detector.training.processes import Alone, join_processes
from detector.training.run import Run
from detector.whole_files import written_whole
from detector.windows import checked

# Raise it when the features change, so that cached ones are not used.
_FEATURE_FORMAT = 1
_HIDDEN = 128
# Adam moves a weight by about its learning rate a step. Unscaled, the layer weights would
# hardly have left their start by the time the rest had converged.
_LAYER_WEIGHT_SCALE = 10
# NumPy reads a file's header with Python's parser, which in 3.11 can fail on two threads at once.
_READING = threading.Lock()


def _read_features(path: Path) -> np.ndarray:
    with _READING:
        return np.load(path)


def fit(spec: Spec, train: Sequence[Example], development: Sequence[Example], run: Run) -> Trained:
    recipe = read_recipe(ProbeRecipe, spec.options)
    processes = join_processes(choose_device(run.device))
    with seeded(run.seed):
        network = Probe(load_encoder(recipe.encoder, ALL_KINDS, recipe.layers))
        features = CachedFeatures(network.pooled, recipe, processes.device)
        feeds = (
            FeatureFeed(train, features, processes),
            FeatureFeed(development, features, processes),
        )
        network.head.standardise_by(feeds[0])
        history = Loop(network.head, *feeds, recipe, run, processes).finish()
    detector = ProbeDetector(network, recipe, features, processes.device)
    detector.history = history
    return detector


def restore(spec: Spec, folder: Path, device: str | None, whole_clip: bool) -> Trained:
    recipe, architecture = read_settings(folder, ProbeRecipe)
    network, place = Probe(blank_encoder(architecture, ALL_KINDS)), choose_device(device)
    load_weights(network, folder)
    # A finished model hears each clip once, so a cache would only fill the disk.
    return ProbeDetector(network, recipe, Features(network.pooled, recipe, place), place)


class Pooled(nn.Module):
    """batch × samples → batch × layer × (means, standard deviations)."""

    def __init__(self, encoder: SpeechEncoder) -> None:
        super().__init__()
        self.encoder = encoder.requires_grad_(False)

    def forward(self, waveforms: Tensor) -> Tensor:
        layers = self.encoder(waveforms)
        return torch.stack([torch.cat([one.mean(1), one.std(1)], 1) for one in layers], 1)


class Head(nn.Module):
    mean: Tensor
    spread: Tensor

    def __init__(self, layers: int, width: int) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(layers, width))
        self.register_buffer("spread", torch.ones(layers, width))
        self.layer_logits = nn.Parameter(torch.zeros(layers))
        self.classifier = nn.Sequential(
            nn.Dropout(0.2), nn.Linear(width, _HIDDEN), nn.GELU(), nn.Linear(_HIDDEN, 1)
        )

    def forward(self, features: Tensor) -> Tensor:
        weights = (_LAYER_WEIGHT_SCALE * self.layer_logits).softmax(0)
        return self.classifier(weights @ ((features - self.mean) / self.spread)).squeeze(1)

    def standardise_by(self, feed: "FeatureFeed") -> None:
        """Layers differ a hundredfold in scale, which their weights should not have to undo."""
        total, squares = np.zeros(self.mean.shape), np.zeros(self.mean.shape)
        for index in range(len(feed)):
            features = feed.features(index).astype(float)
            total += features
            squares += features**2
        mean = total / len(feed)
        self.mean.copy_(torch.from_numpy(mean))
        self.spread.copy_(torch.from_numpy(squares / len(feed) - mean**2).clamp(min=1e-8).sqrt())


class Probe(Network):
    def __init__(self, encoder: SpeechEncoder) -> None:
        super().__init__()
        self.architecture = encoder.architecture
        self.pooled = Pooled(encoder)
        self.head = Head(encoder.layers + 1, 2 * encoder.width)


class Features:
    def __init__(self, pooled: Pooled, recipe: ProbeRecipe, device: torch.device) -> None:
        self._pooled = pooled.eval().to(device)
        self._samples = recipe.samples
        self._batcher = batcher_for(device)

    def of(self, waveform: Waveform) -> Input:
        clip = pieces(waveform, self._samples)
        return mean_outputs(self._pooled, [clip], self._batcher)[0].astype(np.float32)


class CachedFeatures(Features):
    def __init__(self, pooled: Pooled, recipe: ProbeRecipe, device: torch.device) -> None:
        # By content, not by name: a folder's weights can change under the same path.
        identity = hashlib.sha256(f"{_FEATURE_FORMAT} {recipe.samples}".encode())
        identity.update(pooled.encoder.model.config.to_json_string().encode())
        for weights in pooled.state_dict().values():
            identity.update(weights.cpu().contiguous().numpy().data)
        self._folder = home_folder() / "cache" / "ssl-probe" / identity.hexdigest()[:16]
        super().__init__(pooled, recipe, device)

    def path_of(self, waveform: Waveform) -> Path:
        key = hashlib.sha256(waveform.data).hexdigest()
        return self._folder / key[:2] / f"{key}.npy"

    def of(self, waveform: Waveform) -> Input:
        path = self.path_of(waveform)
        try:
            return _read_features(path)
        except (OSError, ValueError, EOFError):  # Not there yet, or cut short by a power failure.
            features = super().of(waveform)
        path.parent.mkdir(parents=True, exist_ok=True)
        with written_whole(path, durable=False) as file:
            np.save(file, features)
        return features


class FeatureFeed(Feed):
    def __init__(
        self, examples: Sequence[Example], cache: CachedFeatures, processes: Alone
    ) -> None:
        super().__init__(examples)
        paths = []
        for index in track(range(processes.rank, len(self), processes.count), "Encoding clips"):
            waveform = read(examples[index])
            cache.of(waveform)
            paths.append((index, cache.path_of(waveform)))
        self._paths = dict(processes.gather(paths))

    def features(self, index: int) -> Input:
        return _read_features(self._paths[index])

    def draw(
        self, index: int, batch: Indices, stage: Stage, random: Generator
    ) -> tuple[Input, float]:
        return self.features(index), float(self.is_fake[index])

    def inputs_to_score(self, index: int) -> list[Input]:
        return [self.features(index)]


class ProbeDetector(TrainedNetwork):
    def __init__(
        self, network: Probe, recipe: ProbeRecipe, features: Features, device: torch.device
    ) -> None:
        super().__init__(network, recipe, device)
        self._head, self._features = network.head, features

    def score(self, waveforms: Sequence[Waveform]) -> NDArray[np.float64]:
        clips = [[self._features.of(waveform)] for waveform in checked(waveforms)]
        return mean_outputs(self._head, clips, self._batcher)
