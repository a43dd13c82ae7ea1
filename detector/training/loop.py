"""The one training loop. A network maps a batch of inputs to one logit each; higher is fake."""

import hashlib
import json
import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
import torch
from torch import nn
from torch.nn.functional import softplus

from detector.devices import full_precision
from detector.errors import InputError, needing_memory
from detector.metrics import eer
from detector.progress import track
from detector.recipes import Recipe, Stage
from detector.training.checkpoints import Checkpoint, Position
from detector.training.feeds import Feed, Indices
from detector.training.inputs import Input, batcher_for, mean_outputs
from detector.training.processes import Alone
from detector.training.run import Run

_READING_THREADS = 4
_CLIPS_AT_ONCE = 32
_COSINE_FLOOR = 0.05
_HALVING_EPOCHS = 10
_BATCH_NORM_MOMENTUM = 0.1


class Loop:
    def __init__(
        self,
        network: nn.Module,
        train: Feed,
        development: Feed,
        recipe: Recipe,
        run: Run,
        processes: Alone,
    ) -> None:
        self.network = network.to(processes.device)
        self.train, self.development = train, development
        self.recipe, self.run, self.processes = recipe, run, processes
        self.steps = math.ceil(len(train) / recipe.batch_size)
        if len(train) // self.steps < processes.count:
            raise InputError(
                f"A batch of {len(train) // self.steps} cannot be shared by {processes.count} "
                "processes. Raise batch_size, or start fewer processes."
            )
        self.shared_network = processes.wrap(self.network)
        self.optimizer = torch.optim.Adam(
            [weight for weight in network.parameters() if weight.requires_grad],
            weight_decay=recipe.weight_decay,
            fused=True,
        )
        self.precision = choose_precision(recipe, processes.device)
        self.scaler = torch.GradScaler(processes.device.type, enabled=self.precision == torch.half)
        self.checkpoint = Checkpoint(
            run.workspace,
            self._fingerprint(),
            network=self.network,
            optimizer=self.optimizer,
            scaler=self.scaler,
        )

    @property
    def at(self) -> Position:
        return self.checkpoint.position

    def finish(self) -> list[dict[str, Any]]:
        """Leave the network with its last stage's best weights, and return a record an epoch."""
        if self.checkpoint.resume():
            self.run.note(f"Resuming in epoch {len(self.at.history) + 1}.")
        for stage in self.recipe.stages[self.at.stage :]:
            patience = self.recipe.patience or math.inf
            while self.at.epoch < stage.epochs and self.at.stale_epochs < patience:
                self._train_epoch(stage)
                self._close_epoch()
                self.checkpoint.save()
            if self.checkpoint.best_weights:
                self.network.load_state_dict(self.checkpoint.best_weights)
            self.checkpoint.position = Position(self.at.stage + 1, history=self.at.history)
        self.network.eval().zero_grad()
        return self.at.history

    def _train_epoch(self, stage: Stage) -> None:
        self.network.train()
        batches = self.train.batches(self.steps, self._random(0))[self.at.step :]
        loaded: Iterable[tuple[torch.Tensor, torch.Tensor]] = self._load(batches, stage)
        if self.processes.rank == 0:
            loaded = track(loaded, f"Epoch {len(self.at.history) + 1}", len(batches))
        for inputs, targets in loaded:
            with (
                needing_memory("training", "Lower batch_size, seconds or layers"),
                full_precision(),
            ):
                self.at.loss_sum += self._step(inputs, targets, stage)
            self.at.step += 1
            self.run.on_progress(self._share_done())
            self.checkpoint.save_if_due()

    def _share_done(self) -> float:
        """Of the most epochs that the recipe allows; stopping early skips the rest."""
        epochs = [stage.epochs for stage in self.recipe.stages]
        done = sum(epochs[: self.at.stage]) + self.at.epoch + self.at.step / self.steps
        return done / sum(epochs)

    def _load(
        self, batches: list[Indices], stage: Stage
    ) -> Iterator[tuple[torch.Tensor, torch.Tensor]]:
        """This process's share of each batch, read while the one before it is in use."""
        with ThreadPoolExecutor(_READING_THREADS) as pool:

            def request(batch: Indices) -> list[Future[tuple[Input, float]]]:
                return [
                    pool.submit(self.train.draw, index, batch, stage, self._random(1, index))
                    for index in batch[self.processes.rank :: self.processes.count].tolist()
                ]

            requests = map(request, batches)
            coming = next(requests, None)
            while coming:
                current, coming = coming, next(requests, None)
                inputs, targets = zip(*(one.result() for one in current), strict=True)
                yield torch.from_numpy(np.stack(inputs)), torch.tensor(targets)

    def _step(self, inputs: torch.Tensor, targets: torch.Tensor, stage: Stage) -> float:
        device = self.processes.device
        # Seeding each step makes dropout repeat after a resume, with no generator state to save.
        torch.manual_seed(self._random(2, self.at.step, self.processes.rank).integers(2**62))
        progress = self.at.epoch + self.at.step / self.steps
        self.optimizer.param_groups[0]["lr"] = learning_rate(self.recipe, progress, stage.epochs)
        _settle_batch_norms(self.network)
        with torch.autocast(device.type, self.precision, enabled=self.precision is not None):
            logits = self.shared_network(inputs.to(device))
        total, weight = weighted_loss(logits.float(), targets.to(device), self._real_weight(stage))
        loss = total / self.processes.mean(weight)
        self.optimizer.zero_grad()
        self.scaler.scale(loss).backward()
        self.scaler.step(self.optimizer)
        self.scaler.update()
        value = self.processes.mean(loss.detach()).item()
        if not math.isfinite(value):
            raise _diverged()
        return value

    def _real_weight(self, stage: Stage) -> float:
        if self.recipe.real_weight != "balanced":
            return self.recipe.real_weight
        return 0.5 if stage.mixup else float(self.train.is_fake.mean())

    def _close_epoch(self) -> None:
        at = self.at
        number, loss = len(at.history) + 1, at.loss_sum / self.steps
        record: dict[str, Any] = {"epoch": number, "stage": at.stage + 1, "loss": loss}
        message = f"Epoch {number}: loss {loss:.4f}"
        if len(self.development):
            # A small development set gives few distinct EERs, so its loss breaks the ties.
            result = self._judge()
            improved = at.best is None or result < at.best
            if improved:
                at.best = result
                self.checkpoint.best_weights = {
                    name: value.to("cpu", copy=True)
                    for name, value in self.network.state_dict().items()
                }
            at.stale_epochs = 0 if improved else at.stale_epochs + 1
            record |= {"development_eer": result[0], "best_so_far": improved}
            message += f", development EER {result[0]:.1%}{' (best so far)' if improved else ''}"
        at.history.append(record)
        at.epoch, at.step, at.loss_sum = at.epoch + 1, 0, 0
        self.run.note(message)

    def _judge(self) -> tuple[float, float]:
        self.network.eval()
        self.processes.share_buffers(self.network)
        shares = np.array_split(np.arange(len(self.development)), self.processes.count)
        share = shares[self.processes.rank].tolist()
        batcher, own = batcher_for(self.processes.device), []
        for start in track(range(0, len(share), _CLIPS_AT_ONCE), "Development set"):
            clips = map(self.development.inputs_to_score, share[start : start + _CLIPS_AT_ONCE])
            own += mean_outputs(self.network, list(clips), batcher).tolist()
        scores, is_fake = np.array(self.processes.gather(own)), self.development.is_fake
        if not np.isfinite(scores).all():
            raise _diverged()
        total, weight = weighted_loss(
            torch.from_numpy(scores), torch.from_numpy(is_fake).double(), float(is_fake.mean())
        )
        return float(eer(scores, is_fake)), (total / weight).item()

    def _random(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.run.seed, self.at.stage, self.at.epoch, *purpose])

    def _fingerprint(self) -> str:
        clips = [
            [(example.sha256, bool(example.is_fake)) for example in feed.examples]
            for feed in (self.train, self.development)
        ]
        shapes = [(name, *value.shape) for name, value in self.network.state_dict().items()]
        run = [self.recipe.model_dump(), self.run.seed, shapes, clips]
        return hashlib.sha256(json.dumps(run).encode()).hexdigest()


def weighted_loss(
    logits: torch.Tensor, targets: torch.Tensor, real_weight: float
) -> tuple[torch.Tensor, torch.Tensor]:
    """Summed cross-entropy, and the sum of weights to divide it by. Targets may be fractions."""
    fake, real = (1 - real_weight) * targets, real_weight * (1 - targets)
    return (fake * softplus(-logits) + real * softplus(logits)).sum(), (fake + real).sum()


def learning_rate(recipe: Recipe, epochs_done: float, epochs: int) -> float:
    if recipe.decay == "halving":
        return recipe.learning_rate / 2 ** (epochs_done // _HALVING_EPOCHS)
    if recipe.decay == "cosine":
        wave = (1 + math.cos(math.pi * epochs_done / epochs)) / 2
        return recipe.learning_rate * (_COSINE_FLOOR + (1 - _COSINE_FLOOR) * wave)
    return recipe.learning_rate


def choose_precision(recipe: Recipe, device: torch.device) -> torch.dtype | None:
    """The lower half of mixed precision, or None for float32 throughout."""
    if recipe.precision != "auto":
        return {"fp32": None, "fp16": torch.half, "bf16": torch.bfloat16}[recipe.precision]
    if device.type != "cuda":
        return None
    return torch.bfloat16 if torch.cuda.is_bf16_supported(False) else torch.half


def _settle_batch_norms(network: nn.Module) -> None:
    """Start running statistics from the data, not from a variance of 1.

    A filterbank's output has a variance near 1e-4. It would take a hundred steps to forget the
    1, and until then every development score would be noise.
    """
    for module in network.modules():
        if isinstance(module, nn.BatchNorm1d | nn.BatchNorm2d):
            seen = module.num_batches_tracked
            if seen is not None:
                module.momentum = max(_BATCH_NORM_MOMENTUM, 1 / (int(seen) + 1))


def _diverged() -> InputError:
    return InputError(
        "Training diverged: the network's output is no longer a number. "
        "Lower learning_rate, or set precision=fp32."
    )
