"""A corpus's audit as a document, and as JSON."""

import textwrap
from collections.abc import Iterator
from typing import Any

from detector.phrases import counted, printable
from studyapp.analysis.estimates import Estimate
from studyapp.corpus.audit.cue_tests import FALSE_ALARM_RATE, SMALLEST_AUC
from studyapp.corpus.audit.cues import CUES
from studyapp.corpus.audit.results import Audit, Baseline, Comparison, CueResult
from studyapp.reports.audit.figures import cue_figure, embedding_figures
from studyapp.reports.audit.intelligibility import (
    intelligibility_json,
    intelligibility_tables,
    intelligibility_verdict,
)
from studyapp.reports.documents.document import Block, Bullets, Column, Document, Section, Table

_MOST_FINDINGS = 40
# Every pair of a set is listed, unless the set is so large that its pairs would swamp the output.
_MOST_PAIRED = 20


def audit_json(corpus: str, audit: Audit) -> dict[str, Any]:
    baselines = {baseline.condition: _baseline_json(baseline) for baseline in audit.baselines}
    overall = baselines.pop(None, None)
    return {
        "corpus": corpus,
        "clips": audit.clips,
        "leaks": [
            {**_cue_json(leak), "finding": leak.finding, "remedy": leak.advice}
            for leak in audit.leaks
        ],
        "duplicates": [
            [one, other]
            for names in audit.duplicates
            for place, one in enumerate(names[:_MOST_PAIRED])
            for other in names[place + 1 :]
        ],
        "shortcuts_only": overall and {**overall, "by_condition": baselines},
        "cues": [_cue_json(result) for result in audit.cues],
        "tests": audit.tests,
        "counts": [vars(count) for count in audit.counts],
        "intelligibility": audit.intelligibility and intelligibility_json(audit.intelligibility),
        "warnings": audit.notes,
    }


def audit_document(corpus: str, audit: Audit) -> Document:
    sections = [
        Section("Could the label be told without judging the voice?", list(_verdict(audit))),
        Section("Every cue", list(_cues(audit))),
        Section("Do the clips say their words?", list(_intelligibility(audit))),
        Section("Duplicates", list(_duplicates(audit))),
        Section("How the clips lie", embedding_figures(audit)),
        Section("What the corpus holds", list(_counts(audit))),
    ]
    return Document(f"Audit of {corpus}", [section for section in sections if section.blocks])


def audit_text(corpus: str, audit: Audit) -> str:
    lines = [f"{printable(corpus)}: could the label be told without judging the voice?"]
    for block in _verdict(audit):
        items, bullet = ([block], "") if isinstance(block, str) else (block.items, "- ")
        indents: Any = {"initial_indent": bullet, "subsequent_indent": " " * len(bullet)}
        lines.append("\n".join(textwrap.fill(item, 100, **indents) for item in items))
    conditions = [(printable(c.name), c) for c in audit.counts if c.by == "condition"]
    width = max(len(name) for name, _ in conditions)
    rows = (f"{n:{width}}  {c.real + c.fake:>7,} clips  {c.hours:6.2f} h" for n, c in conditions)
    return "\n\n".join([*lines, "\n".join(rows)])


def _verdict(audit: Audit) -> Iterator[str | Bullets]:
    leaks = audit.leaks
    surviving = sum(leak.after.gives_away for leak in leaks)
    if leaks:
        yield (
            f"Yes: {counted(len(leaks), 'cue')} {'gives' if len(leaks) == 1 else 'give'} a "
            f"condition away, and {surviving or 'none'} "
            "would still do so in a study with the default preparation."
        )
        yield Bullets([f"{leak.finding} {leak.advice}" for leak in leaks[:_MOST_FINDINGS]])
        if leaks[_MOST_FINDINGS:]:
            yield f"The table of every cue has {len(leaks) - _MOST_FINDINGS} more."
    elif audit.cues:
        yield f"No single cue was found to give a condition away, in {audit.clips:,} clips."
    for baseline in audit.baselines[:1]:
        yield (
            f"A classifier given only these shortcuts reaches an AUC of {_text(baseline.before)} "
            f"before preparation and {_text(baseline.after)} after it. Chance is 0.50."
        )
    if audit.duplicates:
        yield (
            f"{sum(map(len, audit.duplicates)):,} clips are duplicates, in "
            f"{counted(len(audit.duplicates), 'set')}, such as "
            f"{' and '.join(map(printable, audit.duplicates[0][:2]))}. "
            "Keep one of each in a study (clips.drop_duplicates = true)."
        )
    else:
        yield "No duplicates were found."
    if audit.disputed:
        yield (
            f"In {len(audit.disputed):,} of those sets there is a real and a fake clip, so a label "
            "is probably wrong. That option leaves out the whole set."
        )
    yield from audit.notes
    if audit.intelligibility:
        yield from intelligibility_verdict(audit.intelligibility)


def _text(estimate: tuple[float, tuple[float, float]]) -> str:
    value, (low, high) = estimate
    return f"{value:.2f} [{low:.2f}, {high:.2f}]"


def _cue_json(result: CueResult) -> dict[str, Any]:
    before, after = result.before.separation, result.after.separation
    return {
        "cue": result.cue,
        "condition": result.condition,
        "auc": before.auc,
        "ci": before.ci,
        "p": before.p,
        "fake": result.before.fake_value,
        "real": result.before.real_value,
        "survives_preparation": result.after.gives_away,
        "prepared": {"auc": after.auc, "ci": after.ci, "p": after.p},
    }


def _baseline_json(baseline: Baseline) -> dict[str, Any]:
    (auc, ci), (prepared_auc, prepared_ci) = baseline.before, baseline.after
    return {"auc": auc, "ci": ci, "prepared": {"auc": prepared_auc, "ci": prepared_ci}}


def _cues(audit: Audit) -> Iterator[Block]:
    if not audit.cues:
        return
    yield (
        "Each fake condition is set against all real clips. An AUC of 0.5 tells nothing and 1 "
        f"tells all, whichever side has more. A cue is flagged if its AUC is {SMALLEST_AUC} or "
        f"more and it passes a test corrected for all {audit.tests:,} made here, so that a corpus "
        f"with no leak raises an alarm about 1 time in {1 / FALSE_ALARM_RATE:.0f} at most. "
        "The 95% intervals are not corrected."
    )
    yield cue_figure(audit)
    stages = [Column("AUC before", "number"), Column("AUC after", "number")]
    if audit.baselines:
        yield Table(
            "shortcuts",
            "Shortcuts only: a random forest on every cue, judged on held-out clips.",
            [Column("Condition"), *stages],
            [
                [b.condition or "All fakes", Estimate(*b.before), Estimate(*b.after)]
                for b in audit.baselines
            ],
        )
    yield Table(
        "cues",
        "Each cue's typical value as the clips were brought, and its AUC before and after the "
        "default preparation.",
        [*map(Column, ("Condition", "Cue", "Fake", "Real")), *stages, Column("Flagged")],
        [
            [
                *(r.condition, CUES[r.cue].title, r.before.fake_value, r.before.real_value),
                *(_estimate(r.before), _estimate(r.after), _flag(r)),
            ]
            for r in audit.cues
        ],
    )


def _estimate(comparison: Comparison) -> Estimate:
    return Estimate(comparison.separation.auc, comparison.separation.ci)


def _flag(result: CueResult) -> str:
    stages = {"before": result.before, "after": result.after}
    return " and ".join(name for name, stage in stages.items() if stage.gives_away)


def _intelligibility(audit: Audit) -> Iterator[Block]:
    if audit.intelligibility:
        yield from intelligibility_tables(audit.intelligibility)


def _duplicates(audit: Audit) -> Iterator[Block]:
    if audit.duplicates:
        disputed = {names[0] for names in audit.disputed}
        yield Table(
            "duplicates",
            "Clips that are one recording, byte for byte or at another gain, rate or format.",
            [Column("Clip"), Column("Its duplicate"), Column("Labels in the set")],
            [
                [first, other, "differ" if first in disputed else "agree"]
                for first, *others in audit.duplicates
                for other in others
            ],
        )


def _counts(audit: Audit) -> Iterator[Block]:
    for by in dict.fromkeys(count.by for count in audit.counts):
        yield Table(
            f"counts-by-{by}",
            f"Clips and hours by {by}.",
            [
                Column(by.capitalize()),
                *(Column("Real", "count"), Column("Fake", "count"), Column("Hours", "number")),
            ],
            [
                [c.name or "(not given)", c.real, c.fake, c.hours]
                for c in audit.counts
                if c.by == by
            ],
        )
