"""What is known about a detector without loading it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from detector.errors import InputError

# What makes a folder a trained model's.
CARD = "card.json"

# The numbers or words that an option may be; () for any text.
Allowed = range | tuple[str, ...]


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
    known_options: Mapping[str, Allowed] | None = field(default=None, hash=False)
    # Raised by a change of code that moves its scores, so that stored ones are computed again.
    revision: int = 1
    weights: Weights | None = None
    # How much of a clip's start it listens to, where that is known and not all of it.
    heard_seconds: float | None = None
    # As published, it calls scores from here up fake. None if it has no such point.
    threshold: float | None = field(default=None, kw_only=True)

    # Set by `catalog.describe`. `base` is the name without options; `options` omits whole-clip.
    base: str = ""
    options: Mapping[str, str] = field(default_factory=dict, hash=False)
    whole_clip: bool = False
    folder: Path | None = None

    def check_options(self) -> None:
        if self.known_options is None:
            return
        for option, text in self.options.items():
            if option not in self.known_options:
                known = ", ".join((*self.known_options, "whole-clip"))
                raise InputError(f'{self.base} has no option "{option}". It has: {known}.')
            if wish := _unmet(self.known_options[option], text):
                raise InputError(f'{self.base}: {option} is {wish}, not "{text}".')


def _unmet(allowed: Allowed, text: str) -> str:
    if isinstance(allowed, range):
        fits = text.isdecimal() and len(text) < 12 and int(text) in allowed
        return "" if fits else f"a whole number from {allowed[0]} to {allowed[-1]}"
    return f"one of {', '.join(allowed)}" if allowed and text not in allowed else ""
