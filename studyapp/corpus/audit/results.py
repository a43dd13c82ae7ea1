"""What an audit finds."""

from dataclasses import dataclass

from detector.phrases import printable
from studyapp.corpus.audit.cues import CUES
from studyapp.corpus.audit.intelligibility import Intelligibility
from studyapp.corpus.audit.separation import Separation


@dataclass(frozen=True)
class Comparison:
    """One cue in one fake condition against all real clips, at one stage."""

    separation: Separation
    # A median with its unit, or the commonest categories.
    fake_value: str
    real_value: str
    gives_away: bool = False


@dataclass(frozen=True)
class CueResult:
    cue: str
    condition: str
    before: Comparison
    after: Comparison
    remedy: str

    @property
    def is_leak(self) -> bool:
        return self.before.gives_away or self.after.gives_away

    @property
    def shown(self) -> Comparison:
        """The first stage at which it leaks."""
        return self.before if self.before.gives_away else self.after

    @property
    def advice(self) -> str:
        left = self.after
        if not left.gives_away:
            outcome = "removes it" if left.separation.auc < 0.6 else "leaves too little to flag"
            return f"The default preparation {outcome} (AUC {left.separation.auc:.2f}): keep it on."
        if not self.before.gives_away:
            return f"It shows only after preparation. {self.remedy}"
        if self.after == self.before:
            return f"It survives preparation. {self.remedy}"
        return (
            f"It survives preparation (AUC {left.separation.auc:.2f}; {left.fake_value} against "
            f"{left.real_value}). {self.remedy}"
        )

    @property
    def finding(self) -> str:
        """What is wrong, in a sentence."""
        shown = self.shown
        return (
            f'The {CUES[self.cue].title} gives "{printable(self.condition)}" away: '
            f"{shown.fake_value} against {shown.real_value} for real clips "
            f"(AUC {shown.separation.auc:.2f})."
        )


@dataclass(frozen=True)
class Baseline:
    """The "shortcuts only" classifier's AUC for one condition, or for all (None)."""

    condition: str | None
    before: tuple[float, tuple[float, float]]
    after: tuple[float, tuple[float, float]]


@dataclass(frozen=True)
class Count:
    """`by` is "condition", "speaker" or "split"."""

    by: str
    name: str
    real: int
    fake: int
    hours: float


@dataclass(frozen=True)
class Point:
    x: float
    y: float
    condition: str
    is_fake: bool
    speaker: str


@dataclass(frozen=True)
class Audit:
    clips: int
    # How many tests the alarms are corrected for.
    tests: int
    cues: list[CueResult]
    baselines: list[Baseline]
    duplicates: list[list[str]]
    # Those of them that hold both a real and a fake clip.
    disputed: list[list[str]]
    counts: list[Count]
    points: list[Point]
    perplexity: float | None
    notes: list[str]
    # Only once the clips have been transcribed.
    intelligibility: Intelligibility | None = None

    @property
    def leaks(self) -> list[CueResult]:
        """Those that survive preparation first, and the plainest first among those."""
        leaks = (result for result in self.cues if result.is_leak)
        return sorted(
            leaks, key=lambda leak: (not leak.after.gives_away, -leak.shown.separation.auc)
        )
