"""What a researcher needs to know to choose a detector. docs/choosing-a-detector.md has more."""

from dataclasses import dataclass, replace
from typing import Literal

from detector import catalog
from detector.errors import InputError
from detector.published_models import HubModel
from detector.spec import Spec

RECOMMENDED = "antideepfake"
# A new study scores this one if it can: without its weights it is left out, and nothing has failed.
DISPENSABLE = ("aasist-asvspoof5",)


@dataclass(frozen=True)
class Profile:
    # "strong" ones are reported at a few percent of errors on speech unlike their training data.
    strength: Literal["strong", "weak", "unknown"] = "unknown"
    # Equal error rates in percent, by test set. For one that has to be trained, its kind's.
    published: tuple[tuple[str, float], ...] = ()
    # On the 228 clips of benchmarks/modern_speech.py.
    modern_auc: float | None = None
    # Of what is downloaded; 0 for nothing, and None if unknown.
    megabytes: float | None = None
    licence: str = ""
    # Names that `training_corpora` knows. Empty for one that learns from the user's clips.
    trained_on: tuple[str, ...] = ()
    # Whether there is more than `trained_on` lists.
    and_more: bool = False


_WILD, _ASVSPOOF_2019 = "In-the-Wild", "ASVspoof 2019"
_DEEPFAKES_2021 = "ASVspoof 2021 DF"
_OWN = "MIT"


def _aasist(megabytes: float, auc: float, corpus: str, *published: tuple[str, float]) -> Profile:
    return Profile("weak", published, auc, megabytes, "MIT", (corpus,))


def _untrained(auc: float | None, *published: tuple[str, float]) -> Profile:
    return Profile("weak", published, auc, 0, _OWN)


def _on_encoder(auc: float | None, megabytes: int, licence: str) -> Profile:
    return Profile("weak", (), auc, megabytes, licence)


_PROFILES = {
    "antideepfake": Profile(
        licence="CC BY-NC-SA 4.0 (non-commercial)",
        trained_on=(
            *(_ASVSPOOF_2019, "ASVspoof 2021", "ASVspoof 5", "LJSpeech", "LibriTTS"),
            *("Multilingual LibriSpeech", "VoxCeleb2", "FLEURS", "MLAAD", "WaveFake"),
        ),
        and_more=True,
    ),
    "df-arena": Profile(
        licence="its authors' own (non-commercial)",
        trained_on=(
            *(_ASVSPOOF_2019, "ASVspoof 5", "Codecfake", "LibriSeVoc", "DFADD", "CtrSVDD"),
            *("SpoofCeleb", "MLAAD", "EnvSDD"),
        ),
    ),
    "aasist-l": _aasist(0.4, 0.54, _ASVSPOOF_2019, (_ASVSPOOF_2019, 0.99)),
    "aasist": _aasist(1.3, 0.55, _ASVSPOOF_2019, (_WILD, 43.0), (_ASVSPOOF_2019, 0.83)),
    "aasist-asvspoof5": _aasist(1.3, 0.80, "ASVspoof 5", ("ASVspoof 5's validation set", 15.2)),
    "lfcc-gmm": _untrained(0.68, (_DEEPFAKES_2021, 25.25)),
    "lfcc-lcnn": _untrained(None, (_DEEPFAKES_2021, 23.48)),
    "rawnet2": _untrained(None, (_DEEPFAKES_2021, 22.38)),
    "first-digit": _untrained(0.61),
    "ssl-probe": _on_encoder(None, 1270, "Apache-2.0"),
    "wav2vec2": _on_encoder(None, 1270, "Apache-2.0"),
    "ast": _on_encoder(None, 350, "BSD-3-Clause"),
    "fuseast": _on_encoder(None, 350, "BSD-3-Clause"),
}
# Above this In-the-Wild error rate, a model of a strong family is not itself strong.
_STRONG_EER = 10


def profile_of(name: str) -> Profile:
    """For any detector's name. Of a folder, a file or another program's scores, little is known."""
    profile = _PROFILES.get(name.partition(":")[0], Profile())
    try:
        spec = catalog.describe(name) if profile != Profile() else None
    except InputError:  # Its file is on another machine, or the name is another program's.
        return profile
    return _refined(profile, spec) if spec else profile


def _refined(profile: Profile, spec: Spec) -> Profile:
    if isinstance(source := catalog.source_of(spec), HubModel):
        return replace(
            profile,
            strength="strong" if source.eer < _STRONG_EER else "weak",
            published=((_WILD, source.eer),),
            megabytes=source.megabytes,
        )
    if source:
        return replace(profile, megabytes=source.stat().st_size / 1e6)
    if spec.options.get("start") == "scratch":
        return _untrained(None)
    if "encoder" in spec.options:
        return Profile(profile.strength)
    return replace(profile, modern_auc=None) if spec.options or spec.whole_clip else profile
