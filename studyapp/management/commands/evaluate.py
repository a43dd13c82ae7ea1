import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from detector.errors import InputError
from detector.progress import track
from studyapp.management.base import EarwitnessCommand, paths_in
from studyapp.management.options import Options
from studyapp.tables.vocabulary import parse_overrides, parse_values

if TYPE_CHECKING:
    from studyapp.reports.evaluation.findings import Findings


class Command(EarwitnessCommand):
    help = "Measure a detector's scores against a key, as ASVspoof does."
    example = (
        "evaluate --scores scores.csv --key manifest.csv --json\n"
        "evaluate --scores cm.txt --higher-is real --key trial_metadata.txt --by attack --by codec"
    )
    needs_database = False

    def add_options(self, add: Options) -> None:
        add.several(
            "--scores",
            "FILE",
            "tables, lines of `id score`, or folders of them",
            required=True,
            type=Path,
        )
        add.several(
            "--key",
            "FILE",
            "tables of clips and labels, or a corpus's protocol files "
            "(default: the labels in the files of scores)",
            type=Path,
        )
        add.value(
            "--higher-is",
            None,
            "what a high score means (default fake; ASVspoof's files mean real)",
            choices=["fake", "real"],
            default="fake",
        )
        add.repeated("--by", "ATTRIBUTE", "a table by one or two of the key's")
        add.repeated("--where", "ATTRIBUTE=VALUE,…", "use only these clips")
        add.value(
            "--seen",
            "ATTACK,…",
            "the attacks it was trained on; adds the attribute `seen`",
            default="",
        )
        add.value(
            "--threshold",
            None,
            "for accuracy, precision and recall, on the file's scale (default: equal errors)",
            type=float,
        )
        asv = add.either()
        asv.path("--asv-scores", "FILE", "a speaker verifier's, for t-DCF")
        asv.value("--asv-rates", "RATES", "its three error rates instead, or `asvspoof5`")
        add.repeated("--column", "OURS=THEIRS", "name a column")
        add.repeated("--value", "COLUMN:THEIRS=OURS", "as in label:1=fake")
        add.flag("--json", "print JSON")
        add.path("--out", "DIR", "write the DET plot, the tables and a page")

    def handle(self, *args: Any, **given: Any) -> None:
        from studyapp.reports.documents.cells import one_line
        from studyapp.reports.documents.files import write_report
        from studyapp.reports.documents.text import table_text

        findings = self._findings(given)
        if given["out"]:
            self.note(f"Wrote {write_report(findings.document(), given['out'], 'evaluation.html')}")
        if given["json"]:
            self.stdout.write(json.dumps(findings.as_json(), indent=2, allow_nan=False))
        else:
            self.stdout.write("\n\n".join(map(table_text, findings.tables())))
        for warning in findings.warnings():
            self.note(one_line(warning))

    def _findings(self, given: dict[str, Any]) -> "Findings":
        from studyapp.corpus.keys import key_in_scores, read_keys
        from studyapp.reports.documents.cells import one_line
        from studyapp.reports.evaluation import judged_clips
        from studyapp.reports.evaluation.asv import parse_asv_rates, read_asv
        from studyapp.reports.evaluation.findings import Findings
        from studyapp.reports.evaluation.measurements import Request, evaluate
        from studyapp.tables.score_files import read_score_files
        from studyapp.tables.values import CheckedValues

        values = CheckedValues(parse_values(given["value"]))
        asv = read_asv(given["asv_scores"]) if given["asv_scores"] else None
        asv = parse_asv_rates(given["asv_rates"]) if given["asv_rates"] else asv
        overrides, threshold = parse_overrides(given["column"]), given["threshold"]
        if threshold is not None and not math.isfinite(threshold):
            raise InputError("--threshold must be a finite number.")
        paths = paths_in(given["scores"])
        if given["key"]:
            key, source = read_keys(paths_in(given["key"]), overrides, values), ""
        else:
            key, source = key_in_scores(paths, overrides, values)
        labels = key["is_fake"].set_axis(key["clip"])
        found = read_score_files(paths, given["higher_is"], overrides, values, labels)
        for line in found.reading:
            self.note(one_line(line))
        names = [name.strip() for listed in given["by"] for name in listed.split(",")]
        if given["seen"]:
            key = judged_clips.with_seen(key, given["seen"])
            names = names or ["seen"]
        by = [judged_clips.attribute_named(key, name) for name in names]
        if len(by) > 2 or len(set(by)) < len(by):
            raise InputError("--by takes one attribute, or two different ones.")
        chosen, notes = judged_clips.chosen_rows(key, given["where"])
        sign = 1 if given["higher_is"] == "fake" else -1
        request = Request(by, None if threshold is None else sign * threshold, asv)
        detectors = [theirs for _, theirs in found.frame.groupby("detector", sort=False)]
        evaluations = [evaluate(one, key, chosen, request) for one in track(detectors, "Measuring")]
        for line in values.unused():
            self.note(one_line(line))
        if source and any(one.pooled.auc in (0, 1) for one in evaluations):
            source += (
                " The scores part them perfectly. If they are the detector's own decisions, give "
                "the true labels with --key."
            )
        notes += [source] if source else []
        return Findings(evaluations, request, names, sign, [*found.notes, *notes])
