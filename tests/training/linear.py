"""A network that trains in an instant. Run as a script, this is one of two processes."""

import os
import sys
from pathlib import Path

import torch
from torch import nn

from detector.recipes import WaveformRecipe
from detector.training.networks import Network, fit_network
from detector.training.run import Run
from tests.training.clips import clips


class Bands(Network):
    def __init__(self, dropout):
        super().__init__()
        self.layers = nn.Sequential(nn.Dropout(dropout), nn.Linear(20, 1))

    def forward(self, waveforms):
        spectra = torch.fft.rfft(waveforms)[:, 1:].abs()
        return self.layers(spectra.unflatten(1, (20, -1)).mean(2)).squeeze(1)


def fit(train=None, development=None, run=None, dropout=0.0, **options):
    defaults = {"seconds": 0.25, "batch_size": 5, "epochs": 3, "learning_rate": 0.05}
    return fit_network(
        lambda: Bands(dropout),
        WaveformRecipe(**defaults | options),
        clips(14) if train is None else train,
        clips(5, first=100) if development is None else development,
        run or Run(),
        whole_clip=False,
    )


def weights(model):
    return model.network.layers[1].weight.detach()


SHARED_RECIPE = {"schedule": "cascade", "real_weight": 0.8}

if __name__ == "__main__":
    folder, rank = Path(sys.argv[1]), int(os.environ["RANK"])
    # They meet through a file, so the test opens no port to the network.
    torch.distributed.init_process_group("gloo", (folder / "meet").as_uri(), None, 2, rank)
    model = fit(run=Run(device="cpu"), **SHARED_RECIPE)
    torch.save([weights(model), model.history], folder / f"{rank}.pt")
    torch.distributed.destroy_process_group()
