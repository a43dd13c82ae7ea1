"""What a report calls each detector: the researcher's name for it, or else a short one."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

_SHORT_ENOUGH = 22


class DetectorNames:
    def __init__(
        self, detectors: Sequence[str], full_names: Mapping[str, str], chosen: Mapping[str, str]
    ) -> None:
        """`full_names` lead to `detectors`. A key of `chosen` is any name that `find` knows."""
        names = _automatic(detectors)
        short = {name: detector for detector, name in names.items()}
        self._by_name = {**short, **full_names, **{detector: detector for detector in detectors}}
        for key, name in chosen.items():
            if name and (detector := self.find(key)):
                names[detector] = name
        uses = Counter(names.values())
        # By detector. No two are the same.
        self.shown = {
            detector: name if uses[name] == 1 or name == detector else f"{name} ({detector})"
            for detector, name in names.items()
        }

    def find(self, name: str) -> str | None:
        return self._by_name.get(name)


def _automatic(detectors: Sequence[str]) -> dict[str, str]:
    """The shortest form of each that no other detector shares."""
    forms = {detector: _forms(detector) for detector in detectors}
    uses = Counter(form for some in forms.values() for form in set(some))
    return {
        detector: next((form for form in some if form and uses[form] == 1), detector)
        for detector, some in forms.items()
    }


def _forms(detector: str) -> list[str]:
    """As in "ssl-probe", then "ssl-probe whisper-tiny"."""
    if len(detector) <= _SHORT_ENOUGH:
        return [detector]
    base, _, options = detector.removeprefix("hf:").partition(":")
    base = base.rpartition("/")[2]
    values = [re.sub(r".*/", "", option) for option in options.split(",") if option]
    return [base, " ".join([base, *values]), detector]
