"""The audit of a study's own stimuli. Once cached, it needs neither audio nor scikit-learn."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

from detector.phrases import first_few, printable
from studyapp.corpus import cache
from studyapp.corpus.audit.cues import CUES
from studyapp.corpus.sentences import INTELLIGIBLE
from studyapp.models.problems import AUDIT, CORPUS, Phrase, Problem, mention, set_to
from studyapp.models.study import Stimulus, Study

if TYPE_CHECKING:
    from studyapp.corpus.audit.results import Comparison

# Above this, two conditions' lengths overlap too little for dealing to match them.
_MATCHABLE_AUC = 0.9


class _Outcome(TypedDict):
    # Each is a Problem, as JSON.
    findings: list[Any]
    scores: dict[str, float] | None


def study_findings(study: Study) -> list[Problem]:
    """What gives the label away in the test stimuli, each with what to do about it."""
    return [*map(Problem.from_json, _outcome(study)["findings"]), *_unintelligible(study)]


def shortcut_scores(study: Study) -> dict[str, float] | None:
    """The "shortcuts only" baseline's score for each clip name. None with too few clips."""
    return _outcome(study)["scores"]


def _outcome(study: Study) -> _Outcome:
    stimuli = study.stimuli.filter(role=Stimulus.Role.TEST, clip__erased_at=None)
    fields = ("sha256", "condition", "clip_id", "clip__label", "clip__speaker", "clip__sentence")
    rows = sorted(stimuli.values_list("clip__name", *fields))
    # By content, so that a clone or a simulated twin shares the result.
    key = cache.key_of("stimuli", rows, study.match_duration, study.bandwidth)
    if (outcome := cache.recall(key)) is None:
        outcome = _examine(study, sorted(stimuli.select_related("clip"), key=lambda s: s.clip.name))
        cache.remember(key, outcome)
    return outcome


def _examine(study: Study, stimuli: Sequence[Stimulus]) -> _Outcome:
    from studyapp.corpus.audit import cue_tests, frames, shortcuts

    if not stimuli:
        return {"findings": [], "scores": None}
    cues = frames.stimulus_frame(stimuli)
    if study.bandwidth:
        # Above this, all that is measured is the slope of the study's own filter.
        cues["bandwidth"] = cues["bandwidth"].clip(upper=0.9 * study.bandwidth)
    unjudged = cue_tests.compare(cues)
    tests = cue_tests.count_tests(unjudged.values())
    comparisons = {key: cue_tests.judged(one, tests) for key, one in unjudged.items()}
    findings = []
    for cue in CUES:
        least = _MATCHABLE_AUC if cue == "duration" and study.match_duration else 0
        leaks = {
            condition: one
            for (condition, name), one in comparisons.items()
            if name == cue and one.gives_away and one.separation.auc > least
        }
        if leaks:
            remedy = cue_tests.remedy_for(cue, cues, leaks.keys())
            if isinstance(remedy, str):
                # No setting mends it.
                remedy = [remedy, Phrase("", " "), Phrase("", "See the audit.", (AUDIT,))]
            wrong = f"The {CUES[cue].title} gives away {_listed(leaks)}."
            findings.append(Problem(CORPUS, wrong, remedy))
    scores = shortcuts.cross_validated_scores(cues, cue_tests.leaking_identities(comparisons))
    named = None if scores is None else dict(zip(cues["name"], scores.tolist(), strict=True))
    return {"findings": [one.as_json() for one in findings + _duplicates(stimuli)], "scores": named}


def _listed(leaks: Mapping[str, "Comparison"]) -> str:
    told = [
        f'"{printable(condition)}" (AUC {one.separation.auc:.2f}; {one.fake_value} against '
        f"{one.real_value} for real clips)"
        for condition, one in leaks.items()
    ]
    return first_few(told, 3, " and ")


def _unintelligible(study: Study) -> list[Problem]:
    marked = study.stimuli.filter(**{f"clip__attributes__{INTELLIGIBLE}": "no"})
    if not (counts := Counter(marked.values_list("condition", flat=True))):
        return []
    told = [f'{count:,} of "{printable(name)}"' for name, count in sorted(counts.items())]
    wrong = (
        f"The audit found some clips unintelligible ({first_few(told)}), and a garbled fake gives "
        "its label away."
    )
    how = [
        Phrase("", "tick “yes” alone beside “Only with intelligible”, under "),
        mention("clip_filter"),
        Phrase(' = { intelligible = ["yes"] }', ""),
    ]
    return [Problem("clip_filter", wrong, ["Leave them out (", how, ")."])]


def _duplicates(stimuli: Sequence[Stimulus]) -> list[Problem]:
    from studyapp.corpus.duplicates import duplicate_sets

    if not (sets := duplicate_sets([stimulus.clip for stimulus in stimuli])):
        return []
    example = " and ".join(printable(clip.name) for clip in sets[0][:2])
    wrong = f"{sum(map(len, sets)):,} clips are duplicates of one another, such as {example}."
    remedy = ["Keep one of each (", set_to("drop_duplicates", True), ")."]
    return [Problem("drop_duplicates", wrong, remedy)]
