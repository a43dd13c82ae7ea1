import numpy as np
import pytest
from sklearn.mixture import GaussianMixture

from detector import catalog
from detector.features.lfcc import lfcc
from detector.models import lfcc_gmm
from detector.models.mixture import Mixture
from detector.training.run import Run
from tests.detectors.voices import humming_fakes, noise

pytestmark = pytest.mark.model


def test_cepstra_follow_their_definition():
    clip = noise(0, 16_000)

    def cepstrum(frame):
        power = np.abs(np.fft.rfft(clip[240 * frame :][:480] * np.hamming(480), 1024)) ** 2
        hertz, edges = np.arange(513) * 16_000 / 1024, np.linspace(0, 4000, 72)
        logs = [np.log10(power @ np.interp(hertz, edges[i : i + 3], [0, 1, 0])) for i in range(70)]
        cosines = np.cos(np.pi * np.outer(np.arange(20), np.arange(70) + 0.5) / 70)
        return cosines @ logs * np.sqrt([1 / 70] + [2 / 70] * 19)

    c = {frame: cepstrum(frame) for frame in range(8, 13)}
    found = lfcc(clip)
    assert found.shape == (65, 60)
    expected = np.concatenate([c[10], c[11] - c[9], c[12] - 2 * c[10] + c[8]])
    assert found[10] == pytest.approx(expected, abs=1e-4)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_mixture_is_scikit_learns():
    random = np.random.default_rng(0)
    frames = random.normal(size=(2500, 6)) + random.integers(0, 3, (2500, 1))
    mixture = Mixture(np.full(4, 0.25), frames[:4], np.ones((4, 6)))
    theirs = GaussianMixture(
        4,
        covariance_type="diag",
        max_iter=5,
        tol=0,
        weights_init=mixture.weights,
        means_init=mixture.means,
        precisions_init=1 / mixture.variances,
    ).fit(frames)
    for _ in range(5):
        mixture = mixture.improved(frames.astype(np.float32))
    assert mixture.means == pytest.approx(theirs.means_, abs=1e-4)
    assert mixture.variances == pytest.approx(theirs.covariances_, abs=1e-4)
    assert mixture.mean_log_likelihood(frames.astype(np.float32)) == pytest.approx(
        theirs.score(frames)
    )


@pytest.mark.parametrize(
    ("name", "components"),
    # 48 clips of each class with 32 frames each, and 200 frames to a component.
    [("lfcc-gmm", 7), ("lfcc-gmm:frames=480", 2), ("lfcc-gmm:components=5", 5)],
)
def test_the_mixtures_are_sized_to_the_corpus(name, components):
    model = lfcc_gmm.fit(catalog.describe(name), humming_fakes(24), [], Run())
    assert len(model.real.weights) == len(model.fake.weights) == components
