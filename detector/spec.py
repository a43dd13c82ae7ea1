"""What is known about a detector without loading it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from detector.errors import InputError


@dataclass(frozen=True)
class Weights:
    """A published checkpoint; the fields are the arguments of `detector.downloads.fetch`."""

    asset: str
    url: str
    sha256: str


@dataclass(frozen=True)
class Spec:
    """A line of the catalog, with the options that a user added to its name.

    If `pretrained`, `module` provides `load(spec, device) -> Detector`.
    If `trainable`, `trainer` (by default `module`) provides
    `fit(spec, train, development, run) -> Trained` and
    `restore(spec, folder, device, whole_clip) -> Trained`.
    """

    # In full, options included: "ssl-probe:layers=2".
    name: str
    summary: str
    module: str
    # Scores as it is. Otherwise it has to be trained or cross-fitted first.
    pretrained: bool = False
    trainable: bool = False
    trainer: str = ""
    # Trained over many epochs, and so worth a GPU.
    is_network: bool = True
    # The options that its name may carry; None leaves them for its module to check.
    known_options: tuple[str, ...] | None = None
    # Raised by a change of code that moves its scores, so that stored ones are computed again.
    revision: int = 1
    weights: Weights | None = None
    # How much of a clip's start it listens to, where that is known and not all of it.
    heard_seconds: float | None = None

    # Set by `catalog.describe`. `base` is the name without options; `options` omits whole-clip.
    base: str = ""
    options: Mapping[str, str] = field(default_factory=dict, hash=False)
    whole_clip: bool = False
    folder: Path | None = None

    def check_options(self) -> None:
        known = self.known_options
        if known is not None and (unknown := sorted(set(self.options) - set(known))):
            choices = ", ".join((*known, "whole-clip"))
            raise InputError(f'{self.base} has no option "{unknown[0]}". It has: {choices}.')

    def count(self, option: str, default: int) -> int:
        """An option that is a positive whole number."""
        text = self.options.get(option, str(default))
        if not (text.isascii() and text.isdigit() and int(text) > 0):
            raise InputError(f'{self.base}: {option} must be a whole number above 0, not "{text}".')
        return int(text)

    def choice(self, option: str, choices: Sequence[str]) -> str:
        """An option that is one of some words; the first is the default."""
        text = self.options.get(option, choices[0])
        if text.lower() not in choices:
            raise InputError(f'{self.base}: {option} is one of {", ".join(choices)}, not "{text}".')
        return text.lower()
