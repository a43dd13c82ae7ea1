"""From the files that a user named to the findings."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from detector.errors import InputError
from detector.metrics import AsvRates
from detector.progress import track
from studyapp.corpus.keys import read_keys
from studyapp.reports.evaluation.findings import Findings
from studyapp.reports.evaluation.judged_clips import attribute_named, chosen_rows, with_seen
from studyapp.reports.evaluation.measurements import Request, evaluate
from studyapp.tables.score_files import read_score_files
from studyapp.tables.vocabulary import Values


@dataclass(frozen=True)
class Options:
    """The command's options, as given."""

    higher_is: str
    by: Sequence[str]
    where: Sequence[str]
    seen: str
    threshold: float | None
    asv: AsvRates | None
    overrides: Mapping[str, str]
    values: Values


def evaluate_files(
    score_files: Sequence[Path],
    key_files: Sequence[Path],
    options: Options,
    say: Callable[[str], None],
) -> Findings:
    """`say` is told how the scores were read."""
    if options.threshold is not None and not math.isfinite(options.threshold):
        raise InputError("--threshold must be a finite number.")
    found = read_score_files(score_files, options.higher_is, options.overrides, options.values)
    for line in found.reading:
        say(line)
    key = read_keys(key_files, options.overrides, options.values)
    names = [name.strip() for listed in options.by for name in listed.split(",")]
    if options.seen:
        key = with_seen(key, options.seen)
        names = names or ["seen"]
    by = [attribute_named(key, name) for name in names]
    if len(by) > 2 or len(set(by)) < len(by):
        raise InputError("--by takes one attribute, or two different ones.")
    chosen, notes = chosen_rows(key, options.where)
    sign = 1 if options.higher_is == "fake" else -1
    threshold = None if options.threshold is None else sign * options.threshold
    request = Request(by, threshold, options.asv)
    detectors = [theirs for _, theirs in found.frame.groupby("detector", sort=False)]
    evaluations = [evaluate(each, key, chosen, request) for each in track(detectors, "Measuring")]
    return Findings(evaluations, request, names, sign, [*found.notes, *notes])
